"""The weights and the stages of Cox and Matthews's scheme of order four. Arrays are laid out as in `updates`.

τ is the step, ζ = μτ, and φ_k(ζ) = Σ (−ζ)^n/(n + k)!. N₁ to N₄ are the drift at u and at the three stages.
"""

import math

from fracspde_solver.kernels.arrays import LANES, Floats
from fracspde_solver.kernels.fft.lines import SOURCE_PITCH, TARGET_PITCH, Plans, clear_last_slot, transform_row_group
from fracspde_solver.kernels.simd.compiler import inline, kernel, subroutine
from fracspde_solver.kernels.simd.elementary import EXP_RANGE, exponential
from fracspde_solver.kernels.simd.vectors import Pointer, Vector, load, muladd, negate, pointer, select, splat, store
from fracspde_solver.kernels.steps.updates import LARGEST_NORM, lane_total
from fracspde_solver.kernels.threads.sharing import share_if_long, share_with_scratch

# The rows of `weights`: e^(−ζ/2) and τφ₁(ζ/2)/2 for the stages, and the step's weights of N₁, of N₂ and N₃, and of N₄.
DECAY, HALF, FIRST, MIDDLE, LAST = range(5)
WEIGHT_COUNT = 5
STAGE_COUNT = 4

# The weights, u, N₁, and N₂ or N₂ + N₃.
State = tuple[Floats, Floats, Floats, Floats]

# Enough for ζ ≤ 1, and the highest power first.
_PHI3_SERIES = tuple((-1) ** n / math.factorial(n + 3) for n in reversed(range(17)))


