"""The registry of schemes."""

from fracspde_solver.equation.equation import Equation
from fracspde_solver.schemes.averaged_midpoint import AveragedMidpoint
from fracspde_solver.schemes.base import Scheme
from fracspde_solver.schemes.caputo.completed import CompletedTrapezoid
from fracspde_solver.schemes.caputo.exponential import CaputoEuler, CaputoTrapezoid
from fracspde_solver.schemes.caputo.quadrature import CaputoL1, ConvolutionQuadrature
from fracspde_solver.schemes.etdrk4 import Etdrk4
from fracspde_solver.schemes.exponential_euler import ExponentialEuler
from fracspde_solver.schemes.exponential_milstein import ExponentialMilstein
from fracspde_solver.schemes.exponential_trapezoid import ExponentialTrapezoid
from fracspde_solver.schemes.gradient_midpoint import GradientMidpoint
from fracspde_solver.schemes.l1 import L1
from fracspde_solver.schemes.lawson_euler import LawsonEuler
from fracspde_solver.schemes.liu import Liu
from fracspde_solver.schemes.milstein import Milstein
from fracspde_solver.schemes.ou_euler import OuEuler
from fracspde_solver.schemes.secant_midpoint import SecantMidpoint
from fracspde_solver.schemes.semi_implicit_euler import SemiImplicitEuler
from fracspde_solver.schemes.tamed_exponential_euler import TamedExponentialEuler

_ALL: tuple[type[Scheme], ...] = (
    SemiImplicitEuler,
    OuEuler,
    Liu,
    ExponentialEuler,
    TamedExponentialEuler,
    AveragedMidpoint,
    LawsonEuler,
    Milstein,
    ExponentialMilstein,
    L1,
    ExponentialTrapezoid,
    Etdrk4,
    SecantMidpoint,
)
SCHEMES = {scheme.name: scheme for scheme in _ALL}
_WITH_A_HISTORY: dict[str, type[Scheme]] = {
    scheme.name: scheme for scheme in (ConvolutionQuadrature, CaputoL1, CaputoEuler, CaputoTrapezoid)
}


def scheme_for(name: str, equation: Equation) -> type[Scheme]:
    """Returns the form that the scheme of this name takes for the equation. It may still have a `refusal`."""
    return _WITH_A_HISTORY.get(name, SCHEMES[name]) if equation.caputo else SCHEMES[name]


def most_accurate(equation: Equation) -> type[Scheme]:
    """Returns the most accurate scheme that a spec may name. It is the default, and a study's reference."""
    if equation.caputo:
        return ConvolutionQuadrature if CaputoTrapezoid.refusal(equation) else CaputoTrapezoid
    return ExponentialMilstein if AveragedMidpoint.refusal(equation) else AveragedMidpoint


def nearest_to_the_equation(equation: Equation) -> type[Scheme]:
    """Returns the scheme for runs that stand for the equation itself, and whose digits nobody is promised."""
    noise = equation.noise
    if equation.caputo:
        return CompletedTrapezoid if noise.has_tail and noise.law.of_motion.has_memory else most_accurate(equation)
    return GradientMidpoint if equation.nonlinear_derivatives and noise.has_tail else most_accurate(equation)


def scheme_of_the_levels(equation: Equation) -> type[Scheme]:
    """Returns the scheme of an expectation's levels.

    They take a jump in t as its mean over a step, which suits no scheme with a stage at a step's end.
    """
    reads_the_time = any("t" in formula.variables for formula in equation.step_formulas)
    if equation.is_random or reads_the_time or Etdrk4.refusal(equation):
        return nearest_to_the_equation(equation)
    return Etdrk4


def usual_subject(equation: Equation) -> type[Scheme]:
    """Returns the scheme that a study in time measures by default, which is the paper's if that applies."""
    return most_accurate(equation) if Liu.refusal(equation) else Liu
