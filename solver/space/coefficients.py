"""Coefficients on one box, seen from another."""

import numpy as np

from solver.kernels.arrays import Floats, corner, padded
from solver.space.box import Box


def modes_of(batch: Floats, box: Box, part: Box) -> Floats:
    """A view of the modes of `part`, in a batch of coefficients on `box`."""
    return batch.reshape(-1, *padded(box.modes))[:, *corner(part.modes)]


def alias_onto(coefficients: Floats, grid: Box) -> Floats:
    """Coefficients with the same values on a coarser grid, one for each of its nodes."""
    for axis, side in enumerate(grid.sides, start=1):
        coefficients = np.moveaxis(side.alias(np.moveaxis(coefficients, axis, -1)), -1, axis)
    return coefficients
