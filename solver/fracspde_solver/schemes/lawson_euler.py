import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.increments import NoiseTerm
from fracspde_solver.schemes.one_step import OneStepScheme
from fracspde_solver.schemes.terms import SplitStep


class LawsonEuler(OneStepScheme):
    """Euler and Maruyama's step, followed by the exact diffusion.

    With additive noise O + ΔB = O⁺ + xŌ, so z⁺ = e^−x z + τe^−x Pf + xe^−x Ō − (1 − e^−x) O⁺.
    """

    name = "lawson-euler"
    formula = "u⁺ = e^−x (u + τPf + P[g ΔB])"
    order = "near min(γ/2α, 1) with additive noise, and about 1/2 with multiplicative"
    order_basis = "measured"
    source = "What many papers call the exponential Euler scheme"
    noise_term = NoiseTerm.INCREMENT
    reads_a_grid = True

    @staticmethod
    def factors(x: Floats, tau: float) -> tuple[Floats, Floats]:
        decay = np.exp(-x)
        return decay, tau * decay

    def split_step(self, x: Floats, b: Floats) -> SplitStep:
        return SplitStep(np.ones_like(x), of_reaction=b, of_mean=x * np.exp(-x), of_end=np.expm1(-x))
