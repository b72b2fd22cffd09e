"""What can be said of rare paths for an observable that is not a plain integral."""

from typing import NamedTuple

from fracspde_solver.formula import functionals
from fracspde_solver.formula.algebra.nonlinearity import roughness
from fracspde_solver.formula.algebra.terms import COORDINATES, substituted
from fracspde_solver.formula.states import UNKNOWNS
from fracspde_solver.formula.tree import Node
from fracspde_solver.quantities.watch import Watch


class Pointwise(NamedTuple):
    """A function of u at one place, to which the model of the tails applies as it does to an integrand."""

    position: list[float]
    tree: Node  # in one component and t


def pointwise(watch: Watch) -> dict[int, Pointwise]:
    """By their columns."""
    found = {}
    for column, tree in zip(watch.functional_columns, watch.composites.values(), strict=True):
        (name, reading), *others = functionals.own_functionals(tree).items()
        if not others and reading.op == functionals.POINT and reading.operands[0].variables <= {*UNKNOWNS}:
            found[column] = Pointwise(functionals.position_of(reading), substituted(tree, name, reading.operands[0]))
    return found


def waits_for_an_event(tree: Node) -> bool:
    """Whether it may be constant on all but rare paths, as a condition or an excess over a level is."""
    kinks = (node for node in functionals.all_nodes(tree) if node.op in ("maximum", "minimum"))
    return roughness(tree).jumps or any(node.variables - COORDINATES for node in kinks)
