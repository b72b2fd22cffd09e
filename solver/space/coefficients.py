"""Coefficients on one box, seen from another."""

import numpy as np

from solver.kernels.arrays import Floats, corner, padded
from solver.space.box import Box


def modes_of(batch: Floats, box: Box, part: Box) -> Floats:
    """A view of the modes of `part`, in a batch of coefficients on `box`."""
    return batch.reshape(-1, *padded(box.modes))[:, *corner(part.modes)]


def alias_onto(coefficients: Floats, grid: Box) -> Floats:
    """Coefficients with the same values on a coarser grid: there mode 2N + j is mode j, and 2N − j its negative."""
    for axis, intervals in enumerate(grid.intervals, start=1):
        lines = np.moveaxis(coefficients, axis, -1)
        periods = np.zeros((*lines.shape[:-1], lines.shape[-1] // (2 * intervals) + 1, 2 * intervals))
        periods.reshape(*lines.shape[:-1], -1)[..., 1 : lines.shape[-1] + 1] = lines
        total = periods.sum(axis=-2)
        coefficients = np.moveaxis(total[..., 1:intervals] - total[..., :intervals:-1], -1, axis)
    return coefficients
