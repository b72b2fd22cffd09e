"""What can be wrong with a problem's memory although each of its fields is sound by itself."""

from collections.abc import Iterator

from fracspde_solver.equation.equation import Caputo
from fracspde_solver.errors import Fault
from fracspde_solver.formula.algebra.terms import is_zero
from fracspde_solver.formula.tree import is_stateless
from fracspde_solver.input.building import can_bear_noise
from fracspde_solver.input.document import pointer
from fracspde_solver.input.noise_faults import Complaint
from fracspde_solver.input.problem import Problem
from fracspde_solver.space.lifts import laplacian_of

_WHICH_INTEGRATION = (
    "With a time_order β under 1 and noise this is required, since papers differ. It is b in "
    "∂^β u = −κ(−Δ)^α u + I^a f + I^b (g dB/dt), where I^b is the fractional integral of order b. "
    "For ∂^β u = Δu + f + I^γ Ẇ give γ, which is 0 if the noise has no integral. For ∂u/∂t = ∂^(1−β) Δu + f + Ẇ "
    "give 1 − β, which is {rest:.12g} here, and the same as reaction_integration."
)
_NEEDS_AN_ORDER = (
    "This must be 0 while time_order is 1. To sweep the order with this at 1 − β, name a parameter beta, "
    "sweep that, and write time_order: beta and {field}: 1 - beta."
)


def _reads_the_state(problem: Problem) -> bool:
    return not all(is_stateless(noise.factor) for noise in problem.equation.noise.random_parts)


def _of_correlated_factors(problem: Problem) -> Iterator[Complaint]:
    """Without a Caputo derivative."""
    if problem.hurst is not None and problem.hurst < 0.5:
        detail = (
            "Under 0.5 the noise is too rough for a noise_factor that depends on u: the integral of g dB then has no "
            "meaning path by path. Take hurst of 0.5 or more, or a factor in x and t alone."
        )
        yield "hurst", detail
    elif problem.calculus == "ito":
        detail = (
            "Itô's calculus is for white noise. Noise that is correlated in time follows the ordinary rules of "
            "calculus, as Stratonovich's does. Leave calculus out, or write stratonovich."
        )
        yield "calculus", detail


def _of_the_noise(problem: Problem, caputo: Caputo) -> Iterator[Complaint]:
    law = problem.equation.noise.law
    total = caputo.order + caputo.noise_integration + law.hurst
    if problem.noise_integration is None:
        yield "noise_integration", _WHICH_INTEGRATION.format(rest=1 - caputo.order)
    elif not can_bear_noise(problem):
        detail = (
            f"No solution exists: every mode has an infinite variance unless time_order + noise_integration + H > 1, "
            f"where H is hurst, or 0.5 for white noise. Here that sum is {total:g}. Take noise_integration above "
            f"{round(1 - caputo.order - law.hurst, 12) + 0.0:g}, or noise that is smoother in time."
        )
        yield "noise_integration", detail
    if _reads_the_state(problem) and law.of_motion.has_memory:
        detail = (
            "A factor that depends on u does not go with both a time_order under 1 and noise that is correlated in "
            "time. Take white noise, time_order 1, or a factor in x and t alone."
        )
        yield "noise_factor", detail
    elif _reads_the_state(problem) and problem.calculus == "stratonovich":
        yield "calculus", "With a time_order under 1 only Itô's integral is defined here. Leave calculus out."


def _of_components(problem: Problem, caputo: Caputo) -> Iterator[Fault]:
    for component in problem.equation.components:
        lift, number = component.lift, component.number
        if lift and "t" in lift.variables:
            detail = "Boundary values that change in time do not go with a time_order under 1. Give constant ones."
            yield problem.fault(number, "boundary_values", detail)
        elif lift and caputo.reaction_integration and not is_zero(laplacian_of(lift)):
            detail = (
                "With a reaction_integration, this formula's Laplacian must be 0. Give one with the same values on "
                "the faces that is linear in each coordinate, or on an interval [lower, upper] with a Dirichlet end."
            )
            yield problem.fault(number, "boundary_values", detail)
        if caputo.reaction_integration and component.linear_symbol.operators:
            detail = (
                f"A reaction_integration would integrate the reaction's linear operator on {component.name} too, and "
                "that is not solved here. Give the diffusion by alpha and diffusivity, which are not integrated."
            )
            yield problem.fault(number, "reaction", detail)


def _complaints(problem: Problem) -> Iterator[Complaint]:
    equation = problem.equation
    if problem.hurst is not None and problem.correlation_time is not None:
        yield "correlation_time", "Give only one of hurst and correlation_time: each is a law of the noise in time."
    elif equation.caputo and equation.noise.is_random:
        yield from _of_the_noise(problem, equation.caputo)
    elif equation.noise.law.has_memory and _reads_the_state(problem):
        yield from _of_correlated_factors(problem)
    for field in () if equation.caputo else ("reaction_integration", "noise_integration"):
        if getattr(problem, field):
            yield field, _NEEDS_AN_ORDER.format(field=field)


def memory_faults(problem: Problem) -> Iterator[Fault]:
    for field, detail in _complaints(problem):
        yield Fault(pointer=pointer(("problem", field)), detail=detail)
    if caputo := problem.equation.caputo:
        yield from _of_components(problem, caputo)
