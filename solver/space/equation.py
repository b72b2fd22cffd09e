"""The equation, as the numerics see it."""

from dataclasses import dataclass

import numpy as np

from solver.formula.tree import Node
from solver.kernels.arrays import Floats
from solver.space.box import Box, per_axis


@dataclass(frozen=True)
class Equation:
    """du = (−κ(−Δ)^α u + f(u, x, t)) dt + dB on a box, with u = 0 on its boundary."""

    alpha: float
    diffusivity: float
    lengths: tuple[float, ...]
    final_time: float
    reaction: Node
    initial: Node
    rho: float
    noise_amplitude: float

    @property
    def dimension(self) -> int:
        return len(self.lengths)

    @property
    def gamma(self) -> float:
        """γ = 2ρ + α − d/2, rounded so that a γ of 0 in decimals is 0."""
        return round(2 * self.rho + self.alpha - self.dimension / 2, 12) + 0.0

    def box(self, modes: int | list[int]) -> Box:
        return Box.of(self.lengths, per_axis(modes, self.dimension))

    def spectrum(self, box: Box) -> tuple[Floats, Floats]:
        """μ = κ λ^α and σ = amplitude · λ^−ρ, for each mode."""
        eigenvalues = box.eigenvalues()
        sigma = self.noise_amplitude * eigenvalues**-self.rho if self.noise_amplitude else np.zeros(box.modes)
        return self.diffusivity * eigenvalues**self.alpha, sigma
