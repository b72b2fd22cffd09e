"""Functionals that are linear in u, and so need no grid: each is the sum of u's coefficients times its weights."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fracspde_solver.formula import functionals
from fracspde_solver.formula.states import DERIVATIVE_PLACES, UNKNOWNS
from fracspde_solver.formula.tree import VARIABLE, Node, evaluate
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import AXES, Box
from fracspde_solver.space.lifts import lift_of


def is_linear(functional: Node, box: Box) -> bool:
    """Tells whether a functional is a point value, or the integral or the mean of a component that has no lift."""
    operand = functional.operands[0]
    is_component = operand.op == VARIABLE and min(operand.variables) in UNKNOWNS
    is_of_a_series = is_component and not lift_of(_field(functional), box)
    return functional.op == functionals.POINT or (functional.op in functionals.INTEGRALS and is_of_a_series)


def _field(functional: Node) -> str:
    return functionals.name_of(functional.operands[0])


def modes_at(side: Axis, axis: int, position: float, field: str) -> Floats:
    """Returns each mode's value at the position, or its derivative if the field is one along that axis."""
    is_derivative = field in DERIVATIVE_PLACES and DERIVATIVE_PLACES[field][1] == axis
    return (side.derivatives_at if is_derivative else side.values_at)(np.array([position])).ravel()


def _weights(functional: Node, box: Box) -> Floats:
    if functional.op == functionals.POINT:
        places = enumerate(zip(box.sides, functionals.position_of(functional), strict=True))
        factors = [modes_at(side, axis, position, _field(functional)) for axis, (side, position) in places]
    else:
        factors = [side.means() * (side.length if functional.op == "integral" else 1) for side in box.sides]
    return pad(reduce(np.multiply.outer, factors)).ravel()


def weights_of(linear: Sequence[Node], box: Box) -> Floats:
    """Returns the weights as [functional, coefficient]."""
    weights = aligned_zeros([len(linear), box.state_size])
    for row, functional in zip(weights, linear, strict=True):
        row.reshape(box.count, -1)[functionals.component_of(_field(functional))] = _weights(functional, box)
    return weights


def lift_at(point: Node, box: Box, time: float) -> Floats | float:
    """Returns what the boundary values' lift adds to the series at a point."""
    lift = lift_of(_field(point), box)
    return evaluate(lift, dict(zip(AXES, functionals.position_of(point), strict=False), t=time)) if lift else 0.0
