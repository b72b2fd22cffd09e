"""The functions that only an observable may call. Each raises ValueError for an argument that has no meaning."""

from functools import partial

from solver.formula import readings
from solver.formula.algebra import factors, is_condition
from solver.formula.tree import VARIABLE, Node, apply, number, written_as
from solver.formula.vocabulary import Function

# λ to a larger power could overflow.
_LARGEST_POWER = 4


def _over_time(op: str, argument: Node) -> Node:
    if readings.varies_over_the_box(argument):
        example = {readings.TIME_MIN: "inf(u)", readings.TIME_INTEGRAL: "integral(u)"}.get(op, "sup(u)")
        example += " > 1" if op == readings.FIRST_TIME else ""
        raise ValueError(
            f"{op} takes one number at each time, and this varies over the box; reduce it first with integral, mean, "
            f"sup, inf or a point such as u(0.5), as in {op}({example})"
        )
    if op == readings.FIRST_TIME and not _is_a_truth(argument):
        raise ValueError("first_time takes a condition; write, say, first_time(u(0.5) > 1)")
    if op == readings.FIRST_TIME and argument.op == "equal":
        raise ValueError("the steps would jump over an equality; write >= or <= in its place")
    return readings.reading(op, argument)


def _is_a_truth(node: Node) -> bool:
    """A condition, or a product of such."""
    return all(map(is_condition, factors(node)))


def _power(u: Node, power: Node) -> Node:
    if u.op != VARIABLE or u.variables != {"u"}:
        raise ValueError("a Laplacian takes u itself; write, say, 2*laplace(u) or u_x^2")
    if power.variables or abs(power.value) > _LARGEST_POWER:
        raise ValueError(f"the power of frac_laplace is a constant between -{_LARGEST_POWER} and {_LARGEST_POWER}")
    return readings.power_of_laplacian(u, power)


def _laplacian(u: Node) -> Node:
    return written_as(apply("negative", _power(u, number(1.0))), "laplace", u)


MEASURES = {
    **{op: Function(partial(readings.reading, op)) for op in readings.OVER_THE_BOX},
    **{op: Function(partial(_over_time, op)) for op in readings.OVER_TIME},
    **dict.fromkeys(("laplace", "laplacian"), Function(_laplacian)),
    readings.POWER: Function(_power, 2),
}
