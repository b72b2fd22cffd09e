"""Boundary values at the two ends of an interval, as one formula. Pictures use it too, so it loads no numerics."""

from fracspde_solver.formula.algebra.terms import is_zero, sum_of
from fracspde_solver.formula.tree import Node, apply, number, variable


def interval_lift(origin: float, length: float, walls: tuple[bool, bool], lower: Node, upper: Node) -> Node:
    """Returns the polynomial of least degree in x with that value at each wall, and that derivative at other ends."""
    x = apply("subtract", variable("x"), number(origin))
    s = apply("divide", x, number(length))
    from_upper = apply("subtract", x, number(length))
    parabola = apply("multiply", apply("multiply", x, s), number(0.5))
    shapes = {
        (True, True): (apply("subtract", number(1.0), s), s),
        (True, False): (number(1.0), x),
        (False, True): (from_upper, number(1.0)),
        (False, False): (apply("subtract", x, parabola), parabola),
    }
    pairs = zip((lower, upper), shapes[walls], strict=True)
    return sum_of(apply("multiply", value, shape) for value, shape in pairs if not is_zero(value))
