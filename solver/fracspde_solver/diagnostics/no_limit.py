"""`gamma-not-positive` and `no-limit`: the noise is so rough that the figures diverge as the modes grow."""

from collections.abc import Mapping

from fracspde_solver.equation.equation import Equation
from fracspde_solver.equation.rough_observables import without_a_limit
from fracspde_solver.errors import Notice
from fracspde_solver.formula.tree import Node


def divergence_warnings(equation: Equation) -> list[Notice]:
    reasons = (
        ("gamma-not-positive", equation.divergence, "the solution has no limit in L² as modes grow"),
        ("no-limit", equation.drift_divergence, "the solution has no limit as modes grow"),
    )
    return [
        Notice(
            code=code, detail=f"{why.cause}: {consequence}, so these figures hold for these modes only. {why.remedy}"
        )
        for code, why, consequence in reasons
        if why
    ]


def observable_limit_warnings(equation: Equation, observables: Mapping[str, Node]) -> list[Notice]:
    details = (
        f"The observable {name!r} has no limit as modes grow, so its figures hold for these modes only: {reason}"
        for name, reason in without_a_limit(equation, observables).items()
    )
    return [Notice(code="no-limit", detail=detail) for detail in details]
