"""What a simulation reads off a batch of coefficients: integrals over the box, point values, and whole fields."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from solver.errors import SolverError
from solver.formula.tree import Node
from solver.kernels.arrays import Floats, aligned_zeros, pad, padded
from solver.space.box import Box
from solver.space.coefficients import alias_onto, modes_of
from solver.space.grid_formula import GridFormula
from solver.space.transform import Transform

# By dimension: how many times finer than the modes' grid the quadrature is, and its fewest intervals on an axis.
_REFINEMENT, _FEWEST_INTERVALS = {1: 4, 2: 2, 3: 2}, {1: 512, 2: 64, 3: 32}
_LARGEST_INTEGRAL = 1e140


def quadrature_box(box: Box) -> Box:
    refinement, fewest = _REFINEMENT[box.dimension], _FEWEST_INTERVALS[box.dimension]
    return box.closed([max(refinement * count, fewest) for count in box.intervals])


def _simpson(length: float, intervals: int) -> Floats:
    weights = np.where(np.arange(intervals + 1) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    return weights * length / (3 * intervals)


class Integrals:
    """∫ g(u, x, t) dx by Simpson's rule, on a grid fine enough that it is exact for u² (and in 1D for u⁴)."""

    def __init__(self, formulas: Mapping[str, Node], box: Box, batch: int) -> None:
        self._box = fine = quadrature_box(box)
        self._trees = formulas
        self._formulas = [GridFormula(tree, fine) for tree in formulas.values()]
        self._to_grid = Transform(fine, batch).to_grid
        self._u, self._g = aligned_zeros([batch, fine.grid_size]), aligned_zeros([batch, fine.grid_size])
        rules = map(_simpson, fine.lengths, fine.intervals)
        self._weights = pad(reduce(np.multiply.outer, rules)).ravel()

    def __call__(self, u_hat: Floats, time: float, out: Floats) -> None:
        self._to_grid(u_hat, self._u)
        padding = self._g.reshape(-1, *padded(self._box.points))[..., self._box.points[-1] :]
        for index, (name, formula) in enumerate(zip(self._trees, self._formulas, strict=True)):
            formula(self._u, time, self._g)
            padding.fill(0)
            with np.errstate(all="ignore"):
                out[:, index] = np.einsum("ij,j->i", self._g, self._weights)
            if not np.abs(out[:, index]).max() < _LARGEST_INTEGRAL:
                raise SolverError(
                    "observable-not-finite",
                    f"The observable {name!r} is undefined or overflows at t = {time:.6g}. It must be finite on the "
                    "whole box, whose boundary has u = 0: write, say, where(u == 0, 0, u*log(abs(u))).",
                )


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


class FieldValues:
    """u on the grid of the stepped modes, with every mode of `whole` counted."""

    def __init__(self, stepped: Box, whole: Box, batch: int) -> None:
        self._whole, self._aliased = whole, whole.modes != stepped.modes
        self._grid = stepped.with_every_mode() if self._aliased else stepped
        self._to_grid = Transform(self._grid, batch).to_grid
        self._values = aligned_zeros([batch, stepped.grid_size])

    def __call__(self, u_hat: Floats) -> Floats:
        if self._aliased:
            u_hat = pad(alias_onto(modes_of(u_hat, self._whole, self._whole), self._grid)).reshape(len(u_hat), -1)
        self._to_grid(u_hat, self._values)
        return self._values
