"""The variance of O(t) = ∫ K_b(t − s) dβ(s), for the kernels K of `mittag_leffler`. At β = 1, K_0 is e^−μt.

If the noise has the covariance C, then d Var O/dt = 2 K (K ∗ C). The Laplace transform of 2C is 1 for white noise,
Γ(2H + 1) z^(1−2H) for fractional noise, and 1/(1 + θz) for colour. So, with no singular V″ and no oscillation,

    fractional:  Var O(t) = Γ(2H + 1) ∫₀ᵗ K_b K_b+2H−1 ds,     which is t^2(β+b+H−1) times a function of x = μt^β
    colour:      Var O(t) = ∫₀ᵗ K_b M ds,                      where M has the transform z^−b/((z^β + μ)(1 + θz))
"""

import math
from functools import lru_cache

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.kernels.mittag_leffler import inverse_transform, kernel
from fracspde_solver.noise.laws.tables import LOGS, Function, positive_interpolant, spline

# e^−36 is rounding error, and so many Gauss nodes integrate a decay by that much.
_NEGLIGIBLE_EXPONENT, _NODES = 36.0, 20
# Colour is smooth up to this many octaves below θ. Its tables end at one of every so many octaves above.
_SMOOTH_OCTAVES, _OCTAVES_A_HORIZON, _ROWS_AN_OCTAVE = 24, 8, 2


def _gauss(count: int) -> tuple[Floats, Floats]:
    """Returns Gauss's nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def product_integrals(order: float, first: float, second: float) -> Floats:
    """Returns ∫₀¹ K_first K_second ds at each knot x.

    With s = e^(−w/β) that is ∫ e^−pw k(x e^−w) dw/β, for the product k at s = 1 and p = (2β + first + second − 1)/β.
    Each knot takes the last one's value, and adds the panel between.
    """
    exponent, gaps = (2 * order + first + second - 1) / order, np.diff(LOGS)
    (nodes, weights), widths = _gauss(_NODES), np.minimum(gaps, _NEGLIGIBLE_EXPONENT / exponent)[:, None]
    x = np.exp(np.append(LOGS[0], LOGS[1:, None] - widths * nodes))
    products = (kernel(order, first, x, np.ones(1)) * kernel(order, second, x, np.ones(1)))[0] / order
    panels = np.sum(products[1:].reshape(-1, _NODES) * np.exp(-exponent * widths * nodes) * widths * weights, axis=1)
    integrals = [products[0] / exponent]
    for gap, panel in zip(gaps, panels, strict=True):
        integrals.append(integrals[-1] * math.exp(-exponent * gap) + panel)
    return np.array(integrals)


def smoothing(order: float, integration: float, hurst: float) -> float:
    """Returns the power s with which Var O falls as μ^−s."""
    return min(2.0, 2 * (order + integration + hurst - 1) / order)


@lru_cache(maxsize=16)
def _at_unit_time(order: float, integration: float, hurst: float) -> Function:
    integrals = product_integrals(order, integration, integration + 2 * hurst - 1)
    return positive_interpolant(math.gamma(2 * hurst + 1) * integrals, smoothing(order, integration, hurst))


def fractional_variance(order: float, integration: float, hurst: float, mu: Floats, time: Floats | float) -> Floats:
    """Returns Var O(t) under fractional noise, which needs β + b + H > 1. White noise has H = ½."""
    growth = time ** (2 * (order + integration + hurst - 1))
    return np.asarray(growth * _at_unit_time(order, integration, hurst)(mu * time**order))


def _while_smooth(order: float, integration: float, theta: float, mu: Floats, time: Floats | float) -> Floats:
    """For t ≪ θ the colour is a constant of variance 1/2θ, as fractional noise with H = 1 is one of variance 1."""
    return fractional_variance(order, integration, 1.0, mu, time) / (2 * theta)


@lru_cache(maxsize=8)
def _coloured_table(order: float, integration: float, octaves: int) -> Function:
    """Returns a spline from log₂ t to ln Var O at each knot μ, in units of time in which θ = 2^−octaves."""
    theta, mu, (nodes, weights) = 2.0**-octaves, np.exp(LOGS), _gauss(4)
    rows = np.arange(-(octaves + _SMOOTH_OCTAVES) * _ROWS_AN_OCTAVE, 1) / _ROWS_AN_OCTAVE
    times = 2 ** (rows[:-1, None] + nodes / _ROWS_AN_OCTAVE)
    shares = times * weights * math.log(2) / _ROWS_AN_OCTAVE
    coloured = inverse_transform(order, lambda z: z**-integration / (1 + theta * z), mu, times.ravel())
    products = (kernel(order, integration, mu, times.ravel()) * coloured).reshape(*times.shape, -1)
    first = _while_smooth(order, integration, theta, mu, 2 ** rows[0])
    return spline(rows, np.log(np.cumsum(np.vstack([first, np.einsum("rn,rnm->rm", shares, products)]), axis=0)))


def coloured_variances(order: float, integration: float, theta: float, mu: Floats, times: Floats) -> Floats:
    """Returns Var O under coloured noise at rising times, as [time, μ]."""
    count = int(np.searchsorted(times, theta * 2.0**-_SMOOTH_OCTAVES, side="right"))
    early = _while_smooth(order, integration, theta, mu, times[:count, None])
    if count == len(times):
        return early
    octaves = _OCTAVES_A_HORIZON * max(math.ceil(math.log2(times[-1] / theta) / _OCTAVES_A_HORIZON), 0)
    unit = theta * 2.0**octaves
    at_knots = np.exp(_coloured_table(order, integration, octaves)(np.log2(times[count:] / unit)))
    later = positive_interpolant(at_knots.T, 2)(mu * unit**order).T
    return np.vstack([early, unit ** (2 * (order + integration) - 1) * later])
