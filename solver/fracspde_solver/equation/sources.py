"""The terms of f that are free of u. Those that a grid cannot sample are taken out of f, and projected."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fracspde_solver.equation.component import Component
from fracspde_solver.equation.equation import Equation
from fracspde_solver.errors import SolverError
from fracspde_solver.formula.algebra.terms import (
    COORDINATES,
    factors,
    given_parts,
    independent_factors,
    is_given,
    product_of,
    sum_of,
    terms,
)
from fracspde_solver.formula.tree import Node, evaluate, number, walk
from fracspde_solver.kernels.arrays import Floats, corner
from fracspde_solver.kernels.phi import phi1
from fracspde_solver.space.box import AXES, Box, coordinates
from fracspde_solver.space.linear_symbol import LinearSymbol
from fracspde_solver.space.projection import JUMPS, project_adaptively
from fracspde_solver.space.resolution.lattice import Span, is_rough, place_text, spans_of
from fracspde_solver.space.resolution.poles import place_without_integral

# A source stays on the grid if the solution that it drives is this near the true one, in norm.
# Without a jump the gap lies in the last modes, which hardly affect statistics.
_RESOLVED, _RESOLVED_WITH_JUMPS = 2e-2, 8e-3
_MOST_SOURCES, _MOST_REMEMBERED_VALUES = 16, 2**16


@dataclass(frozen=True)
class Sources:
    """f = `reaction` + Σ strength(t) · shape(x), where `projected` has each strength and its shape's coefficients."""

    reaction: Node
    projected: tuple[tuple[Node, Floats], ...] = ()

    def changed(self, change: Callable[[Node], Node]) -> "Sources":
        """Returns these sources with `change` applied to the reaction and to each strength."""
        return Sources(change(self.reaction), tuple((change(strength), hat) for strength, hat in self.projected))

    def on(self, part: Box) -> "Sources":
        """Restricts the sources to fewer modes, for a run that is to be compared with this one."""
        return Sources(self.reaction, tuple((strength, hat[*corner(part.modes)]) for strength, hat in self.projected))


def mode_spans(box: Box) -> dict[str, Span]:
    """Returns spans with a cell for each half wave of the last mode."""
    return spans_of(box, [min(side.modes + 1, side.intervals) for side in box.sides])


def rough_sources(reaction: Node, box: Box) -> tuple[list[Node], list[tuple[Node, Node]]]:
    """Returns the other terms of f, and the strength and the shape of each source that is rough on this box."""
    others, steady, spans = [], [], mode_spans(box)
    timed: list[tuple[Node, Node]] = []
    for term in terms(reaction):
        own = independent_factors(term) if is_given(term) else []
        shape = [factor for factor in own if "t" not in factor.variables]
        strength = [factor for factor in own if "t" in factor.variables]
        if any(factor.variables != {"t"} for factor in strength) or not any(is_rough(each, spans) for each in shape):
            others.append(term)
        elif not strength:
            steady.append(term)
        elif len(timed) < _MOST_SOURCES:
            timed.append((strength[0], product_of(shape)))
        else:
            others.append(term)
    return others, ([(number(1.0), sum_of(steady))] if steady else []) + timed


def project_source(shape: Node, box: Box) -> Floats:
    own = terms(shape)  # Each may be a product of one-axis factors, though their sum is not.
    return np.asarray(sum(project_adaptively(term, box) for term in (own if len(own) <= _MOST_SOURCES else [shape])))


def _collocated(shape: Node, box: Box) -> Floats:
    values = np.broadcast_to(evaluate(shape, coordinates(box.axes())), box.points)
    for axis, side in enumerate(box.sides):
        lines = side.waves().transposed_sum(np.moveaxis(values, axis, -1), factor=side.length / side.intervals)
        values = np.moveaxis(lines, -1, axis)
    return values


def _has_rough_coefficient(others: list[Node], box: Box) -> bool:
    parts = [part for term in others if not is_given(term) for part in given_parts(term)]
    shapes = [factor for part in parts for factor in factors(part) if "t" not in factor.variables]
    return any(is_rough(shape, mode_spans(box)) for shape in shapes)


def _separable_sources(reaction: Node, box: Box) -> tuple[list[Node], list[tuple[Node, Node]]]:
    others, rough = rough_sources(reaction, box)
    # In heater − heater·u the two terms balance node by node, and would not if one were projected.
    if not rough or _has_rough_coefficient(others, box):
        return [reaction], []
    return others, rough


def projected_sources(reaction: Node, box: Box) -> Sources:
    """Projects every rough source that can be projected, however well the grid would sample it."""
    others, rough = _separable_sources(reaction, box)
    return Sources(sum_of(others), tuple((strength, project_source(shape, box)) for strength, shape in rough))


def _split(reaction: Node, linear_symbol: LinearSymbol, duration: float, box: Box) -> Sources:
    others, rough = _separable_sources(reaction, box)
    if not rough:
        return Sources(reaction)
    response, projected = phi1(linear_symbol.on(box) * duration), []
    with np.errstate(all="ignore"):
        for strength, shape in rough:
            true, sampled = project_source(shape, box), _collocated(shape, box)
            error, size = (np.sum((response * hat) ** 2) for hat in (sampled - true, true))
            allowed = _RESOLVED_WITH_JUMPS if any(node.op in JUMPS for node in walk(shape)) else _RESOLVED
            if allowed**2 * size < error < np.inf:  # A source with no value at a node stays, and is reported.
                projected.append((strength, true))
            else:
                others.append(product_of([strength, shape]))
    return Sources(sum_of(others), tuple(projected)) if projected else Sources(reaction)


_remembered = lru_cache(maxsize=16)(_split)


def split_sources(equation: Equation, box: Box) -> list[Sources]:
    """Splits each component's reaction, projecting only the sources that the grid would sample badly."""
    split = _remembered if box.grid_size <= _MOST_REMEMBERED_VALUES else _split
    duration = equation.final_time ** (equation.caputo.order if equation.caputo else 1)  # μ times this is a number.
    return [
        Sources(each.reaction)
        if each.reaction.variables.isdisjoint("xyz")
        else split(each.reaction, each.linear_symbol, duration, box)
        for each in equation.components
    ]


def check_sources(equation: Equation, last_time: float) -> None:
    """Raises `reaction-not-finite` if the part of f that is free of u has no integral up to `last_time`."""
    for component in equation.components if last_time else ():
        if not component.reaction.variables.isdisjoint(COORDINATES):
            _check_sources_of(component, equation, last_time)


def _check_sources_of(component: Component, equation: Equation, last_time: float) -> None:
    box = equation.box(1)
    spans = spans_of(box, box.intervals) | {"t": Span(0.0, last_time, 1)}
    sources = [term for term in terms(component.reaction) if is_given(term)]
    place = place_without_integral(sum_of(sources), spans)
    if not place:
        return
    # The modes vanish on a wall where u = 0, and so the equation can bear a pole there.
    for name, side in zip(AXES, box.sides, strict=False):
        share = round((place.get(name, np.nan) - side.origin) / side.length, 9)
        if share in (0, 1) and side.walls[int(share)]:
            return
    raise SolverError(
        "reaction-not-finite",
        f"{equation.of(component, 'The reaction')} grows so fast near {place_text(place)} that it has no integral, "
        f"whatever {component.name} is. Move its pole out of range or round it off, as in 1/(t + 0.01) or "
        "1/(x^2 + 0.001).",
    )
