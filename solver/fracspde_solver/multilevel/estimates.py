"""The multilevel estimator: each value, its standard error, and its bias from the corrections' weak rate.

Arrays are [level, quantity], or [quantity]. The first level is the base, and each further one is a correction.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fracspde_solver.diagnostics.rare_events.tails import RULE_OF_THREE
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.levels import CONTROLS, DIFFERENCE, FINE
from fracspde_solver.multilevel.priors import Priors
from fracspde_solver.multilevel.variances import conservative_variances
from fracspde_solver.statistics.controls import controlled
from fracspde_solver.statistics.summary import Moments

Booleans = NDArray[np.bool_]

# A normal mean lies within so many standard errors with probability 95%.
CONFIDENCE = 1.96
# Three corrections give two ratios, and so show whether they fall steadily.
FEWEST_CORRECTIONS = 3

# A correction that is this many standard errors from zero is no accident of sampling.
_SIGNIFICANT_STDERRS = 3
# A correction has risen only if it still has when both it and the one before are moved by so many standard errors.
_RISE_STDERRS = 2
# At weak order two, a correction is this share of the one before. No faster convergence is trusted to go on.
_FASTEST_RATIO = 0.25
# A measured ratio may fall this far short of the fastest by chance. Below that, errors are cancelling.
_FASTEST_STEADY_RATIO = 0.8 * _FASTEST_RATIO
# Weak order one is assumed until the levels show a steady ratio.
_USUAL_RATIO = 0.5
# Corrections with a larger ratio do not converge regularly, and their sum cannot be extrapolated.
_SLOWEST_RATIO = 0.9
# The bias is an extrapolation, so it is stated a little larger.
_BIAS_MARGIN = 1.2
# Rounding alone may give a mean this relative error.
_ROUNDING = 1e-14
# A correction this many times smaller than the tolerance does not matter, however irregular it is.
_NEGLIGIBLE_FACTOR = 100


def _measured_ratio(corrections: Floats, is_significant: Booleans) -> float:
    """Returns the larger of the last two ratios between significant neighbouring corrections of one quantity.

    A change of sign or a sudden drop may be two errors cancelling, of which the slower will take over. So a ratio under
    the usual one counts only if it is steady up to the finest level.
    """
    levels = [level for level in range(1, len(corrections)) if is_significant[level] and is_significant[level - 1]][-2:]
    ratios = [float(corrections[level] / corrections[level - 1]) for level in levels]
    reaches_the_finest = len(levels) == 2 and levels[-1] == len(corrections) - 1
    if reaches_the_finest and min(ratios) > _FASTEST_STEADY_RATIO:
        return max(ratios)
    return max([_USUAL_RATIO, *map(abs, ratios)])


def _least_likely_ratio(corrections: Floats, stderrs: Floats) -> float:
    """Bounds the last two ratios' geometric mean from below. Near 1, sampling error alone would multiply the bias."""
    if len(corrections) < FEWEST_CORRECTIONS:
        return 0.0
    at_least = max(abs(corrections[-1]) - _RISE_STDERRS * stderrs[-1], 0)
    at_most = abs(corrections[-3]) + _RISE_STDERRS * stderrs[-3]
    return float(np.sqrt(at_least / at_most)) if at_most else 0.0


