"""What the levels' samples say of the values, their standard errors and their bias. Arrays are [level, quantity]."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.kernels.arrays import Floats
from solver.multilevel.levels import ADDED, CONTROLS, FINE
from solver.statistics.controls import controlled
from solver.statistics.summary import Moments

CONFIDENCE = 1.96
FEWEST_CORRECTIONS = 3

# Corrections fall by at most the first ratio, which is order two; by the second if nothing else is known; and
# regularly only by less than the third.
_FASTEST, _UNKNOWN, _SLOWEST = 0.25, 0.5, 0.9
_CLEAR = 3  # standard errors
_MARGIN = 1.2
_UNMET = 0.25
_ROUNDING = 1e-14
# A variance from fewer samples is held to what the level below predicts at the fastest likely fall.
_TRUSTED_SAMPLES, _FASTEST_VARIANCE = 1000, 1 / 32


class Estimates:
    """From the base level's moments, and then each correction's.

    `unseen` is, for each quantity, how far an event that no sample has met might move it.
    `grain` is an error that the finest levels may share. `least_ratio` is how slowly the corrections are known to fall.
    """

    def __init__(self, levels: Sequence[Moments], unseen: Floats, grain: Floats, least_ratio: float) -> None:
        self.samples, self._grain = np.array([moments.count for moments in levels]), grain
        self.means, self.variances = np.stack([controlled(moments, ADDED, CONTROLS) for moments in levels], axis=1)
        self.variances[0] = np.maximum(self.variances[0], unseen**2 / self.samples[0])
        # Of each level's finer run, were it the base.
        self.own_variances = np.array([controlled(moments, FINE, CONTROLS)[1] for moments in levels])
        # A level whose values vary far less than the base's has not met the event yet.
        is_unmet = (unseen > 0) & (self.own_variances < _UNMET * self.variances[0])
        halving = _UNKNOWN ** np.arange(len(levels))[:, None]
        self.variances = np.maximum(self.variances, is_unmet * halving * self.variances[0])
        self.own_variances = np.maximum(self.own_variances, (unseen > 0) * self.variances[0])
        for level in range(2, len(levels)):
            if self.samples[level] < _TRUSTED_SAMPLES:
                self.variances[level] = np.maximum(self.variances[level], _FASTEST_VARIANCE * self.variances[level - 1])
        self._stderrs = np.sqrt(self.variances / self.samples[:, None])
        self.values = self.means.sum(axis=0)
        self.stderr = np.sqrt(np.sum(self._stderrs**2, axis=0))
        self._rounding = _ROUNDING * np.abs(self.means).sum(axis=0)
        measured, self.is_regular = self._ratios()
        self.ratio = np.clip(measured, max(_FASTEST, least_ratio), max(_SLOWEST, least_ratio))

    def _ratios(self) -> tuple[Floats, NDArray[np.bool_]]:
        """Of each correction to the one before: the larger of the last two that stand out of their sampling error."""
        ratio, is_regular = np.full(len(self.values), _UNKNOWN), np.full(len(self.values), True)
        is_clear = np.abs(self.means) > _CLEAR * self._stderrs + self._rounding
        for quantity in range(len(ratio)):
            means, clear = self.means[1:, quantity], is_clear[1:, quantity]
            pairs = [level for level in range(1, len(means)) if clear[level] and clear[level - 1]][-2:]
            found = [float(means[level] / means[level - 1]) for level in pairs]
            # A change of sign or a sudden fall may be two errors cancelling, of which the slower will take over.
            is_steady = len(found) == 2 and min(found) > 0.8 * _FASTEST and pairs[-1] == len(means) - 1
            ratio[quantity] = max([*map(abs, found), 0 if is_steady else _UNKNOWN])
            if len(means) > 1 and clear[-1]:
                before = abs(means[-2]) + 2 * self._stderrs[-2, quantity]
                has_risen = abs(means[-1]) - 2 * self._stderrs[-1, quantity] > _SLOWEST * before
                is_regular[quantity] = not has_risen
        return ratio, is_regular

    def bias(self, doubt: float = 0.0) -> Floats:
        """The sum of all further corrections, with each one seen taken `doubt` standard errors smaller.

        The last may be small by chance, so it is bounded by what the ones before it predict.
        """
        sizes = np.maximum(np.abs(self.means) - doubt * self._stderrs, 0)[:0:-1][:FEWEST_CORRECTIONS]
        last = np.max(sizes * self.ratio ** np.arange(len(sizes))[:, None], axis=0, initial=0)
        return np.asarray(_MARGIN * last * self.ratio / (1 - self.ratio) + self._grain + self._rounding)

    def is_settled(self, tolerance: float) -> NDArray[np.bool_]:
        """Whether the bias can be trusted: the corrections fall regularly, or are far too small to matter."""
        is_negligible = np.abs(self.means[-1]) < tolerance / 100
        return np.asarray((len(self.means) > FEWEST_CORRECTIONS) & (self.is_regular | is_negligible))

    def meets(self, tolerance: float, bias_share: float = 1.0) -> bool:
        bias = self.bias()
        is_within = (bias + CONFIDENCE * self.stderr <= tolerance) & (bias <= bias_share * tolerance)
        return bool(np.all(is_within & self.is_settled(tolerance)))
