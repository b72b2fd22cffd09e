"""Fractional Brownian motion, with Var β(t) = t^2H, sampled exactly.

Over a step h, with ζ = μh and u the share of the step that is still to go, let

    W = ∫ e^−ζu dβ,     Y = ∫ u φ₁(ζu) dβ.        Then     O⁺ = e^−ζ O + σW,     Ō = φ₁ O + σY.

The pairs (W, Y) are a stationary sequence. Their covariances are worked out for h = 1, and grow as h^2H.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats, Integers, pad
from fracspde_solver.kernels.circulant import Sequences, spectral_factors
from fracspde_solver.kernels.fft.line_plan import fast_length
from fracspde_solver.kernels.steps.history import tabulate
from fracspde_solver.kernels.steps.updates import scale_add
from fracspde_solver.noise.laws.base import Footprint, Law, MuSigma
from fracspde_solver.noise.laws.filtered import fractional_variance, product_integrals
from fracspde_solver.noise.laws.tables import LOGS, Function, interpolant, positive_interpolant
from fracspde_solver.noise.normals import Stream, mode_counters
from fracspde_solver.noise.path import SteppedPath
from fracspde_solver.space.box import Box

# The spacing of the trapezoidal rule in ln r, whose error is about e^(−π²/spacing), and the e-foldings that it covers.
_SPACING, _REACH = 0.3, 30.0
# Beyond this ζ a step's correlations have long stopped mattering.
_FASTEST = 1e30
# These bound the scratch space. The second is a rough count.
_LAGS_AT_ONCE, _RATES_OF_A_MIXTURE = 2**10, 2**8
# The variance within a step is integrated over so many periods of sinc², and its mean serves beyond.
_PERIODS = 32


@lru_cache(maxsize=8)
def _correlation_within_a_step(hurst: float) -> Function:
    """Tabulates the correlation of W and Y over ζ. They are O at t = 1 for the kernels K_0 and K_1, with β = 1."""
    extra_power, zeta = 2 * hurst - 1, np.exp(LOGS)
    mixed = (
        math.gamma(2 * hurst + 1)
        / 2
        * (product_integrals(1, 0, 1 + extra_power) + product_integrals(1, 1, extra_power))
    )
    return interpolant(mixed / np.prod(step_deviations(hurst, zeta), axis=0))


def step_deviations(hurst: float, zeta: Floats) -> Floats:
    """Returns the standard deviations as [W or Y, ζ]."""
    return np.sqrt([fractional_variance(1, integration, hurst, zeta, 1.0) for integration in (0, 1)])


def _mixture(hurst: float, slowest: float, fastest: float) -> tuple[Floats, Floats]:
    """Returns rates r and shares, with Σ share e^−rt = V″(t)/2 = H (2H − 1)/Γ(2 − 2H) ∫ r^(1−2H) e^−rt dr.

    Below `slowest` the nodes thin out doubly exponentially, since for H near 1 the integrand hardly falls there.
    """
    power = 2 - 2 * hurst
    nodes = np.arange(-math.log(_REACH / power), math.log(fastest / slowest) + _SPACING, _SPACING)
    logs = math.log(slowest) + nodes - np.exp(-nodes)
    shares = hurst * (2 * hurst - 1) / math.gamma(power) * _SPACING * np.exp(power * logs) * (1 + np.exp(-nodes))
    return np.exp(logs), shares


def _across_steps(zeta: Floats, rates: Floats) -> Floats:
    """Returns the double integral of two weights times e^−r(distance), for two steps that touch.

    Its axes are [r, W or Y of the later step, W or Y of the earlier step, ζ].
    """
    r = rates[:, None]
    later = np.stack([phi.first_difference(zeta, r), phi.second_difference(zeta, r)], axis=1)
    earlier = np.stack([phi.phi1(zeta + r), phi.second_difference(r, zeta + r)], axis=1)
    return np.asarray(later[:, :, None] * earlier[:, None])


def step_correlations(hurst: float, zeta: Floats, lags: int) -> Floats:
    """Returns the correlations as [lag up to `lags`, W or Y of the later step, W or Y of the earlier step, ζ].

    Every term of the mixture has one sign, so nothing cancels.
    """
    zeta, correlations = np.minimum(zeta, _FASTEST), np.ones((lags + 1, 2, 2, len(zeta)))
    correlations[0, 0, 1] = correlations[0, 1, 0] = _correlation_within_a_step(hurst)(zeta)
    rates, shares = _mixture(hurst, 1 / lags, math.exp(_REACH) * max(zeta.max(), 1))
    across = _across_steps(zeta, rates)
    shares[-1] /= -math.expm1(-2 * hurst * _SPACING)  # At lag 1 the terms go on as r^−2H.
    correlations[1] = np.einsum("r,rijx->ijx", shares, across)
    for first in range(2, lags + 1, _LAGS_AT_ONCE):
        gaps = np.arange(first, min(first + _LAGS_AT_ONCE, lags + 1)) - 1
        is_significant = rates * gaps[0] < _REACH
        decays = shares[is_significant] * np.exp(-np.outer(gaps, rates[is_significant]))
        correlations[gaps + 1] = np.einsum("kr,rijx->kijx", decays, across[is_significant])
    deviations = step_deviations(hurst, zeta)
    correlations[1:] /= deviations[:, None] * deviations
    return correlations


@lru_cache(maxsize=8)
def _unit_step_variance(hurst: float) -> Function:
    """Tabulates the variance within a step of length 1 as a function of ζ, by Gauss's rule on panels.

    It is (1/π) ∫₀^∞ S(ω) (1 − sinc²(ω/2))/(ζ² + ω²) dω, where S is the noise's spectral density.
    """
    least, turn = math.exp(LOGS[0]), 2 * math.pi
    far = np.geomspace(turn * _PERIODS, math.exp(LOGS[-1] + _REACH), 180)
    edges = np.concatenate([np.geomspace(least, turn, 40)[:-1], turn * np.arange(1, _PERIODS), far])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(edges)[:, None] / 2
    omega, shares = (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()
    lost = np.where(omega > far[0], 1 - 2 / omega**2, 1 - np.sinc(omega / turn) ** 2)
    lost = np.where(omega < 1e-3, omega**2 / 12, lost)
    integrals = np.sum(shares * omega ** (1 - 2 * hurst) * lost / (np.exp(2 * LOGS)[:, None] + omega**2), axis=1)
    integrals += far[-1] ** (-2 * hurst) / (2 * hurst)
    return positive_interpolant(math.gamma(2 * hurst + 1) * math.sin(math.pi * hurst) / math.pi * integrals, 2 * hurst)


class FractionalPath(SteppedPath):
    """A path under fractional noise, which is drawn whole before the first step."""

    def __init__(
        self,
        hurst: float,
        box: Box,
        modes: MuSigma,
        final_time: float,
        steps: int,
        counts: Collection[int],
        seed: int,
        batch: int,
    ) -> None:
        (mu, sigma), h = (pad(each).ravel() for each in modes), final_time / steps
        super().__init__(box.state_size, not sigma.any(), steps, counts, batch)
        if self._silent:
            return
        zeta, streams = mu * h, [Stream.END, Stream.MEAN] if counts else [Stream.END]
        self._decay_factor, self._phi1 = np.exp(-zeta), phi.phi1(zeta)
        scales, keys = sigma * h**hurst * step_deviations(hurst, zeta), [stream.key(seed) for stream in streams]
        lags = fast_length(2 * steps) // 2
        rows = 4 * (lags + _RATES_OF_A_MIXTURE)
        (factors,) = tabulate(lambda rates: [spectral_factors(step_correlations(hurst, rates, lags))], zeta, rows)
        self._sequences = Sequences(factors, scales, mode_counters(box), keys, steps, batch)

    def _start(self, samples: Integers) -> None:
        self._sequences.draw(samples)

    def _step(self, samples: Integers, step: int) -> None:
        parts = self._sequences.at(step)
        if self.means:
            scale_add(self.means[self._steps], self._phi1, self.end, parts[1])
        scale_add(self.end, self._decay_factor, self.end, parts[0])


@dataclass(frozen=True)
class Fractional(Law):
    index: float

    smoothing_formula = "2Hα"

    @property
    def hurst(self) -> float:
        return self.index

    def motion_variance(self, time: float) -> float:
        return float(time ** (2 * self.hurst))

    def variance(self, strength: Floats, mu: Floats, time: float) -> Floats:
        return strength * fractional_variance(1, 0, self.hurst, mu, time)

    def step_variance(self, strength: Floats, mu: Floats, tau: float) -> Floats:
        return strength * self.motion_variance(tau) * _unit_step_variance(self.hurst)(mu * tau)

    def path(
        self, box: Box, modes: MuSigma, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> FractionalPath:
        return FractionalPath(self.hurst, box, modes, final_time, steps, counts, seed, batch)

    def footprint(self, steps: int, counts: Collection[int]) -> Footprint:
        """The embedding has four factors for each frequency, and holds them twice while they are laid out."""
        parts, length = 2 if counts else 1, fast_length(2 * steps)
        return Footprint(rows=parts * steps, tables=4 * length, passes=length * (2 * parts + 3))
