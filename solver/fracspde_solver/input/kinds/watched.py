"""A spec's observables as trees, and their checks against the problem."""

from collections.abc import Iterator

from fracspde_solver.errors import Fault
from fracspde_solver.formula.functionals import all_nodes, component_of, power_of
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import FIELD_MARK, Node
from fracspde_solver.formula.vocabulary import DERIVATIVES, VARIABLES
from fracspde_solver.input.document import pointer
from fracspde_solver.input.problem import Problem
from fracspde_solver.input.values import present_variables


def observable_tree(problem: Problem, formula: str) -> Node:
    """Of a formula that has been checked."""
    variables, names = present_variables((*VARIABLES, *DERIVATIVES), len(problem.lengths)), tuple(problem.by_component)
    return parse(formula, variables, parameters=problem.parameters, is_observable=True, components=names)


def fractional_fields(tree: Node) -> list[str]:
    """The powers of −Δ other than 1 that it reads. A formula has none of those in closed form."""
    names = {name for node in all_nodes(tree) for name in node.variables if name.startswith(FIELD_MARK)}
    return [name for name in sorted(names) if power_of(name) != 1]


def observable_faults(problem: Problem, formula: str, *path: str) -> Iterator[Fault]:
    for field in fractional_fields(observable_tree(problem, formula)) if problem.equation.lifts else ():
        if (component := problem.equation.components[component_of(field)]).lift:
            detail = (
                f"{component.name} has boundary values, and its fractional Laplacian is in general infinite on the "
                f"faces. Observe laplace({component.name}), or its derivatives."
            )
            yield Fault(pointer=pointer(path), detail=detail)
            return
