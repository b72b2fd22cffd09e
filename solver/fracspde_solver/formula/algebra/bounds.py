"""Interval arithmetic: what a formula can do on a cell, however thin the feature that does it.

A polynomial of low degree has no features of its own. They are born where another function's argument moves further
than the function stays smooth, or crosses a jump or a kink. Such a function is *rough* on that cell.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from fracspde_solver.formula.tree import NUMBER, VARIABLE, Node, function_of, walk
from fracspde_solver.kernels.arrays import Floats, Integers

# How far the argument of exp or sin may move on a cell that a few samples describe.
_SMOOTH_REACH = 1.5
_SMOOTH_DEGREE = 8
# Where Γ is least among positive arguments.
_LEAST_GAMMA_AT = 1.4616321449683623


class Bounds(NamedTuple):
    """An enclosure of a formula's values on each cell.

    `rough_width` is how much of the width high − low is due to rough functions, and `axes` has a bit for each
    variable that those read.
    """

    low: Floats
    high: Floats
    rough_width: Floats
    axes: Integers

    @property
    def largest(self) -> Floats:
        return np.maximum(np.abs(self.low), np.abs(self.high))

    @property
    def smallest(self) -> Floats:
        return np.maximum(np.maximum(self.low, -self.high), 0)


class _Image(NamedTuple):
    """An operation's range, and where it is rough."""

    low: Floats
    high: Floats
    rough: Floats


def _wide(a: Bounds, scale: Floats | float = 1.0) -> Floats:
    return np.asarray(~(a.high - a.low <= _SMOOTH_REACH * scale))


def _values(op: str, *arguments: Floats) -> Floats:
    return np.asarray(function_of(op)(*arguments), dtype=np.float64)


# Monotone functions: the ends of the domain, and the distance over which each is smooth.
_ANY = -np.inf, np.inf
_MONOTONE: dict[str, tuple[tuple[float, float], Callable[[Bounds], Floats | float]]] = {
    **dict.fromkeys(("exp", "expm1", "sinh", "tanh", "erf", "erfc"), (_ANY, lambda a: 1.0)),
    **dict.fromkeys(("arctan", "arcsinh"), (_ANY, lambda a: np.maximum(a.smallest, 1))),
    **dict.fromkeys(("sqrt", "log", "log2", "log10"), ((0, np.inf), lambda a: 0.75 * a.low)),
    **dict.fromkeys(("arcsin", "arccos", "arctanh"), ((-1, 1), lambda a: 0.75 * (1 - a.largest))),
    **dict.fromkeys(("sign", "floor", "ceil"), (_ANY, lambda a: 0.0)),
    "cbrt": (_ANY, lambda a: 0.75 * a.smallest),
    "log1p": ((-1, np.inf), lambda a: 0.75 * (a.low + 1)),
    "arccosh": ((1, np.inf), lambda a: 0.75 * (a.low - 1)),
}


def _monotone(op: str, a: Bounds) -> _Image:
    (first, last), scale = _MONOTONE[op]
    ends = [_values(op, np.minimum(np.maximum(end, first), last)) for end in (a.low, a.high)]
    return _Image(np.minimum(*ends), np.maximum(*ends), _wide(a, scale(a)))


def _passes(a: Bounds, phase: float, period: float) -> Floats:
    return np.asarray(~(np.floor((a.high - phase) / period) < (a.low - phase) / period))


def _wave(op: str, a: Bounds) -> _Image:
    ends, crest = (_values(op, a.low), _values(op, a.high)), np.pi / 2 if op == "sin" else 0.0
    low = np.where(_passes(a, crest + np.pi, 2 * np.pi), -1.0, np.minimum(*ends))
    return _Image(low, np.where(_passes(a, crest, 2 * np.pi), 1.0, np.maximum(*ends)), _wide(a))


def _tangent(a: Bounds) -> _Image:
    pole = _passes(a, np.pi / 2, np.pi)
    low, high = np.where(pole, -np.inf, np.tan(a.low)), np.where(pole, np.inf, np.tan(a.high))
    return _Image(low, high, _wide(a, 1 / (1 + np.maximum(-low, high))))


def _power(a: Bounds, exponent: float) -> _Image:
    is_whole = exponent.is_integer()
    if is_whole and exponent % 2:
        ends = np.asarray(a.low**exponent), np.asarray(a.high**exponent)
        if exponent < 0:
            pole = a.smallest == 0
            ends = np.where(pole, -np.inf, ends[0]), np.where(pole, np.inf, ends[1])
    else:
        furthest = a.largest if is_whole else np.maximum(a.high, 0)
        ends = np.asarray(a.smallest**exponent), np.asarray(furthest**exponent)
    is_polynomial = is_whole and 0 <= exponent <= _SMOOTH_DEGREE
    rough = np.asarray(False) if is_polynomial else _wide(a, a.smallest / max(abs(exponent), 1.5))
    return _Image(np.minimum(*ends), np.maximum(*ends), rough)


