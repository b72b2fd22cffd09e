"""The warnings for noise so rough that the figures have no limit as modes grow."""

from solver.equation.equation import Equation
from solver.errors import Notice


def divergence_warnings(equation: Equation) -> list[Notice]:
    reasons = (
        ("gamma-not-positive", equation.divergence, "the solution has no limit in L² as modes grow"),
        ("no-limit", equation.slope_divergence, "the solution has no limit as modes grow"),
    )
    return [
        Notice(
            code=code, detail=f"{why.cause}: {consequence}, so these figures hold for these modes only. {why.remedy}"
        )
        for code, why, consequence in reasons
        if why
    ]
