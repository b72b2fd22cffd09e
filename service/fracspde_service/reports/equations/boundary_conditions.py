"""A component's boundary conditions and their values, in words and MathML."""

from fracspde_service.reports.captions.problems import Problem, Spec, conditions_at_ends
from fracspde_service.reports.equations.mathml import EQUALS, bracketed, indexed, math, number, typeset

_NORMAL_SLOPE = indexed("<mi>∂</mi>", "<mi>n</mi>")
_ALL_OVER = {"dirichlet": "on the boundary", "neumann": "at the boundary"}


def _condition(condition: str, unknown: str, given: str | None, spec: Spec) -> str:
    """Where `boundary_values` is one formula for all the faces, or none."""
    value = number(0) if given is None else typeset(given, spec)
    if condition == "dirichlet":
        return math(unknown, EQUALS, value)
    return "zero slope" if given is None else math(_NORMAL_SLOPE, unknown, EQUALS, _NORMAL_SLOPE, bracketed(value))


def _at_each_end(problem: Problem, axis: int, unknown: str, spec: Spec) -> str:
    given, start = problem["boundary_values"], problem["origin"][axis]
    coordinate, places = f"<mi>{'xyz'[axis]}</mi>", (start, start + problem["lengths"][axis])
    texts = []
    for end, condition in enumerate(conditions_at_ends(problem["boundary"][axis])):
        if isinstance(given, list):
            left = unknown if condition == "dirichlet" else indexed(unknown, coordinate)
            text = math(left, EQUALS, typeset(given[end], spec))
        else:
            text = _condition(condition, unknown, given, spec)
        texts.append(f"{text} at {math(coordinate, EQUALS, number(places[end]))}")
    return " and ".join(texts)


def _at_both_ends(boundary: str, unknown: str, given: str | None, spec: Spec) -> str:
    if boundary == "periodic":
        return "periodic"
    return f"{_condition(boundary, unknown, given, spec)} {_ALL_OVER[boundary]}"


def boundary_conditions(problem: Problem, unknown: str, spec: Spec) -> str:
    """`problem` is the component's, and `unknown` its name as MathML."""
    names, given = problem["boundary"], problem["boundary_values"]
    texts = []
    for axis, name in enumerate(names):
        if isinstance(given, list) or len(set(conditions_at_ends(name))) > 1:
            texts.append(_at_each_end(problem, axis, unknown, spec))
        elif len(set(names)) == 1:
            return _at_both_ends(name, unknown, given, spec)
        else:
            coordinate = math(f"<mi>{'xyz'[axis]}</mi>")
            texts.append(f"{_at_both_ends(name, unknown, given, spec)} in {coordinate}")
    return ", ".join(texts)
