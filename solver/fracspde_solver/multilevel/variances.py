"""The variances to go by. Those that the samples show may be far too small. Arrays are [level, quantity]."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracspde_solver.diagnostics.rare_events.tails import UNMET_EVENTS, Tails
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.levels import ADDED, SQUARE
from fracspde_solver.multilevel.priors import Priors
from fracspde_solver.statistics.summary import Moments

# What rare paths add to a mean is known only roughly.
_MARGIN = 1.25
# A level that must look for rare paths multiplies its samples by at least this, so that it takes few rounds.
_SEARCH_GROWTH = 4
# A level that shows less than this share of the variance that rare paths give it has next to nothing to go by.
_BLIND_SHARE = 1e-3
# A level that varies less than this share of the base has not met the jump that the base allows for.
_UNMET_SHARE = 0.25
# The usual fall of the variance from one correction to the next where rare paths carry it, and the fastest likely one.
_USUAL_RATIO, _FASTEST_RATIO = 0.5, 1 / 32
# A variance from fewer samples may be far too small by chance.
_TRUSTED_SAMPLES = 1000
_NORMAL_KURTOSIS = 3
# A correction with less than this share of its level's own variance is nothing but rounding.
_ROUNDING_SHARE = 1e-20
# If the variance is a smaller share of the squared mean, rounding swamps the fourth moment.
_LEAST_RELATIVE_VARIANCE = 1e-10


class Variances(NamedTuple):
    """As in `Estimates`."""

    of_added: Floats
    own: Floats
    unseen: Floats


def _kurtosis(moments: Moments) -> Floats:
    """1 + Var (y − m)²/(Var y)², where Var (y − m)² = Var y² − 4m Cov(y, y²) + 4m² Var y."""
    mean, products = moments.mean[:, ADDED], moments.comoment / moments.count
    variance = products[:, ADDED, ADDED]
    with np.errstate(all="ignore"):
        of_square = products[:, SQUARE, SQUARE] - 4 * mean * products[:, ADDED, SQUARE] + 4 * mean**2 * variance
        kurtosis = np.nan_to_num(1 + of_square / variance / variance)
    return np.where(variance > _LEAST_RELATIVE_VARIANCE * mean**2, np.minimum(kurtosis, moments.count), 0)


def _allowance_for_kurtosis(variances: Floats, levels: Sequence[Moments]) -> Floats:
    """A variance rests on about m = n/kurtosis samples. A count seen as m may be m + 2√m + 3 on average."""
    inverse = np.array([np.maximum(_kurtosis(each) - _NORMAL_KURTOSIS, 0) / each.count for each in levels])
    return np.asarray(variances * (2 * np.sqrt(inverse) + UNMET_EVENTS * inverse))


def _unseen_variance(tails: Tails, samples: int) -> float:
    """That of the paths too rare for so many samples; or less, if leaving them out altogether errs by less."""
    in_mean, in_variance = tails.beyond(UNMET_EVENTS / samples)
    rounded_up = _SEARCH_GROWTH ** math.ceil(math.log(samples, _SEARCH_GROWTH))
    return min(in_variance, rounded_up * (_MARGIN * in_mean) ** 2)


def _shares_of_corrections(seen: Floats, seen_own: Floats, unseen_own: Floats) -> Floats:
    """Of a level's own variance, the share in what it adds. Rare paths are taken to be like those that it has met."""
    numbers = np.arange(len(seen))[:, None]
    has_seen = seen_own > _BLIND_SHARE * unseen_own
    measured = np.divide(seen, seen_own, out=np.zeros_like(seen), where=has_seen)
    return np.where(has_seen, np.clip(measured, _FASTEST_RATIO**numbers, 1), _USUAL_RATIO**numbers)


def _allow_for_a_jump(variances: Floats, seen_own: Floats, base_samples: int, jumps: Floats) -> Floats:
    """However unlikely the tails make it, a jump that n samples have not met may have the chance 1/n.

    A finer level that has not met it gets the base's variance, falling at order one.
    """
    raised = variances.copy()
    raised[0] = np.maximum(variances[0], jumps**2 / base_samples)
    is_unmet = (jumps > 0) & (seen_own < _UNMET_SHARE * raised[0])
    fall = _USUAL_RATIO ** np.arange(len(variances))[:, None]
    return np.asarray(np.maximum(raised, is_unmet * fall * raised[0]))


def _allowance_for_a_flip(seen: Floats, seen_own: Floats, samples: Sequence[int], jumps: Floats) -> Floats:
    """The correction of a jump is 0 unless its two runs end on different sides, which no sample may yet have done.

    The jump's squared height is at least four times the variance that it gives a run.
    """
    has_no_flip = (jumps > 0) & (seen < _ROUNDING_SHARE * seen_own)
    return np.asarray(has_no_flip * 4 * seen_own * UNMET_EVENTS / np.array(samples)[:, None])


def _distrust_few_samples(variances: Floats, samples: Sequence[int]) -> Floats:
    """A correction of few samples varies at least as the one above it does, and as the one below predicts."""
    raised = variances.copy()
    doubtful = [level for level in range(1, len(variances)) if samples[level] < _TRUSTED_SAMPLES]
    for level in reversed(doubtful):
        if level + 1 < len(variances):
            raised[level] = np.maximum(raised[level], raised[level + 1])
    for level in doubtful:
        if level > 1:  # The first has no correction below it.
            raised[level] = np.maximum(raised[level], _FASTEST_RATIO * raised[level - 1])
    return raised


def trusted_variances(levels: Sequence[Moments], seen: Floats, seen_own: Floats, priors: Priors) -> Variances:
    """`seen` are the samples' variances of what each level adds, and `seen_own` those of its finer run."""
    samples = [moments.count for moments in levels]
    unseen_own = np.zeros_like(seen)
    for quantity, tails in enumerate(priors.tails):
        if tails:
            unseen_own[:, quantity] = [_unseen_variance(tails, count) for count in samples]
    unseen = unseen_own * _shares_of_corrections(seen, seen_own, unseen_own) + _allowance_for_kurtosis(seen, levels)
    unseen += _allowance_for_a_flip(seen, seen_own, samples, priors.jumps)

    variances = _allow_for_a_jump(seen, seen_own, samples[0], priors.jumps)
    variances = _distrust_few_samples(variances, samples)
    # Any other base would have to allow for rare paths too, whatever its few samples show.
    least_own = np.where(priors.jumps > 0, variances[0], 0)
    return Variances(variances + unseen, np.maximum(seen_own + unseen_own, least_own), unseen)
