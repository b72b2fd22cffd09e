"""The transforms between a batch's coefficients and its values on the grid."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Floats, Shape, aligned_zeros, corner, padded
from fracspde_solver.kernels.fft.line_plan import LinePlan
from fracspde_solver.kernels.fft.lines import transform_columns, transform_rows
from fracspde_solver.kernels.fft.lone_line import LonePlan, fits_lanes, transform_each_row
from fracspde_solver.space.boundaries.base import Axis
from fracspde_solver.space.box import Box

# Eight longer lines fit no cache, and NumPy, which takes one line at a time, needs less RAM.
LONGEST_COMPILED = 2**17
# A line by itself costs about as much as this many in a full batch.
LONE_COST = 3

# From [sample, entry] to [sample, entry].
Direction = Callable[[Floats, Floats], None]


def takes_lone_lines(box: Box, batch: int) -> bool:
    """Says whether so many lanes would idle that one line at a time is faster."""
    return box.dimension == 1 and batch * LONE_COST < LANES and fits_lanes(box.intervals[0])


@lru_cache(maxsize=16)
def plan_of(side: Axis, to_grid: bool) -> LinePlan:
    """Plans a side's transform. It is cached, since a job's axes are mostly alike and each has several transforms."""
    return side.grid_plan() if to_grid else side.projection_plan()


def _lone(plan: LonePlan) -> Direction:
    return partial(transform_each_row, *plan.arguments())


def _compiled(plans: Sequence[LinePlan], batch: int) -> Direction:
    shape, outputs = [len(plan.places) for plan in plans], [len(plan.offsets) for plan in plans]
    # Each comes with where it writes. Once the shape is final, that is the target itself.
    passes: list[tuple[Direction, Floats | None]] = []
    # The last axis goes first: that pass alone ignores the padding, where a formula may have left NaN.
    for axis in reversed(range(len(plans))):
        arguments = plans[axis].arguments(inner=math.prod(padded(shape)[axis + 1 :]))
        shape[axis] = outputs[axis]
        between = None if shape == outputs else aligned_zeros([batch, math.prod(padded(shape))])
        passes.append((partial(transform_columns if passes else transform_rows, *arguments), between))
    if len(passes) == 1:  # On an interval, a further call in Python would be a tenth of the transform.
        return passes[0][0]

    def run(source: Floats, target: Floats) -> None:
        for along_one_axis, between in passes:
            result = target if between is None else between
            along_one_axis(source, result)
            source = result

    return run


def _with_numpy(passes: Sequence[Callable[[Floats], Floats]], inputs: Shape, outputs: Shape) -> Direction:
    def run(source: Floats, target: Floats) -> None:
        values = source.reshape(-1, *padded(inputs))[:, *corner(inputs)]
        with np.errstate(all="ignore"):  # The scheme reports a path that has overflowed.
            for axis, along_last in enumerate(passes, start=1):
                values = np.moveaxis(along_last(np.moveaxis(values, axis, -1)), -1, axis)
        shaped = target.reshape(-1, *padded(outputs))
        shaped[:, *corner(outputs)] = values
        shaped[..., outputs[-1] :] = 0

    return run


class Transform:
    """Each direction is called with its source and its target, and is set up when it is first used."""

    def __init__(self, box: Box, batch: int) -> None:
        self._box, self._batch = box, batch * box.count  # A component is to a transform what a sample is.
        self._is_long = max(box.intervals) > LONGEST_COMPILED

    def _summing(self, derivative_axis: int | None) -> Direction:
        box = self._box
        sides = [(side, axis == derivative_axis) for axis, side in enumerate(box.sides)]
        if self._is_long:
            return _with_numpy([side.waves(derivative).sum for side, derivative in sides], box.modes, box.points)
        if takes_lone_lines(box, self._batch):
            return _lone(box.sides[0].waves(derivative_axis == 0).lone_sum_plan())
        plans = [side.waves(derivative).sum_plan() if derivative else plan_of(side, True) for side, derivative in sides]
        return _compiled(plans, self._batch)

    @cached_property
    def to_grid(self) -> Direction:
        """Sums the series."""
        return self._summing(None)

    def to_derivative(self, axis: int) -> Direction:
        """Returns a direction that sums the series' derivative along one axis."""
        return self._summing(axis)

    @cached_property
    def to_modes(self) -> Direction:
        """The projection P."""
        box = self._box
        if self._is_long:
            passes = [partial(side.waves().transposed_sum, factor=side.length / side.intervals) for side in box.sides]
            return _with_numpy(passes, box.points, box.modes)
        if takes_lone_lines(box, self._batch):
            return _lone(box.sides[0].lone_projection_plan())
        return _compiled([plan_of(side, False) for side in box.sides], self._batch)
