"""The equation's linear part, −κ(−Δ)^α, under which each mode decays by itself."""

from dataclasses import dataclass

from solver.kernels.arrays import Floats


@dataclass(frozen=True)
class Decay:
    alpha: float
    diffusivity: float

    def rates(self, eigenvalues: Floats) -> Floats:
        """μ = κ λ^α"""
        return self.diffusivity * eigenvalues**self.alpha
