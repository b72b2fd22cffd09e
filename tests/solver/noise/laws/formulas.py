"""The covariances of integrals against a motion, from its variance V alone and in mpmath's arithmetic.

V(t) is a sum of terms c |t|^p e^−r|t|, given as (c, p, r). Its integrals against exponentials are then closed forms.
"""

from functools import cache

import mpmath
import numpy as np
from scipy.integrate import quad

mpf = mpmath.mpf


def fractional(hurst):
    return ((1, 2 * hurst, 0),)


def coloured(theta):
    """V = |t| − θ + θ e^−|t|/θ. The terms nearly cancel, so 1/θ needs all its digits."""
    with mpmath.workdps(100):
        return (1, 1, 0), (-theta, 0, 0), (theta, 0, 1 / mpf(theta))


def sped_up(variance, factor):
    """Returns the terms of t ↦ V(factor · t)."""
    with mpmath.workdps(100):
        return tuple((c * mpf(factor) ** p, p, r * factor) for c, p, r in variance)


def _unit_integral(power, rate, start):
    """Returns ∫ s^power e^−(rate · s) ds from `start` to `start` + 1, in a form that does not cancel."""
    a = mpf(power) + 1
    if rate * (start + 1) > 50:
        return (mpmath.gammainc(a, rate * start) - mpmath.gammainc(a, rate * (start + 1))) / rate**a
    low, high = (end**a * mpmath.hyp1f1(a, a + 1, -rate * end) for end in (start, start + 1))
    return (high - low) / a


def _damped_integral(variance, rate, place, direction):
    """Returns ∫₀¹ e^−(rate · u) V(place + direction · u) du, for a whole `place` and a `direction` of ±1."""
    distance = abs(place)
    rate, start = (rate, distance) if place * direction >= 0 else (-rate, distance - 1)
    return mpmath.exp(rate * distance) * sum(c * _unit_integral(p, r + rate, start) for c, p, r in variance)


@cache
def step_covariance(variance, zeta, lag):
    """Returns the covariance of (W, Y) over the unit step `lag` with (W, Y) over step 0, as −½ ∬ V da db.

    With u the time still to go, W has the weight e^−ζu. Its da is a jump at each end and ζ e^−ζu between, so the
    double integral comes to single ones. Y is (Δβ − W)/ζ, and the precision pays for that.
    """
    with mpmath.workdps(100):
        zeta = mpf(zeta) or mpf(10) ** -11

        def at(t):
            return sum(c * mpf(abs(t)) ** p * mpmath.exp(-r * abs(t)) for c, p, r in variance)

        def overlap(side):
            """The two densities overlap at the distance d with the weight ζ (e^−ζd − e^−ζ(2−d))/2."""
            near, far = (_damped_integral(variance, rate, lag, side) for rate in (zeta, -zeta))
            return zeta / 2 * (near - mpmath.exp(-2 * zeta) * far)

        later = [zeta * _damped_integral(variance, zeta, lag + v, -1) for v in (0, 1)]
        earlier = [zeta * _damped_integral(variance, zeta, lag - u, 1) for u in (0, 1)]
        rows = [[at(lag - u + v) for v in (0, 1)] + [earlier[u]] for u in (0, 1)]
        w = np.array([-1, mpmath.exp(-zeta), 1])
        measures = np.array([w, (np.array([-1, 1, 0]) - w) / zeta])
        return np.array(-measures @ np.array([*rows, [*later, overlap(1) + overlap(-1)]]) @ measures.T / 2, dtype=float)


def spectral_step_variance(density, mu, tau):
    """Returns the variance within a step, (1/π) ∫ S (1 − sinc²(ωτ/2))/(μ² + ω²) dω."""
    turn = 2 * np.pi / tau

    def near(omega):
        return density(omega) * (1 - np.sinc(omega / turn) ** 2) / (mu**2 + omega**2)

    def far(log):
        """It reaches beyond the range of a float."""
        omega = mpmath.exp(log)
        return omega * density(omega) * (1 - 2 / (omega * tau) ** 2) / (mu**2 + omega**2)

    breaks = turn * np.append(np.geomspace(1e-5, 0.1, 5), np.arange(1, 100))
    logs = [np.log(100 * turn) + each for each in (0, 3, 6, 9, 12, 20, 50, 150, 500)]
    low, _ = quad(near, 0, 100 * turn, points=breaks, limit=500, epsabs=0, epsrel=1e-8)
    return (low + float(mpmath.quad(far, logs))) / np.pi
