"""The derivative of a tree, as a tree. At a jump it is 0, and at a kink it is 0 if one side is flat."""

import math
from collections.abc import Callable
from typing import NamedTuple

from fracspde_solver.formula.algebra.terms import is_number
from fracspde_solver.formula.tree import NUMBER, VARIABLE, Node, apply, number, walk

_ZERO, _ONE, _TWO = number(0.0), number(1.0), number(2.0)
_STEP = 2.0**-17
_STEPWISE = ("sign", "floor", "ceil", "less", "less_equal", "equal", "not_equal")
# Operations whose runs may be regrouped.
_FAMILIES = {"multiply": "product", "divide": "product", "minimum": "minimum", "maximum": "maximum"}


class _Pair(NamedTuple):
    value: Node
    derivative: Node


# a·b/c is [("", a), ("multiply", b), ("divide", c)].
_Run = list[tuple[str, _Pair]]


def _minus(a: Node) -> Node:
    return _ZERO if is_number(a, 0) else a.operands[0] if a.op == "negative" else apply("negative", a)


def _add(a: Node, b: Node) -> Node:
    return b if is_number(a, 0) else a if is_number(b, 0) else apply("add", a, b)


def _subtract(a: Node, b: Node) -> Node:
    return _minus(b) if is_number(a, 0) else a if is_number(b, 0) else apply("subtract", a, b)


def _where(condition: Node, a: Node, b: Node) -> Node:
    if condition.op == NUMBER:
        return a if condition.value else b
    return a if b.op == NUMBER and is_number(a, b.value) else apply("where", condition, a, b)


def _scaled(da: Node, op: str, factor: Node) -> Node:
    """Returns da·factor or da/factor. Where da is 0 this is 0, even for the 1/0 of sqrt(max(u, 0))."""
    if is_number(da, 0) or is_number(factor, 1):
        return da
    if op == "multiply" and (is_number(da, 1) or is_number(factor, 0)):
        return factor
    if da.op == "where" and any(is_number(branch, 0) for branch in da.operands[1:]):
        condition, a, b = da.operands
        return _where(condition, _scaled(a, op, factor), _scaled(b, op, factor))
    return apply(op, da, factor)


def _times(da: Node, factor: Node) -> Node:
    return _scaled(da, "multiply", factor)


def _power(base: Node, exponent: Node) -> Node:
    return _ONE if is_number(exponent, 0) else base if is_number(exponent, 1) else apply("power", base, exponent)


def _square(a: Node) -> Node:
    return apply("power", a, _TWO)


def _bell(a: Node, sign: int) -> Node:
    return apply("multiply", number(sign * 2 / math.sqrt(math.pi)), apply("exp", _minus(_square(a))))


def _digamma(a: Node) -> Node:
    """Returns a central difference of ln|Γ|, good to ten digits. No derivative of it needs a new function either."""
    above, below = (apply("lgamma", apply("multiply", a, number(1 + sign * _STEP))) for sign in (1, -1))
    return apply("divide", apply("subtract", above, below), apply("multiply", a, number(2 * _STEP)))


# For a function of one argument a: its derivative, or else that derivative's reciprocal.
_FACTORS: dict[str, Callable[[Node], Node]] = {
    "sin": lambda a: apply("cos", a),
    "cos": lambda a: _minus(apply("sin", a)),
    "sinh": lambda a: apply("cosh", a),
    "cosh": lambda a: apply("sinh", a),
    "tanh": lambda a: _subtract(_ONE, _square(apply("tanh", a))),
    "exp": lambda a: apply("exp", a),
    "expm1": lambda a: apply("exp", a),
    "erf": lambda a: _bell(a, 1),
    "erfc": lambda a: _bell(a, -1),
    "lgamma": _digamma,
    "gamma": lambda a: apply("multiply", apply("gamma", a), _digamma(a)),
}
_DIVISORS: dict[str, Callable[[Node], Node]] = {
    "tan": lambda a: _square(apply("cos", a)),
    "sqrt": lambda a: _times(_TWO, apply("sqrt", a)),
    "cbrt": lambda a: _times(number(3.0), _square(apply("cbrt", a))),
    "log": lambda a: a,
    "log1p": lambda a: _add(_ONE, a),
    "log2": lambda a: _times(number(math.log(2)), a),
    "log10": lambda a: _times(number(math.log(10)), a),
    "arcsin": lambda a: apply("sqrt", _subtract(_ONE, _square(a))),
    "arccos": lambda a: _minus(apply("sqrt", _subtract(_ONE, _square(a)))),
    "arctan": lambda a: _add(_ONE, _square(a)),
    "arcsinh": lambda a: apply("sqrt", _add(_ONE, _square(a))),
    "arccosh": lambda a: apply("sqrt", _subtract(_square(a), _ONE)),
    "arctanh": lambda a: _subtract(_ONE, _square(a)),
}


