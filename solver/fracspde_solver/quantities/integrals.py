"""Integrals over the box by Simpson's rule, and the grid on which they are taken."""

import math
from collections.abc import Mapping
from functools import reduce

import numpy as np

from fracspde_solver.formula.tree import Node
from fracspde_solver.kernels.arrays import Floats, aligned_zeros, pad, padded
from fracspde_solver.space.box import Box
from fracspde_solver.space.grid_formula import GridFormula
from fracspde_solver.space.transform import Transform

# By dimension: how many times finer than the modes' grid the quadrature is, and its fewest intervals on an axis.
_REFINEMENT, _FEWEST_INTERVALS = {1: 4, 2: 2, 3: 2}, {1: 512, 2: 64, 3: 32}
# Gauss and Hermite's rule for a standard normal, exact up to degree five.
NORMAL_RULE = (-math.sqrt(3), 1 / 6), (0.0, 2 / 3), (math.sqrt(3), 1 / 6)


def quadrature_box(box: Box) -> Box:
    refinement, fewest = _REFINEMENT[box.dimension], _FEWEST_INTERVALS[box.dimension]
    return box.closed([max(refinement * count, fewest) for count in box.intervals])


def _simpson(length: float, intervals: int) -> Floats:
    weights = np.where(np.arange(intervals + 1) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    return weights * length / (3 * intervals)


def simpson_weights(quadrature: Box) -> Floats:
    """Returns each node's weight, in the kernels' padded layout."""
    return pad(reduce(np.multiply.outer, map(_simpson, quadrature.lengths, quadrature.intervals))).ravel()


class Integrals:
    """∫ h(u, x, t) dx by Simpson's rule, as [sample, observable], for the u that was last loaded.

    On `quadrature_box` that is exact for u², and in 1D for u⁴.
    """

    def __init__(self, formulas: Mapping[str, Node], quadrature: Box, batch: int) -> None:
        self._formulas = [GridFormula([tree], quadrature) for tree in formulas.values()]
        self._to_grid = Transform(quadrature, batch).to_grid
        self._u, self._h = aligned_zeros([batch, quadrature.values_size]), aligned_zeros([batch, quadrature.grid_size])
        self._shifted = aligned_zeros(self._u.shape)
        self._padding = self._h.reshape(-1, *padded(quadrature.points))[..., quadrature.points[-1] :]
        self._weights = simpson_weights(quadrature)

    def load(self, u_hat: Floats) -> None:
        self._to_grid(u_hat, self._u)

    def values(self, time: float, shifts: Floats | None = None, absolute: bool = False) -> Floats:
        """Integrates h, or its absolute value, with each component moved by its shift. The integrals may be NaN."""
        integrals, u, h = np.empty((len(self._u), len(self._formulas))), self._u, self._h
        with np.errstate(all="ignore"):
            if shifts is not None:
                u, shape = self._shifted, (len(u), len(shifts), -1)
                np.add(self._u.reshape(shape), shifts[:, None], out=u.reshape(shape))
            for index, formula in enumerate(self._formulas):
                formula(u, time, h)
                self._padding.fill(0)
                integrals[:, index] = np.einsum("ij,j->i", np.abs(h, out=h) if absolute else h, self._weights)
        return integrals

    def averaged(self, time: float, variances: Floats | None) -> Floats:
        """Integrates the mean of h if each component gains a normal of its variance. The effects are added."""
        total = plain = self.values(time)
        for deviations in () if variances is None else np.diag(np.sqrt(variances))[variances > 0]:
            with np.errstate(all="ignore"):
                moved = (share * (self.values(time, node * deviations) - plain) for node, share in NORMAL_RULE if node)
                total = total + sum(moved)
        return total
