"""Where the noise's factor g vanishes, and where it is not Lipschitz: at a jump, or at the zero of a root."""

import math
from collections.abc import Callable, Mapping
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from solver.equation.equation import Equation
from solver.formula.algebra import JUMPS
from solver.formula.bounds import bounds
from solver.formula.tree import NUMBER, Node, evaluate, walk
from solver.formula.vocabulary import SLOPES
from solver.kernels.arrays import Floats
from solver.space.box import AXES

Answer = TypeVar("Answer")

# About the order with which means converge where paths pass through a state at which g is not Lipschitz.
STEEP_ORDER = 0.5

# Distances from the initial data at which a zero is first looked for.
_DISTANCES = np.append(0, np.geomspace(1e-9, 1e12, 127))
_PIECES, _CUTS = 256, 8
# Bounds are wide, so the cells just before a zero may seem to hold one too.
_SUSPECT_CELLS = 8
# A root of something this small is as steep as steps can tell, as that of |u| + 1e-12 is.
_AS_GOOD_AS_ZERO = 1e-9
# Further than this from a barrier, g has its usual size.
_ASIDE = 1e-3
_VANISHING_SHARE = 0.1
_TRIALS = 64


class Barriers(NamedTuple):
    """The equation's solution stays between them, since g vanishes there and f does not point out."""

    low: float
    high: float

    def depths(self, states: Floats) -> Floats:
        """How far beyond them each state is."""
        return np.asarray(np.abs(states - np.clip(states, self.low, self.high)))


def _remembered(question: Callable[[Equation], Answer]) -> Callable[[Equation], Answer]:
    """Only while the equation lives, since its initial data may be a large array."""
    answers: WeakKeyDictionary[Equation, Answer] = WeakKeyDictionary()

    @wraps(question)
    def ask(equation: Equation) -> Answer:
        if equation not in answers:
            answers[equation] = question(equation)
        return answers[equation]

    return ask


def _radicands(g: Node) -> list[Node]:
    def is_root(node: Node) -> bool:
        is_power = node.op == "power" and node.operands[1].op == NUMBER and 0 < node.operands[1].value < 1
        return is_power or node.op in ("sqrt", "cbrt")

    return [node.operands[0] for node in walk(g) if is_root(node) and "u" in node.variables]


def _places(equation: Equation) -> dict[str, Floats]:
    """Scattered places and times, and then the box's two far corners."""
    shares = np.random.default_rng(0).uniform(size=(equation.dimension + 1, _TRIALS))
    shares[:, -2:] = 0, 1
    sides = zip(AXES, equation.origin, equation.lengths, shares, strict=False)
    return {
        **{axis: start + length * share for axis, start, length, share in sides},
        "t": equation.final_time * shares[-1],
    }


def _first_zero(part: Node, place: Mapping[str, Floats], start: float, direction: int) -> float | None:
    edges = start + direction * _DISTANCES
    for _ in range(_CUTS):
        states = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:])
        found = bounds(part, {name: (value, value) for name, value in place.items()} | {"u": states})
        may_vanish = np.flatnonzero(found.smallest <= _AS_GOOD_AS_ZERO)
        if not len(may_vanish):
            return None
        last = may_vanish[may_vanish < may_vanish[0] + _SUSPECT_CELLS][-1]
        edges = np.linspace(edges[may_vanish[0]], edges[last + 1], _PIECES + 1)
    return float(edges[0])


def _zeros(equation: Equation, parts: list[Node], start: float, direction: int) -> list[float]:
    """Of those parts of g, nearest first. One at the start itself must not hide the next."""
    place = {name: values[:1] for name, values in _places(equation).items()}
    starts = start, start + direction * _ASIDE
    zeros = [_first_zero(part, place, each, direction) for part in parts for each in starts]
    return sorted((zero for zero in zeros if zero is not None), key=lambda zero: direction * zero)


def _barrier(equation: Equation, parts: list[Node], start: float, direction: int) -> float:
    places, (f, g) = _places(equation) | dict.fromkeys(SLOPES, 0.0), equation.component.step_formulas
    for zero in _zeros(equation, parts, start, direction):
        at, aside = places | {"u": zero}, places | {"u": zero - direction * _ASIDE}
        size, size_aside = (np.abs(np.nan_to_num(evaluate(g, each))).max() for each in (at, aside))
        push, push_aside = direction * evaluate(f, at), np.abs(evaluate(f, aside))
        if size < _VANISHING_SHARE * size_aside and np.all(push <= _VANISHING_SHARE * push_aside):
            return zero
    return direction * math.inf


def _barriers_at_zeros(equation: Equation, parts: list[Node]) -> Barriers | None:
    component = equation.component
    if not parts or component.initial_eigenvalues or not equation.is_random:
        return None
    initial = np.nan_to_num(np.ravel(evaluate(component.initial, _places(equation))))
    if any(boundary.first_index for boundary in equation.boundaries):
        initial = np.append(initial, 0)
    found = Barriers(_barrier(equation, parts, initial.min(), -1), _barrier(equation, parts, initial.max(), 1))
    return None if found == (-math.inf, math.inf) else found


@_remembered
def barriers(equation: Equation) -> Barriers | None:
    g = equation.component.noise.factor
    return _barriers_at_zeros(equation, _radicands(g) or [g] * ("u" in g.variables))


@_remembered
def steep_barriers(equation: Equation) -> Barriers | None:
    """Those at which g is a vanishing root. Steps overshoot such a barrier, however short they are."""
    return _barriers_at_zeros(equation, _radicands(equation.component.noise.factor))


@_remembered
def is_crossed_steeply(equation: Equation) -> bool:
    """Whether paths may pass through a jump or a vanishing root of g."""
    g = equation.component.noise.factor
    if any(node.op in JUMPS and "u" in node.variables for node in walk(g)):
        return True
    return not steep_barriers(equation) and any(_zeros(equation, _radicands(g), 0, side) for side in (-1, 1))
