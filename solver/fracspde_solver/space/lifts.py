"""Boundary values. A component with them is u = b + w: its lift b is a formula, and only w is a series."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.terms import substituted, sum_of
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, UNKNOWNS, Node, apply, evaluate, number, variable
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.box import AXES, Box


def laplacian_of(formula: Node) -> Node:
    return sum_of(derivative(derivative(formula, axis), axis) for axis in AXES if axis in formula.variables)


def field_of(field: str, formula: Node) -> Node:
    """Returns that field of a component that equals the formula: the formula itself, a derivative, or −Δ of it."""
    if field in UNKNOWNS:
        return formula
    if field in DERIVATIVE_PLACES:
        return derivative(formula, AXES[DERIVATIVE_PLACES[field][1]])
    assert functionals.power_of(field) == 1
    return apply("negative", laplacian_of(formula))


# For lifts alone: any other formula may be initial data, whose array a cache would keep alive.
_field_of_a_lift = lru_cache(maxsize=64)(field_of)


def lift_of(field: str, box: Box) -> Node | None:
    """Returns what the lift adds to that field's series, or None without boundary values."""
    lift = dict(box.lifts).get(functionals.component_of(field))
    return lift and _field_of_a_lift(field, lift)


def lifted(root: Node, box: Box) -> Node:
    """Rewrites a formula in the components as one in their series."""
    for name in sorted(filter(functionals.is_field, root.variables)) if box.lifts else ():
        if lift := lift_of(name, box):
            root = substituted(root, name, apply("add", variable(name), lift))
    return root


def at_time(formula: Node, time: float) -> Node:
    return substituted(formula, "t", number(time))


def lift_values(box: Box, places: Mapping[str, Floats], time: float) -> Floats:
    """Returns the lifts' values as [component, place, ...], with 0 for a component that has no lift."""
    values = np.zeros((box.count, *np.broadcast_shapes(*(each.shape for each in places.values()))))
    for component, lift in box.lifts:
        values[component] = evaluate(lift, {**places, "t": time})
    return values


def wall_values(lift: Node | None, box: Box, places: Mapping[str, Floats]) -> Floats:
    """Returns a component's values at these places and times, moved onto each wall. It is empty without walls."""
    values = [np.empty(0)]
    for name, side in zip(AXES, box.sides, strict=False):
        for end in np.flatnonzero(side.walls):
            on_the_wall: dict[str, Floats | float] = {**places, name: side.origin + int(end) * side.length}
            shape = np.broadcast_shapes(*(np.shape(each) for each in places.values()))
            values.append(np.broadcast_to(evaluate(lift or number(0.0), on_the_wall), shape).ravel())
    return np.concatenate(values)
