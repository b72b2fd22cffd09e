"""Between a batch's sine coefficients and its values on the grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Floats, Shape, aligned_zeros, corner, padded
from solver.box import Box
from solver.kernels.sine_lines import transform_columns, transform_rows
from solver.kernels.sine_plan import sine_plan

# Eight longer lines fit no cache, and SciPy, which takes one line at a time, needs less memory.
LONGEST_COMPILED = 2**17


@dataclass(frozen=True)
class _Pass:
    """The transform of one axis."""

    kernel: Callable[..., None]
    source_shape: Shape
    target_shape: Shape
    arguments: tuple[Any, ...]


def _plan_pass(shape: Shape, axis: int, outputs: int, intervals: int, factor: float) -> _Pass:
    plan = sine_plan(intervals)
    # Slot 0 of the work array stays zero, and fills the padding.
    offsets = np.where(np.arange(len(plan.offsets)) < outputs, plan.offsets, 0)
    arguments = shape[axis], intervals, plan.stages, plan.table, offsets, plan.signs * factor
    arguments_and_work = (*arguments, aligned_zeros([plan.work_size]))
    if axis == len(shape) - 1:
        return _Pass(transform_rows, padded((-1, shape[axis])), padded((-1, outputs)), arguments_and_work)
    inner = math.prod(padded(shape[axis + 1 :]))
    return _Pass(transform_columns, (-1, shape[axis], inner), (-1, outputs, inner), arguments_and_work)


class _Direction:
    """Applies factor · Σ_j x_j sin(πjk/N) on every axis, from `inputs` entries to `outputs`."""

    def __init__(self, box: Box, inputs: Shape, outputs: Shape, factor: float, batch: int) -> None:
        self._box, self._inputs, self._outputs, self._factor = box, inputs, outputs, factor
        self._passes: list[_Pass] = []
        self._between: list[Floats] = []
        if max(box.intervals) > LONGEST_COMPILED:
            return
        shape = list(inputs)
        # The last axis goes first: that pass alone ignores the padding, where a formula may have left NaN.
        for axis in reversed(range(box.dimension)):
            self._passes.append(_plan_pass(tuple(shape), axis, outputs[axis], box.intervals[axis], factor))
            shape[axis], factor = outputs[axis], 1.0
            if tuple(shape) != outputs:
                self._between.append(aligned_zeros((batch, *padded(shape))))

    def __call__(self, source: Floats, target: Floats) -> None:
        if not self._passes:
            self._with_scipy(source, target)
        for index, step in enumerate(self._passes):
            # Once the shape is final, the remaining passes work in place.
            result = self._between[index] if index < len(self._between) else target
            step.kernel(source.reshape(step.source_shape), result.reshape(step.target_shape), *step.arguments)
            source = result

    def _with_scipy(self, source: Floats, target: Floats) -> None:
        from scipy.fft import dstn

        values = source.reshape(-1, *padded(self._inputs))[:, *corner(self._inputs)]
        result = dstn(values, type=1, s=self._box.points, axes=range(1, values.ndim))[:, *corner(self._outputs)]
        shaped = target.reshape(-1, *padded(self._outputs))
        np.multiply(result, self._factor / 2**self._box.dimension, out=shaped[:, *corner(self._outputs)])
        shaped[..., self._outputs[-1] :] = 0


class Transform:
    """`to_grid(coefficients, values)` sums the series. `to_modes(values, coefficients)` is the projection P."""

    def __init__(self, box: Box, batch: int) -> None:
        height = math.sqrt(2**box.dimension / box.volume)
        self.to_grid = _Direction(box, box.modes, box.points, height, batch)
        self.to_modes = _Direction(box, box.points, box.modes, height * box.volume / math.prod(box.intervals), batch)
