"""The levels' variances V_l, raised where the sample variances may be far too small. Arrays are [level, quantity]."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracspde_solver.diagnostics.rare_events.tails import RULE_OF_THREE, Tails
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.levels import DIFFERENCE, SQUARE
from fracspde_solver.multilevel.priors import Priors
from fracspde_solver.statistics.summary import Moments

# What rare paths add to a mean is known only roughly.
_MARGIN = 1.25
# A level that must look for rare paths multiplies its samples by at least this, so that it takes few rounds.
_SEARCH_GROWTH = 4
# A level that shows less than this share of the variance that rare paths give it has next to nothing to go by.
_BLIND_SHARE = 1e-3
# A level that varies less than this share of the base has not met the jump that the base allows for.
_UNSAMPLED_SHARE = 0.25
# Where rare events carry the variance, it usually falls by the first ratio a level, and at most by the second.
_USUAL_RATIO, _FASTEST_RATIO = 0.5, 1 / 32
# A variance from fewer samples may be far too small by chance.
_TRUSTED_SAMPLES = 1000
_NORMAL_KURTOSIS = 3
# A correction with less than this share of its level's own variance is nothing but rounding.
_ROUNDING_SHARE = 1e-20
# If the variance is a smaller share of the squared mean, rounding swamps the fourth moment.
_LEAST_RELATIVE_VARIANCE = 1e-10


class Variances(NamedTuple):
    """The `variances`, `own_variances` and `rare_event_variances` of `Estimates`."""

    of_difference: Floats
    own: Floats
    rare: Floats


def _kurtosis(moments: Moments) -> Floats:
    """Returns 1 + Var (y − m)²/(Var y)², where Var (y − m)² = Var y² − 4m Cov(y, y²) + 4m² Var y."""
    mean, products = moments.mean[:, DIFFERENCE], moments.comoment / moments.count
    variance = products[:, DIFFERENCE, DIFFERENCE]
    with np.errstate(all="ignore"):
        of_square = products[:, SQUARE, SQUARE] - 4 * mean * products[:, DIFFERENCE, SQUARE] + 4 * mean**2 * variance
        kurtosis = np.nan_to_num(1 + of_square / variance / variance)
    return np.where(variance > _LEAST_RELATIVE_VARIANCE * mean**2, np.minimum(kurtosis, moments.count), 0)


def _allowance_for_kurtosis(variances: Floats, levels: Sequence[Moments]) -> Floats:
    """A variance rests on about m = n/kurtosis samples. A count seen as m may be m + 2√m + 3 on average."""
    inverse = np.array([np.maximum(_kurtosis(each) - _NORMAL_KURTOSIS, 0) / each.count for each in levels])
    return np.asarray(variances * (2 * np.sqrt(inverse) + RULE_OF_THREE * inverse))


def _rare_event_variance(tails: Tails, samples: int) -> float:
    """Returns the variance of the paths too rare for so many samples, or less if leaving them out errs by less."""
    in_mean, in_variance = tails.contribution(RULE_OF_THREE / samples)
    rounded_up = _SEARCH_GROWTH ** math.ceil(math.log(samples, _SEARCH_GROWTH))
    return min(in_variance, rounded_up * (_MARGIN * in_mean) ** 2)


def _shares_of_corrections(sampled: Floats, sampled_own: Floats, rare_own: Floats) -> Floats:
    """Returns Var (P_l − P_l−1)/Var P_l, which is taken to hold for rare paths as it does for the sampled ones."""
    numbers = np.arange(len(sampled))[:, None]
    has_sampled = sampled_own > _BLIND_SHARE * rare_own
    measured = np.divide(sampled, sampled_own, out=np.zeros_like(sampled), where=has_sampled)
    return np.where(has_sampled, np.clip(measured, _FASTEST_RATIO**numbers, 1), _USUAL_RATIO**numbers)


def _allow_for_a_jump(variances: Floats, sampled_own: Floats, base_samples: int, jumps: Floats) -> Floats:
    """However unlikely the tails make it, a jump that n samples have not met may have the chance 1/n.

    A finer level that has not met it gets the base's variance, falling at order one.
    """
    raised = variances.copy()
    raised[0] = np.maximum(variances[0], jumps**2 / base_samples)
    is_unsampled = (jumps > 0) & (sampled_own < _UNSAMPLED_SHARE * raised[0])
    decay = _USUAL_RATIO ** np.arange(len(variances))[:, None]
    return np.asarray(np.maximum(raised, is_unsampled * decay * raised[0]))


def _allowance_for_a_crossing(sampled: Floats, sampled_own: Floats, samples: Sequence[int], jumps: Floats) -> Floats:
    """The correction of a jump is 0 unless its two runs end on different sides, which no sample may yet have done.

    The jump's squared height is at least four times the variance that it gives a run.
    """
    has_no_crossing = (jumps > 0) & (sampled < _ROUNDING_SHARE * sampled_own)
    return np.asarray(has_no_crossing * 4 * sampled_own * RULE_OF_THREE / np.array(samples)[:, None])


def _raise_undersampled(variances: Floats, samples: Sequence[int]) -> Floats:
    """A correction of few samples varies at least as the one above it does, and as the one below predicts."""
    raised = variances.copy()
    undersampled = [level for level in range(1, len(variances)) if samples[level] < _TRUSTED_SAMPLES]
    for level in reversed(undersampled):
        if level + 1 < len(variances):
            raised[level] = np.maximum(raised[level], raised[level + 1])
    for level in undersampled:
        if level > 1:  # The first has no correction below it.
            raised[level] = np.maximum(raised[level], _FASTEST_RATIO * raised[level - 1])
    return raised


def conservative_variances(
    levels: Sequence[Moments], sampled: Floats, sampled_own: Floats, priors: Priors
) -> Variances:
    """`sampled` has the sample variances of P_l − P_l−1, and `sampled_own` those of P_l."""
    samples = [moments.count for moments in levels]
    rare_own = np.zeros_like(sampled)
    for quantity, tails in enumerate(priors.tails):
        if tails:
            rare_own[:, quantity] = [_rare_event_variance(tails, count) for count in samples]
    rare = rare_own * _shares_of_corrections(sampled, sampled_own, rare_own) + _allowance_for_kurtosis(sampled, levels)
    rare += _allowance_for_a_crossing(sampled, sampled_own, samples, priors.jumps)

    variances = _allow_for_a_jump(sampled, sampled_own, samples[0], priors.jumps)
    variances = _raise_undersampled(variances, samples)
    # Any other base would have to allow for rare paths too, whatever its few samples show.
    least_own = np.where(priors.jumps > 0, variances[0], 0)
    return Variances(variances + rare, np.maximum(sampled_own + rare_own, least_own), rare)
