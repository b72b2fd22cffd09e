import numpy as np

from solver.kernels import phi
from solver.kernels.arrays import Floats
from solver.schemes.base import Scheme


class ExponentialEuler(Scheme):
    """Exact in the linear part and in the noise; f is frozen over the step."""

    name = "exponential-euler"
    formula = "z⁺ = e^−x z + τφ₁ g"
    order = "near 1"
    order_basis = "measured"
    source = "Jentzen and Kloeden (2009), the exponential Euler scheme"

    def factors(self, x: Floats) -> tuple[Floats, Floats]:
        return np.exp(-x), self.tau * phi.phi1(x)
