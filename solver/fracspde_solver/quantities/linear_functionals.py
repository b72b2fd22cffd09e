"""What is linear in u, such as its values at the nodes and at points: a sum of its coefficients times weights."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fracspde_solver.formula.algebra import functionals
from fracspde_solver.formula.tree import DERIVATIVE_PLACES, UNKNOWNS, VARIABLE, Node, evaluate
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import AXES, Box, alias_onto, coordinates, modes_of
from fracspde_solver.space.lifts import lift_of, lift_values
from fracspde_solver.space.transform import Transform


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


class FieldValues:
    """Evaluates u on the grid of the stepped modes, with every mode of `whole` counted."""

    def __init__(self, stepped: Box, whole: Box, batch: int) -> None:
        self._whole, self._aliased = whole, whole.modes != stepped.modes
        self._grid = stepped.with_every_mode() if self._aliased else stepped
        self._to_grid = Transform(self._grid, batch).to_grid
        self._values = aligned_zeros([batch, stepped.values_size])
        self._places = coordinates(stepped.axes())

    def __call__(self, u_hat: Floats, time: float) -> Floats:
        if self._aliased:
            u_hat = pad(alias_onto(modes_of(u_hat, self._whole, self._whole), self._grid)).reshape(len(u_hat), -1)
        self._to_grid(u_hat, self._values)
        if self._whole.lifts:
            self._values += pad(lift_values(self._whole, self._places, time)).ravel()
        return self._values


class Probes:
    """Sums the series of u at given positions, with no interpolation. Arrays are [sample, position, component]."""

    def __init__(self, positions: Sequence[Sequence[float]], box: Box) -> None:
        self._box, self._places = box, dict(zip(AXES, np.transpose(positions), strict=False))
        self._bases = [side.values_at(places) for side, places in zip(box.sides, self._places.values(), strict=True)]

    def of_series(self, u_hat: Floats) -> Floats:
        values = np.einsum("s...j,pj->sp...", modes_of(u_hat, self._box, self._box), self._bases[-1])
        for basis in self._bases[-2::-1]:
            values = np.einsum("sp...j,pj->sp...", values, basis)
        return np.asarray(values)

    def __call__(self, u_hat: Floats, time: float) -> Floats:
        values = self.of_series(u_hat)
        return values + lift_values(self._box, self._places, time).T if self._box.lifts else values
