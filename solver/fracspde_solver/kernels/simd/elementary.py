"""sin, cos, exp, log and tanh on vectors, by range reduction and Taylor series.

Each is within a few units in the last place on the range that its docstring gives. Outside it the caller
must use the C library.
"""

import math

from fracspde_solver.kernels.simd.compiler import inline
from fracspde_solver.kernels.simd.vectors import Vector, bits, from_bits, magnitude, muladd, select, splat

SINE_RANGE = 1e6
EXP_RANGE = 700.0
SMALLEST_NORMAL = 2.0**-1022

# Adding this rounds to a whole number, and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ONE_BITS = 1023 << 52
_FRACTION_MASK = (1 << 52) - 1


def _split(numerator: int, denominator: int, pieces: int) -> tuple[float, ...]:
    """Splits a constant into a sum of 30-bit numbers, whose products with small whole numbers are exact."""
    places = [28 + 30 * piece for piece in range(pieces)]
    digits = [(numerator << place) // denominator for place in places]
    return tuple((digit % 2**30) / 2.0**place for digit, place in zip(digits, places, strict=True))


_PI = _split(31415926535897932384626433832795028841971693993751, 10**49, 4)
_LN2 = _split(6931471805599453094172321214581765680755001343602, 10**49, 3)

# Highest power first.
_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(10, 0, -1))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, 1, -1))
_ATANH_SERIES = tuple(2 / (2 * n + 1) for n in range(10, 0, -1))


@inline
def _polynomial(coefficients: tuple[float, ...], x: Vector) -> Vector:
    """Runs Horner's rule on the odd and even terms at once, which halves the chain of dependent operations."""
    square = x * x
    odd, even = splat(coefficients[0]), splat(coefficients[1])
    for index in range(2, len(coefficients), 2):
        odd = muladd(odd, square, coefficients[index])
        even = muladd(even, square, coefficients[index + 1])
    return muladd(odd, x, even)


@inline
def small_sine(r: Vector) -> Vector:
    """Returns sin r for |r| ≤ π/2."""
    square = r * r
    return muladd(r * square, _polynomial(_SINE_SERIES, square), r)


@inline
def _shifted_sine(x: Vector, shift: float) -> Vector:
    """sin(x + shift·π) = (−1)^k sin(x − (k − shift)π), with k the whole number nearest to x/π + shift."""
    rounded = muladd(x, 1 / math.pi, shift) + _ROUNDER
    turns = shift - (rounded - _ROUNDER)
    r = muladd(turns, _PI[3], muladd(turns, _PI[2], muladd(turns, _PI[1], muladd(turns, _PI[0], x))))
    return from_bits(bits(small_sine(r)) ^ (bits(rounded) << 63))


@inline
def sine(x: Vector) -> Vector:
    """Returns sin x for |x| ≤ SINE_RANGE."""
    return _shifted_sine(x, 0.0)


@inline
def cosine(x: Vector) -> Vector:
    """Returns cos x for |x| ≤ SINE_RANGE."""
    return _shifted_sine(x, 0.5)


@inline
def _exp_parts(x: Vector) -> tuple[Vector, Vector]:
    """Returns 2^k and e^r − 1, where x = k ln 2 + r and |r| ≤ (ln 2)/2."""
    rounded = muladd(x, 1 / math.log(2), _ROUNDER)
    minus_k = _ROUNDER - rounded
    r = muladd(minus_k, _LN2[2], muladd(minus_k, _LN2[1], muladd(minus_k, _LN2[0], x)))
    return from_bits((bits(rounded) << 52) + _ONE_BITS), muladd(r * r, _polynomial(_EXP_SERIES, r), r)


@inline
def exponential(x: Vector) -> Vector:
    """Returns e^x for |x| ≤ EXP_RANGE."""
    power, rest = _exp_parts(x)
    return muladd(power, rest, power)


@inline
def hyperbolic_tangent(x: Vector) -> Vector:
    """Returns tanh x for every x, from tanh|x| = m/(m + 2) with m = e^(2|x|) − 1."""
    size = magnitude(x)
    power, rest = _exp_parts(select(size > 20.0, 20.0, size) * 2.0)
    m = muladd(power, rest, power - 1.0)
    return from_bits(bits(m / (m + 2.0)) | (bits(x) ^ bits(size)))


@inline
def logarithm(x: Vector) -> Vector:
    """For positive normal x = 2^k m, with √½ < m ≤ √2: ln x = k ln 2 + 2 atanh((m − 1)/(m + 1))."""
    mantissa = from_bits((bits(x) & _FRACTION_MASK) | _ONE_BITS)
    halve = mantissa > math.sqrt(2)
    mantissa = select(halve, mantissa * 0.5, mantissa)
    k = from_bits((bits(x) >> 52) | bits(_ROUNDER)) - (_ROUNDER + 1023) + halve
    s = (mantissa - 1.0) / (mantissa + 1.0)
    square = s * s
    return muladd(k, math.log(2), muladd(s * square, _polynomial(_ATANH_SERIES, square), s + s))
