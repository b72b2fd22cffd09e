"""First derivatives in space of an expression, by the chain rule, in terms of those of the components."""

from collections.abc import Sequence

from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.operators import has_operators
from fracspde_solver.formula.algebra.terms import JUMPS, is_number, sum_of
from fracspde_solver.formula.tree import (
    DERIVATIVE_PLACES,
    DERIVATIVES_OF,
    FIELD_MARK,
    UNKNOWNS,
    Node,
    apply,
    number,
    variable,
    walk,
)

# What is written for |∇e| and for ∇a·∇b.
GRADIENT_LENGTH, GRADIENT_PRODUCT = "gradient_length", "gradient_product"


def _varies_in_space(node: Node) -> bool:
    return not node.variables.isdisjoint((*UNKNOWNS, *"xyz"))


def _check(expression: Node) -> None:
    has_derivatives = any(name in DERIVATIVE_PLACES or name.startswith(FIELD_MARK) for name in expression.variables)
    if has_derivatives or has_operators(expression):
        raise ValueError(
            "a first derivative takes an expression that holds no derivative; write u_xx for a second one, and "
            "d2_dx2(G(u)) for d_dx(D(u)*u_x), where G is the antiderivative of D with G(0) = 0"
        )
    if any(node.op in JUMPS and _varies_in_space(node) for node in walk(expression)):
        raise ValueError("this expression may jump, and a jump has no derivative; write a smooth step, with tanh")


def derivative_along(expression: Node, axis: int) -> Node:
    """Returns the derivative along an axis. Raises ValueError if that needs second derivatives, or meets a jump."""
    _check(expression)
    terms = [derivative(expression, "xyz"[axis])]
    for unknown, names in zip(UNKNOWNS, DERIVATIVES_OF, strict=True):
        factor, partial = derivative(expression, unknown), variable(names[axis])
        if not is_number(factor, 0):
            terms.append(partial if is_number(factor, 1) else apply("multiply", factor, partial))
    return sum_of(term for term in terms if not is_number(term, 0))


def gradient_squared(expression: Node, axes: Sequence[int]) -> Node:
    return sum_of(apply("power", derivative_along(expression, axis), number(2.0)) for axis in axes)


def product_of_gradients(one: Node, other: Node, axes: Sequence[int]) -> Node:
    return sum_of(apply("multiply", derivative_along(one, axis), derivative_along(other, axis)) for axis in axes)