def _power_rule(a: Node, da: Node, b: Node, db: Node) -> Node:
    by_base = _times(da, _times(b, _power(a, _subtract(b, _ONE))))
    if is_number(db, 0) or is_number(a, 0):
        return by_base
    return _add(by_base, _times(db, _times(apply("log", a), apply("power", a, b))))


def _derivative_of_extreme(op: str, first: _Pair, second: _Pair) -> Node:
    (a, da), (b, db) = (second, first) if is_number(first.derivative, 0) else (first, second)
    return _where(apply("less", a, b) if op == "minimum" else apply("less", b, a), da, db)


_BINARY: dict[str, Callable[[Node, Node, Node, Node], Node]] = {
    "add": lambda a, da, b, db: _add(da, db),
    "subtract": lambda a, da, b, db: _subtract(da, db),
    "multiply": lambda a, da, b, db: _add(_times(da, b), _times(db, a)),
    "divide": lambda a, da, b, db: _scaled(_subtract(da, _times(db, apply("divide", a, b))), "divide", b),
    "power": _power_rule,
    "mod": lambda a, da, b, db: _subtract(da, _times(db, apply("floor", apply("divide", a, b)))),
    "arctan2": lambda a, da, b, db: _scaled(
        _subtract(_times(da, b), _times(db, a)), "divide", _add(_square(a), _square(b))
    ),
}


def _chain_rule(op: str, pairs: list[_Pair]) -> Node:
    a, da = pairs[0]
    if op in _STEPWISE:
        return _ZERO
    if op in _FACTORS:
        return _times(da, _FACTORS[op](a))
    if op in _DIVISORS:
        return _scaled(da, "divide", _DIVISORS[op](a))
    if op == "negative":
        return _minus(da)
    if op == "absolute":
        return _where(a, _times(da, apply("sign", a)), _ZERO)
    if op == "where":
        return _where(a, pairs[1].derivative, pairs[2].derivative)
    if op in ("minimum", "maximum"):
        return _derivative_of_extreme(op, *pairs)
    return _BINARY[op](a, da, *pairs[1])


def _combined(op: str, pairs: list[_Pair]) -> _Pair:
    return _Pair(apply(op, *(pair.value for pair in pairs)), _chain_rule(op, pairs))


def _collapsed(run: _Run) -> _Pair:
    """Differentiates a run by halves, so that the derivative of n factors has n log n nodes, and not n²."""
    if len(run) == 1:
        return run[0][1]
    # Divisors are gathered, so that no factor becomes one: it may be 0, as t is at the start.
    if divisors := [("multiply", pair) for op, pair in run if op == "divide"]:
        return _combined("divide", [_collapsed([each for each in run if each[0] != "divide"]), _collapsed(divisors)])
    middle = (len(run) + 1) // 2
    return _combined(run[middle][0], [_collapsed(run[:middle]), _collapsed(run[middle:])])


def derivative(root: Node, variable: str) -> Node:
    """Returns ∂root/∂variable, which is the number 0 if `root` does not use the variable."""
    stack: list[_Run] = []
    for node in walk(root, lambda node: variable not in node.variables):
        if variable not in node.variables or node.op == VARIABLE:
            stack.append([("", _Pair(node, _ONE if variable in node.variables else _ZERO))])
            continue
        runs = [stack.pop() for _ in node.operands][::-1]
        if node.op in _FAMILIES:
            continues = _FAMILIES.get(runs[0][-1][0]) == _FAMILIES[node.op]
            left = runs[0] if continues else [("", _collapsed(runs[0]))]
            stack.append([*left, (node.op, _collapsed(runs[1]))])
        else:
            stack.append([("", _combined(node.op, [_collapsed(run) for run in runs]))])
    return _collapsed(stack[0]).derivative