def _gamma(op: str, a: Bounds) -> _Image:
    """|Γ| and its logarithm are convex between two poles, so the ends bound them from above.

    Where the argument is negative, they are bounded from below by extending the chord beside the cell.
    """
    width = a.high - a.low
    at_low, at_high, before = (_values("lgamma", end) for end in (a.low, a.high, a.low - width))
    least = _values("lgamma", np.clip(_LEAST_GAMMA_AT, a.low, a.high))
    least = np.where(a.low > 0, least, np.minimum(at_low, 2 * at_low - before))
    meets_a_pole = (a.low <= 0) & (np.floor(a.high) >= np.ceil(a.low - width))
    low, high = np.where(meets_a_pole, -np.inf, least), np.where(meets_a_pole, np.inf, np.maximum(at_low, at_high))
    rough = np.asarray(np.logical_or(~(high - low <= _SMOOTH_REACH), _wide(a, np.maximum(a.low, 1))))
    if op == "lgamma":
        return _Image(low, high, rough)
    ends = np.exp([low, high]) * np.sign(_values("gamma", a.low))
    return _Image(
        np.where(meets_a_pole, -np.inf, ends.min(axis=0)), np.where(meets_a_pole, np.inf, ends.max(axis=0)), rough
    )


def _comparison(op: str, a: Bounds, b: Bounds) -> _Image:
    if op in ("less", "less_equal"):
        low, high = _values(op, a.high, b.low), _values(op, a.low, b.high)
    else:
        surely, maybe = (a.low == b.high) & (a.high == b.low), (a.low <= b.high) & (b.low <= a.high)
        truths = (surely, maybe) if op == "equal" else (~maybe, ~surely)
        low, high = (np.asarray(truth, dtype=float) for truth in truths)
    return _Image(low, high, np.asarray(low != high))


def _times(a: Floats, b: Floats) -> Floats:
    """Multiplies so that zero times infinity is zero."""
    product = a * b
    return np.where(np.isnan(product), 0.0, product)


def _is_a_plain_number(a: Bounds) -> bool:
    is_one_value = not a.low.ndim and not a.high.ndim and a.low == a.high
    return bool(is_one_value and not a.rough_width.any() and 0 < abs(a.low) < np.inf)


def _product(a: Bounds, b: Bounds) -> Bounds:
    for number, other in ((a, b), (b, a)):
        if _is_a_plain_number(number):
            low, high = (other.low, other.high) if number.low > 0 else (other.high, other.low)
            return Bounds(number.low * low, number.low * high, abs(number.low) * other.rough_width, a.axes | b.axes)
    corners = [_times(one, other) for one in (a.low, a.high) for other in (b.low, b.high)]
    rough_width = _times(a.rough_width, b.largest) + _times(b.rough_width, a.largest)
    return Bounds(reduce(np.minimum, corners), reduce(np.maximum, corners), rough_width, a.axes | b.axes)


