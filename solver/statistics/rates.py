"""Errors, rates and their standard errors, from the moments of the squared distances D.

error = √(mean D), and each rate is a linear combination c·ln(error). The rows share paths, so by the delta method
its variance is cᵀSc, where S_ij = Cov(D_i, D_j)/(4 n mean D_i mean D_j) is the covariance of the ln(error).
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.errors import Notice
from solver.kernels.arrays import Floats
from solver.statistics.effective_paths import dominance_warning

_EPSILON = 2.0**-52
# Below this, the fourth powers that the standard errors need underflow.
_SMALLEST_ERROR = 1e-70
_SETTLED_GAP = 0.15


def rounding_level(norms: Floats, steps: Sequence[int]) -> Floats:
    """The distance that rounding alone may put between two solutions of these norms, after these steps."""
    return np.asarray(np.maximum(_EPSILON * (256 + 2 * np.asarray(steps)) * norms, _SMALLEST_ERROR))


class Rates:
    """One series. `counts` are its rows' steps or modes, and `covariance` is that of one sample's D."""

    def __init__(self, counts: Sequence[int], mean: Floats, covariance: Floats | None, samples: int, floor: Floats):
        self._counts, self._samples = counts, samples
        self._errors = np.sqrt(mean)
        self._usable = self._errors > floor
        positive = np.where(mean > 0, mean, 1.0)
        self._logs = np.log(positive) / 2
        self._spread = None if covariance is None else covariance / positive / positive[:, None] / (4 * samples)
        self._squares = None if covariance is None else covariance.diagonal() * (samples - 1)

    def _stderr(self, weights: Floats) -> float | None:
        if self._spread is None:
            return None
        return math.sqrt(max(0.0, float(np.einsum("i,ij,j", weights, self._spread, weights))))

    def _slope(self, rows: Sequence[int]) -> Floats | None:
        """The weights that give minus the least-squares slope of ln(error) against ln(count), over `rows`."""
        if len(rows) < 2 or min(rows) < 0 or not self._usable[list(rows)].all():
            return None
        centred = np.log([self._counts[row] for row in rows])
        centred -= centred.mean()
        weights = np.zeros(len(self._counts))
        weights[list(rows)] = -centred / (centred**2).sum()
        return weights

    def _estimate(self, weights: Floats | None) -> tuple[float | None, float | None]:
        return (None, None) if weights is None else (float((weights * self._logs).sum()), self._stderr(weights))

    def row(self, index: int) -> dict[str, float | None]:
        error = float(self._errors[index])
        rate, rate_stderr = self._estimate(self._slope([index - 1, index]))
        error_stderr = self._stderr(np.eye(len(self._counts))[index])
        return {
            "error": error,
            "error_stderr": None if error_stderr is None else error * error_stderr,
            "rate": rate,
            "rate_stderr": rate_stderr,
        }

    def fit(self) -> dict[str, Any]:
        """Over the rows above rounding level, with Student's 95% interval."""
        from scipy.special import stdtrit

        rate, stderr = self._estimate(self._slope(np.flatnonzero(self._usable).tolist()))
        if rate is None or stderr is None:
            return {"fitted_rate": rate, "fitted_rate_ci": None}
        half_width = float(stdtrit(self._samples - 1, 0.975)) * stderr
        return {"fitted_rate": rate, "fitted_rate_ci": [rate - half_width, rate + half_width]}

    def warnings(self, series: str, unit: str) -> list[Notice]:
        notices = []
        if flat := [str(count) for count, usable in zip(self._counts, self._usable, strict=True) if not usable]:
            detail = f"{series}: the error at {', '.join(flat)} {unit} is zero or at rounding level, and gives no rate."
            notices.append(Notice(code="rounding-level", detail=detail))
        if self._squares is not None:
            names = [f"the error of {series} at {count} {unit}" for count in self._counts]
            notices += dominance_warning(names, self._samples, self._errors**2 * self._usable, self._squares)
        last = len(self._counts) - 1
        before, after = self._slope([last - 2, last - 1]), self._slope([last - 1, last])
        if before is not None and after is not None:
            first, second = (float((weights * self._logs).sum()) for weights in (before, after))
            if abs(second - first) > _SETTLED_GAP + 2 * (self._stderr(after - before) or 0):
                detail = (
                    f"{series}: the last two rates, {first:.3f} and {second:.3f}, differ, so the study is not yet "
                    f"asymptotic. Add rows with more {unit} before quoting a rate."
                )
                notices.append(Notice(code="not-asymptotic", detail=detail))
        return notices
