"""What the formulas say of an expectation's errors and weak rate, which its samples might not show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracspde_solver.diagnostics.barrier_overshoot import error_at_places, error_of_functionals
from fracspde_solver.diagnostics.rare_events.places import depends_on_an_event, pointwise
from fracspde_solver.diagnostics.rare_events.quantiles import CentralRange, Quantiles, independent_parts, tail_models
from fracspde_solver.diagnostics.rare_events.tails import Tails, tails_along_lines
from fracspde_solver.equation.rough_observables import ratio_with_modes, ratio_with_steps
from fracspde_solver.equation.steepness import STEEP_ORDER, is_crossed_steeply
from fracspde_solver.formula.algebra.bounds import bounds
from fracspde_solver.formula.algebra.functionals import (
    FIRST_TIME,
    INTEGRALS,
    all_functionals,
    is_field,
    own_functionals,
)
from fracspde_solver.formula.algebra.terms import JUMPS
from fracspde_solver.formula.tree import UNKNOWNS, Node, variable, walk
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.estimand import Estimand, quadrature_of
from fracspde_solver.multilevel.levels import Level
from fracspde_solver.schemes import scheme_of_the_levels
from fracspde_solver.schemes.noise_orders import ratio_of_the_noise
from fracspde_solver.space.box import AXES

# A mean that rarer states carry is far beyond any number of samples.
_LAST_SCORE = 12
# This widens the sampled quantiles by about two of their standard errors.
_MARGIN = 1.12
# This is the ratio at weak order one. A functional with a larger one is a peak, or has rough noise, and the formulas
# predict its ratio.
_SLOW_RATIO = 0.5


class States(NamedTuple):
    """The values of u at the recorded positions in the pilot samples, as [sample, position, component]."""

    of_base: Floats
    of_corrections: list[tuple[Floats, Floats]]  # the first few levels' coarser and finer runs

    def central(self) -> CentralRange:
        """Returns the base's quantiles, moved as the corrections move them. The base alone may never reach an event."""
        central = CentralRange.of_samples(self.of_base)
        # At order one, all further corrections add up to the last one once more.
        for coarser, finer in self.of_corrections + self.of_corrections[-1:]:
            central = central.moved_like(coarser, finer)
        return central


@dataclass(frozen=True)
class Priors:
    jumps: Floats  # for each quantity, how far a jump in u that no sample has met might move it
    shared_error: Floats  # for each quantity, an error that the finest levels may share
    least_ratio: Floats | float  # of a correction to the one before: they are known to fall no faster
    tails: Sequence[Tails | None] = ()  # for each quantity that has a model of them, if anything is random
    predicted: Sequence[int] = ()  # the quantities whose corrections are expected to fall just at the least ratio


def _jumps_in_u(observable: Node) -> bool:
    return any(node.op in JUMPS and any(map(is_field, node.variables)) for node in walk(observable))


def _quantities(columns: Sequence[int]) -> list[int]:
    """Turns columns of `Quantities` into an expectation's indices, which leave out the squared norm."""
    return [column - 1 for column in columns]


def _jumps_in_integrands(estimand: Estimand) -> Floats:
    """A jump is taken to have the height 1, so it can move an integral by the box's volume. A probe has none."""

    def has_one(tree: Node) -> bool:
        integrands = [each.operands[0] for each in all_functionals([tree]).values() if each.op in INTEGRALS]
        return any(map(_jumps_in_u, [tree, *integrands]))

    jumps = list(map(has_one, estimand.qoi.observables.values()))
    probes = [False] * len(estimand.qoi.probes)
    return np.where([*jumps, *probes], float(math.prod(estimand.equation.lengths)), 0.0)


def _height_of_an_event(tree: Node, final_time: float) -> float:
    """Returns an event's range over all values of its functionals, or 1 if that is unbounded."""
    if not depends_on_an_event(tree):
        return 0.0
    own = own_functionals(tree).items()
    ranges = {name: (0, final_time) if each.op == FIRST_TIME else (-math.inf, math.inf) for name, each in own}
    ranges["t"] = final_time, final_time
    found = bounds(tree, {name: (np.array(float(low)), np.array(float(high))) for name, (low, high) in ranges.items()})
    height = float(found.high - found.low)
    return height if math.isfinite(height) else 1.0


def _jump_sizes(estimand: Estimand) -> Floats:
    sizes, qoi = _jumps_in_integrands(estimand), estimand.qoi
    heights = [_height_of_an_event(tree, estimand.equation.final_time) for tree in qoi.functionals.values()]
    sizes[_quantities(qoi.functional_columns)] = heights
    return sizes


@lru_cache(maxsize=8)
def _ratios_of_functionals(finest: Level) -> list[float]:
    """Predicts each functional's convergence ratio. Peaks are slow, and so are derivatives under truncated noise."""
    equation, ratios = finest.estimand.equation, []
    following = finest.above()
    tau, times = equation.final_time / following.resolution.steps, np.array([equation.final_time])
    for tree in finest.estimand.qoi.functionals.values():
        of_modes = ratio_with_modes(equation, tree, finest.box, following.box, times, is_averaged=True)
        ratios.append(max(float(of_modes[0]), ratio_with_steps(equation, tree, finest.box, tau)))
    return ratios


def _ratio_of_truncated_noise(finest: Level) -> float:
    """Where the truncated noise cannot be averaged over, the corrections fall no faster than its variance does."""
    equation = finest.estimand.equation
    finer = finest.resolution.at(finest.resolution.number + 1)
    now = equation.unknown_variance(equation.box(finest.resolution.modes))
    then = equation.unknown_variance(equation.box(finer.modes))
    return then / now if then < now else 0.0


