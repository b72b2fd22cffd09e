"""The semi-implicit Euler–Maruyama scheme, which is implicit in the linear part and explicit in f and g."""

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.path import NoiseTerm
from fracspde_solver.schemes.base import PAPER
from fracspde_solver.schemes.ou_euler import OuEuler
from fracspde_solver.schemes.terms import SplitStep


class SemiImplicitEuler(OuEuler):
    """With ΔB = O⁺ − O + ζŌ and u = R + O, additive noise gives R⁺ = (R + τ(Pf + μŌ − μO⁺))/(1 + ζ)."""

    name = "semi-implicit-euler"
    formula = "u⁺ = (u + τPf + P[g ΔB])/(1 + ζ)"
    source = f"The baseline of {PAPER}"
    noise_term = NoiseTerm.INCREMENT
    reads_a_grid = True

    def split_step(self, zeta: Floats, b: Floats) -> SplitStep:
        return SplitStep(b, of_mean=self.space.mu, of_end=-self.space.mu)
