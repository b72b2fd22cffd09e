"""Noise that is white in time: each β is a Brownian motion, and O the Ornstein–Uhlenbeck process, sampled exactly.

Over a step h, with x = μh and independent standard normals ξ and η:

    O⁺ = e^−x O + σ √(h φ₁(2x)) ξ
    Ō  = (O + O⁺) tanh(x/2)/x + σ √(h (x − 2 tanh(x/2))/x³) η          the mean of O over the step
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from solver.kernels import phi
from solver.kernels.arrays import Floats, Integers, aligned_zeros, pad
from solver.kernels.updates import accumulate, step_ou, step_ou_with_mean
from solver.noise.laws.base import Law
from solver.noise.laws.white_remainder import remainder_norm
from solver.noise.normals import Normals, Stream, mode_counters
from solver.noise.path import NoisePath
from solver.space.box import Box
from solver.space.decay import Decay


def _transition(mu: Floats, sigma: Floats, h: float) -> tuple[Floats, Floats]:
    """The factors of O and of ξ in O⁺."""
    return pad(np.exp(-mu * h)).ravel(), pad(sigma * np.sqrt(h * phi.phi1(2 * mu * h))).ravel()


def _bridge(mu: Floats, sigma: Floats, h: float) -> tuple[Floats, Floats]:
    """The factors of O + O⁺ and of η in Ō."""
    return pad(phi.bridge_weight(mu * h)).ravel(), pad(sigma * np.sqrt(h) * phi.bridge_spread(mu * h)).ravel()


class WhitePath(NoisePath):
    """It is streamed, and never held whole."""

    def __init__(
        self,
        box: Box,
        spectrum: tuple[Floats, Floats],
        final_time: float,
        steps: int,
        mean_counts: Collection[int],
        seed: int,
        batch: int,
    ) -> None:
        (mu, sigma), h = spectrum, final_time / steps
        counts = sorted({steps, *mean_counts}, reverse=True) if mean_counts else []
        self._steps, self._silent = steps, not sigma.any()
        self.end = aligned_zeros([batch, box.state_size])
        self.means = {count: aligned_zeros(self.end.shape) for count in counts}
        if self._silent:
            return
        counters = mode_counters(box)
        self._transition = _transition(mu, sigma, h)
        self._xi = Normals(seed, Stream.END, counters, batch)
        # Each mean is the average of the coarsest finer one that nests in it.
        self._averages = [(n, min(finer for finer in counts if finer > n and finer % n == 0)) for n in counts[1:]]
        if counts:
            self._eta = Normals(seed, Stream.MEAN, counters, batch)
            self._bridge = _bridge(mu, sigma, h)

    def walk(self, samples: Integers) -> Iterator[int]:
        self.end.fill(0)
        return self._walk(samples)

    def _walk(self, samples: Integers) -> Iterator[int]:
        for step in range(self._steps):
            if not self._silent:
                self._step(samples, step)
            yield step + 1

    def _step(self, samples: Integers, step: int) -> None:
        xi = self._xi.draw(samples, step)
        if not self.means:
            step_ou(self.end, *self._transition, xi)
            return
        eta = self._eta.draw(samples, step)
        step_ou_with_mean(self.end, *self._transition, xi, self.means[self._steps], *self._bridge, eta)
        for count, finer in self._averages:
            done, remainder = divmod(step + 1, self._steps // finer)
            if not remainder:
                accumulate(self.means[count], count / finer, self.means[finer], (done - 1) % (finer // count) == 0)


@dataclass(frozen=True)
class White(Law):
    smoothing = 1.0

    def motion_variance(self, time: float) -> float:
        return time

    def variance(self, strength: Floats, mu: Floats, time: float) -> Floats:
        """σ² (1 − e^−2μt)/(2μ)"""
        return strength * time * phi.phi1(2 * mu * time)

    def stationary_variance(self, strength: Floats, mu: Floats) -> Floats:
        """σ²/(2μ)"""
        return strength / (2 * mu)

    def saturation(self, mu: Floats, time: float) -> Floats:
        """1 − e^−2μt"""
        with np.errstate(over="ignore"):
            return -np.expm1(-2 * time * mu)

    def straying(self, strength: Floats, mu: Floats, tau: float) -> Floats:
        """σ² (1 − 2φ₂(μτ))/(2μ)"""
        return strength * tau * phi.straying(mu * tau)

    def transition(self, mu: Floats, sigma: Floats, gap: float) -> tuple[Floats, Floats]:
        return _transition(mu, sigma, gap)

    def bridge(self, mu: Floats, sigma: Floats, gap: float) -> tuple[Floats, Floats]:
        return _bridge(mu, sigma, gap)

    def path(
        self,
        box: Box,
        spectrum: tuple[Floats, Floats],
        final_time: float,
        steps: int,
        mean_counts: Collection[int],
        seed: int,
        batch: int,
    ) -> WhitePath:
        return WhitePath(box, spectrum, final_time, steps, mean_counts, seed, batch)

    def power_law_remainder(self, gamma: float, decay: Decay, box: Box, time: float) -> float:
        return remainder_norm(gamma, decay, box, time)
