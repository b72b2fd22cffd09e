"""The moments of linear equations in closed form, mode by mode. Nothing here uses the solver."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

# Each boundary of an interval as the wavenumber of its first mode over π/L, and the shape of its modes.
FAMILIES = {
    "dirichlet": (1.0, np.sin),
    "neumann": (0.0, np.cos),
    "dirichlet-neumann": (0.5, np.sin),
    "neumann-dirichlet": (0.5, np.cos),
}
_SUMMED, _INTEGRATED = 1000, 1e6


class Moments(NamedTuple):
    """Each is [component, time]: E∫u², and E u at the probe."""

    squares: np.ndarray
    probes: np.ndarray


def wavenumbers(boundary: str, length: float) -> tuple[np.ndarray, np.ndarray]:
    """With weights that sum a smooth function over a million modes: a thousand one by one, the rest by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    span = np.log(_INTEGRATED / (_SUMMED - 0.5))
    far = (_SUMMED - 0.5) * np.exp(span * (nodes + 1) / 2)
    indices = np.concatenate([np.arange(_SUMMED), far]) + FAMILIES[boundary][0]
    return indices * np.pi / length, np.concatenate([np.ones(_SUMMED), far * weights * span / 2])


def _grown(rates: np.ndarray, time: float) -> np.ndarray:
    """∫ exp(rate · s) ds from 0 to the time."""
    return np.where(rates == 0, time, np.expm1(rates * time) / np.where(rates == 0, 1, rates))


def variances(drifts: np.ndarray, noises: np.ndarray, weights: np.ndarray, times: list[float]) -> np.ndarray:
    """[component, time], summed over the modes, from Lyapunov's equation C′ = AC + CAᵀ + Q with C(0) = 0.

    `drifts` is A, as [mode, component, component], and `noises` is the diagonal of Q.
    """
    rates, vectors = np.linalg.eig(drifts)
    inverse = np.linalg.inv(vectors)
    forcing = np.einsum("mik,mk,mjk->mij", inverse, noises, inverse.conj())
    sums = rates[:, :, None] + rates[:, None, :].conj()
    each = [np.einsum("m,mki,mij,mkj->k", weights, vectors, forcing * _grown(sums, t), vectors.conj()) for t in times]
    return np.array(each).real.T


def one_mode(
    drift: np.ndarray, heights: np.ndarray, factors: np.ndarray, times: list[float]
) -> tuple[np.ndarray, np.ndarray]:
    """The means and mean squares, as [component, time], of dc = Ac dt + factors · c dβ with a β for each component."""
    identity = np.eye(len(heights))
    second = np.kron(drift, identity) + np.kron(identity, drift) + np.diag(np.diag(factors**2).ravel())
    start = np.outer(heights, heights).ravel()
    squares = [np.diag((expm(second * t) @ start).reshape(drift.shape)) for t in times]
    return np.array([expm(drift * t) @ heights for t in times]).T, np.array(squares).T


class Lift(NamedTuple):
    """The harmonic function (level + slope · x)(1 + sway · sin(pace · t)) on the unit interval."""

    level: float
    slope: float
    sway: float
    pace: float


def lifted(
    lift: Lift, boundary: str, rate_of: Callable, growth: float, share: float, probe: float, times: list[float]
) -> Moments:
    """Of du = (−μ(u − b) + growth · u) dt, where b is the lift and u starts from `share` of it. μ is rate_of(λ)."""
    first, shape = FAMILIES[boundary]
    k = (np.arange(200_000) + first) * np.pi
    is_constant = k == 0
    safe = np.where(is_constant, 1, k)
    end = lift.level + lift.slope
    if shape is np.sin:
        overlaps = (lift.level - end * np.cos(k)) / safe + lift.slope * np.sin(k) / safe**2
    else:
        overlaps = end * np.sin(k) / safe + lift.slope * (np.cos(k) - 1) / safe**2
    norms = np.where(is_constant, 1, np.sqrt(2))
    b_hat = norms * np.where(is_constant, lift.level + lift.slope / 2, overlaps)
    rates, turning = growth - rate_of(k**2), 1j * lift.pace
    squares, probes = [], []
    for t in times:
        # w = u − b is forced by growth · b − ∂b/∂t.
        swayed = (growth - turning) * (np.exp(turning * t) - np.exp(rates * t)) / (turning - rates)
        w_hat = b_hat * ((share - 1) * np.exp(rates * t) + growth * _grown(rates, t) + lift.sway * swayed.imag)
        size = 1 + lift.sway * np.sin(lift.pace * t)
        squares.append(size**2 * (lift.level * end + lift.slope**2 / 3) + w_hat @ (2 * size * b_hat + w_hat))
        probes.append(size * (lift.level + lift.slope * probe) + w_hat @ (norms * shape(k * probe)))
    return Moments(np.array([squares]), np.array([probes]))
