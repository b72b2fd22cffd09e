"""The threshold above which a statistic's estimated error gets a warning.

An error must be told if it is over both 2% of the statistic's scale and three standard errors. It must not be told if
it is under 0.5% or one. The check's estimate is good to a factor of about two, so the threshold lies midway. It is
never under the statistic's rounding error.
"""

from dataclasses import dataclass

import numpy as np

from fracspde_solver.diagnostics.check.bias import at_outputs
from fracspde_solver.diagnostics.check.coupled_runs import FLOOR, OWN, SIZE
from fracspde_solver.diagnostics.check.design import CheckedJob, Design
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.statistics.summary import Moments

# This is the geometric mean of 0.5% and 2%.
_SCALE_SHARE = 0.01
# This is about the geometric mean of one and three.
_STANDARD_ERRORS = 1.7


@dataclass(frozen=True)
class Thresholds:
    scale: Floats  # [statistic]
    limit: Floats  # [output time, statistic]: an error above it is told


def _scales(job: CheckedJob, coupled: Moments, job_mean: Floats) -> Floats:
    """A statistic may be zero by symmetry, so its scale is not its own size, but the largest over time of:

    ‖u‖² for the squared norm, ∫|h(u)| for an integrand h, the mean of its absolute value for any other observable, and
    the root mean square of its own component over the box for a probe.
    """
    qoi = job.qoi
    largest_square = job_mean[:, 0].max()
    integral_sizes = np.maximum(coupled.mean[..., SIZE].max(axis=0), np.abs(job_mean).max(axis=0))
    scales = np.empty(qoi.scalars)
    scales[0] = largest_square
    scales[qoi.observable_columns] = integral_sizes[qoi.observable_columns]
    of_coupled = coupled.mean[..., SIZE].max(axis=0)
    shares = of_coupled[qoi.point_columns] / of_coupled[0] if of_coupled[0] else 1
    scales[qoi.point_columns] = np.sqrt(shares * largest_square / job.stepped.volume)
    return scales


def _variances(design: Design, coupled: Moments, statistics: Moments) -> Floats:
    """Returns the variance of one of the job's samples. A job of one sample borrows that of the coupled runs."""
    if statistics.variance is not None:
        return statistics.variance
    if coupled.variance is not None:
        return at_outputs(design, coupled.variance[..., OWN, OWN])
    return np.zeros_like(statistics.mean)


def thresholds_for(design: Design, coupled: Moments, statistics: Moments) -> Thresholds:
    scale = _scales(design.job, coupled, statistics.mean)
    stderr = np.sqrt(_variances(design, coupled, statistics) / statistics.count)
    least = np.maximum(_SCALE_SHARE * scale, coupled.mean[..., FLOOR].max(axis=0))
    return Thresholds(scale, limit=np.maximum(least, _STANDARD_ERRORS * stderr))
