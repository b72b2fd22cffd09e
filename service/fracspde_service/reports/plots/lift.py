"""A function b that has a component's boundary values, so that pictures can carry u − b on to the boundary."""

from collections.abc import Mapping, Sequence

import numpy as np

from fracspde_service.reports.captions.problems import Spec
from fracspde_service.reports.captions.settings import as_read
from fracspde_service.reports.captions.typesetting import tree_of
from fracspde_service.reports.plots.sides import Floats, Side
from fracspde_solver.formula.algebra.interval_lift import interval_lift
from fracspde_solver.formula.tree import Node, evaluate


def _tree(text: str, spec: Spec) -> Node:
    tree = tree_of(as_read(str(text), spec))
    assert tree, "The solver has read this formula."
    return tree


def lift(given: str | Sequence[str], spec: Spec, first_side: Side, where: Mapping[str, Floats]) -> Floats:
    """`where` has t and the coordinates, which broadcast together. `given` is the component's `boundary_values`."""
    if isinstance(given, str):
        tree = _tree(given, spec)
    else:
        lower, upper = (_tree(text, spec) for text in given)
        tree = interval_lift(first_side.start, first_side.end - first_side.start, first_side.walls, lower, upper)
    return np.broadcast_to(evaluate(tree, where), np.broadcast_shapes(*(along.shape for along in where.values())))
