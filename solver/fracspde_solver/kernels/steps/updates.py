"""Element-wise updates of a batch. Arrays are [sample, entry]; factors are [entry], the same for each sample.

Where a kernel shares its loop with other threads, the function before it does the entries from `begin` to `end`.
"""

import math

from fracspde_solver.kernels.arrays import LANES, Floats, Integers
from fracspde_solver.kernels.simd.compiler import inline, kernel, subroutine
from fracspde_solver.kernels.simd.vectors import Vector, lane, load, magnitude, muladd, pointer, select, splat, store
from fracspde_solver.kernels.threads.sharing import share, share_if_long

# Past this norm a path counts as overflowed: the statistics need its fourth power.
LARGEST_NORM = 1e70
# A difference quotient over a gap under this share of the values has lost half its digits.
SMALLEST_GAP = 1e-8


@inline
def lane_total(vector: Vector) -> float:
    total = 0.0
    for index in range(LANES):
        total += lane(vector, index)
    return total


@subroutine
def _scale(begin: int, end: int, out: Floats, a: Floats, x: Floats) -> None:
    for row in range(0, out.size, a.size):
        for entry in range(begin, end, LANES):
            store(out, row + entry, load(a, entry) * load(x, row + entry))


@kernel
def scale(out: Floats, a: Floats, x: Floats) -> None:
    """out = a x"""
    share(_scale, a.size, (out, a, x))


@subroutine
def _scale_add(begin: int, end: int, out: Floats, a: Floats, x: Floats, y: Floats) -> None:
    for row in range(0, out.size, a.size):
        for entry in range(begin, end, LANES):
            at = row + entry
            store(out, at, muladd(load(a, entry), load(x, at), load(y, at)))


@kernel
def scale_add(out: Floats, a: Floats, x: Floats, y: Floats) -> None:
    """out = a x + y"""
    share(_scale_add, a.size, (out, a, x, y))


@subroutine
def _accumulate(begin: int, end: int, out: Floats, weight: float, x: Floats, restart: bool) -> None:
    for at in range(begin, end, LANES):
        store(out, at, muladd(weight, load(x, at), splat(0.0) if restart else load(out, at)))


@kernel
def accumulate(out: Floats, weight: float, x: Floats, restart: bool) -> None:
    """out += weight x, from zero if `restart`"""
    share(_accumulate, out.size, (out, weight, x, restart))


@subroutine
def _sum_scaled_lines(begin: int, end: int, out: Floats, owners: Integers, factors: Floats, x: Floats) -> None:
    lines, size = factors.shape
    for sample in range(out.shape[0]):
        row = sample * out.shape[1]
        for target in range(row, row + out.shape[1], size):
            for entry in range(begin, end, LANES):
                store(out, target + entry, splat(0.0))
        for line in range(lines):
            source, target = (sample * lines + line) * size, row + owners[line] * size
            for entry in range(begin, end, LANES):
                term = load(factors, line * size + entry) * load(x, source + entry)
                store(out, target + entry, load(out, target + entry) + term)


@kernel
def sum_scaled_lines(out: Floats, owners: Integers, factors: Floats, x: Floats) -> None:
    """out[sample, k] = Σ factors[line] x[sample, line], over the lines with owners[line] = k"""
    share(_sum_scaled_lines, factors.shape[1], (out, owners, factors, x))


@kernel
def inner_products(out: Floats, weights: Floats, x: Floats) -> None:
    """out[k, sample] = weights[k] · x[sample]"""
    size = x.shape[1]
    for sample in range(x.shape[0]):
        for k in range(weights.shape[0]):
            products = splat(0.0)
            for entry in range(0, size, LANES):
                products = muladd(load(weights, k * size + entry), load(x, sample * size + entry), products)
            out[k, sample] = lane_total(products)


@subroutine
def _step_ou(begin: int, end: int, ou: Floats, decay_factor: Floats, spread: Floats, xi: Floats) -> None:
    for row in range(0, ou.size, decay_factor.size):
        for entry in range(begin, end, LANES):
            at = row + entry
            store(ou, at, muladd(load(decay_factor, entry), load(ou, at), load(spread, entry) * load(xi, at)))


@kernel
def step_ou(ou: Floats, decay_factor: Floats, spread: Floats, xi: Floats) -> None:
    """Steps the Ornstein–Uhlenbeck process: O⁺ = decay_factor · O + spread · ξ."""
    share(_step_ou, decay_factor.size, (ou, decay_factor, spread, xi))


@subroutine
def _step_ou_with_mean(begin: int, end: int, arrays: tuple[Floats, ...]) -> None:
    ou, decay_factor, spread, xi, mean, weight, bridge, eta = arrays
    for row in range(0, ou.size, decay_factor.size):
        for entry in range(begin, end, LANES):
            at = row + entry
            before = load(ou, at)
            after = muladd(load(decay_factor, entry), before, load(spread, entry) * load(xi, at))
            store(ou, at, after)
            store(mean, at, muladd(load(weight, entry), before + after, load(bridge, entry) * load(eta, at)))


@kernel
def step_ou_with_mean(
    ou: Floats,
    decay_factor: Floats,
    spread: Floats,
    xi: Floats,
    mean: Floats,
    weight: Floats,
    bridge: Floats,
    eta: Floats,
) -> None:
    """Steps O as `step_ou` does, and sets its mean over the step, Ō = weight (O + O⁺) + bridge η."""
    share(_step_ou_with_mean, decay_factor.size, ((ou, decay_factor, spread, xi, mean, weight, bridge, eta),))