@inline
def _phis(zeta: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Returns e^−ζ, φ₁, φ₂ and φ₃.

    The recurrence φ_k = 1/k! − ζ φ_(k+1) is run in the direction in which it cannot cancel.
    """
    is_small = zeta < 1.0
    small, inverse, series = select(is_small, zeta, 0.0), 1.0 / select(is_small, 1.0, zeta), splat(0.0)
    for coefficient in _PHI3_SERIES:
        series = muladd(series, small, coefficient)
    is_in_range = zeta < EXP_RANGE
    decay_factor = select(is_in_range, exponential(negate(select(is_in_range, zeta, 0.0))), 0.0)
    first = select(is_small, 1.0 - small * (0.5 - small * series), (1.0 - decay_factor) * inverse)
    second = select(is_small, 0.5 - small * series, (1.0 - first) * inverse)
    return decay_factor, first, second, select(is_small, series, (0.5 - second) * inverse)


@kernel
def fill_weights(weights: Floats, mu: Floats, tau: float) -> None:
    size = mu.size
    for entry in range(0, size, LANES):
        decay_factor, half1, half2, half3 = _phis(load(mu, entry) * (tau / 2))
        # From ζ/2 to ζ, in sums of positive terms.
        phi1 = (1.0 + decay_factor) * half1 * 0.5
        phi2 = ((1.0 + decay_factor) * half2 + half1) * 0.25
        phi3 = ((1.0 + decay_factor) * half3 + half2 + half1 * 0.5) * 0.125
        store(weights, DECAY * size + entry, decay_factor)
        store(weights, HALF * size + entry, half1 * (tau / 2))
        store(weights, FIRST * size + entry, (phi1 - phi2 * 3.0 + phi3 * 4.0) * tau)
        store(weights, MIDDLE * size + entry, (phi2 * 2.0 - phi3 * 4.0) * tau)
        store(weights, LAST * size + entry, (phi3 * 4.0 - phi2) * tau)


@subroutine
def _combine(stage: int, state: State, at: int, count: int, drift: Pointer, out: Pointer) -> float:
    """Forms the next stage's u in `out` from this stage's `drift`, for `count` entries of a sample from `at` on.

    The last stage moves u itself, and returns the sum of its squares.
    """
    size, squares = state[0].shape[1], splat(0.0)
    weights = pointer(state[0], at % size)
    u, first, middle = pointer(state[1], at), pointer(state[2], at), pointer(state[3], at)
    decay_factors, halves = pointer(weights, DECAY * size), pointer(weights, HALF * size)
    if stage < 2:  # Half a step with N₁, or with N₂.
        kept = middle if stage else first
        for i in range(0, count, LANES):
            latest = load(drift, i)
            store(kept, i, latest)
            store(out, i, muladd(load(decay_factors, i), load(u, i), load(halves, i) * latest))
    elif stage == 2:  # Half a step with N₁, and half a step with 2N₃ − N₁. `middle` goes from N₂ to N₂ + N₃.
        for i in range(0, count, LANES):
            decay_factor, half, n1, n3 = load(decay_factors, i), load(halves, i), load(first, i), load(drift, i)
            halfway = muladd(decay_factor, load(u, i), half * n1)
            store(middle, i, load(middle, i) + n3)
            store(out, i, muladd(decay_factor, halfway, half * (n3 + n3 - n1)))
    else:  # u = e^−ζ u + the weighted N
        for i in range(0, count, LANES):
            decay_factor = load(decay_factors, i)
            value = muladd(load(weights, FIRST * size + i), load(first, i), decay_factor * (decay_factor * load(u, i)))
            value = muladd(load(weights, MIDDLE * size + i), load(middle, i), value)
            value = muladd(load(weights, LAST * size + i), load(drift, i), value)
            store(u, i, value)
            squares = muladd(value, value, squares)
    return lane_total(squares)


@subroutine
def _combine_piece(begin: int, end: int, stage: int, state: State, row: int, drift: Floats, out: Floats) -> float:
    at = row + begin
    return _combine(stage, state, at, end - begin, pointer(drift, at), pointer(out, at))


@kernel
def take_stage(stage: int, state: State, drift: Floats, out: Floats, squares: Floats) -> None:
    """Forms the next stage's u in `out` from this stage's `drift`. The last stage leaves ‖u‖² in `squares`."""
    size = state[0].shape[1]
    for sample in range(len(drift)):
        squares[sample] = share_if_long(_combine_piece, size, (stage, state, sample * size, drift, out))


@subroutine
def _combine_rows(
    begin: int, end: int, scratch: Floats, stage: int, state: State, plans: Plans, rows: Floats, squares: Floats
) -> None:
    (forth, forth_numbers), (back, back_numbers) = plans
    width, pitch = forth[SOURCE_PITCH], forth[TARGET_PITCH]
    modes, work = pointer(scratch, 0), scratch[LANES * width :]
    for first in range(begin * LANES, end * LANES, LANES):
        nodes, count = pointer(rows, first * pitch), min(LANES, squares.size - first)
        clear_last_slot(work, back)
        transform_row_group(work, back, back_numbers, nodes, modes, count)
        for row in range(count):
            line = pointer(modes, row * width)
            squares[first + row] = _combine(stage, state, (first + row) * width, width, line, line)
        if stage < STAGE_COUNT - 1:
            clear_last_slot(work, forth)
            transform_row_group(work, forth, forth_numbers, modes, nodes, count)


@kernel
def take_stage_in_rows(stage: int, state: State, plans: Plans, scratch: Floats, rows: Floats, squares: Floats) -> None:
    """Does `take_stage` in place on `rows` whose last axis is at the nodes, with one of `squares` for each row.

    Eight rows at a time go to the modes and come back, so neither the drift nor the stage is ever held whole.
    `scratch` has room for their modes, and then for the transforms' slots.
    """
    groups, values_each = -(-squares.size // LANES), LANES * plans[0][0][TARGET_PITCH]
    share_with_scratch(_combine_rows, groups, values_each, scratch, (stage, state, plans, rows, squares))


@kernel
def set_norms(norms: Floats, squares: Floats) -> int:
    """Sets the norms from sums of squares [sample, part]. Returns the first sample that overflowed, or −1."""
    for sample in range(norms.size):
        total = 0.0
        for part in range(squares.shape[1]):
            total += squares[sample, part]
        if not math.sqrt(total) < LARGEST_NORM:
            return sample
        norms[sample] = math.sqrt(total)
    return -1
