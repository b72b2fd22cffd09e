"""What a simulation reads off a batch of coefficients: integrals over the box, point values, and whole fields."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from solver.errors import SolverError
from solver.formula.tree import Node
from solver.kernels.arrays import Floats, aligned_zeros, pad, padded, square_norms
from solver.space.box import Box
from solver.space.coefficients import alias_onto, modes_of
from solver.space.grid_formula import GridFormula
from solver.space.transform import Transform
from solver.studies.cost import Cost, formula_cost, pass_seconds, transform_seconds

# By dimension: how many times finer than the modes' grid the quadrature is, and its fewest intervals on an axis.
_REFINEMENT, _FEWEST_INTERVALS = {1: 4, 2: 2, 3: 2}, {1: 512, 2: 64, 3: 32}
_LARGEST_INTEGRAL = 1e140
# Gauss and Hermite's rule for a standard normal, exact up to degree five.
_NORMAL_RULE = (-math.sqrt(3), 1 / 6), (0.0, 2 / 3), (math.sqrt(3), 1 / 6)


def quadrature_box(box: Box) -> Box:
    refinement, fewest = _REFINEMENT[box.dimension], _FEWEST_INTERVALS[box.dimension]
    return box.closed([max(refinement * count, fewest) for count in box.intervals])


@dataclass(frozen=True)
class Watch:
    """What a job observes. Its scalars are the squared norm, then the observables, then the points."""

    observables: Mapping[str, Node]
    points: Sequence[Sequence[float]]

    @property
    def scalars(self) -> int:
        return 1 + len(self.observables) + len(self.points)

    @property
    def integral_columns(self) -> slice:
        return slice(1, 1 + len(self.observables))

    @property
    def point_columns(self) -> slice:
        return slice(1 + len(self.observables), self.scalars)

    def names(self) -> list[str]:
        """For messages."""
        points = (f"u({', '.join(f'{at:g}' for at in point)})" for point in self.points)
        return ["the mean square norm", *(f"the observable {name!r}" for name in self.observables), *points]

    def shaped(self, statistic: Callable[[int], dict[str, Any]]) -> dict[str, Any]:
        """A result's `observables` and `points`, from the statistic of each column."""
        points = enumerate(self.points, self.point_columns.start)
        return {
            "observables": {name: statistic(column) for column, name in enumerate(self.observables, 1)},
            "points": [{"position": position, **statistic(column)} for column, position in points],
        }

    def cost(self, quadrature: Box, batch: int, evaluations: int = 1) -> Cost:
        """Of one look, with each observable evaluated that many times."""
        points, modes = len(self.points), quadrature.modes
        seconds = points * pass_seconds(batch * quadrature.mode_size)
        total = Cost(seconds, points * (4 * sum(modes) + batch * math.prod(modes[:-1])))
        if self.observables:
            total += Cost(transform_seconds(quadrature, batch), (3 * batch + 2) * quadrature.grid_size)
        for tree in self.observables.values():
            formula = formula_cost(tree, quadrature, batch)
            total += Cost(evaluations * (formula.seconds + 8 * pass_seconds(0)), formula.values)
        return total


def _simpson(length: float, intervals: int) -> Floats:
    weights = np.where(np.arange(intervals + 1) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    return weights * length / (3 * intervals)


class Integrals:
    """∫ h(u, x, t) dx by Simpson's rule, as [sample, observable], for the u that was last loaded.

    On `quadrature_box` that is exact for u², and in 1D for u⁴.
    """

    def __init__(self, formulas: Mapping[str, Node], quadrature: Box, batch: int) -> None:
        self._formulas = [GridFormula(tree, quadrature) for tree in formulas.values()]
        self._to_grid = Transform(quadrature, batch).to_grid
        self._u, self._h = aligned_zeros([2, batch, quadrature.grid_size])
        self._padding = self._h.reshape(-1, *padded(quadrature.points))[..., quadrature.points[-1] :]
        rules = map(_simpson, quadrature.lengths, quadrature.intervals)
        self._weights = pad(reduce(np.multiply.outer, rules)).ravel()

    def load(self, u_hat: Floats) -> None:
        self._to_grid(u_hat, self._u)

    def values(self, time: float, shift: float = 0.0, absolute: bool = False) -> Floats:
        """Of h(u + shift), or of its absolute value. They may be NaN."""
        integrals, h = np.empty((len(self._u), len(self._formulas))), self._h
        with np.errstate(all="ignore"):
            for index, formula in enumerate(self._formulas):
                formula(np.add(self._u, shift, out=h) if shift else self._u, time, h)
                self._padding.fill(0)
                integrals[:, index] = np.einsum("ij,j->i", np.abs(h, out=h) if absolute else h, self._weights)
        return integrals

    def averaged(self, time: float, variance: float) -> Floats:
        """Of h(u + a normal of that variance), on average."""
        if not variance:
            return self.values(time)
        with np.errstate(all="ignore"):
            return np.asarray(
                sum(share * self.values(time, node * math.sqrt(variance)) for node, share in _NORMAL_RULE)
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


class Observer:
    """Reads a watch's scalars off coefficients on the modes of `quadrature`."""

    def __init__(self, watch: Watch, quadrature: Box, batch: int) -> None:
        self._watch = watch
        self.integrals = Integrals(watch.observables, quadrature, batch) if watch.observables else None
        self._probes = Probes(watch.points, quadrature) if watch.points else None

    def __call__(self, u_hat: Floats, time: float, out: Floats, variance: float = 0.0) -> None:
        """Observables are averaged over further modes with that `variance` at each point."""
        watch = self._watch
        out[:, 0] = square_norms(u_hat)
        if self._probes:
            self._probes(u_hat, out[:, watch.point_columns])
        if not self.integrals:
            return
        self.integrals.load(u_hat)
        out[:, watch.integral_columns] = integrals = self.integrals.averaged(time, variance)
        for name, largest in zip(watch.observables, np.abs(integrals).max(axis=0), strict=True):
            if not largest < _LARGEST_INTEGRAL:
                raise SolverError(
                    "observable-not-finite",
                    f"The observable {name!r} is undefined or overflows at t = {time:.6g}. It must be finite on the "
                    "whole box, also where a boundary has u = 0: write, say, where(u == 0, 0, u*log(abs(u))).",
                )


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
