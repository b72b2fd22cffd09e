"""Estimates each statistic's discretisation error from the check's differences, and tests it for significance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fracspde_solver.diagnostics.check.coupled_runs import MODES, MOMENTS, NOISE, OWN, SIZE, STEPS
from fracspde_solver.diagnostics.check.design import CheckedJob, Design
from fracspde_solver.diagnostics.check.subsampling import SubsampledErrors
from fracspde_solver.kernels.arrays import Floats, unpadded
from fracspde_solver.schemes.noise_orders import share_of_variance_missed
from fracspde_solver.statistics.summary import Moments, Summary

# Fewer paths than this are too few for a regression, and for a strict test of significance.
_FEW_PATHS = 8
_FEWEST_EFFECTIVE_PATHS = 3
# A difference is significant at this many of its own standard errors, since a job has many to choose from.
_SIGNIFICANCE = 3.5
# With few paths no more can be asked, or real errors would pass.
_SIGNIFICANCE_OF_FEW = 2.5
# Parts of opposite sign are not known well enough to cancel to less than this share of their sizes.
_LEAST_UNCANCELLED = 0.2
# This floor prevents a division by zero.
TINY = 1e-300
# The share of the variance that a scheme misses is worked out at so many times, and interpolated.
_TIMES = 4
# That error is taken to be no more than so many standard errors above what the coupled runs found.
_STDERRS = 2
_LEAST_SHARE_KEPT = 0.05


@dataclass(frozen=True)
class BiasEstimate:
    """The absolute size of each error, as [output time, statistic]."""

    total: Floats
    parts: Floats  # with one more axis, for STEPS, MODES, NOISE and ROUNDING
    is_significant: NDArray[np.bool_]


def at_outputs(design: Design, values: Floats) -> Floats:
    """Interpolates along the first axis, from the comparison times to the output times."""
    known = np.array(design.comparison_steps) / design.common_steps
    wanted = np.array(design.job.output_steps) / design.job.steps
    return np.apply_along_axis(lambda column: np.interp(wanted, known, column), 0, values)


def _can_regress(design: Design, paths: int) -> bool:
    """The check's copy of the job's run must have the job's law, and far fewer paths than the job has samples."""
    job = design.job
    has_same_law = design.refines and job.whole.modes == job.stepped.modes
    return has_same_law and _FEW_PATHS <= paths < job.samples / 2


def _rests_on_few_paths(design: Design, coupled: Moments) -> NDArray[np.bool_]:
    """Tests the observables' effective sample size, (Σ |h|)²/Σ |h|². A regression on one rare event means nothing."""
    is_few = np.zeros(coupled.mean.shape[:-1], dtype=bool)
    columns = design.job.qoi.observable_columns
    sums = coupled.count * coupled.mean[:, columns, SIZE]
    squares = coupled.comoment[:, columns, SIZE, SIZE] + sums**2 / coupled.count
    is_few[:, columns] = sums**2 < _FEWEST_EFFECTIVE_PATHS * squares
    return is_few


def _parts_and_covariance(design: Design, coupled: Moments, job_mean: Floats) -> tuple[Floats, Floats]:
    """Returns the means of the error's parts, and the covariance of those means.

    A difference often grows with the path's own value, whose mean the job knows far better than the check does. As a
    control variate it removes that share of the sampling error, which is most of it under multiplicative noise.
    """
    parts = coupled.mean[..., :OWN]
    covariance = coupled.comoment / max(coupled.count - 1, 1) / coupled.count
    if not _can_regress(design, coupled.count):
        return parts, covariance[..., :OWN, :OWN]
    with_own = covariance[..., OWN, :OWN]
    of_own = covariance[..., OWN, OWN, None]
    can_fit = (of_own > 0) & ~_rests_on_few_paths(design, coupled)[..., None]
    coefficients = np.divide(with_own, of_own, out=np.zeros_like(with_own), where=can_fit)
    # Comparisons are counted in the refined run's steps, of which there are twice as many.
    outputs = np.searchsorted(design.job.output_steps, np.array(design.comparison_steps) // 2)
    gap = job_mean[outputs] - coupled.mean[..., OWN]
    residual = covariance[..., :OWN, :OWN] - coefficients[..., None] * with_own[..., None, :]
    # The fitted coefficient's own error raises the variance by (n − 1)/(n − 3).
    return parts + coefficients * gap[..., None], residual * (coupled.count - 1) / (coupled.count - 3)


def _shrinkage_weights(parts: Floats, covariance: Floats, significance: float) -> Floats:
    """Returns w = max(0, 1 − significance · (stderr/part)²), which shrinks an insignificant part to 0."""
    stderr = np.sqrt(np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 0))
    sizes = np.maximum(np.abs(parts), TINY)
    return np.asarray(1 - (np.minimum(np.sqrt(significance) * stderr, sizes) / sizes) ** 2)


def _size_of_the_sum(parts: Floats) -> Floats:
    return np.asarray(np.maximum(np.abs(parts.sum(axis=-1)), _LEAST_UNCANCELLED * np.abs(parts).sum(axis=-1)))


