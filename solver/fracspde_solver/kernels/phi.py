"""The φ functions of exponential integrators, and related functions of ζ = μτ ≥ 0.

They lose no digits for small ζ, and do not overflow for large ζ.
"""

import math

import numpy as np

from fracspde_solver.kernels.arrays import Floats

_TERMS = 20


def _series(coefficients: list[float], x: Floats) -> Floats:
    """Returns Σ c_n x^n where x ≤ 1, and 0 elsewhere."""
    total, small = np.zeros_like(x), x <= 1
    if small.any():
        total[small] = np.polyval(coefficients[::-1], x[small])
    return total


def _phi3(zeta: Floats) -> Floats:
    return _series([(-1) ** n / math.factorial(n + 3) for n in range(_TERMS)], zeta)


def phi1(zeta: Floats) -> Floats:
    """φ₁ = (1 − e^−ζ)/ζ."""
    positive = np.maximum(zeta, 1e-300)
    return -np.expm1(-positive) / positive


def phi2(zeta: Floats) -> Floats:
    """φ₂ = (1 − φ₁)/ζ."""
    return np.where(zeta < 1, 0.5 - zeta * _phi3(zeta), (1 - phi1(zeta)) / np.maximum(zeta, 1.0))


def first_difference(a: Floats, b: Floats) -> Floats:
    """Returns (e^−a − e^−b)/(b − a), the divided difference of exp at −a and −b."""
    return np.asarray(np.exp(-np.minimum(a, b)) * phi1(np.abs(a - b)))


def second_difference(a: Floats, b: Floats) -> Floats:
    """Returns (φ₁(a) − φ₁(b))/(b − a), the divided difference of exp at 0, −a and −b."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    result = np.asarray((phi1(low) - first_difference(low, high)) / np.maximum(high, 0.5))
    small = high < 0.5
    low, high = low[small], high[small]
    total, power, term = np.zeros_like(low), np.ones_like(low), np.ones_like(low)
    for n in range(_TERMS - 4):  # Σ (−1)^n (a^n + a^(n−1) b + … + b^n)/(n + 2)!
        total += term / math.factorial(n + 2)
        power *= -low
        term = power - high * term
    result[small] = total
    return result


def step_variance(zeta: Floats) -> Floats:
    """Returns (1 − 2φ₂)/(2ζ), the variance of stationary O about its mean over a step, in units of σ²τ."""
    return np.where(zeta < 1, _phi3(zeta), (0.5 - phi2(zeta)) / np.maximum(zeta, 1.0))


def bridge_weight(zeta: Floats) -> Floats:
    """Returns tanh(ζ/2)/ζ, the weight of each end of a step in the conditional mean of Ō."""
    positive = np.maximum(zeta, 1e-300)
    return np.tanh(positive / 2) / positive


def bridge_spread(zeta: Floats) -> Floats:
    """Returns √((ζ − 2 tanh(ζ/2))/ζ³), the standard deviation of Ō given both ends, in units of σ√τ.

    With y = ζ/2, the series is ζ − 2 tanh y = 2 Σ 2n y^(2n+1)/(2n+1)! / cosh y.
    """
    y, large = np.minimum(zeta / 2, 2.0), np.maximum(zeta, 2.0)
    series = _series([2 * n / math.factorial(2 * n + 1) for n in range(1, _TERMS // 2 + 2)], y * y)
    return np.where(zeta < 2, np.sqrt(series / np.cosh(y)) / 2, np.sqrt(1 - 2 * bridge_weight(large)) / large)


def late_weights(zeta: Floats) -> tuple[Floats, Floats]:
    """Returns the weights A and S of the secant midpoint rule's correction.

    ∫₀¹ (e^−ζ(1−s) − φ₁) v ds = A (v(1) − v(0)) + S (v(0) + v(1) − 2 ∫ v) holds for v = 1, e^ζs and e^−ζs.
    A = (sinh ζ/ζ − 1)/(2(e^ζ − 1)), and S = ((φ₁(2ζ) + e^−ζ)/2 − φ₁²)/(1 + e^−ζ − 2φ₁). Both are series for ζ < 1.
    """
    small, large, terms = np.minimum(zeta, 1.0), np.maximum(zeta, 1.0), range(_TERMS // 2)
    square = small * small
    odd = small * np.exp(-small) * _series([1 / math.factorial(2 * n + 3) for n in terms], square) / (2 * phi1(small))
    above = _series([(n + 1) / math.factorial(2 * n + 6) for n in terms], square)
    below = _series([(n + 1) / 4**n / math.factorial(2 * n + 3) for n in terms], square)
    even = square * np.exp(-small / 2) * above / below
    decay_factor, first, doubled = np.exp(-large), phi1(large), phi1(2 * large)
    return (
        np.where(zeta < 1, odd, (doubled - decay_factor) / (2 * (1 - decay_factor))),
        np.where(zeta < 1, even, ((doubled + decay_factor) / 2 - first**2) / (1 + decay_factor - 2 * first)),
    )
