"""The semi-implicit Euler scheme on the remainder R = u − O, with the Ornstein–Uhlenbeck process O exact."""

from typing import ClassVar, Literal

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.schemes.base import PAPER
from fracspde_solver.schemes.one_step import OneStepScheme


class OuEuler(OneStepScheme):
    """This is Liu's scheme without its correction."""

    name = "ou-euler"
    formula = "R⁺ = (R + τPf)/(1 + ζ)"
    order = "at least min(γ/2α, 1/2)"
    order_basis: ClassVar[Literal["proved", "measured"]] = "proved"
    source = f"{PAPER}, the start of section 4"

    @staticmethod
    def theoretical_rate(gamma: float, alpha: float) -> float | None:
        return min(gamma / (2 * alpha), 0.5)

    @staticmethod
    def factors(zeta: Floats, tau: float) -> tuple[Floats, Floats]:
        return 1 / (1 + zeta), tau / (1 + zeta)