def _stderr_of_the_sum(weights: Floats, covariance: Floats) -> Floats:
    """Returns √(wᵀ C w), for the weights w and the covariance C."""
    return np.asarray(np.sqrt(np.maximum(np.einsum("...i,...ij,...j", weights, covariance, weights), 0)))


def estimate_bias(design: Design, coupled: Moments, job_mean: Floats) -> BiasEstimate:
    significance = _SIGNIFICANCE if coupled.count >= _FEW_PATHS else _SIGNIFICANCE_OF_FEW
    parts, covariance = _parts_and_covariance(design, coupled, job_mean)
    weights = _shrinkage_weights(parts, covariance, significance)
    shrunk = weights * parts
    total = at_outputs(design, _size_of_the_sum(shrunk))
    stderr = at_outputs(design, _stderr_of_the_sum(weights, covariance))
    return BiasEstimate(total, np.abs(at_outputs(design, shrunk)), is_significant=total >= significance * stderr)


def _from_subsampling(subsampled: SubsampledErrors, like: BiasEstimate) -> BiasEstimate:
    """Returns the errors that subsampling finds. They are 0 but for the functionals."""
    columns = subsampled.job.qoi.functional_columns
    parts, variances = np.zeros_like(like.parts), np.zeros_like(like.total)
    for part, (size, stderr) in ((STEPS, subsampled.of_steps()), (NOISE, subsampled.of_modes())):
        weights = _shrinkage_weights(size[..., None], stderr[..., None, None] ** 2, _SIGNIFICANCE_OF_FEW)[..., 0]
        parts[:, columns, part] = weights * size
        variances[:, columns] += (weights * stderr) ** 2
    of_steps, of_nodes = subsampled.peak_errors()
    parts[:, columns, STEPS] = np.maximum(parts[:, columns, STEPS], of_steps)
    parts[:, columns, MODES] = np.maximum(of_nodes - parts[:, columns, NOISE], 0)
    total = parts.sum(axis=-1)
    return BiasEstimate(total, parts, is_significant=total > _SIGNIFICANCE_OF_FEW * np.sqrt(variances))


def larger_of(first: BiasEstimate, second: BiasEstimate) -> BiasEstimate:
    """Combines two estimates of one error. The larger counts, unless only the smaller is significant."""
    first_counts = first.is_significant | ~second.is_significant
    second_counts = second.is_significant | ~first.is_significant | (first.total == 0)
    total = np.maximum(first_counts * first.total, second_counts * second.total)
    parts = np.maximum(first_counts[..., None] * first.parts, second_counts[..., None] * second.parts)
    return BiasEstimate(total, parts, (first.is_significant & (first.total >= total)) | second.is_significant)


def with_subsampling(coupled: BiasEstimate, subsampled: SubsampledErrors) -> BiasEstimate:
    return larger_of(coupled, _from_subsampling(subsampled, coupled))


def _missed_over_kept(job: CheckedJob) -> Floats:
    """Returns s/(1 − s) at each output time, for the share s of the linear equation's variance that the steps miss."""
    outputs = np.maximum(job.output_steps, 1)
    picks = np.unique(np.geomspace(outputs.min(), outputs.max(), _TIMES).round().astype(int))
    run = job.scheme, job.equation, job.stepped, job.steps
    shares = np.interp(np.log(outputs), np.log(picks), [share_of_variance_missed(*run, int(pick)) for pick in picks])
    return np.asarray(shares / np.maximum(1 - shares, _LEAST_SHARE_KEPT))


def with_missed_variance(design: Design, summary: Summary, found: BiasEstimate) -> BiasEstimate:
    """Adds to the mean square norm's error the variance that a Caputo quadrature misses, where no better scheme exists.

    That error may be half the variance, and fall by a tenth at each doubling, so the coupled runs show too little of
    it. But its share is known from the linear equation, and the job knows its own variance.
    """
    job, box, coupled = design.job, design.job.stepped, summary.moments[MOMENTS]
    on_nodes = summary.moments["field"].variance
    if not job.equation.caputo or job.equation.noise.is_additive or on_nodes is None:
        return found
    variances = unpadded(on_nodes, (box.count, *box.points)).reshape(len(on_nodes), -1).mean(axis=1)
    errors = _missed_over_kept(job) * variances * box.count * box.volume
    if coupled.variance is not None:
        stderrs = np.sqrt(coupled.variance[:, 0, STEPS, STEPS]) / math.sqrt(coupled.count)
        errors = np.minimum(errors, at_outputs(design, np.abs(coupled.mean[:, 0, STEPS]) + _STDERRS * stderrs))
    parts = np.zeros_like(found.parts)
    # Where the coupled runs have found half of it or more, they know better.
    is_sure = found.is_significant[:, 0] & (2 * found.total[:, 0] > errors)
    parts[:, 0, STEPS] = np.where(is_sure | (np.array(job.output_steps) == 0), 0, errors)
    total = parts[..., STEPS]
    return larger_of(found, BiasEstimate(total, parts, is_significant=total > found.is_significant * found.total))