def _difference(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(a.low - b.high, a.high - b.low, a.rough_width + b.rough_width, a.axes | b.axes)


def _negative(a: Bounds) -> Bounds:
    return a._replace(low=-a.high, high=-a.low)


def _choice(only_a: Floats, only_b: Floats, a: Bounds, b: Bounds, otherwise: Bounds) -> Bounds:
    parts = zip(a, b, otherwise, strict=True)
    return Bounds(*(np.where(only_a, one, np.where(only_b, other, mixed)) for one, other, mixed in parts))


def _rough(low: Floats, high: Floats, reads: int) -> Bounds:
    return Bounds(low, high, high - low, np.asarray(reads))


def _composed(image: _Image, operands: list[Bounds], reads: int) -> Bounds:
    """Bounds a function of its operands. Where it is smooth, it passes on the rough share of their widths."""
    share, axes = np.asarray(0.0), np.asarray(0)
    for a in operands:
        if a.rough_width.any():
            own = np.where(a.rough_width > 0, np.fmin(a.rough_width / (a.high - a.low), 1), 0)
            share, axes = np.maximum(share, own), axes | a.axes
    rough_width = _times(image.high - image.low, np.where(image.rough, 1.0, share))
    return Bounds(image.low, image.high, rough_width, np.where(image.rough, reads, axes))


def _function(op: str, a: Bounds, reads: int) -> Bounds:
    return _composed(_monotone(op, a), [a], reads)


def _quotient(a: Bounds, b: Bounds, reads: int) -> Bounds:
    return _product(a, _composed(_power(b, -1.0), [b], reads))


def _exactly(value: float) -> Bounds:
    return Bounds(np.asarray(value), np.asarray(value), np.asarray(0.0), np.asarray(0))


def _angle(y: Bounds, x: Bounds) -> _Image:
    """Bounds arctan2. Away from the cut along the negative x, its extremes lie at corners."""
    corners = [np.arctan2(rise, run) for rise in (y.low, y.high) for run in (x.low, x.high)]
    cut = (y.smallest == 0) & (x.low <= 0)
    low, high = np.where(cut, -np.pi, reduce(np.minimum, corners)), np.where(cut, np.pi, reduce(np.maximum, corners))
    return _Image(low, high, np.asarray(high - low > _SMOOTH_REACH / 2))


def _operation(node: Node, operands: list[Bounds], reads: list[int]) -> Bounds:
    """Bounds one operation. `reads` has the bits of each operand's variables."""
    op, a, b, every = node.op, operands[0], operands[-1], reduce(int.__or__, reads)
    match op:
        case "add":
            return _difference(a, _negative(b))
        case "subtract":
            return _difference(a, b)
        case "negative":
            return _negative(a)
        case "multiply":
            return _product(a, b)
        case "divide":
            return _quotient(a, b, reads[1])
        case "power" if node.operands[1].op == NUMBER:
            return _composed(_power(a, float(node.operands[1].value)), [a], every)
        case "power":
            positive = _function("exp", _product(b, _function("log", a, reads[0])), every)
            return _choice(np.asarray(a.low >= 0), np.asarray(False), positive, positive, _unbounded(every))
        case "sin" | "cos":
            return _composed(_wave(op, a), [a], every)
        case "tan":
            return _composed(_tangent(a), [a], every)
        case "cosh":
            return _composed(_Image(np.cosh(a.smallest), np.cosh(a.largest), _wide(a)), [a], every)
        case "absolute":
            return _composed(_Image(a.smallest, a.largest, np.asarray((a.low < 0) & (a.high > 0))), [a], every)
        case "less" | "less_equal" | "equal" | "not_equal":
            return _composed(_comparison(op, a, b), [], every)
        case "minimum":
            kink = _rough(np.minimum(a.low, b.low), np.minimum(a.high, b.high), every)
            return _choice(np.asarray(a.high <= b.low), np.asarray(b.high <= a.low), a, b, kink)
        case "maximum":
            kink = _rough(np.maximum(a.low, b.low), np.maximum(a.high, b.high), every)
            return _choice(np.asarray(a.low >= b.high), np.asarray(b.low >= a.high), a, b, kink)
        case "where":
            then = operands[1]
            jump = _rough(np.minimum(then.low, b.low), np.maximum(then.high, b.high), reads[0])
            return _choice(np.asarray(a.smallest > 0), np.asarray(a.largest == 0), then, b, jump)
        case "mod" | "remainder":
            turns = _function("floor", _quotient(a, b, reads[1]), every)
            within, jump = (
                _difference(a, _product(turns, b)),
                _rough(np.minimum(b.low, 0), np.maximum(b.high, 0), every),
            )
            return _choice(np.asarray(turns.low == turns.high), np.asarray(False), within, within, jump)
        case "gamma" | "lgamma":
            return _composed(_gamma(op, a), [a], every)
        case "arctan2":
            return _composed(_angle(a, b), operands, every)
        case "array":  # It is integrated exactly and never sampled, so none of its width counts as rough.
            return Bounds(np.asarray(-np.inf), np.asarray(np.inf), np.asarray(0.0), np.asarray(0))
    return _function(op, a, every) if op in _MONOTONE else _unbounded(every)


def _unbounded(reads: int) -> Bounds:
    return _rough(np.asarray(-np.inf), np.asarray(np.inf), reads)


def bounds(root: Node, ranges: Mapping[str, tuple[Floats, Floats]]) -> Bounds:
    """Bounds a formula, up to rounding, between each variable's two ends. Bit k of `axes` is the k-th of `ranges`."""
    bits = {name: 1 << place for place, name in enumerate(ranges)}
    stack: list[Bounds] = []
    with np.errstate(all="ignore"):
        for node in walk(root):
            if node.op == NUMBER:
                found = _exactly(node.value)
            elif node.op == VARIABLE:
                found = Bounds(*ranges[next(iter(node.variables))], np.asarray(0.0), np.asarray(0))
            else:
                operands = [stack.pop() for _ in node.operands][::-1]
                reads = [sum(bits[name] for name in operand.variables) for operand in node.operands]
                low, high, rough_width, axes = _operation(node, operands, reads)
                rough_width = np.fmin(rough_width, np.inf)  # fmin and fmax turn NaN into no bound at all
                found = Bounds(np.fmax(low, -np.inf), np.fmin(high, np.inf), rough_width, axes * (rough_width > 0))
            stack.append(found)
    return Bounds(*np.broadcast_arrays(*stack[0], *(low for low, _ in ranges.values()))[:4])
