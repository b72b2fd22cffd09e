from typing import ClassVar

import numpy as np

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.increments import NoiseTerm
from fracspde_solver.schemes.one_step import OneStepScheme


class ExponentialEuler(OneStepScheme):
    """Exact in the linear part and in additive noise; f and g are frozen over the step."""

    name = "exponential-euler"
    formula = "u⁺ = e^−x u + τφ₁ Pf + P[g W]"
    order = "near 1 with additive noise, and about 1/2 with multiplicative"
    order_basis = "measured"
    source = "Jentzen and Kloeden (2009), the exponential Euler scheme"
    noise_term: ClassVar[NoiseTerm | None] = NoiseTerm.CONVOLUTION

    @staticmethod
    def factors(x: Floats, tau: float) -> tuple[Floats, Floats]:
        return np.exp(-x), tau * phi.phi1(x)