@dataclass(frozen=True)
class Estimates:
    samples: Floats  # [level]
    means: Floats
    variances: Floats  # of one sample
    own_variances: Floats  # of one sample of each level's finer run, were it the base
    rare_event_variances: Floats  # the part of `variances` that is owed to paths which the samples have not met
    priors: Priors

    @classmethod
    def of(cls, levels: Sequence[Moments], priors: Priors) -> "Estimates":
        samples = np.array([moments.count for moments in levels])
        difference = [controlled(moments, DIFFERENCE, CONTROLS) for moments in levels]
        means = np.array([mean for mean, _ in difference])
        sampled = np.array([variance for _, variance in difference])
        sampled_own = np.array([controlled(moments, FINE, CONTROLS)[1] for moments in levels])
        return cls(samples, means, *conservative_variances(levels, sampled, sampled_own, priors), priors)

    @property
    def as_sampled(self) -> "Estimates":
        """Drops the allowance for rare events from the variances. It shrinks as samples come in."""
        sampled = self.variances - self.rare_event_variances
        return replace(self, variances=sampled, rare_event_variances=0 * self.variances)

    @cached_property
    def values(self) -> Floats:
        return np.asarray(self.means.sum(axis=0))

    @cached_property
    def stderr(self) -> Floats:
        """Returns √(Σ V_l/N_l), since the levels' samples are independent."""
        return np.asarray(np.sqrt(np.sum(self._stderrs**2, axis=0)))

    @cached_property
    def _stderrs(self) -> Floats:
        return np.sqrt(self.variances / self.samples[:, None])

    @cached_property
    def _rounding(self) -> Floats:
        return np.asarray(_ROUNDING * np.abs(self.means).sum(axis=0))

    @cached_property
    def _is_significant(self) -> Booleans:
        return np.abs(self.means) > _SIGNIFICANT_STDERRS * self._stderrs + self._rounding

    @cached_property
    def ratio(self) -> Floats:
        """Estimates 2^−α for the weak rate α: the ratio of each correction still to come to the one before it."""
        quantities = range(len(self.values))
        measured = [_measured_ratio(self.means[1:, each], self._is_significant[1:, each]) for each in quantities]
        for each in self.priors.predicted:
            measured[each] = _least_likely_ratio(self.means[1:, each], self._stderrs[1:, each])
        least = self.priors.least_ratio
        return np.asarray(np.clip(measured, np.maximum(_FASTEST_RATIO, least), np.maximum(_SLOWEST_RATIO, least)))

    def _last_correction(self, discount: float) -> Floats:
        """Returns the finest correction's size, or what earlier ones predict, since it may be small by chance."""
        sizes = np.maximum(np.abs(self.means) - discount * self._stderrs, 0)
        finest_first = sizes[1:][::-1][:FEWEST_CORRECTIONS]
        predictions = finest_first * self.ratio ** np.arange(len(finest_first))[:, None]
        return np.asarray(np.maximum(np.max(predictions, axis=0, initial=0), self._unsampled_correction))

    @cached_property
    def _unsampled_correction(self) -> Floats:
        """Bounds the finest correction of an event that converges slowly, and is significant on no level.

        Coarse peaks fall short of an event, and then hardly a sample differs between two levels. A level k below the
        finest has a correction r^−k times as large, so its samples count for so many more.
        """
        unsampled, levels_below = np.zeros(len(self.values)), np.arange(len(self.samples) - 1)[::-1]
        for each in self.priors.predicted:
            if len(levels_below) and not self._is_significant[1:, each].any():
                trials = np.sum(self.samples[1:] / self.ratio[each] ** levels_below)
                unsampled[each] = RULE_OF_THREE * self.priors.jumps[each] / trials
        return unsampled

    def bias(self, discount: float = 0.0) -> Floats:
        """Sums all further corrections, c (r + r² + …) = c r/(1 − r), for the last one c and the ratio r.

        Each sampled correction is taken `discount` standard errors smaller.
        """
        further = _BIAS_MARGIN * self._last_correction(discount) * self.ratio / (1 - self.ratio)
        return np.asarray(further + self.priors.shared_error + self._rounding)

    def _has_risen(self) -> Booleans:
        """Marks the quantities whose last correction is significantly too large for convergence."""
        last_at_least = np.abs(self.means[-1]) - _RISE_STDERRS * self._stderrs[-1]
        before_at_most = np.abs(self.means[-2]) + _RISE_STDERRS * self._stderrs[-2]
        return np.asarray(self._is_significant[-1] & (last_at_least > _SLOWEST_RATIO * before_at_most))

    def rests_on_rare_events(self, quantity: int) -> bool:
        """Tells whether most of its standard error is owed to paths that no sample has met."""
        return bool(2 * np.sum(self.rare_event_variances[:, quantity] / self.samples) > self.stderr[quantity] ** 2)

    def is_settled(self, tolerance: float) -> bool:
        """Tells whether every bias can be trusted: the corrections fall regularly, or are far too small to matter."""
        if len(self.means) <= FEWEST_CORRECTIONS:
            return False
        is_negligible = np.abs(self.means[-1]) < tolerance / _NEGLIGIBLE_FACTOR
        return bool(np.all(~self._has_risen() | is_negligible))

    def meets(self, tolerance: float, bias_share: float = 1.0) -> bool:
        """Tells whether every value is within the tolerance, with a bias that takes no more than that share of it."""
        bias = self.bias()
        is_within = bias + CONFIDENCE * self.stderr <= tolerance
        leaves_room = bias <= bias_share * tolerance
        return bool(np.all(is_within & leaves_room)) and self.is_settled(tolerance)
