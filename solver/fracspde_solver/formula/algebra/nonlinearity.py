"""Where an observable is not linear in u, so that its mean depends on the variance of the truncated modes."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.terms import COORDINATES, JUMPS
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, Node, walk

Pair = tuple[str, str]


def _pairs_of(first: frozenset[str], second: frozenset[str]) -> set[Pair]:
    return {(min(a, b), max(a, b)) for a, b in product(first, second)}


@lru_cache(maxsize=256)
def nonlinear_pairs(tree: Node) -> list[Pair]:
    """Returns the pairs of variables, but for x, y, z and t, in which the second derivative is not plainly zero."""
    found: set[Pair] = set()
    for node in walk(tree):
        states = [operand.variables - COORDINATES for operand in node.operands]
        if node.op == "multiply":
            found |= _pairs_of(*states)
        elif node.op in ("divide", "where"):
            nonlinear = states[1 if node.op == "divide" else 0]
            found |= _pairs_of(nonlinear, node.variables - COORDINATES)
        elif states and node.op not in ("add", "subtract", "negative"):
            found |= _pairs_of(node.variables - COORDINATES, node.variables - COORDINATES)
    return sorted(found)


def joint_power(a: str, b: str) -> float | None:
    """Returns p, if the covariance of two fields at a point is Σ λ^p Var u_j, or None if they are uncorrelated."""
    has_one_derivative = a != b and (a in DERIVATIVE_PLACES or b in DERIVATIVE_PLACES)
    is_uncorrelated = has_one_derivative or functionals.component_of(a) != functionals.component_of(b)
    return None if is_uncorrelated else functionals.power_of(a) + functionals.power_of(b)


class Roughness(NamedTuple):
    """Each power is the p of a sum Σ λ^p Var u_j over the modes left out. It is None where no such sum matters."""

    power: float | None  # The observable's mean moves in proportion to that sum,
    power_of_extremes: float | None  # or to its root, where the observable holds the largest of many values.
    peaks_in_time: bool  # It holds a maximum, a minimum or a first time.
    runs_over_time: bool
    jumps: bool  # It is not continuous in u.


def roughness(tree: Node, component: int = 0) -> Roughness:
    """Classifies an observable, with the powers that hold for the noise of one component."""
    definitions = functionals.all_functionals([tree])

    def fields_of(name: str) -> set[str]:
        """Returns the fields whose roughness the variable shares. An integral averages it away."""
        if name not in definitions:
            return {name} if functionals.is_field(name) and functionals.component_of(name) == component else set()
        if definitions[name].op in functionals.INTEGRALS:
            return set()
        return set().union(*map(fields_of, definitions[name].operands[0].variables))

    def are_apart(a: str, b: str) -> bool:
        return a != b and all(name in definitions and definitions[name].op == functionals.POINT for name in (a, b))

    roots = [tree, *(definition.operands[0] for definition in definitions.values())]
    nonlinear = [(a, b) for root in roots for a, b in nonlinear_pairs(root) if not are_apart(a, b)]
    joint = (joint_power(*fields) for a, b in nonlinear for fields in product(fields_of(a), fields_of(b)))
    powers = [power for power in joint if power is not None]
    kinds = {name: definition.op for name, definition in definitions.items()}
    peaks = [name for name, op in kinds.items() if op in (*functionals.EXTREMES, *functionals.PEAKS_IN_TIME)]
    of_extremes = [2 * functionals.power_of(field) for name in peaks for field in fields_of(name)]
    return Roughness(
        power=max(powers + of_extremes, default=None),
        power_of_extremes=max(of_extremes, default=None),
        peaks_in_time=any(op in functionals.PEAKS_IN_TIME for op in kinds.values()),
        runs_over_time=functionals.runs_over_time([tree]),
        jumps=any(node.op in JUMPS and node.variables - COORDINATES for node in functionals.all_nodes(tree)),
    )
