"""The squared size of an error, on a grid that includes the faces of the box."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fracspde_solver.errors import SolverError
from fracspde_solver.formula.tree import MOTIONS, UNKNOWNS, Node, apply, number, variable
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, unpadded
from fracspde_solver.quantities.integrals import quadrature_box
from fracspde_solver.space.box import Box
from fracspde_solver.space.grid_formula import GridFormula, OtherStates
from fracspde_solver.space.transform import Transform
from fracspde_solver.work.cost import Cost, formula_cost, pass_seconds, transform_seconds

# By dimension. The distance to an exact solution lies mostly beyond the modes, and needs a finer grid than u does.
_REFINEMENT = {1: 16, 2: 8, 3: 4}
# A grid of more nodes is refined less, but always twice.
_MOST_NODES = 2**23
_LARGEST_ERROR = 1e70


def _trapezoid(length: float, intervals: int) -> Floats:
    """Unlike Simpson's rule, it is exact for the square of any series that the grid can hold."""
    weights = np.full(intervals + 1, length / intervals)
    weights[[0, -1]] /= 2
    return weights


class GridNorm:
    """‖u − exact‖², in L² or, if `is_max`, in the maximum norm. It is summed over the components.

    Without an exact solution it is that of the series alone, which is the difference of two runs.
    """

    def __init__(self, box: Box, batch: int, is_max: bool, exact: Sequence[Node]) -> None:
        self._batch, self._is_max, box = batch, is_max, box if exact else box.without_lifts()
        pairs = zip(UNKNOWNS, exact or [number(0.0)] * box.count, strict=False)
        self._errors = [apply("subtract", variable(unknown), formula) for unknown, formula in pairs]
        self._grid = quadrature_box(box)
        if not is_max:
            refinement = _REFINEMENT[box.dimension]
            while refinement > 2 and refinement**box.dimension * box.values_size > _MOST_NODES:
                refinement //= 2
            finer = (refinement * count for count in box.intervals)
            self._grid = box.closed(list(map(max, finer, self._grid.intervals)))

    def cost(self) -> Cost:
        values = self._batch * self._grid.values_size
        own = Cost(transform_seconds(self._grid, self._batch) + 4 * pass_seconds(values), 5 * values)
        return sum((formula_cost(error, self._grid, self._batch) for error in self._errors), own)

    def prepare(self) -> None:
        """Allocates the buffers."""
        grid = self._grid
        self._values = aligned_zeros([self._batch, grid.values_size])
        self._motions = aligned_zeros([grid.count, self._batch, grid.grid_size])
        self._to_grid = Transform(grid, self._batch).to_grid
        self._formula = GridFormula(self._errors, grid, others=OtherStates(MOTIONS[: grid.count], self._motions))
        self._weights = reduce(np.multiply.outer, map(_trapezoid, grid.lengths, grid.intervals)).ravel()

    def __call__(self, u_hat: Floats, time: float, motions: Floats | None = None) -> Floats:
        """Returns each sample's squared norm. `motions` has B as [sample, component]."""
        self._to_grid(u_hat, self._values)
        if motions is not None:
            self._motions[...] = motions.T[..., None]
        self._formula(self._values, time, self._values)
        lines = self._values.reshape(-1, self._grid.grid_size)
        errors = np.abs(unpadded(lines, self._grid.points)).reshape(len(lines), -1)
        largest = errors.max(axis=1)
        if not largest.max() < _LARGEST_ERROR:
            detail = (
                f"The formula exact is undefined or overflows at t = {time:.6g}. It must be finite on the whole box."
            )
            raise SolverError("exact-not-finite", detail)
        squares = largest**2 if self._is_max else np.einsum("ij,ij,j->i", errors, errors, self._weights)
        return np.asarray(squares.reshape(self._batch, -1).sum(axis=1))
