"""The exponential Euler scheme of Jentzen and Kloeden."""

from typing import ClassVar

import numpy as np

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.noise.path import NoiseTerm
from fracspde_solver.schemes.one_step import OneStepScheme


class ExponentialEuler(OneStepScheme):
    """The linear part and additive noise are taken exactly, and f and g are frozen over the step."""

    name = "exponential-euler"
    formula = "u⁺ = e^−ζ u + τφ₁ Pf + P[g W]"
    order = "near 1 with additive noise, and about 1/2 with multiplicative"
    order_basis = "measured"
    source = "Jentzen and Kloeden (2009), the exponential Euler scheme"
    noise_term: ClassVar[NoiseTerm | None] = NoiseTerm.CONVOLUTION

    @staticmethod
    def factors(zeta: Floats, tau: float) -> tuple[Floats, Floats]:
        return np.exp(-zeta), tau * phi.phi1(zeta)
