"""The sample allocation: the levels and samples that reach a tolerance at the least cost.

Further levels are taken to continue the weak and strong rates of the last ones. Arrays are [level, quantity].
"""

import math
from dataclasses import dataclass

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.multilevel.estimates import CONFIDENCE, Estimates
from fracspde_solver.multilevel.hierarchy import MOST_LEVELS, first_samples
from fracspde_solver.multilevel.levels import Level

# The bias may take this share of the tolerance. Its estimate is no bound, so some room is always left.
BIAS_SHARE = 0.5

# At strong order two, a correction's variance is this share of the one before.
_FASTEST_VARIANCE_RATIO = 1 / 16
# The variances are estimates, so asking for a few more samples often saves a round.
_EXTRA_SAMPLES = 1.1


@dataclass(frozen=True)
class Allocation:
    samples: Floats  # that each level so far should have in all
    further_levels: int
    work: float  # still to do, on those levels and on the further ones


def _further_levels(estimates: Estimates, allowed_bias: float) -> int:
    """Returns the least k with bias · ratio^k ≤ allowed. A bias within its sampling error asks for no level yet."""
    excess = np.maximum(estimates.bias(discount=1) / allowed_bias, 1)
    needed = np.log(excess) / -np.log(estimates.ratio)
    return math.ceil(min(needed.max(), MOST_LEVELS))


def _continued_variances(variances: Floats, ahead: Floats) -> Floats:
    """Extrapolates the variances to further levels at the ratio of the last two, but never upwards."""
    last = variances[-1]
    before = variances[-2]
    ratio = np.divide(last, before, out=np.zeros_like(last), where=before > 0)
    ratio = np.clip(ratio, _FASTEST_VARIANCE_RATIO, 1)
    return np.vstack([variances, last * ratio ** ahead[:, None]])


def _continued_costs(costs: list[float], ahead: Floats, dimension: int) -> Floats:
    """Each level doubles the steps, and the modes on every axis."""
    growth = 2.0 ** (dimension + 1)
    return np.append(costs, costs[-1] * growth**ahead)


def _optimal_samples(variances: Floats, seconds: Floats, sampling_error: Floats) -> Floats:
    """N_l = (1.96/ε)² √(V_l/C_l) Σ_k √(V_k C_k) reaches the sampling error ε at the least cost (Giles, 2008).

    Each level gets what the most demanding quantity asks of it.
    """
    effort = np.sqrt(variances * seconds[:, None]).sum(axis=0) * (CONFIDENCE / sampling_error) ** 2
    return np.asarray(np.max(np.sqrt(variances / seconds[:, None]) * effort, axis=1))


def allocate(levels: list[Level], estimates: Estimates, tolerance: float) -> Allocation:
    allowed_bias = BIAS_SHARE * tolerance
    further = _further_levels(estimates, allowed_bias)
    bias_left = np.minimum(estimates.bias() * estimates.ratio**further, allowed_bias)

    ahead = np.arange(1.0, further + 1)
    dimension = levels[0].box.dimension
    variances = _continued_variances(estimates.variances, ahead)
    seconds = _continued_costs([level.sample_seconds() for level in levels], ahead, dimension)
    works = _continued_costs([float(level.work()) for level in levels], ahead, dimension)

    needed = _optimal_samples(variances, seconds, tolerance - bias_left)
    taken = np.append(estimates.samples, np.zeros(further))
    samples = np.where(needed > taken, np.ceil(_EXTRA_SAMPLES * needed), taken)
    samples[len(levels) :] = np.maximum(samples[len(levels) :], first_samples(levels[-1]))
    with np.errstate(over="ignore"):  # An infinite work is out of reach like any other.
        return Allocation(samples[: len(levels)], further, float(np.sum((samples - taken) * works)))
