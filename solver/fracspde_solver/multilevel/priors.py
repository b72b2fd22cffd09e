"""What is known of an expectation's errors from its formulas, and which its samples might not show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracspde_solver.diagnostics.barrier_overshoot import error_at_places, error_of_functionals
from fracspde_solver.diagnostics.rare_events.places import pointwise, waits_for_an_event
from fracspde_solver.diagnostics.rare_events.quantiles import Reach, Spread, dynamics_of_each, independent_parts
from fracspde_solver.diagnostics.rare_events.tails import Tails, tails_along_lines
from fracspde_solver.equation.rough_observables import ratio_with_modes, ratio_with_steps
from fracspde_solver.equation.steepness import STEEP_ORDER, is_crossed_steeply
from fracspde_solver.formula.algebra.bounds import bounds
from fracspde_solver.formula.algebra.terms import JUMPS
from fracspde_solver.formula.functionals import FIRST_TIME, INTEGRALS, all_functionals, is_field, own_functionals
from fracspde_solver.formula.states import UNKNOWNS
from fracspde_solver.formula.tree import Node, variable, walk
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.estimand import Subject, quadrature_of
from fracspde_solver.multilevel.levels import Level
from fracspde_solver.schemes import scheme_of_the_levels
from fracspde_solver.schemes.noise_orders import ratio_of_the_noise
from fracspde_solver.space.box import AXES

# A mean that rarer states carry is far beyond any number of samples.
_LAST_SCORE = 12
# About two standard errors of a spread from the kept samples.
_MARGIN = 1.12
# That at order one. A composite's ratio above it is that of a peak, or of rough noise, and follows from the formulas.
_SLOW_RATIO = 0.5


class States(NamedTuple):
    """u at the watched positions in the first samples, as [sample, position, component]."""

    of_base: Floats
    of_corrections: list[tuple[Floats, Floats]]  # the first few levels' coarser and finer runs

    def spread(self) -> Spread:
        """The base's, moved to where the levels lead: its own errors may keep an event out of its reach."""
        spread = Spread.of_samples(self.of_base)
        # At order one, all further corrections add up to the last one once more.
        for coarser, finer in self.of_corrections + self.of_corrections[-1:]:
            spread = spread.moved_like(coarser, finer)
        return spread


@dataclass(frozen=True)
class Priors:
    jumps: Floats  # for each quantity, how far a jump in u that no sample has met might move it
    grain: Floats  # for each quantity, an error that the finest levels may share
    least_ratio: Floats | float  # of a correction to the one before: they are known to fall no faster
    tails: Sequence[Tails | None] = ()  # for each quantity that has a model of them, if anything is random
    foreseen: Sequence[int] = ()  # the quantities whose corrections are expected to fall just at the least ratio


def _jumps_in_u(observable: Node) -> bool:
    return any(node.op in JUMPS and any(map(is_field, node.variables)) for node in walk(observable))


def _quantities(columns: Sequence[int]) -> list[int]:
    """From a watch's columns. An expectation has none for the squared norm."""
    return [column - 1 for column in columns]


def _jumps_in_integrands(subject: Subject) -> Floats:
    """A jump is taken to have the height 1, so it can move an integral by the box's volume. A probe has none."""

    def has_one(tree: Node) -> bool:
        integrands = [each.operands[0] for each in all_functionals([tree]).values() if each.op in INTEGRALS]
        return any(map(_jumps_in_u, [tree, *integrands]))

    jumps = list(map(has_one, subject.watch.observables.values()))
    probes = [False] * len(subject.watch.probes)
    return np.where([*jumps, *probes], float(math.prod(subject.equation.lengths)), 0.0)


def _height_of_an_event(tree: Node, final_time: float) -> float:
    """The range of a composite over all values of its readings, or 1 if that is unbounded."""
    if not waits_for_an_event(tree):
        return 0.0
    ranges = {
        name: (0, final_time) if each.op == FIRST_TIME else (-math.inf, math.inf)
        for name, each in own_functionals(tree).items()
    }
    ranges["t"] = final_time, final_time
    found = bounds(tree, {name: (np.array(float(low)), np.array(float(high))) for name, (low, high) in ranges.items()})
    height = float(found.high - found.low)
    return height if math.isfinite(height) else 1.0


def _jump_sizes(subject: Subject) -> Floats:
    sizes, watch = _jumps_in_integrands(subject), subject.watch
    heights = [_height_of_an_event(tree, subject.equation.final_time) for tree in watch.composites.values()]
    sizes[_quantities(watch.functional_columns)] = heights
    return sizes


@lru_cache(maxsize=8)
def _falls_of_composites(finest: Level) -> list[float]:
    """Peaks converge slowly. So does a derivative under noise whose part beyond the modes cannot be counted."""
    equation, falls = finest.subject.equation, []
    following = finest.above()
    tau, times = equation.final_time / following.rung.steps, np.array([equation.final_time])
    for tree in finest.subject.watch.composites.values():
        of_modes = ratio_with_modes(equation, tree, finest.box, following.box, times, is_averaged=True)
        falls.append(max(float(of_modes[0]), ratio_with_steps(equation, tree, finest.box, tau)))
    return falls


def _fall_of_the_noise_left_out(finest: Level) -> float:
    """Where the noise beyond the modes cannot be counted, the corrections fall no faster than it does."""
    equation = finest.subject.equation
    next_rung = finest.rung.at(finest.rung.number + 1)
    now = equation.unknown_variance(equation.box(finest.rung.modes))
    then = equation.unknown_variance(equation.box(next_rung.modes))
    return then / now if then < now else 0.0


