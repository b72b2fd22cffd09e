"""`few-paths-dominate` for a simulation, where the paths that would carry a mean are not among its samples."""

import math
from dataclasses import dataclass

import numpy as np

from fracspde_solver.diagnostics.rare_events.places import (
    Places,
    choose_places,
    nearest_place,
    pointwise,
    waits_for_an_event,
)
from fracspde_solver.diagnostics.rare_events.quantiles import dynamics_of_each, independent_parts
from fracspde_solver.diagnostics.rare_events.tails import UNMET_EVENTS, Tails, tails_along_lines
from fracspde_solver.equation.equation import Equation
from fracspde_solver.errors import Notice
from fracspde_solver.formula.algebra.terms import degree, is_given
from fracspde_solver.formula.states import UNKNOWNS
from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.of_interest import Watch
from fracspde_solver.space.box import Box
from fracspde_solver.statistics.summary import Moments

# An event rarer than one in a billion is not worth a warning.
_LAST_SCORE = 6
_TIMES = 3
# Samples surely meet what they are expected to meet so often.
_SURELY_MET = 10
# Up to this degree a polynomial of a normal hides nothing that the count of effective paths would not show.
_PLAIN_DEGREE = 4
_STANDARD_ERRORS, _SCALE_SHARE = 2, 0.01
# The standard error of fewer samples is too uncertain to be called too small, unless it is 0.
_FEWEST_SAMPLES = 30
_FEWEST_PATHS = 10
# The square of a normal has a third of its samples as effective ones, and is no cause for alarm.
_LARGEST_SHARE = 1 / 5


def dominance_warning(names: list[str], sizes: Moments) -> list[Notice]:
    """For the worst of some means. `sizes` has the moments of each one's |D|, without products."""
    samples, mean_size, squares = sizes.count, sizes.mean, sizes.comoment
    with np.errstate(all="ignore"):
        effective = np.where(mean_size > 0, samples / (1 + squares / samples / mean_size / mean_size), samples)
    worst = int(np.argmin(np.nan_to_num(effective, nan=samples)))
    if not effective[worst] < min(_FEWEST_PATHS, _LARGEST_SHARE * samples):
        return []
    wanted = int(float(f"{samples * 5 * _FEWEST_PATHS / effective[worst]:.1g}"))
    detail = (
        f"A few paths carry {names[worst]}: only {effective[worst]:.2g} of the {samples} effectively count, so its "
        f"standard error, and any interval made from it, is not to be trusted. Take more samples: {wanted} or more."
    )
    return [Notice(code="few-paths-dominate", detail=detail)]


