"""The Lawson–Euler scheme, also called the integrating-factor Euler scheme."""

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.path import NoiseTerm
from fracspde_solver.schemes.one_step import OneStepScheme
from fracspde_solver.schemes.terms import SplitStep


class LawsonEuler(OneStepScheme):
    """Euler and Maruyama's step, followed by the exact diffusion.

    With additive noise O + ΔB = O⁺ + ζŌ, so R⁺ = e^−ζ R + τe^−ζ Pf + ζe^−ζ Ō − (1 − e^−ζ) O⁺.
    """

    name = "lawson-euler"
    formula = "u⁺ = e^−ζ (u + τPf + P[g ΔB])"
    order = "near min(γ/2α, 1) with additive noise, and about 1/2 with multiplicative"
    order_basis = "measured"
    source = "What many papers call the exponential Euler scheme"
    noise_term = NoiseTerm.INCREMENT
    reads_a_grid = True

    @staticmethod
    def factors(zeta: Floats, tau: float) -> tuple[Floats, Floats]:
        decay_factor = np.exp(-zeta)
        return decay_factor, tau * decay_factor

    def split_step(self, zeta: Floats, b: Floats) -> SplitStep:
        return SplitStep(np.ones_like(zeta), of_reaction=b, of_mean=zeta * np.exp(-zeta), of_end=np.expm1(-zeta))
