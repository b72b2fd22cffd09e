"""Standard normals as a pure function of (seed, stream, sample, mode, draw).

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011). Its key is the seed and the stream. Its
counter is the mode (two words), the sample and the draw. Box–Muller turns each 128-bit output into two normals.
"""

import math

from fracspde_solver.kernels.arrays import LANES, Floats, Integers
from fracspde_solver.kernels.simd.compiler import inline, kernel, subroutine
from fracspde_solver.kernels.simd.elementary import logarithm, small_sine
from fracspde_solver.kernels.simd.vectors import (
    Vector,
    Words,
    bits,
    from_bits,
    load,
    magnitude,
    splat_words,
    square_root,
    store,
)
from fracspde_solver.kernels.threads.sharing import share

_LOW = 0xFFFFFFFF
_MULTIPLIERS = (0xD2511F53, 0xCD9E8D57)
_KEY_STEPS = (0x9E3779B9, 0xBB67AE85)
_ONE_BITS = 1023 << 52
_BLOCK = 64 * LANES


# Each 32-bit word sits in a 64-bit lane. The upper halves hold leftovers, which the masks drop.
Counter = tuple[Words, Words, Words, Words]


@inline
def _round(counter: Counter, key: int, number: int) -> Counter:
    c0, c1, c2, c3 = counter
    k0, k1 = key + number * _KEY_STEPS[0], (key >> 32) + number * _KEY_STEPS[1]
    p0, p1 = (c0 & _LOW) * _MULTIPLIERS[0], (c2 & _LOW) * _MULTIPLIERS[1]
    return (p1 >> 32) ^ (c1 ^ k0), p1, (p0 >> 32) ^ (c3 ^ k1), p0


@inline
def _five_rounds(counter: Counter, key: int, first: int) -> Counter:
    """Runs five rounds of Philox.

    They are written out, since LLVM would keep a loop and broadcast the keys again for each vector.
    """
    counter = _round(_round(_round(counter, key, first), key, first + 1), key, first + 2)
    return _round(_round(counter, key, first + 3), key, first + 4)


@inline
def _philox(mode: Words, sample: int, draw: int, key: int) -> tuple[Words, Words]:
    counter = mode, mode >> 32, splat_words(sample), splat_words(draw)
    c0, c1, c2, c3 = _five_rounds(_five_rounds(counter, key, 0), key, 5)
    return (c0 & _LOW) | (c1 << 32), (c2 & _LOW) | (c3 << 32)


@inline
def _uniform(word: Words) -> Vector:
    """Maps the top 52 bits n to (n + ½)/2^52, which is never 0 or 1."""
    return from_bits((word >> 12) | _ONE_BITS) - (1 - 2.0**-53)


@inline
def uniform_and_angle(mode: Words, sample: int, draw: int, key: int) -> tuple[Vector, Vector]:
    """Returns a uniform number, and 64 random bits for the angle that are held as a float's."""
    radial, angular = _philox(mode, sample, draw, key)
    return _uniform(radial), from_bits(angular)


@inline
def box_muller(log_of_uniform: Vector, angle: Vector) -> tuple[Vector, Vector]:
    """Returns the normals r sin θ and ±r cos θ, with r = √(−2 ln U) and θ uniform on (−π/2, π/2)."""
    radius, angular = square_root(log_of_uniform * -2.0), bits(angle)
    turn = _uniform(angular) - 0.5
    cosine = small_sine((0.5 - magnitude(turn)) * math.pi)
    return radius * small_sine(turn * math.pi), from_bits(bits(radius * cosine) ^ (angular << 63))


@subroutine
def _fill_normals(
    first_mode: int,
    end_mode: int,
    first: Floats,
    second: Floats,
    modes: Integers,
    samples: Integers,
    draw: int,
    key: int,
) -> None:
    size = modes.size
    for row in range(samples.size):
        sample = samples[row]
        for start in range(first_mode, end_mode, _BLOCK):
            begin, end = row * size + start, row * size + min(start + _BLOCK, end_mode)
            # Three short loops, not one long one, so that the CPU overlaps their iterations.
            for at in range(begin, end, LANES):
                uniform, angle = uniform_and_angle(load(modes, at - row * size), sample, draw, key)
                store(first, at, uniform)
                store(second, at, angle)
            for at in range(begin, end, LANES):
                store(first, at, logarithm(load(first, at)))
            for at in range(begin, end, LANES):
                sine, cosine = box_muller(load(first, at), load(second, at))
                store(first, at, sine)
                store(second, at, cosine)


@kernel
def fill_normals(first: Floats, second: Floats, modes: Integers, samples: Integers, draw: int, key: int) -> None:
    """Draws two independent normals for each sample and mode."""
    share(_fill_normals, modes.size, (first, second, modes, samples, draw, key))