@dataclass(frozen=True)
class RarePaths:
    equation: Equation
    box: Box
    watch: Watch
    times: list[float]
    statistics: Moments  # [time, statistic]
    field: Moments  # [time, component, node]

    def _suspects(self) -> dict[int, Node]:
        """By their columns."""
        may_be_heavy = not all(is_given(noise.factor) for noise in self.equation.noise.parts)
        trees = {
            0: self.watch.square,
            **dict(zip(self.watch.integral_columns, self.watch.integrands.values(), strict=True)),
        }
        trees |= {column: each.tree for column, each in pointwise(self.watch).items()}
        return {
            column: tree
            for column, tree in trees.items()
            if degree(tree, *UNKNOWNS) > (0 if may_be_heavy else _PLAIN_DEGREE)
        }

    def _missing(self, output: int, suspects: dict[int, Node]) -> Floats:
        """For each statistic, by how much the paths rarer than one in all the samples may move it."""
        time, at_points = self.times[output], pointwise(self.watch)
        integrands = {column: tree for column, tree in suspects.items() if column not in at_points}
        missing = np.zeros(self.watch.scalars)
        if integrands:
            places, parts = (
                choose_places(self.box, integrands.values(), time),
                independent_parts(self.equation, self.box, time),
            )
            missing += self._missing_at(output, integrands, places, parts)
        for column in suspects.keys() - integrands.keys():
            place = nearest_place(self.box, at_points[column].position)
            missing += self._missing_at(output, {column: suspects[column]}, place, parts=1)
        return missing

    def _missing_at(self, output: int, suspects: dict[int, Node], places: Places, parts: float) -> Floats:
        time, at = self.times[output], places.at(self.times[output])
        means = self.field.mean[output][:, places.nodes]
        variances = self.field.comoment[output][:, places.nodes] / (self.field.count - 1)
        each = zip(dynamics_of_each(self.equation, self.box, at, time, means), means, variances, strict=True)
        reaches = [own.reach(own.spread_from(mean, variance), _LAST_SCORE, 1) for own, mean, variance in each]
        missing = np.zeros(self.watch.scalars)
        for column, tree in suspects.items():
            every = tails_along_lines(tree, at, places.weights, reaches, parts)
            missing[column] = max(self._missing_by(tails, output, column) for tails in every)
        return missing

    def _missing_by(self, tails: Tails, output: int, column: int) -> float:
        samples = self.field.count
        in_mean, in_variance = tails.beyond(1 / samples)
        missing = min(in_mean, math.sqrt(in_variance / samples))
        # If the paths that the samples must have met vary less than foretold, the rarer ones will too.
        foretold = tails.variances[-1] - tails.beyond(_SURELY_MET / samples)[1]
        seen = self.statistics.comoment[output, column] / (samples - 1)
        return missing * math.sqrt(seen / foretold) if 0 < seen < foretold else missing

    def _of_unmet_events(self) -> list[Notice]:
        """Where no model of the tails applies, all that is known of an event is that no sample has met it."""
        samples, modelled = self.statistics.count, pointwise(self.watch)
        for column, tree in zip(self.watch.functional_columns, self.watch.composites.values(), strict=True):
            is_always_zero = not self.statistics.mean[:, column].any() and not self.statistics.comoment[:, column].any()
            if is_always_zero and column not in modelled and waits_for_an_event(tree):
                detail = (
                    f"In all {samples} samples {self.watch.names()[column]} is 0, so its standard error says nothing. "
                    f"An event that they have not met may still have a chance of up to {UNMET_EVENTS / samples:.1g}. "
                    "Take more samples if that matters."
                )
                return [Notice(code="few-paths-dominate", detail=detail)]
        return []

    def warnings(self) -> list[Notice]:
        may_miss_events = self.statistics.count > UNMET_EVENTS and self.equation.is_random and self.times[-1] > 0
        return (self._of_unmet_events() if may_miss_events else []) or self._of_tails()

    def _of_tails(self) -> list[Notice]:
        variance, suspects = self.statistics.variance, self._suspects()
        if variance is None or not suspects or not self.equation.is_random:
            return []
        samples, means = self.statistics.count, self.statistics.mean
        stderr, scales = np.sqrt(variance / samples), np.abs(means).max(axis=0)
        last = len(self.times) - 1
        for output in dict.fromkeys(math.ceil(last * share / _TIMES) for share in range(_TIMES, 0, -1)):
            missing = self._missing(output, suspects)
            is_due = missing > np.maximum(_STANDARD_ERRORS * stderr[output], _SCALE_SHARE * scales)
            for column in np.flatnonzero(is_due & ((samples >= _FEWEST_SAMPLES) | (stderr[output] == 0))):
                detail = (
                    f"Paths too rare for {samples} samples carry much of {self.watch.names()[column]}: at "
                    f"t = {self.times[output]:.6g} it is {means[output, column]:.4g} with a standard error of "
                    f"{stderr[output, column]:.2g}, but they may move it by {missing[column]:.1g} or more. "
                    "Take far more samples, or ask for a tolerance with the kind expectation."
                )
                return [Notice(code="few-paths-dominate", detail=detail)]
        return []
