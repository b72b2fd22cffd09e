"""The kernels of the Caputo derivative of order β: K_c(t) = t^(β+c−1) E_β,β+c(−μt^β), for μ ≥ 0.

K_c is the inverse Laplace transform of z^−c/(z^β + μ). That is taken by the trapezoidal rule on the hyperbola of
Weideman and Trefethen (2007), whose nodes serve all times from some t to 3t. Tables are [time, μ].
"""

import math
from collections.abc import Callable

import numpy as np

from fracspde_solver.kernels.arrays import Complexes, Floats

_TIME_RATIO, _NODES, _ANGLE = 3, 24, 1.11
_WIDTH = math.acosh(
    ((math.pi - 2 * _ANGLE) * _TIME_RATIO + 4 * _ANGLE - math.pi) / ((4 * _ANGLE - math.pi) * math.sin(_ANGLE))
)
_SIZE = (4 * _ANGLE - math.pi) * math.pi * _NODES / (_WIDTH * _TIME_RATIO)
_ANGLES = 1j * _WIDTH * (np.arange(_NODES) + 0.5) / _NODES - _ANGLE
# For the first time 1: the nodes on the upper half, and dz/(πi), whose real part counts the lower half too.
_CONTOUR = _SIZE * (1 + np.sin(_ANGLES))
_SHARES = _SIZE * np.cos(_ANGLES) * _WIDTH / (_NODES * math.pi)
_AT_ONCE = 2**12  # times or rates, which bounds the scratch space

Numerator = Callable[[Complexes], Complexes]


def inverse_transform(order: float, numerator: Numerator, mu: Floats, times: Floats, reach: float = 0.0) -> Floats:
    """Inverts the Laplace transform numerator(z)/(z^β + μ) at rising positive times.

    The numerator may hold a factor e^(z·reach).
    """
    table, first = np.empty((len(times), len(mu))), 0
    while first < len(times):
        end = int(np.searchsorted(times, _TIME_RATIO * times[first] - reach, side="right"))
        end = min(end, first + _AT_ONCE)
        z = _CONTOUR / times[first]
        terms = np.exp(np.outer(times[first:end], z)) * (numerator(z) * _SHARES / times[first])
        for start in range(0, len(mu), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            resolvent = 1 / np.add.outer(z**order, mu[some])
            # einsum uses no BLAS, whose digits may depend on its thread count.
            parts = np.hstack([terms.real, -terms.imag]), np.vstack([resolvent.real, resolvent.imag])
            table[first:end, some] = np.einsum("tn,nm->tm", *parts)
        first = end
    return table


def _reciprocal_gamma(x: float) -> float:
    return 0.0 if x <= 0 and x % 1 == 0 else 1 / math.gamma(x)


def kernel(order: float, power: float, mu: Floats, times: Floats) -> Floats:
    """Returns K_c for c = `power`.

    Where μt^β > 1 it uses (t^(c−1)/Γ(c) − K_c−β)/μ, which keeps its digits however small it is.
    """
    is_far = np.outer(times**order, mu) > 1
    some_near, some_far = ~is_far.all(axis=0), is_far.any(axis=0)
    table = np.empty(is_far.shape)
    table[:, some_near] = inverse_transform(order, lambda z: z**-power, mu[some_near], times)
    lower = inverse_transform(order, lambda z: z ** (order - power), mu[some_far], times)
    leading = times[:, None] ** (power - 1) * _reciprocal_gamma(power)
    table[is_far] = ((leading - lower) / mu[some_far])[is_far[:, some_far]]
    return table


def relaxation(order: float, mu: Floats, times: Floats) -> Floats:
    """Returns E_β(−μt^β) = K_1−β, the share of a mode's initial value that is left at time t."""
    return kernel(order, 1 - order, mu, times)


def step_ends(tau: float, steps: int) -> Floats:
    return np.asarray(tau * np.arange(1, steps + 1), dtype=float)


def step_integrals(order: float, power: float, mu: Floats, tau: float, steps: int) -> Floats:
    """Returns ∫ K_c(s) ds from kτ to (k + 1)τ, for each step k. Differences of K_c+1 would cancel."""
    later = inverse_transform(order, lambda z: np.expm1(z * tau) / z ** (power + 1), mu, step_ends(tau, steps - 1), tau)
    return np.vstack([kernel(order, power + 1, mu, np.array([tau])), later])


def falling_step_integrals(order: float, power: float, mu: Floats, tau: float, steps: int) -> Floats:
    """Returns ∫ (k + 1 − s/τ) K_c(s) ds from kτ to (k + 1)τ, for each step k. The weight falls from 1 to 0."""

    def numerator(z: Complexes) -> Complexes:
        return np.asarray((np.expm1(z * tau) - z * tau) / (tau * z ** (power + 2)))

    later = inverse_transform(order, numerator, mu, step_ends(tau, steps - 1), tau)
    return np.vstack([kernel(order, power + 2, mu, np.array([tau])) / tau, later])
