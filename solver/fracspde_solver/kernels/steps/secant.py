"""The two halves of a step of `secant-midpoint`, whose file has the formulas.

A row is one component of one sample. `tables` is [table, entry], and `rows` is [number, sample, component].
"""

import math

from fracspde_solver.kernels.arrays import LANES, Floats
from fracspde_solver.kernels.simd.compiler import inline, kernel
from fracspde_solver.kernels.simd.vectors import load, muladd, pointer, splat, store
from fracspde_solver.kernels.steps.updates import LARGEST_NORM, lane_total
from fracspde_solver.kernels.threads.sharing import share_if_long

# The tables: φ₁, φ₂, e^−ζ, A and S.
PHI1, PHI2, DECAY, ODD, EVEN = range(5)
# The batches in `secant`: the last m, F there, and the move that led to it.
MEAN, DRIFT, MOVE = range(3)
# The numbers in `rows`: K, ‖move‖², and whether K is measured at all.
GAIN, SQUARED_MOVE, HAS_DERIVATIVE = range(3)
# Beyond these a step is too long for a linear model of f, and the correction would only add to the harm.
LEAST_GAIN, MOST_GAIN = -2.0, 1.0


@inline
def _predict(
    begin: int, end: int, places: tuple[int, int], numbers: tuple[float, float], arrays: tuple[Floats, ...]
) -> float:
    """Moves a piece of the mean state m, and returns the squared length of the move."""
    (row, own), (tau, gain), (mean_state, move, remainder, mean, drift, tables) = places, numbers, arrays
    size, squares = tables.shape[1], splat(0.0)
    for entry in range(begin, end, LANES):
        at, phi2 = row + entry, load(tables, PHI2 * size + own + entry)
        before = load(mean_state, at)
        aim = muladd(load(tables, PHI1 * size + own + entry), load(remainder, at), load(mean, at))
        change = (muladd(phi2 * tau, load(drift, at), aim) - before) / muladd(phi2, -gain, 1.0)
        store(move, at, change)
        store(mean_state, at, before + change)
        squares = muladd(change, change, squares)
    return lane_total(squares)


@kernel
def predict(remainder: Floats, ou_mean: Floats, secant: Floats, rows: Floats, tables: Floats, tau: float) -> None:
    """Moves m on to the next step's mean state."""
    _, samples, components = rows.shape
    size = tables.shape[1] // components
    arrays = secant[MEAN], secant[MOVE], remainder, ou_mean, secant[DRIFT], tables
    for sample in range(samples):
        for each in range(components):
            places, numbers = ((sample * components + each) * size, each * size), (tau, rows[GAIN, sample, each])
            rows[SQUARED_MOVE, sample, each] = share_if_long(_predict, size, (places, numbers, arrays))


@inline
def _compare(begin: int, end: int, row: int, arrays: tuple[Floats, ...]) -> float:
    """Returns ⟨F − F_before, move⟩, and keeps F for the next step."""
    drift, before, move = arrays
    products = splat(0.0)
    for at in range(row + begin, row + end, LANES):
        value = load(drift, at)
        products = muladd(value - load(before, at), load(move, at), products)
        store(before, at, value)
    return lane_total(products)


@inline
def _advance(
    begin: int, end: int, places: tuple[int, int], numbers: tuple[float, float], arrays: tuple[Floats, ...]
) -> float:
    """Steps a piece of R and u, and returns the sum of the squares of u."""
    (row, own), (tau, gain), (remainder, u, drift, ou, mean_state, tables) = places, numbers, arrays
    size, squares = tables.shape[1], splat(0.0)
    for entry in range(begin, end, LANES):
        at, table = row + entry, pointer(tables, own + entry)
        forced = load(table, PHI1 * size) * tau * load(drift, at)
        smooth = muladd(load(table, DECAY * size), load(remainder, at), forced)
        before, after, mean = load(u, at), smooth + load(ou, at), load(mean_state, at)
        curvature = (before - mean) + (after - mean)
        late = muladd(load(table, ODD * size), after - before, load(table, EVEN * size) * curvature)
        whole = muladd(late, gain, after)
        store(remainder, at, muladd(late, gain, smooth))
        store(u, at, whole)
        squares = muladd(whole, whole, squares)
    return lane_total(squares)


@kernel
def advance(
    remainder: Floats,
    u: Floats,
    drift: Floats,
    ou: Floats,
    secant: Floats,
    rows: Floats,
    tables: Floats,
    tau: float,
    norms: Floats,
) -> int:
    """Measures the gain K = τ ⟨F − F_before, move⟩/‖move‖², and steps.

    Returns the first sample that overflowed, or −1.
    """
    components = rows.shape[2]
    size, compared = tables.shape[1] // components, (drift, secant[DRIFT], secant[MOVE])
    stepped = remainder, u, drift, ou, secant[MEAN], tables
    for sample in range(norms.size):
        squares = 0.0
        for each in range(components):
            row = (sample * components + each) * size
            gain = tau * share_if_long(_compare, size, (row, compared)) / rows[SQUARED_MOVE, sample, each]
            # A state that has not moved gives no secant.
            gain = min(max(gain, LEAST_GAIN), MOST_GAIN) if rows[HAS_DERIVATIVE, sample, each] and gain == gain else 0.0
            rows[GAIN, sample, each] = gain
            squares += share_if_long(_advance, size, ((row, each * size), (tau, gain), stepped))
        if not math.sqrt(squares) < LARGEST_NORM:
            return sample
        norms[sample] = math.sqrt(squares)
    return -1