@lru_cache(maxsize=8)
def _ratio_under_memory(finest: Level) -> float:
    equation, boxes = finest.estimand.equation, (finest.box, finest.above().box)
    return ratio_of_the_noise(scheme_of_the_levels(equation), equation, boxes, finest.resolution.steps)


def _tail_variances(level: Level) -> Floats:
    """Returns each component's pointwise variance in the truncated modes, over which observables are averaged."""
    equation = level.estimand.equation
    return equation.noise.tail(level.box).variances(equation.final_time) / level.box.volume


@lru_cache(maxsize=8)
def _tails(level: Level, central_bytes: bytes) -> list[Tails | None]:
    """Models each quantity's tails from the central quantiles on this level. Every round asks for them again."""
    equation, qoi, time = level.estimand.equation, level.estimand.qoi, level.estimand.equation.final_time
    positions, weights = level.recorded_positions, level.places.weights
    at = {**dict(zip(AXES, positions.T, strict=False)), "t": np.full(len(positions), time)}
    sampled = CentralRange(*np.frombuffer(central_bytes).reshape(-1, len(positions), level.box.count))
    centrals = [CentralRange(*own) for own in np.moveaxis(np.array(sampled.with_normal(_tail_variances(level))), -1, 0)]
    each = zip(tail_models(equation, level.box, at, time, sampled.middle.T), centrals, strict=True)
    marginals = [model.quantiles(central, _LAST_SCORE, _MARGIN) for model, central in each]
    parts = independent_parts(equation, level.box, time)

    def tails_on(columns: slice, tree: Node, weights: Floats, parts: float) -> Tails:
        own = [Quantiles(scores, states[:, columns], normal[:, columns]) for scores, states, normal in marginals]
        every = tails_along_lines(tree, {name: values[columns] for name, values in at.items()}, weights, own, parts)
        return max(every, key=lambda tails: tails.variances[-1])

    integrals = zip(qoi.integral_columns, qoi.integrands.values(), strict=True)
    tails = {column: tails_on(slice(len(weights)), tree, weights, parts) for column, tree in integrals}
    for probe, (_, component) in enumerate(qoi.probes):
        position = len(weights) + probe // level.box.count
        own = slice(position, position + 1)
        tails[qoi.point_columns.start + probe] = tails_on(own, variable(UNKNOWNS[component]), np.ones(1), 1)
    for position, (column, each_point) in enumerate(pointwise(qoi).items(), len(weights) + len(qoi.points)):
        tails[column] = tails_on(slice(position, position + 1), each_point.tree, np.ones(1), 1)
    return [tails.get(column) for column in range(1, qoi.scalars)]


def _errors_of_overshoot(base: Level, states: Floats, depth: Floats, values: Floats) -> Floats:
    equation, qoi, weights = base.estimand.equation, base.estimand.qoi, base.places.weights
    at_places, at_probes, _ = np.hsplit(states, [len(weights), len(weights) + len(qoi.points)])

    def of_integral(tree: Node) -> float:
        errors = error_at_places(equation, tree, base.places.at(equation.final_time), at_places, depth)
        return float(errors.mean(axis=0) @ weights)

    errors, functionals = np.empty(len(values)), _quantities(qoi.functional_columns)
    errors[_quantities(qoi.integral_columns)] = list(map(of_integral, qoi.integrands.values()))
    unknowns = (variable(each.unknown) for each in equation.components)
    of_probes = [error_at_places(equation, unknown, {}, at_probes, depth) for unknown in unknowns]
    errors[len(qoi.observables) :] = np.mean(of_probes, axis=1).T.ravel()
    square = float(np.mean(at_places**2, axis=0).sum(axis=-1) @ weights)
    errors[functionals] = error_of_functionals(values[functionals], of_integral(qoi.square), square)
    return errors


def priors_of(
    levels: Sequence[Level], states: States | None, overshoot: Floats, peak_errors: Sequence[float], values: Floats
) -> Priors:
    """The middle three arguments are properties of the `Hierarchy`, and `values` are rough values of the quantities."""
    base, finest = levels[0], levels[-1]
    estimand, functionals = finest.estimand, _quantities(finest.estimand.qoi.functional_columns)
    least = max(_ratio_of_truncated_noise(finest), is_crossed_steeply(estimand.equation) * 2**-STEEP_ORDER)
    least = max(least, _ratio_under_memory(finest))
    least_ratios, shared_error = np.full(len(values), least), np.zeros(len(values))
    least_ratios[functionals] = np.maximum(least, _ratios_of_functionals(finest))
    if peak_errors:
        shared_error[functionals] = peak_errors
    if states is None:
        # With no noise to smooth them, the two ends of a jump are each known only to an interval of the quadrature.
        shared_error += 2 * _jumps_in_integrands(estimand) / min(quadrature_of(finest.box).intervals)
        return Priors(jumps=np.zeros_like(shared_error), shared_error=shared_error, least_ratio=least_ratios)
    tails = _tails(levels[len(states.of_corrections)], np.array(states.central()).tobytes())
    # The three points that stand for the noise beyond the modes reach no rare state, on any level.
    variance = float(_tail_variances(finest).max())
    shared_error += [each.error_of_averaging(variance) if each else 0.0 for each in tails]
    if overshoot.any():
        shared_error += _errors_of_overshoot(base, states.of_base, overshoot, values)
    predicted = [each for each in functionals if least_ratios[each] > _SLOW_RATIO]
    return Priors(_jump_sizes(estimand), shared_error, least_ratios, tails, predicted)
