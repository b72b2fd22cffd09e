"""A function b that has a component's boundary values, so that pictures can carry u − b on to the boundary."""

from collections.abc import Mapping, Sequence

import numpy as np

from service.reports.problems import Spec
from service.reports.settings import as_read
from service.reports.sides import Floats, Side
from service.reports.typesetting import tree_of
from solver.formula.tree import evaluate


def _values(text: str, spec: Spec, where: Mapping[str, Floats]) -> Floats:
    tree = tree_of(as_read(str(text), spec))
    assert tree, "The solver has read this formula."
    return evaluate(tree, where)


def _between_ends(lower: Floats, upper: Floats, side: Side, x: Floats) -> Floats:
    """The lowest polynomial that has those values at Dirichlet ends, and those slopes at Neumann ends."""
    share = (x - side.start) / (side.end - side.start)
    match side.conditions:
        case "dirichlet", "dirichlet":
            return lower * (1 - share) + upper * share
        case "dirichlet", "neumann":
            return lower + upper * (x - side.start)
        case "neumann", "dirichlet":
            return upper + lower * (x - side.end)
    return (lower + (upper - lower) * share / 2) * (x - side.start)


def lift(given: str | Sequence[str], spec: Spec, first_side: Side, where: Mapping[str, Floats]) -> Floats:
    """`where` has t and the coordinates, which broadcast together. `given` is the component's `boundary_values`."""
    if isinstance(given, str):
        values = _values(given, spec, where)
    else:
        lower, upper = (_values(text, spec, where) for text in given)
        values = _between_ends(lower, upper, first_side, where["x"])
    return np.broadcast_to(values, np.broadcast_shapes(*(along.shape for along in where.values())))
