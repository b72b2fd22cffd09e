"""The variance that a quadrature misses under a Caputo derivative, where no better scheme can serve as its twin.

That error may be half the variance, and fall by a tenth at each doubling. The twins then show too little of it to stand
out of their sampling error. But its share is known from the linear equation, and the job knows its own variance.
"""

import math

import numpy as np

from fracspde_solver.diagnostics.check.coupled_runs import MOMENTS, STEPS
from fracspde_solver.diagnostics.check.design import Design, Subject
from fracspde_solver.diagnostics.check.distances import Distances, at_outputs, the_larger
from fracspde_solver.kernels.arrays import Floats, unpadded
from fracspde_solver.schemes.noise_orders import share_of_variance_missed
from fracspde_solver.statistics.summary import Summary

# The share is worked out at so many times, and interpolated.
_TIMES = 4
# The error is taken to be no more than so many standard errors above what the twins found.
_STDERRS = 2
_LEAST_SHARE_KEPT = 0.05


def _missed_over_kept(subject: Subject) -> Floats:
    outputs = np.maximum(subject.output_steps, 1)
    picks = np.unique(np.geomspace(outputs.min(), outputs.max(), _TIMES).round().astype(int))
    run = subject.scheme, subject.equation, subject.stepped, subject.steps
    shares = np.interp(np.log(outputs), np.log(picks), [share_of_variance_missed(*run, int(pick)) for pick in picks])
    return np.asarray(shares / np.maximum(1 - shares, _LEAST_SHARE_KEPT))


def with_foreseen(design: Design, summary: Summary, found: Distances) -> Distances:
    """For the mean square norm, as far as the twins leave room for it."""
    subject, box, twins = design.subject, design.subject.stepped, summary.moments[MOMENTS]
    on_nodes = summary.moments["field"].variance
    if not subject.equation.caputo or subject.equation.noise.is_additive or on_nodes is None:
        return found
    variances = unpadded(on_nodes, (box.count, *box.points)).reshape(len(on_nodes), -1).mean(axis=1)
    errors = _missed_over_kept(subject) * variances * box.count * box.volume
    if twins.variance is not None:
        stderrs = np.sqrt(twins.variance[:, 0, STEPS, STEPS]) / math.sqrt(twins.count)
        errors = np.minimum(errors, at_outputs(design, np.abs(twins.mean[:, 0, STEPS]) + _STDERRS * stderrs))
    parts = np.zeros_like(found.parts)
    # Where the twins have found half of it or more, they know better.
    is_sure = found.is_significant[:, 0] & (2 * found.total[:, 0] > errors)
    parts[:, 0, STEPS] = np.where(is_sure | (np.array(subject.output_steps) == 0), 0, errors)
    total = parts[..., STEPS]
    return the_larger(found, Distances(total, parts, is_significant=total > found.is_significant * found.total))
