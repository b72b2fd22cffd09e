"""Between a batch's sine coefficients and its values on the grid."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from solver.kernels.arrays import Floats, Shape, aligned_zeros, corner, padded
from solver.kernels.sine_lines import transform_columns, transform_rows
from solver.kernels.sine_plan import sine_plan
from solver.space.box import Box

# Eight longer lines fit no cache, and SciPy, which takes one line at a time, needs less memory.
LONGEST_COMPILED = 2**17


def _axis_arguments(shape: Shape, axis: int, outputs: int, intervals: int, factor: float) -> tuple[Any, ...]:
    plan, inner = sine_plan(intervals), math.prod(padded(shape)[axis + 1 :])
    # Slot 0 of the work array stays zero, and fills the padding.
    offsets = np.where(np.arange(len(plan.offsets)) < outputs, plan.offsets, 0)
    sizes = np.array([shape[axis], outputs, intervals, inner])
    return sizes, plan.stages, plan.table, offsets, plan.signs * factor, aligned_zeros([plan.work_size])


class _Direction:
    """Applies factor · Σ_j x_j sin(πjk/N) on every axis of [sample, entry], from `inputs` entries to `outputs`."""

    def __init__(self, box: Box, inputs: Shape, outputs: Shape, factor: float, batch: int) -> None:
        self._box, self._inputs, self._outputs, self._factor = box, inputs, outputs, factor
        # Each is a kernel, its arguments, and where it writes. Once the shape is final, that is the target itself.
        self._passes: list[tuple[Callable[..., None], tuple[Any, ...], Floats | None]] = []
        if max(box.intervals) > LONGEST_COMPILED:
            return
        shape, kernel = list(inputs), transform_rows
        # The last axis goes first: that pass alone ignores the padding, where a formula may have left NaN.
        for axis in reversed(range(box.dimension)):
            arguments = _axis_arguments(tuple(shape), axis, outputs[axis], box.intervals[axis], factor)
            shape[axis] = outputs[axis]
            between = None if tuple(shape) == outputs else aligned_zeros([batch, math.prod(padded(shape))])
            self._passes.append((kernel, arguments, between))
            kernel, factor = transform_columns, 1.0

    def __call__(self, source: Floats, target: Floats) -> None:
        if not self._passes:
            self._with_scipy(source, target)
        for kernel, arguments, between in self._passes:
            result = target if between is None else between
            kernel(source, result, *arguments)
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
