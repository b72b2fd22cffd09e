"""The warning for noise so rough that the figures have no limit as modes grow."""

from solver.equation.equation import Equation
from solver.errors import Notice


def divergence_warning(equation: Equation) -> list[Notice]:
    if not equation.divergence:
        return []
    cause, remedy = equation.divergence
    consequence = "the solution has no limit in L² as modes grow, so these figures hold for these modes only."
    return [Notice(code="gamma-not-positive", detail=f"{cause}: {consequence} {remedy}")]