@subroutine
def _step_colour(begin: int, end: int, arrays: tuple[Floats, ...]) -> None:
    colour, ou, mean, factors, chi, xi, eta = arrays
    size = factors.shape[2]
    for row in range(0, ou.size, size):
        for entry in range(begin, end, LANES):
            at, own = row + entry, pointer(factors, entry)
            c, o, first, second = load(colour, at), load(ou, at), load(chi, at), load(xi, at)
            store(colour, at, load(own, 0) * c + load(own, 2 * size) * first)
            own = pointer(own, 5 * size)
            store(
                ou,
                at,
                load(own, 0) * c + load(own, size) * o + load(own, 2 * size) * first + load(own, 3 * size) * second,
            )
            own = pointer(own, 5 * size)
            shared = load(own, 0) * c + load(own, size) * o + load(own, 2 * size) * first + load(own, 3 * size) * second
            store(mean, at, shared + load(own, 4 * size) * load(eta, at))


@kernel
def step_colour(
    colour: Floats, ou: Floats, mean: Floats, factors: Floats, chi: Floats, xi: Floats, eta: Floats
) -> None:
    """Steps coloured noise: (c⁺, O⁺, Ō) = factors · (c, O, χ, ξ, η), with the normals χ, ξ and η.

    `factors` is [3, 5, entry]. c⁺ reads only c and χ, and O⁺ does not read η.
    """
    share(_step_colour, factors.shape[2], ((colour, ou, mean, factors, chi, xi, eta),))


@inline
def _advance(begin: int, end: int, row: int, arrays: tuple[Floats, ...]) -> float:
    """Returns the sum of the squares of u."""
    remainder, a, b, g, ou, u = arrays
    squares = splat(0.0)
    for entry in range(begin, end, LANES):
        at = row + entry
        smooth = muladd(load(a, entry), load(remainder, at), load(b, entry) * load(g, at))
        whole = smooth + load(ou, at)
        store(remainder, at, smooth)
        store(u, at, whole)
        squares = muladd(whole, whole, squares)
    return lane_total(squares)


@kernel
def advance(remainder: Floats, a: Floats, b: Floats, g: Floats, ou: Floats, u: Floats, norms: Floats) -> int:
    """Sets R = a R + b g, u = R + O and norms = ‖u‖.

    Returns the first sample that overflowed, whose norm is left as it was, or −1.
    """
    size, arrays = a.size, (remainder, a, b, g, ou, u)
    for sample in range(norms.size):
        norm = math.sqrt(share_if_long(_advance, size, (sample * size, arrays)))
        if not norm < LARGEST_NORM:
            return sample
        norms[sample] = norm
    return -1


@inline
def _scaled_norm(x: Floats, begin: int, end: int, factor: float) -> float:
    squares = splat(0.0)
    for at in range(begin, end, LANES):
        value = load(x, at) * factor
        squares = muladd(value, value, squares)
    return math.sqrt(lane_total(squares))


@kernel
def tame(g: Floats, tau: float) -> None:
    """g = g / (1 + τ‖g‖), sample by sample"""
    size = g.shape[1]
    for begin in range(0, g.size, size):
        unit = 1.0
        norm = _scaled_norm(g, begin, begin + size, unit)
        if math.isinf(norm):  # Only the squares overflowed; dividing by infinity would silently drop the reaction.
            unit = 2.0**-600
            norm = _scaled_norm(g, begin, begin + size, unit)
        factor = 1 / (unit + tau * norm)
        for at in range(begin, begin + size, LANES):
            store(g, at, load(g, at) * unit * factor)


@subroutine
def _add_secant_term(begin: int, end: int, arrays: tuple[Floats, ...]) -> float:
    out, u, f, u_before, f_before, w = arrays
    narrow_count = splat(0.0)
    for at in range(begin, end, LANES):
        here, value, weight = load(u, at), load(f, at), load(w, at)
        gap = here - load(u_before, at)
        narrow = magnitude(gap) <= (magnitude(here) + magnitude(weight)) * SMALLEST_GAP
        narrow_count = narrow_count + select(weight, narrow, 0.0)
        store(out, at, select(weight, muladd((value - load(f_before, at)) / gap, weight, value), value))
    return lane_total(narrow_count)


@kernel
def add_secant_term(out: Floats, u: Floats, f: Floats, u_before: Floats, f_before: Floats, w: Floats) -> bool:
    """out = f + w (f − f_before)/(u − u_before). Returns whether any gap was too small to trust."""
    return share(_add_secant_term, out.size, ((out, u, f, u_before, f_before, w),)) > 0


@subroutine
def _add_to_moments(begin: int, end: int, mean: Floats, squares: Floats, x: Floats, count: int) -> None:
    for sample in range(x.shape[0]):
        weight = 1 / (count + sample + 1)
        for entry in range(begin, end, LANES):
            value = load(x, sample * mean.size + entry)
            deviation = value - load(mean, entry)
            centre = muladd(deviation, weight, load(mean, entry))
            store(mean, entry, centre)
            store(squares, entry, muladd(deviation, value - centre, load(squares, entry)))


@kernel
def add_to_moments(mean: Floats, squares: Floats, x: Floats, count: int) -> None:
    """Applies Welford's update to each entry's mean and centred sum of squares, which so far cover `count` samples."""
    share(_add_to_moments, mean.size, (mean, squares, x, count))
