"""NumPy's and SciPy's elementwise functions, by their names there, as terms."""

from collections.abc import Callable
from functools import partial

from fracspde.specs.terms import NoFormulaError, call, condition, infix, is_boolean, negated, number, typed
from fracspde_solver.formula.tree import Node

Operation = Callable[..., Node]

_ZERO, _HALF, _ONE, _TWO = map(number, (0, 0.5, 1, 2))
_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_SAME_NAMES = (
    *_CIRCULAR,
    *(f"arc{name}" for name in _CIRCULAR),
    *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt", "sign", "erf", "erfc", "gamma"),
)
_OTHER_NAMES = {"fabs": "abs", "arctan2": "atan2", "remainder": "mod", "gammaln": "lgamma"}
_SIGNS = {
    "subtract": "-", "divide": "/", "power": "^", "float_power": "^",
    "less": "<", "less_equal": "<=", "greater": ">", "greater_equal": ">=", "equal": "==", "not_equal": "!=",
}  # fmt: skip


def _between(sign: str) -> Operation:
    return lambda left, right: infix(left, sign, right)


def _logical(sign: str) -> Operation:
    return lambda left, right: infix(condition(left), sign, condition(right))


def _keeping_booleans(operation: Operation) -> Operation:
    return lambda *terms: typed(operation(*terms), as_boolean=all(is_boolean(term) for term in terms))


def _of_booleans(operation: Operation, advice: str) -> Operation:
    def checked(*terms: Node) -> Node:
        if not all(is_boolean(term) for term in terms):
            raise NoFormulaError(advice)
        return operation(*terms)

    return checked


def _add(left: Node, right: Node) -> Node:
    if is_boolean(left) and is_boolean(right):
        raise NoFormulaError(
            "It adds two comparisons, and True + True is 2 in Python but True in NumPy. "
            "Write (a < b) | (c < d) for either, or 1.0*(a < b) + (c < d) to count them."
        )
    return infix(left, "+", right)


def _not(term: Node) -> Node:
    return infix(term, "==", _ZERO)


def where(test: Node, chosen: Node, otherwise: Node) -> Node:
    return typed(call("where", test, chosen, otherwise), as_boolean=is_boolean(chosen) and is_boolean(otherwise))


def sine_over_angle(angle: Node) -> Node:
    return where(_not(angle), _ONE, infix(call("sin", angle), "/", angle))


def _heaviside(value: Node, at_zero: Node) -> Node:
    """(1 + sign a)/2 keeps a NaN, which a comparison would hide."""
    return where(_not(value), at_zero, infix(infix(_ONE, "+", call("sign", value)), "/", _TWO))


def _floor_divide(dividend: Node, divisor: Node) -> Node:
    """(a − a mod b)/b, rounded. It is not floor(a/b): 1 // 0.1 is 9."""
    quotient = infix(infix(dividend, "-", call("mod", dividend, divisor)), "/", divisor)
    return call("floor", infix(quotient, "+", _HALF))


def _logaddexp(left: Node, right: Node) -> Node:
    """max(a, b) + log(1 + e^−|a − b|), which cannot overflow."""
    gap = call("abs", infix(left, "-", right))
    return infix(call("max", left, right), "+", call("log1p", call("exp", negated(gap))))


def _square(term: Node) -> Node:
    return infix(term, "^", _TWO)


_JOINS_COMPARISONS = "&, | and ~ take comparisons, each in its own brackets: write (x > 0.2) & (x < 0.5)."

OPERATIONS: dict[str, Operation] = {
    **{name: partial(call, name) for name in _SAME_NAMES},
    **{name: partial(call, ours) for name, ours in _OTHER_NAMES.items()},
    **{name: _between(sign) for name, sign in _SIGNS.items()},
    "add": _add,
    "multiply": _keeping_booleans(_between("*")),
    "negative": negated,
    "positive": lambda term: term,
    "conjugate": lambda term: term,
    "absolute": _keeping_booleans(partial(call, "abs")),
    "floor": _keeping_booleans(partial(call, "floor")),
    "ceil": _keeping_booleans(partial(call, "ceil")),
    "minimum": _keeping_booleans(partial(call, "min")),
    "maximum": _keeping_booleans(partial(call, "max")),
    "logical_and": _logical("and"),
    "logical_or": _logical("or"),
    "logical_xor": _logical("!="),
    "logical_not": _not,
    "bitwise_and": _of_booleans(_logical("and"), _JOINS_COMPARISONS),
    "bitwise_or": _of_booleans(_logical("or"), _JOINS_COMPARISONS),
    "bitwise_xor": _of_booleans(_logical("!="), "In Python ^ is not a power. Write **, as in u**3."),
    "invert": _of_booleans(_not, _JOINS_COMPARISONS),
    "square": _square,
    "reciprocal": lambda term: infix(_ONE, "/", term),
    "exp2": lambda term: infix(_TWO, "^", term),
    "hypot": lambda left, right: call("sqrt", infix(_square(left), "+", _square(right))),
    "heaviside": _heaviside,
    "floor_divide": _floor_divide,
    "logaddexp": _logaddexp,
    "expit": lambda term: infix(_ONE, "/", infix(_ONE, "+", call("exp", negated(term)))),
    "xlogy": lambda factor, term: where(_not(factor), _ZERO, infix(factor, "*", call("log", term))),
}