@lru_cache(maxsize=8)
def _fall_under_memory(finest: Level) -> float:
    equation, boxes = finest.subject.equation, (finest.box, finest.above().box)
    return ratio_of_the_noise(scheme_of_the_levels(equation), equation, boxes, finest.rung.steps)


def _tail_variances(level: Level) -> Floats:
    """For each component at a point, of the noise beyond the level's modes that observables are averaged over."""
    equation = level.subject.equation
    return equation.noise.tail(level.box).variances(equation.final_time) / level.box.volume


@lru_cache(maxsize=8)
def _tails(level: Level, seen_spread: bytes) -> list[Tails | None]:
    """The spread is that on this level's modes. They are remembered, since every round asks for them again."""
    equation, watch, time = level.subject.equation, level.subject.watch, level.subject.equation.final_time
    positions, weights = level.watched_positions, level.places.weights
    at = {**dict(zip(AXES, positions.T, strict=False)), "t": np.full(len(positions), time)}
    seen = Spread(*np.frombuffer(seen_spread).reshape(-1, len(positions), level.box.count))
    spreads = [Spread(*own) for own in np.moveaxis(np.array(seen.with_normal(_tail_variances(level))), -1, 0)]
    each = zip(dynamics_of_each(equation, level.box, at, time, seen.middle.T), spreads, strict=True)
    reaches = [dynamics.reach(spread, _LAST_SCORE, _MARGIN) for dynamics, spread in each]
    parts = independent_parts(equation, level.box, time)

    def tails_on(columns: slice, tree: Node, weights: Floats, parts: float) -> Tails:
        own = [Reach(scores, states[:, columns], normal[:, columns]) for scores, states, normal in reaches]
        every = tails_along_lines(tree, {name: values[columns] for name, values in at.items()}, weights, own, parts)
        return max(every, key=lambda tails: tails.variances[-1])

    integrals = zip(watch.integral_columns, watch.integrands.values(), strict=True)
    tails = {column: tails_on(slice(len(weights)), tree, weights, parts) for column, tree in integrals}
    for probe, (_, component) in enumerate(watch.probes):
        position = len(weights) + probe // level.box.count
        own = slice(position, position + 1)
        tails[watch.point_columns.start + probe] = tails_on(own, variable(UNKNOWNS[component]), np.ones(1), 1)
    for position, (column, each_point) in enumerate(pointwise(watch).items(), len(weights) + len(watch.points)):
        tails[column] = tails_on(slice(position, position + 1), each_point.tree, np.ones(1), 1)
    return [tails.get(column) for column in range(1, watch.scalars)]


def _errors_of_overshoot(base: Level, states: Floats, depth: Floats, values: Floats) -> Floats:
    equation, watch, weights = base.subject.equation, base.subject.watch, base.places.weights
    at_places, at_probes, _ = np.hsplit(states, [len(weights), len(weights) + len(watch.points)])

    def of_integral(tree: Node) -> float:
        errors = error_at_places(equation, tree, base.places.at(equation.final_time), at_places, depth)
        return float(errors.mean(axis=0) @ weights)

    errors, composites = np.empty(len(values)), _quantities(watch.functional_columns)
    errors[_quantities(watch.integral_columns)] = list(map(of_integral, watch.integrands.values()))
    of_probes = [
        error_at_places(equation, variable(each.unknown), {}, at_probes, depth) for each in equation.components
    ]
    errors[len(watch.observables) :] = np.mean(of_probes, axis=1).T.ravel()
    square = float(np.mean(at_places**2, axis=0).sum(axis=-1) @ weights)
    errors[composites] = error_of_functionals(values[composites], of_integral(watch.square), square)
    return errors


def priors_of(
    levels: Sequence[Level], states: States | None, overshoot: Floats, stretches: Sequence[float], values: Floats
) -> Priors:
    """`states`, `overshoot` and `stretches` are those of the `Hierarchy`, and `values` are roughly the quantities'."""
    base, finest = levels[0], levels[-1]
    subject, composites = finest.subject, _quantities(finest.subject.watch.functional_columns)
    least = max(_fall_of_the_noise_left_out(finest), is_crossed_steeply(subject.equation) * 2**-STEEP_ORDER)
    least = max(least, _fall_under_memory(finest))
    least_ratios, grain = np.full(len(values), least), np.zeros(len(values))
    least_ratios[composites] = np.maximum(least, _falls_of_composites(finest))
    if stretches:
        grain[composites] = stretches
    if states is None:
        # With no noise to blur them, the two ends of a jump are each known only to an interval of the quadrature.
        grain += 2 * _jumps_in_integrands(subject) / min(quadrature_of(finest.box).intervals)
        return Priors(jumps=np.zeros_like(grain), grain=grain, least_ratio=least_ratios)
    tails = _tails(levels[len(states.of_corrections)], np.array(states.spread()).tobytes())
    # The three points that stand for the noise beyond the modes reach no rare state, on any level.
    variance = float(_tail_variances(finest).max())
    grain += [each.error_of_averaging(variance) if each else 0.0 for each in tails]
    if overshoot.any():
        grain += _errors_of_overshoot(base, states.of_base, overshoot, values)
    foreseen = [each for each in composites if least_ratios[each] > _SLOW_RATIO]
    return Priors(jumps=_jump_sizes(subject), grain=grain, least_ratio=least_ratios, tails=tails, foreseen=foreseen)
