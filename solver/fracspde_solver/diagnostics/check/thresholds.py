"""How large an error in each statistic is worth a warning.

An error must be told if it is over both 2% of the statistic's scale and three standard errors. It must not be told if
it is under 0.5% or one. The twins' estimate is good to a factor of about two, so the line is drawn midway.
It is never under what rounding alone does to the statistic.
"""

from dataclasses import dataclass

import numpy as np

from fracspde_solver.diagnostics.check.bias import at_outputs
from fracspde_solver.diagnostics.check.coupled_runs import FLOOR, OWN, SIZE
from fracspde_solver.diagnostics.check.design import Design, Subject
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.statistics.summary import Moments

# The geometric mean of 0.5% and 2%.
_SCALE_SHARE = 0.01
# About the geometric mean of one and three.
_STANDARD_ERRORS = 1.7


@dataclass(frozen=True)
class Thresholds:
    scale: Floats  # [statistic]
    line: Floats  # [output time, statistic]: an error above it is told


def _scales(subject: Subject, twins: Moments, job_mean: Floats) -> Floats:
    """A statistic may be zero by symmetry, so its own size is no measure. Each is the largest over time of:

    ‖u‖² for the squared norm, ∫|h(u)| for an integrand h, the mean of its absolute value for any other observable, and
    the root mean square of its own component over the box for a probe.
    """
    watch = subject.watch
    largest_square = job_mean[:, 0].max()
    integral_sizes = np.maximum(twins.mean[..., SIZE].max(axis=0), np.abs(job_mean).max(axis=0))
    scales = np.empty(watch.scalars)
    scales[0] = largest_square
    scales[watch.observable_columns] = integral_sizes[watch.observable_columns]
    of_twins = twins.mean[..., SIZE].max(axis=0)
    shares = of_twins[watch.point_columns] / of_twins[0] if of_twins[0] else 1
    scales[watch.point_columns] = np.sqrt(shares * largest_square / subject.stepped.volume)
    return scales


def _variances(design: Design, twins: Moments, job: Moments) -> Floats:
    """Of one of the job's samples. A job of one sample has none of its own, and borrows that of the twins."""
    if job.variance is not None:
        return job.variance
    if twins.variance is not None:
        return at_outputs(design, twins.variance[..., OWN, OWN])
    return np.zeros_like(job.mean)


def yardstick_for(design: Design, twins: Moments, job: Moments) -> Thresholds:
    scale = _scales(design.subject, twins, job.mean)
    stderr = np.sqrt(_variances(design, twins, job) / job.count)
    least = np.maximum(_SCALE_SHARE * scale, twins.mean[..., FLOOR].max(axis=0))
    return Thresholds(scale, line=np.maximum(least, _STANDARD_ERRORS * stderr))
