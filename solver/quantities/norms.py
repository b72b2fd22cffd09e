"""The squared size of an error, on a grid that includes the faces of the box."""

from functools import reduce

import numpy as np

from solver.errors import SolverError
from solver.formula.algebra import substituted
from solver.formula.tree import Node, apply, number, variable
from solver.formula.vocabulary import MOTION
from solver.kernels.arrays import Floats, aligned_zeros, unpadded
from solver.quantities.integrals import quadrature_box
from solver.space.box import Box
from solver.space.grid_formula import GridFormula, OtherStates
from solver.space.transform import Transform
from solver.work.cost import Cost, formula_cost, pass_seconds, transform_seconds

# By dimension. The distance to an exact solution lies mostly beyond the modes, and needs a finer grid than u does.
_REFINEMENT = {1: 16, 2: 8, 3: 4}
# A grid of more nodes is refined less, but always twice.
_MOST_NODES = 2**23
_STATE = "b0"  # B's name in the program
_LARGEST_ERROR = 1e70


def _trapezoid(length: float, intervals: int) -> Floats:
    """Unlike Simpson's rule, it is exact for the square of any series that the grid can hold."""
    weights = np.full(intervals + 1, length / intervals)
    weights[[0, -1]] /= 2
    return weights


class GridNorm:
    """‖u − exact‖², in L² or, if `is_max`, in the maximum norm. Without an exact solution it is ‖u‖²."""

    def __init__(self, box: Box, batch: int, is_max: bool, exact: Node | None) -> None:
        self._batch, self._is_max = batch, is_max
        self._error = apply("subtract", variable("u"), substituted(exact or number(0.0), MOTION, variable(_STATE)))
        self._grid = quadrature_box(box)
        if not is_max:
            refinement = _REFINEMENT[box.dimension]
            while refinement > 2 and refinement**box.dimension * box.grid_size > _MOST_NODES:
                refinement //= 2
            finer = (refinement * count for count in box.intervals)
            self._grid = box.closed(list(map(max, finer, self._grid.intervals)))

    def cost(self) -> Cost:
        values = self._batch * self._grid.grid_size
        own = Cost(transform_seconds(self._grid, self._batch) + 4 * pass_seconds(values), 5 * values)
        return own + formula_cost(self._error, self._grid, self._batch)

    def prepare(self) -> None:
        """Allocates the buffers."""
        grid = self._grid
        self._values, motion = aligned_zeros([2, self._batch, grid.grid_size])
        self._motion, self._to_grid = motion, Transform(grid, self._batch).to_grid
        self._formula = GridFormula([self._error], grid, others=OtherStates((_STATE,), motion[None]))
        self._weights = reduce(np.multiply.outer, map(_trapezoid, grid.lengths, grid.intervals)).ravel()

    def __call__(self, u_hat: Floats, time: float, motion: Floats | None = None) -> Floats:
        self._to_grid(u_hat, self._values)
        if motion is not None:
            self._motion[...] = motion[:, None]
        self._formula(self._values, time, self._values)
        errors = np.abs(unpadded(self._values, self._grid.points)).reshape(self._batch, -1)
        largest = errors.max(axis=1)
        if not largest.max() < _LARGEST_ERROR:
            detail = (
                f"The formula exact is undefined or overflows at t = {time:.6g}. It must be finite on the whole box."
            )
            raise SolverError("exact-not-finite", detail)
        if self._is_max:
            return np.asarray(largest**2)
        return np.asarray(np.einsum("ij,ij,j->i", errors, errors, self._weights))
