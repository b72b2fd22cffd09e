"""A component's boundary conditions and their values, in words and MathML."""

from fracspde_service.reports.equations.mathml import EQUALS, bracketed, indexed, math, number, typeset
from fracspde_solver.model.problem import Problem

_NORMAL_SLOPE = indexed("<mi>∂</mi>", "<mi>n</mi>")
_ALL_OVER = {"dirichlet": "on the boundary", "neumann": "at the boundary"}


def _condition(condition: str, unknown: str, given: str | None, problem: Problem) -> str:
    """Where `boundary_values` is one formula for all the faces, or none."""
    value = number(0) if given is None else typeset(given, problem)
    if condition == "dirichlet":
        return math(unknown, EQUALS, value)
    return "zero slope" if given is None else math(_NORMAL_SLOPE, unknown, EQUALS, _NORMAL_SLOPE, bracketed(value))


def _at_each_end(own: Problem, axis: int, unknown: str, problem: Problem) -> str:
    given, start = own.boundary_values, own.origin[axis]
    coordinate, places = f"<mi>{'xyz'[axis]}</mi>", (start, start + own.lengths[axis])
    texts = []
    for end, condition in enumerate(own.end_conditions[axis]):
        if isinstance(given, list):
            left = unknown if condition == "dirichlet" else indexed(unknown, coordinate)
            text = math(left, EQUALS, typeset(given[end], problem))
        else:
            text = _condition(condition, unknown, given, problem)
        texts.append(f"{text} at {math(coordinate, EQUALS, number(places[end]))}")
    return " and ".join(texts)


def _at_both_ends(boundary: str, unknown: str, given: str | None, problem: Problem) -> str:
    if boundary == "periodic":
        return "periodic"
    return f"{_condition(boundary, unknown, given, problem)} {_ALL_OVER[boundary]}"


def boundary_conditions(own: Problem, unknown: str, problem: Problem) -> str:
    """`own` is the problem as the component has it, and `unknown` is its name as MathML."""
    names, given = own.boundaries, own.boundary_values
    texts = []
    for axis, name in enumerate(names):
        if isinstance(given, list) or len(set(own.end_conditions[axis])) > 1:
            texts.append(_at_each_end(own, axis, unknown, problem))
        elif len(set(names)) == 1:
            return _at_both_ends(name, unknown, given, problem)
        else:
            coordinate = math(f"<mi>{'xyz'[axis]}</mi>")
            texts.append(f"{_at_both_ends(name, unknown, given, problem)} in {coordinate}")
    return ", ".join(texts)
