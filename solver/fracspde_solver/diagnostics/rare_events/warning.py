"""`few-paths-dominate`: a few of the samples carry a mean, or paths that are too rare to be among them do."""

import math
from dataclasses import dataclass

import numpy as np

from fracspde_solver.diagnostics.rare_events.places import (
    Places,
    choose_places,
    depends_on_an_event,
    nearest_place,
    pointwise,
)
from fracspde_solver.diagnostics.rare_events.quantiles import independent_parts, tail_models
from fracspde_solver.diagnostics.rare_events.tails import RULE_OF_THREE, Tails, tails_along_lines
from fracspde_solver.equation.equation import Equation
from fracspde_solver.errors import Notice
from fracspde_solver.formula.algebra.terms import degree, is_given
from fracspde_solver.formula.tree import UNKNOWNS, Node
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.quantities.of_interest import Quantities
from fracspde_solver.space.box import Box
from fracspde_solver.statistics.summary import Moments

# An event rarer than one in a billion is not worth a warning.
_LAST_SCORE = 6
_TIMES = 3
# Samples surely meet what they are expected to meet so often.
_SURELY_SAMPLED = 10
# Up to this degree a polynomial of a normal hides nothing that the effective sample size would not show.
_PLAIN_DEGREE = 4
_STANDARD_ERRORS, _SCALE_SHARE = 2, 0.01
# The standard error of fewer samples is too uncertain to be called too small, unless it is 0.
_FEWEST_SAMPLES = 30
_FEWEST_PATHS = 10
# The square of a normal has a third of its samples as effective ones, and is no cause for alarm.
_LARGEST_SHARE = 1 / 5


def effective_samples_warning(names: list[str], sizes: Moments) -> list[Notice]:
    """Warns if a mean's effective sample size, (Σ|D|)²/ΣD², is too small for its standard error to hold.

    `sizes` has the moments of each mean's |D|, without products.
    """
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
class RareEvents:
    """Judges a simulation's means by the model of the tails."""

    equation: Equation
    box: Box
    qoi: Quantities
    times: list[float]
    statistics: Moments  # [time, statistic]
    field: Moments  # [time, component, node]

    def _suspects(self) -> dict[int, Node]:
        """Returns, by column, the integrands that grow fast enough for the tails of u to matter."""
        may_be_heavy = not all(is_given(noise.factor) for noise in self.equation.noise.parts)
        trees = {0: self.qoi.square, **dict(zip(self.qoi.integral_columns, self.qoi.integrands.values(), strict=True))}
        trees |= {column: each.tree for column, each in pointwise(self.qoi).items()}
        harmless_degree = 0 if may_be_heavy else _PLAIN_DEGREE
        return {column: tree for column, tree in trees.items() if degree(tree, *UNKNOWNS) > harmless_degree}

    def _missing(self, output: int, suspects: dict[int, Node]) -> Floats:
        """Returns how far the paths that are rarer than one in all the samples may move each statistic."""
        time, at_points = self.times[output], pointwise(self.qoi)
        integrands = {column: tree for column, tree in suspects.items() if column not in at_points}
        missing = np.zeros(self.qoi.scalars)
        if integrands:
            places = choose_places(self.box, integrands.values(), time)
            missing += self._missing_at(output, integrands, places, independent_parts(self.equation, self.box, time))
        for column in suspects.keys() - integrands.keys():
            place = nearest_place(self.box, at_points[column].position)
            missing += self._missing_at(output, {column: suspects[column]}, place, parts=1)
        return missing

    def _missing_at(self, output: int, suspects: dict[int, Node], places: Places, parts: float) -> Floats:
        time, at = self.times[output], places.at(self.times[output])
        means = self.field.mean[output][:, places.nodes]
        variances = self.field.comoment[output][:, places.nodes] / (self.field.count - 1)
        each = zip(tail_models(self.equation, self.box, at, time, means), means, variances, strict=True)
        marginals = [model.quantiles(model.central_quantiles(mean, var), _LAST_SCORE, 1) for model, mean, var in each]
        missing = np.zeros(self.qoi.scalars)
        for column, tree in suspects.items():
            every = tails_along_lines(tree, at, places.weights, marginals, parts)
            missing[column] = max(self._missing_by(tails, output, column) for tails in every)
        return missing

    def _missing_by(self, tails: Tails, output: int, column: int) -> float:
        samples = self.field.count
        in_mean, in_variance = tails.contribution(1 / samples)
        missing = min(in_mean, math.sqrt(in_variance / samples))
        # If the paths that the samples must have met vary less than predicted, the rarer ones will too.
        predicted = tails.variances[-1] - tails.contribution(_SURELY_SAMPLED / samples)[1]
        sampled = self.statistics.comoment[output, column] / (samples - 1)
        return missing * math.sqrt(sampled / predicted) if 0 < sampled < predicted else missing

    def _of_unsampled_events(self) -> list[Notice]:
        """Where no model of the tails applies, all that is known of an event is that no sample has met it."""
        samples, modelled = self.statistics.count, pointwise(self.qoi)
        for column, tree in zip(self.qoi.functional_columns, self.qoi.functionals.values(), strict=True):
            is_always_zero = not self.statistics.mean[:, column].any() and not self.statistics.comoment[:, column].any()
            if is_always_zero and column not in modelled and depends_on_an_event(tree):
                detail = (
                    f"In all {samples} samples {self.qoi.names()[column]} is 0, so its standard error says nothing. "
                    f"An event that they have not met may still have a chance of up to {RULE_OF_THREE / samples:.1g}. "
                    "Take more samples if that matters."
                )
                return [Notice(code="few-paths-dominate", detail=detail)]
        return []

    def warnings(self) -> list[Notice]:
        may_miss_events = self.statistics.count > RULE_OF_THREE and self.equation.is_random and self.times[-1] > 0
        return (self._of_unsampled_events() if may_miss_events else []) or self._of_tails()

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
                    f"Paths too rare for {samples} samples carry much of {self.qoi.names()[column]}: at "
                    f"t = {self.times[output]:.6g} it is {means[output, column]:.4g} with a standard error of "
                    f"{stderr[output, column]:.2g}, but they may move it by {missing[column]:.1g} or more. "
                    "Take far more samples, or ask for a tolerance with the kind expectation."
                )
                return [Notice(code="few-paths-dominate", detail=detail)]
        return []
