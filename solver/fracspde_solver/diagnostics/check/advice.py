"""The steps or modes that a warning of the check advises, so that an error falls by the factor `excess`."""

import math

import numpy as np

from fracspde_solver.diagnostics.check.design import CheckedJob
from fracspde_solver.equation.waves import waves_of
from fracspde_solver.kernels.arrays import Floats, Shape, corner
from fracspde_solver.schemes.etdrk4 import Etdrk4
from fracspde_solver.space.box import Box

# Advice multiplies a count by at most this. Beyond that the order is not to be trusted, and the next job's own check
# will say more.
_LARGEST_FACTOR, _LARGEST_FACTOR_TO_BE_STABLE = 64, 1024
# This is the default limit on noise_modes.
_MOST_NOISE_MODES = 2**24
# An order near zero would otherwise overflow.
_MOST_DOUBLINGS = 62
# Modes that together have less than this share of what a job lacks are as good as empty.
_EMPTY_SHARE = 1e-6


def _growth(excess: float, order: float) -> int:
    """Returns the least power of two, from 2 on, by which n must grow for an error ∝ n^−order to fall by `excess`."""
    doublings = math.log2(max(excess, 1)) / order
    return 1 << max(1, math.ceil(min(doublings, _MOST_DOUBLINGS)))


def scaled_modes(counts: Shape, factor: int) -> str:
    """Writes the modes of a grid with `factor` times the intervals, which keeps its transforms fast."""
    scaled = [factor * (count + 1) - 1 for count in counts]
    return str(scaled[0] if len(set(scaled)) == 1 else scaled)


def more_steps(job: CheckedJob, excess: float, own_order: float) -> str:
    """Advises a step count. The statistic's `own_order` is used if it is lower than the solution's."""
    factor = min(_growth(excess, min(job.order, own_order)), _LARGEST_FACTOR)
    advice = f"Try {max(factor, _growth_to_be_stable(job)) * job.steps} steps."
    if job.scheme is Etdrk4 or Etdrk4.refusal(job.equation):
        return advice
    return f"{advice} Without noise, the scheme {Etdrk4.name} usually needs far fewer."


def _growth_to_be_stable(job: CheckedJob) -> int:
    """Under a Caputo derivative a step must keep τ^(β+a) |f′| under about 1, or no order of convergence holds."""
    equation = job.equation
    if not equation.caputo:
        return 1
    excess = equation.final_time * equation.rate_of(waves_of(equation).plain_stiffness) / job.steps
    return min(_growth(excess, 1), _LARGEST_FACTOR_TO_BE_STABLE)


def steps_after_a_blow_up(job: CheckedJob) -> str:
    """Advises at least four times the steps, since the refined run may just have failed with twice as many."""
    return f"Try {max(4, _growth_to_be_stable(job)) * job.steps} steps."


def enough_modes(squares: Floats, own: Box, other: Box) -> list[int] | None:
    """Returns the modes that hold all the squared coefficients, if those end before the other box's last modes."""
    beyond = squares.copy()
    beyond[corner(own.modes)] = 0
    if not 0 < beyond.sum() < math.inf:
        return None
    counts = []
    for axis, side in enumerate(other.sides):
        along_axis = np.moveaxis(beyond, axis, 0).reshape(side.modes, -1).sum(axis=1)
        count = int(np.flatnonzero(along_axis >= _EMPTY_SHARE * beyond.sum() / side.modes)[-1]) + 1
        # A symmetric solution leaves every other wave empty, so two empty ones are needed as a sign.
        if side.modes - count < 2 * side.modes_per_index:
            return None
        counts.append(max(own.modes[axis], count + (side.usable_modes(count) < count)))
    return counts


def more_modes(job: CheckedJob, excess: float, enough: list[int] | None) -> str:
    if enough:
        return f"Try modes {scaled_modes(tuple(enough), 1)}."
    factor = min(_growth(excess, job.equation.noise.order_in_modes), _LARGEST_FACTOR)
    return f"Try modes {scaled_modes(job.stepped.modes, factor)}."


def _order_of_the_tail(job: CheckedJob, time: float) -> float:
    """Estimates the truncated variance's order of decay from 2 and 4 times the noise's modes; 1 if it does not fall."""
    equation = job.equation

    def variance_beyond(factor: int) -> float:
        box = equation.box([factor * count for count in job.whole.modes])
        return float(equation.noise.tail(box).variances(time).sum())

    before = variance_beyond(2)
    after = variance_beyond(4)
    return math.log2(before / after) if before > after > 0 else 1


def takes_noise_modes(job: CheckedJob) -> bool:
    return job.equation.noise.is_additive and not job.qoi.follows_steps


def more_noise_modes(job: CheckedJob, excess: float, time: float, own_order: float) -> str:
    modes = job.whole.modes
    factor = _growth(excess, min(_order_of_the_tail(job, time), own_order))
    if not takes_noise_modes(job):
        return f"Try modes {scaled_modes(modes, min(factor, _LARGEST_FACTOR))}."
    if math.prod(factor * (count + 1) for count in modes) > _MOST_NOISE_MODES:
        return "More of the noise's modes are missing than noise_modes can hold; the kind expectation counts all."
    return f"The noise's further modes are missing: try noise_modes {scaled_modes(modes, factor)}."
