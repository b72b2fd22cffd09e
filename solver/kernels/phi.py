"""Functions of x = μτ ≥ 0 that lose no digits for small x and do not overflow for large x."""

import math

import numpy as np

from solver.kernels.arrays import Floats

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


def straying(x: Floats) -> Floats:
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
