"""Where the noise's factor g vanishes, and where it is not Lipschitz: at a jump, or at the zero of a root."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation, remembered
from fracspde_solver.formula.algebra.bounds import bounds
from fracspde_solver.formula.algebra.terms import JUMPS, is_given
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, NUMBER, UNKNOWNS, Node, evaluate, walk
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.lifts import wall_values
from fracspde_solver.space.linear_symbol import highest_power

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
    """Two levels between which the solution stays, since g vanishes there and f does not point out."""

    low: float
    high: float

    def depths(self, states: Floats) -> Floats:
        """Returns how far beyond the barriers each state is."""
        return np.asarray(np.abs(states - np.clip(states, self.low, self.high)))


def _radicands(component: Component) -> list[Node]:
    def is_root(node: Node) -> bool:
        is_power = node.op == "power" and node.operands[1].op == NUMBER and 0 < node.operands[1].value < 1
        return is_power or node.op in ("sqrt", "cbrt")

    nodes = walk(component.noise.factor)
    return [node.operands[0] for node in nodes if is_root(node) and component.unknown in node.variables]


def _places(equation: Equation) -> dict[str, Floats]:
    """Returns scattered places and times, and then the box's two far corners, with the initial data there."""
    shares = equation.trial_shares(_TRIALS)
    shares[:, -2:] = 0, 1
    places = equation.places_at(shares)
    values = {each.unknown: np.nan_to_num(evaluate(each.whole_initial, places)) for each in equation.components}
    return places | {name: own + np.zeros(_TRIALS) for name, own in values.items()}


def _first_zero(part: Node, unknown: str, place: Mapping[str, Floats], start: float, direction: int) -> float | None:
    edges = start + direction * _DISTANCES
    for _ in range(_CUTS):
        states = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:])
        found = bounds(part, {name: (value, value) for name, value in place.items()} | {unknown: states})
        may_vanish = np.flatnonzero(found.smallest <= _AS_GOOD_AS_ZERO)
        if not len(may_vanish):
            return None
        last = may_vanish[may_vanish < may_vanish[0] + _SUSPECT_CELLS][-1]
        edges = np.linspace(edges[may_vanish[0]], edges[last + 1], _PIECES + 1)
    return float(edges[0])


def _zeros(equation: Equation, component: Component, parts: list[Node], start: float, direction: int) -> list[float]:
    """Returns the zeros of those parts of g, nearest first. One at the start itself must not hide the next."""
    places = _places(equation)
    place = {name: values[:1] for name, values in places.items()}
    # Another component that starts at 0 must not make a product such as √(uv) vanish for every u.
    place |= {name: places[name].max(keepdims=True) + _ASIDE for name in UNKNOWNS if name in places}
    starts = start, start + direction * _ASIDE
    zeros = [_first_zero(part, component.unknown, place, each, direction) for part in parts for each in starts]
    return sorted((zero for zero in zeros if zero is not None), key=lambda zero: direction * zero)


def _barrier(equation: Equation, component: Component, parts: list[Node], start: float, direction: int) -> float:
    places, f, g = _places(equation) | dict.fromkeys(DERIVATIVE_PLACES, 0.0), component.reaction, component.noise.factor
    for zero in _zeros(equation, component, parts, start, direction):
        at, aside = places | {component.unknown: zero}, places | {component.unknown: zero - direction * _ASIDE}
        size, size_aside = (np.abs(np.nan_to_num(evaluate(g, each))).max() for each in (at, aside))
        push, push_aside = direction * evaluate(f, at), np.abs(evaluate(f, aside))
        if size < _VANISHING_SHARE * size_aside and np.all(push <= _VANISHING_SHARE * push_aside):
            return zero
    return direction * math.inf


def _barriers_at_zeros(equation: Equation, component: Component, parts: list[Node]) -> Barriers | None:
    """Finds barriers at zeros of g. Operators of higher order, or on other components, take u across any level."""
    keeps_order = not component.operator_terms and highest_power(component.linear_symbol.operators) <= 1
    if not parts or component.initial_eigenvalues or not equation.is_random or not keeps_order:
        return None
    places = _places(equation)
    initial = places[component.unknown]
    if any(any(boundary.walls) for boundary in equation.boundaries):
        initial = np.append(initial, wall_values(component.lift, equation.box(1), places))
    low, high = (
        _barrier(equation, component, parts, start, direction)
        for start, direction in ((initial.min(), -1), (initial.max(), 1))
    )
    return None if (low, high) == (-math.inf, math.inf) else Barriers(low, high)


def _barriers_of_all(equation: Equation, parts_of: Callable[[Component], list[Node]]) -> dict[int, Barriers]:
    found = {each.number: _barriers_at_zeros(equation, each, parts_of(each)) for each in equation.components}
    return {component: own for component, own in found.items() if own}


@remembered
def barriers(equation: Equation) -> dict[int, Barriers]:
    """Returns the barriers, by the numbers of the components that have some."""

    def parts_of(component: Component) -> list[Node]:
        g = component.noise.factor
        return _radicands(component) or [g] * (component.unknown in g.variables)

    return _barriers_of_all(equation, parts_of)


@remembered
def steep_barriers(equation: Equation) -> dict[int, Barriers]:
    """Returns the barriers at which g is a vanishing root. Steps overshoot those, however short they are."""
    return _barriers_of_all(equation, _radicands)


def mean_depths(limits: Mapping[int, Barriers], values: Floats) -> Floats:
    """Returns how far each component is beyond its barriers on average, from [sample, component, node, ...]."""
    depths = np.zeros(values.shape[:2])
    for component, own in limits.items():
        depths[:, component] = own.depths(values[:, component]).reshape(len(values), -1).mean(axis=1)
    return depths


@remembered
def is_crossed_steeply(equation: Equation) -> bool:
    """Says whether paths may pass through a jump or a vanishing root of g."""

    def of(component: Component) -> bool:
        if any(node.op in JUMPS and not is_given(node) for node in walk(component.noise.factor)):
            return True
        radicands = [] if component.number in steep_barriers(equation) else _radicands(component)
        return bool(radicands) and any(_zeros(equation, component, radicands, 0, side) for side in (-1, 1))

    return any(map(of, equation.components))
