"""The interface of a law in time, for modes dO = −μO dt + σ dβ with O(0) = 0. A mode's `strength` is its σ²."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import ClassVar, NamedTuple

import numpy as np

from fracspde_solver.kernels.arrays import Floats, pad
from fracspde_solver.noise.path import NoisePath
from fracspde_solver.space.box import Box
from fracspde_solver.space.linear_symbol import LinearSymbol

MuSigma = tuple[Floats, Floats]  # each mode's μ and σ
# Every law has reached its power of μ here, and no square overflows yet.
_SATURATED = 1e60


class Footprint(NamedTuple):
    """What correlated noise or a Caputo derivative adds to the cost of a batch.

    `rows` are held that are each the size of its coefficients, and `tables` that are the size of one sample's.
    `passes` over its coefficients take as long as the further work.
    """

    rows: int = 0
    tables: int = 0
    passes: float = 0.0


class Law(ABC):
    """The law of each mode's motion β. The arrays that a method takes have one entry for each mode."""

    has_memory: ClassVar[bool] = True  # whether O has: by correlated noise, or under a Caputo derivative

    @property
    @abstractmethod
    def hurst(self) -> float:
        """The Hurst index H, with which Var β(t) goes as t^2H for small t."""

    @property
    def smoothing(self) -> float:
        """The power s with which O's stationary variance falls, as μ^−s, for large μ."""
        return 2 * self.hurst

    @property
    @abstractmethod
    def smoothing_formula(self) -> str:
        """The product of `smoothing` and α, as messages write it."""

    @property
    def of_motion(self) -> "Law":
        """The law under which a mode that does not decay is β itself."""
        return self

    @abstractmethod
    def motion_variance(self, time: float) -> float:
        """Returns Var β(t)."""

    def increment_covariances(self, tau: float, count: int) -> Floats:
        """Returns the covariances of two increments of β over steps of τ, which lie 0, 1, … steps apart."""
        variances = [self.motion_variance(abs(lag) * tau) for lag in range(-1, count + 1)]
        return np.diff(variances, 2) / 2

    @abstractmethod
    def variance(self, strength: Floats, mu: Floats, time: float) -> Floats:
        """Returns Var O(t), also where μ is 0."""

    def path_variance(self, strength: Floats, mu: Floats, time: float, steps: int) -> Floats:
        """Returns Var O(t) as a run with so many steps has it. It is exact, unless O is built from increments alone."""
        return self.variance(strength, mu, time)

    def stationary_variance(self, strength: Floats, mu: Floats) -> Floats:
        """Returns Var O(∞), or else a power of μ that is in proportion to Var O(t) for large μ."""
        return np.asarray(strength * mu**-self.smoothing)

    def saturation(self, mu: Floats, time: float) -> Floats:
        """Returns Var O(t) over `stationary_variance`, also where μ is too large for either."""
        mu = np.minimum(mu, _SATURATED)
        return self.variance(mu**self.smoothing, mu, time)

    @abstractmethod
    def step_variance(self, strength: Floats, mu: Floats, tau: float) -> Floats:
        """Returns the variance within a step: that of stationary O about its own mean over the step."""

    def between_outputs(self, mu: Floats, sigma: Floats, time: float, gap: float) -> tuple[Floats, Floats]:
        """Returns a and b in O(time) = a O(time − gap) + b ξ, for a standard normal ξ, in the kernels' layout.

        With memory one earlier value does not tell the next. O is then exact at each time, and is drawn afresh.
        """
        spread = pad(np.sqrt(self.variance(sigma**2, mu, time))).ravel()
        return np.zeros_like(spread), spread

    @abstractmethod
    def path(
        self, box: Box, modes: MuSigma, final_time: float, steps: int, counts: Collection[int], seed: int, batch: int
    ) -> NoisePath:
        """Returns a sampler of O. `counts` are the steps of the runs that read it on a grid of their own."""

    def footprint(self, steps: int, counts: Collection[int]) -> Footprint:
        """Returns what a `path` costs beyond one of white noise."""
        return Footprint()

    def power_law_remainder(self, gamma: float, linear_symbol: LinearSymbol, box: Box, time: float) -> float | None:
        """Returns O's RMS norm beyond a box of sine modes for σ = λ^−ρ, if the law has a sum of its own for that."""
        return None


def variances_of_sums(weights: Floats, motion: Law, tau: float) -> Floats:
    """Returns the variance of a weighted sum of a motion's increments, which is what a quadrature makes of O.

    That is Σ_(j,k≤n) w_j w_k c_(j−k) for each n and each column of the weights [lag, mode], where c_k = Cov(Δβ_k,
    Δβ_0). The lag n adds w_n (2 (w ∗ c)_n − w_n c_0) to it.
    """
    steps = len(weights)
    if not motion.has_memory:
        return np.asarray(tau * np.cumsum(weights**2, axis=0))
    covariances = motion.increment_covariances(tau, steps)[:, None]
    spectrum = np.fft.rfft(weights, 2 * steps, axis=0) * np.fft.rfft(covariances, 2 * steps, axis=0)
    convolved = np.fft.irfft(spectrum, axis=0)[:steps]
    return np.asarray(np.cumsum(weights * (2 * convolved - weights * covariances[0]), axis=0))
