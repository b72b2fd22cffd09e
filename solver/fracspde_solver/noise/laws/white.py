"""Noise that is white in time: each β is a Brownian motion, and O the Ornstein–Uhlenbeck process, sampled exactly.

Over a step h, with ζ = μh and independent standard normals ξ and η:

    O⁺ = e^−ζ O + σ √(h φ₁(2ζ)) ξ
    Ō  = (O + O⁺) tanh(ζ/2)/ζ + σ √(h (ζ − 2 tanh(ζ/2))/ζ³) η          the mean of O over the step
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats, Integers, pad
from fracspde_solver.kernels.steps.updates import step_ou, step_ou_with_mean
from fracspde_solver.noise.laws.base import Law, MuSigma
from fracspde_solver.noise.laws.white_remainder import remainder_norm
from fracspde_solver.noise.normals import Normals, Stream, mode_counters
from fracspde_solver.noise.path import SteppedPath
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import LinearSymbol


def _transition(mu: Floats, sigma: Floats, h: float) -> tuple[Floats, Floats]:
    """Returns the factors of O and of ξ in O⁺."""
    return pad(np.exp(-mu * h)).ravel(), pad(sigma * np.sqrt(h * phi.phi1(2 * mu * h))).ravel()


def _bridge(mu: Floats, sigma: Floats, h: float) -> tuple[Floats, Floats]:
    """Returns the factors of O + O⁺ and of η in Ō."""
    return pad(phi.bridge_weight(mu * h)).ravel(), pad(sigma * np.sqrt(h) * phi.bridge_spread(mu * h)).ravel()


class WhitePath(SteppedPath):
    """A path under white noise, which is drawn step by step and never held whole."""

    def __init__(
        self, box: Box, modes: MuSigma, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> None:
        (mu, sigma), h = modes, final_time / steps
        super().__init__(box.state_size, not sigma.any(), steps, counts, batch)
        if self._silent:
            return
        counters = mode_counters(box)
        self._transition = _transition(mu, sigma, h)
        self._xi = Normals(seed, Stream.END, counters, batch)
        if counts:
            self._eta = Normals(seed, Stream.MEAN, counters, batch)
            self._bridge = _bridge(mu, sigma, h)

    def _step(self, samples: Integers, step: int) -> None:
        xi = self._xi.draw(samples, step)
        if not self.means:
            step_ou(self.end, *self._transition, xi)
            return
        eta = self._eta.draw(samples, step)
        step_ou_with_mean(self.end, *self._transition, xi, self.means[self._steps], *self._bridge, eta)


@dataclass(frozen=True)
class White(Law):
    hurst = 0.5
    smoothing = 1.0
    smoothing_formula = "α"
    has_memory = False

    def motion_variance(self, time: float) -> float:
        return time

    def variance(self, strength: Floats, mu: Floats, time: float) -> Floats:
        """Var O(t) = σ² (1 − e^−2μt)/(2μ)."""
        return strength * time * phi.phi1(2 * mu * time)

    def stationary_variance(self, strength: Floats, mu: Floats) -> Floats:
        """Var O(∞) = σ²/(2μ)."""
        return strength / (2 * mu)

    def saturation(self, mu: Floats, time: float) -> Floats:
        """Var O(t)/Var O(∞) = 1 − e^−2μt."""
        with np.errstate(over="ignore"):
            return -np.expm1(-2 * time * mu)

    def step_variance(self, strength: Floats, mu: Floats, tau: float) -> Floats:
        """The variance within a step is σ² (1 − 2φ₂(μτ))/(2μ)."""
        return strength * tau * phi.step_variance(mu * tau)

    def between_outputs(self, mu: Floats, sigma: Floats, time: float, gap: float) -> tuple[Floats, Floats]:
        return _transition(mu, sigma, gap)

    def bridge(self, mu: Floats, sigma: Floats, gap: float) -> tuple[Floats, Floats]:
        """Returns a and b in Ō = a (O(t) + O(t + gap)) + b η, for a standard normal η, in the kernels' layout."""
        return _bridge(mu, sigma, gap)

    def path(
        self, box: Box, modes: MuSigma, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> WhitePath:
        return WhitePath(box, modes, final_time, steps, counts, seed, batch)

    def power_law_remainder(self, gamma: float, linear_symbol: LinearSymbol, box: Box, time: float) -> float:
        return remainder_norm(gamma, linear_symbol, box, time)
