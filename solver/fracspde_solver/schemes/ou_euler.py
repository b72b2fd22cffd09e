from typing import ClassVar, Literal

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.schemes.base import PAPER
from fracspde_solver.schemes.one_step import OneStepScheme


class OuEuler(OneStepScheme):
    """The semi-implicit Euler step on z, with O exact: Liu's scheme before its correction."""

    name = "ou-euler"
    formula = "z⁺ = (z + τPf)/(1 + x)"
    order = "at least min(γ/2α, 1/2)"
    order_basis: ClassVar[Literal["proved", "measured"]] = "proved"
    source = f"{PAPER}, the start of section 4"

    @staticmethod
    def theoretical_rate(gamma: float, alpha: float) -> float | None:
        return min(gamma / (2 * alpha), 0.5)

    @staticmethod
    def factors(x: Floats, tau: float) -> tuple[Floats, Floats]:
        return 1 / (1 + x), tau / (1 + x)
