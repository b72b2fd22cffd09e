"""What a law in time says of one mode, dO = −μO dt + σ dβ with O(0) = 0. A mode's `strength` is its σ²."""

from abc import ABC, abstractmethod
from collections.abc import Collection

from solver.kernels.arrays import Floats
from solver.noise.path import NoisePath
from solver.space.box import Box
from solver.space.decay import Decay


class Law(ABC):
    """The law of each β. The arrays that a method takes have one entry for each mode."""

    @property
    @abstractmethod
    def smoothing(self) -> float:
        """The power s with which O's stationary variance falls, as μ^−s, for large μ."""

    @abstractmethod
    def motion_variance(self, time: float) -> float:
        """Var β(t)"""

    @abstractmethod
    def variance(self, strength: Floats, mu: Floats, time: float) -> Floats:
        """Var O(t), also where μ is 0."""

    @abstractmethod
    def stationary_variance(self, strength: Floats, mu: Floats) -> Floats:
        """Var O(∞)"""

    @abstractmethod
    def saturation(self, mu: Floats, time: float) -> Floats:
        """Var O(t)/Var O(∞), also where μ is too large for either."""

    @abstractmethod
    def straying(self, strength: Floats, mu: Floats, tau: float) -> Floats:
        """The variance of stationary O about its own mean over a step."""

    @abstractmethod
    def transition(self, mu: Floats, sigma: Floats, gap: float) -> tuple[Floats, Floats]:
        """a and b in O(t + gap) = a O(t) + b ξ, with ξ a standard normal, laid out as the kernels want them."""

    @abstractmethod
    def bridge(self, mu: Floats, sigma: Floats, gap: float) -> tuple[Floats, Floats]:
        """a and b in Ō = a (O(t) + O(t + gap)) + b η, with η another standard normal, laid out likewise."""

    @abstractmethod
    def path(
        self,
        box: Box,
        spectrum: tuple[Floats, Floats],
        final_time: float,
        steps: int,
        mean_counts: Collection[int],
        seed: int,
        batch: int,
    ) -> NoisePath:
        """`spectrum` is μ and σ. The path has Ō for the runs whose steps are in `mean_counts`."""

    def power_law_remainder(self, gamma: float, decay: Decay, box: Box, time: float) -> float | None:
        """O's RMS norm beyond a box of sine modes, for σ = λ^−ρ, if the law has a sum of its own for that."""
        return None
