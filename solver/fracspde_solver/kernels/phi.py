"""Functions of x = μτ ≥ 0 that lose no digits for small x and do not overflow for large x."""

import math

import numpy as np

from fracspde_solver.kernels.arrays import Floats

_TERMS = 20


def _series(coefficients: list[float], x: Floats) -> Floats:
    """Σ c_n x^n where x ≤ 1, and 0 elsewhere."""
    total, small = np.zeros_like(x), x <= 1
    if small.any():
        total[small] = np.polyval(coefficients[::-1], x[small])
    return total


def _phi3(x: Floats) -> Floats:
    return _series([(-1) ** n / math.factorial(n + 3) for n in range(_TERMS)], x)


def phi1(x: Floats) -> Floats:
    """(1 − e^−x)/x"""
    positive = np.maximum(x, 1e-300)
    return -np.expm1(-positive) / positive


def phi2(x: Floats) -> Floats:
    """(1 − φ₁)/x"""
    return np.where(x < 1, 0.5 - x * _phi3(x), (1 - phi1(x)) / np.maximum(x, 1.0))


def first_difference(a: Floats, b: Floats) -> Floats:
    """(e^−a − e^−b)/(b − a)"""
    return np.asarray(np.exp(-np.minimum(a, b)) * phi1(np.abs(a - b)))


def second_difference(a: Floats, b: Floats) -> Floats:
    """(φ₁(a) − φ₁(b))/(b − a), the divided difference of exp at 0, −a and −b."""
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


def step_variance(x: Floats) -> Floats:
    """(1 − 2φ₂)/(2x): the variance of stationary O about its mean over the step, in units of σ²τ."""
    return np.where(x < 1, _phi3(x), (0.5 - phi2(x)) / np.maximum(x, 1.0))


def bridge_weight(x: Floats) -> Floats:
    """tanh(x/2)/x"""
    positive = np.maximum(x, 1e-300)
    return np.tanh(positive / 2) / positive


def bridge_spread(x: Floats) -> Floats:
    """√((x − 2 tanh(x/2))/x³). With y = x/2, x − 2 tanh y = 2 Σ 2n y^(2n+1)/(2n+1)! / cosh y."""
    y, large = np.minimum(x / 2, 2.0), np.maximum(x, 2.0)
    series = _series([2 * n / math.factorial(2 * n + 1) for n in range(1, _TERMS // 2 + 2)], y * y)
    return np.where(x < 2, np.sqrt(series / np.cosh(y)) / 2, np.sqrt(1 - 2 * bridge_weight(large)) / large)


def late_weights(x: Floats) -> tuple[Floats, Floats]:
    """A and S in ∫₀¹ (e^−x(1−s) − φ₁) v ds = A (v(1) − v(0)) + S (v(0) + v(1) − 2 ∫ v), for v = 1, e^xs and e^−xs.

    A = (sinh x/x − 1)/(2(e^x − 1)), and S = ((φ₁(2x) + e^−x)/2 − φ₁²)/(1 + e^−x − 2φ₁). Both are series for x < 1.
    """
    small, large, terms = np.minimum(x, 1.0), np.maximum(x, 1.0), range(_TERMS // 2)
    square = small * small
    odd = small * np.exp(-small) * _series([1 / math.factorial(2 * n + 3) for n in terms], square) / (2 * phi1(small))
    above = _series([(n + 1) / math.factorial(2 * n + 6) for n in terms], square)
    below = _series([(n + 1) / 4**n / math.factorial(2 * n + 3) for n in terms], square)
    even = square * np.exp(-small / 2) * above / below
    decay, first, doubled = np.exp(-large), phi1(large), phi1(2 * large)
    return (
        np.where(x < 1, odd, (doubled - decay) / (2 * (1 - decay))),
        np.where(x < 1, even, ((doubled + decay) / 2 - first**2) / (1 + decay - 2 * first)),
    )
