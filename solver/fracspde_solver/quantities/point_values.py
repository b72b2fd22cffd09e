"""The values of u at the nodes of the grid, and at given positions."""

from collections.abc import Sequence

import numpy as np

from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad
from fracspde_solver.space.box import AXES, Box, alias_onto, coordinates, modes_of
from fracspde_solver.space.lifts import lift_values
from fracspde_solver.space.transform import Transform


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
