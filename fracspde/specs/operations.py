"""The nodes of a traced formula, and NumPy's and SciPy's elementwise functions on them. No constant is folded."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fracspde_solver.formula import tree
from fracspde_solver.formula.tree import Node
from fracspde_solver.formula.typeset.text import INFIXES, Precedence, to_text

# Far above a spec's own limit. It stops a loop that doubles the formula in each turn.
_MOST_NODES = 50_000
# The label of a node that NumPy holds as booleans, which have an arithmetic of their own.
_BOOLEAN = "boolean"


class NoFormulaError(Exception):
    """Why a function or an expression has no text, and what to write."""


def is_boolean(node: Node) -> bool:
    return node.op != tree.NAMED and node.label == _BOOLEAN


def typed(node: Node, as_boolean: bool) -> Node:
    return node if node.op == tree.NAMED else replace(node, label=_BOOLEAN if as_boolean else "")


def number(value: float) -> Node:
    if not math.isfinite(value):
        raise NoFormulaError(f"It uses the number {value}, and a formula takes finite numbers only.")
    return tree.number(float(value))


def call(op: str, *operands: Node) -> Node:
    node = tree.unfolded(op, *operands)
    if node.size > _MOST_NODES:
        raise NoFormulaError(
            f"Its text passes {_MOST_NODES:,} terms, since a loop is written out and a value is repeated "
            "wherever it is used. Write a closed form, or take fewer terms."
        )
    return node


def negated(node: Node) -> Node:
    return call("negative", node)


def _is_a_condition(node: Node) -> bool:
    return INFIXES.get(node.op, Precedence.ATOM) <= Precedence.RELATION


def infix(left: Node, sign: str, right: Node) -> Node:
    node = call(sign, left, right)
    return typed(node, _is_a_condition(node))


def condition(node: Node) -> Node:
    """`and` and `or` join comparisons only."""
    return node if _is_a_condition(node) else infix(node, "!=", number(0))


def point_value(field: Node, position: list[Node]) -> Node:
    name = to_text(field)
    if not position or any(each.variables for each in position):
        raise NoFormulaError(
            f"A point must be given by numbers or parameters, as in {name}(0.5) or {name}(L - 0.1). "
            f"For the whole field write {name} alone, and for a product write *."
        )
    return replace(call(name, *position), variables=field.variables)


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
