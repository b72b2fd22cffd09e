"""Point values."""

from collections.abc import Sequence

import numpy as np

from solver.kernels.arrays import Floats
from solver.space.box import Box
from solver.space.coefficients import modes_of


class Probes:
    """u at given positions: the series itself, not an interpolation."""

    def __init__(self, positions: Sequence[Sequence[float]], box: Box) -> None:
        self._box = box
        self._bases = [side.values_at(places) for side, places in zip(box.sides, np.transpose(positions), strict=True)]

    def __call__(self, u_hat: Floats, out: Floats) -> None:
        values = np.einsum("s...j,pj->sp...", modes_of(u_hat, self._box, self._box), self._bases[-1])
        for basis in self._bases[-2::-1]:
            values = np.einsum("sp...j,pj->sp...", values, basis)
        out[...] = values
