"""Coefficients on one box, seen from another."""

import numpy as np

from fracspde_solver.kernels.arrays import Floats, corner, padded, square_norms
from fracspde_solver.space.box import Box


def modes_of(batch: Floats, box: Box, part: Box) -> Floats:
    """Returns a view of the modes of `part` in a batch of coefficients on `box`, as [sample, component, mode, ...]."""
    return batch.reshape(-1, box.count, *padded(box.modes))[:, :, *corner(part.modes)]


def by_component(batch: Floats, box: Box) -> Floats:
    """Returns a view of coefficients or of values, as [sample, component, entry]."""
    return batch.reshape(len(batch), box.count, -1)


def component_squares(batch: Floats, box: Box) -> Floats:
    """Returns the sums of the coefficients' squares, as [sample, component]."""
    return square_norms(batch.reshape(len(batch) * box.count, -1)).reshape(-1, box.count)


def alias_onto(coefficients: Floats, grid: Box) -> Floats:
    """Returns coefficients with the same values on a coarser grid, one for each of its nodes."""
    for axis, side in enumerate(grid.sides, start=-grid.dimension):
        coefficients = np.moveaxis(side.alias(np.moveaxis(coefficients, axis, -1)), -1, axis)
    return coefficients
