"""Errors, rates and their standard errors, from the moments of each row's D.

For a strong error D is a squared distance, and error = (mean D)^p with p = ½. For a weak one it is a signed difference,
and error = |mean D|, with p = 1. Each rate is a linear combination c·ln(error). The rows share paths, so by the delta
method its variance is cᵀSc, where S_ij = p² Cov(D_i, D_j)/(n mean D_i mean D_j) is the covariance of the ln(error).
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracspde_solver.errors import Notice
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.statistics.summary import Moments

_EPSILON = 2.0**-52
# Below this, the fourth powers that the standard errors need underflow.
_SMALLEST_ERROR = 1e-70
_SETTLED_GAP = 0.15
_CLEAR_OF_ZERO = 2  # standard errors


def rounding_level(norms: Floats, steps: Sequence[int]) -> Floats:
    """Returns the distance that rounding alone may put between two solutions of these norms, after these steps."""
    return np.asarray(np.maximum(_EPSILON * (256 + 2 * np.asarray(steps)) * norms, _SMALLEST_ERROR))


class Rates:
    """One series' rates. `counts` are its rows' steps or modes, and `sizes` the moments of |D|, if D has a sign."""

    def __init__(self, counts: Sequence[int], moments: Moments, floor: Floats, sizes: Moments | None = None) -> None:
        mean, covariance, power = moments.mean, moments.variance, 1.0 if sizes else 0.5
        self._counts, self._samples, self._sizes = counts, moments.count, sizes or moments
        self._signs, self._errors = np.sign(mean), np.abs(mean) ** power
        self._is_flat = self._sizes.mean**power <= floor
        self._is_insignificant = ~self._is_flat & (self._errors <= floor)
        if sizes and covariance is not None:
            self._is_insignificant |= ~self._is_flat & (
                mean**2 <= _CLEAR_OF_ZERO**2 * covariance.diagonal() / moments.count
            )
        self._usable = ~(self._is_flat | self._is_insignificant)
        nonzero = np.where(np.abs(mean) > _SMALLEST_ERROR**2, mean, 1.0)
        self._logs, self._bases = power * np.log(np.abs(nonzero)), np.abs(nonzero) ** power
        self._log_covariance = (
            None if covariance is None else power**2 * covariance / nonzero / nonzero[:, None] / moments.count
        )

    def _stderr(self, weights: Floats) -> float | None:
        if self._log_covariance is None:
            return None
        return math.sqrt(max(0.0, float(np.einsum("i,ij,j", weights, self._log_covariance, weights))))

    def _rate_weights(self, rows: Sequence[int]) -> Floats | None:
        """Returns the weights that give minus the least-squares slope of ln(error) against ln(count), over `rows`."""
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
        rate, rate_stderr = self._estimate(self._rate_weights([index - 1, index]))
        error_stderr = self._stderr(np.eye(len(self._counts))[index])
        return {
            "error": error,
            "error_stderr": None if error_stderr is None else float(self._bases[index]) * error_stderr,
            "rate": rate,
            "rate_stderr": rate_stderr,
        }

    def fit(self) -> dict[str, Any]:
        """Fits a rate to the rows above rounding level, with Student's 95% interval."""
        from scipy.special import stdtrit

        rate, stderr = self._estimate(self._rate_weights(np.flatnonzero(self._usable).tolist()))
        if rate is None or stderr is None:
            return {"fitted_rate": rate, "fitted_rate_ci": None}
        half_width = float(stdtrit(self._samples - 1, 0.975)) * stderr
        return {"fitted_rate": rate, "fitted_rate_ci": [rate - half_width, rate + half_width]}

    def _listed(self, chosen: NDArray[np.bool_]) -> str:
        return ", ".join(str(self._counts[row]) for row in np.flatnonzero(chosen).tolist())

    def sizes(self) -> Moments:
        """Returns the moments of each row's |D|, without products. A row at rounding level has the mean 0."""
        return Moments(self._samples, self._sizes.mean * ~self._is_flat, self._sizes.comoment.diagonal())

    def rows_without_a_rate(self, series: str, unit: str) -> list[Notice]:
        notices = []
        if flat := self._listed(self._is_flat):
            detail = f"{series}: the error at {flat} {unit} is zero or at rounding level, and gives no rate."
            notices.append(Notice(code="rounding-level", detail=detail))
        if insignificant := self._listed(self._is_insignificant):
            detail = (
                f"{series}: the weak error at {insignificant} {unit} is within two standard errors of zero, and "
                "gives no rate. Take more samples, or an observable whose mean is not fixed by a symmetry."
            )
            notices.append(Notice(code="too-few-samples", detail=detail))
        return notices

    def unsettled_rates(self, series: str, unit: str) -> list[Notice]:
        if len(set(self._signs[self._usable])) > 1:
            detail = (
                f"{series}: the weak error changes sign between rows, so the study is not yet asymptotic. "
                f"Add rows with more {unit} before quoting a rate."
            )
            return [Notice(code="not-asymptotic", detail=detail)]
        last = len(self._counts) - 1
        before, after = self._rate_weights([last - 2, last - 1]), self._rate_weights([last - 1, last])
        if before is not None and after is not None:
            first, second = (float((weights * self._logs).sum()) for weights in (before, after))
            if abs(second - first) > _SETTLED_GAP + 2 * (self._stderr(after - before) or 0):
                detail = (
                    f"{series}: the last two rates, {first:.3f} and {second:.3f}, differ, so the study is not yet "
                    f"asymptotic. Add rows with more {unit} before quoting a rate."
                )
                return [Notice(code="not-asymptotic", detail=detail)]
        return []
