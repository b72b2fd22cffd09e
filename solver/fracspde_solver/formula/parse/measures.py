"""The functions that only an observable may call. Each raises ValueError for an argument that has no meaning."""

from functools import partial

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.terms import factors, is_condition
from fracspde_solver.formula.tree import UNKNOWNS, VARIABLE, Node
from fracspde_solver.formula.vocabulary import Function

# λ to a larger power could overflow.
_LARGEST_POWER = 4


def _over_time(op: str, argument: Node) -> Node:
    if functionals.varies_over_the_box(argument):
        example = {functionals.TIME_MIN: "inf(u)", functionals.TIME_INTEGRAL: "integral(u)"}.get(op, "sup(u)")
        example += " > 1" if op == functionals.FIRST_TIME else ""
        raise ValueError(
            f"{op} takes one number at each time, and this varies over the box; reduce it first with integral, mean, "
            f"sup, inf or a point such as u(0.5), as in {op}({example})"
        )
    if op == functionals.FIRST_TIME and not _is_a_truth(argument):
        raise ValueError("first_time takes a condition; write, say, first_time(u(0.5) > 1)")
    if op == functionals.FIRST_TIME and argument.op == "equal":
        raise ValueError("the steps would jump over an equality; write >= or <= in its place")
    return functionals.functional(op, argument)


def _is_a_truth(node: Node) -> bool:
    """A condition, or a product of such."""
    return all(map(is_condition, factors(node)))


def laplacian_field(u: Node, power: Node) -> Node:
    """(−Δ)^power u."""
    if u.op != VARIABLE or u.variables.isdisjoint(UNKNOWNS):
        raise ValueError(
            "in an observable a Laplacian takes a component such as u itself; write, say, 2*laplace(u) or u_x^2"
        )
    if power.variables or abs(power.value) > _LARGEST_POWER:
        raise ValueError(
            f"the power of frac_laplace is a constant; write one from -{_LARGEST_POWER} to {_LARGEST_POWER}"
        )
    return functionals.power_of_laplacian(u, power)


_NO_LIMITS = "it is over the whole box, and takes no limits; for a part, write, say, integral(u*(0 < x < 0.5))"
_NO_LIMITS_IN_TIME = (
    "it runs from 0 to the output time, and takes no limits; for a part, write, say, time_integral(u(0.5)*(t > 1))"
)
MEASURES = {
    **{op: Function(partial(functionals.functional, op), on_too_many=_NO_LIMITS) for op in functionals.OVER_THE_BOX},
    **{op: Function(partial(_over_time, op), on_too_many=_NO_LIMITS_IN_TIME) for op in functionals.OVER_TIME},
}
