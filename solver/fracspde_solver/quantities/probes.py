"""Point values."""

from collections.abc import Sequence

import numpy as np

from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.space.box import AXES, Box
from fracspde_solver.space.coefficients import modes_of
from fracspde_solver.space.lifts import lift_values


class Probes:
    """u at given positions: the series itself, not an interpolation. Arrays are [sample, position, component]."""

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
