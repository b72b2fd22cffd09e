"""The fields that say what to observe."""

from typing import Annotated

from pydantic import AfterValidator, Field

from solver.formula import points
from solver.formula.parser import parse
from solver.formula.tree import Node
from solver.formula.vocabulary import SLOPES, VARIABLES
from solver.spec.problem import Problem
from solver.spec.values import Label, Listed, ObservableFormula, Real, point_in_box

Point = Annotated[list[Real], Listed, AfterValidator(point_in_box)]
Points = Annotated[list[Point], Field(max_length=256, description="Probe positions."), Listed]
Observables = Annotated[
    dict[Label, ObservableFormula],
    Field(max_length=32, description="Formulas such as u^2, which is integrated over the box, or time_max(u(0.5))."),
]


def observable_tree(problem: Problem, formula: str) -> Node:
    """Of a formula that has been checked."""
    return parse(formula, (*VARIABLES, *SLOPES), parameters=problem.parameters, points=points.Points.READ)
