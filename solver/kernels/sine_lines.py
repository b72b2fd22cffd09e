"""Sine transforms along one axis of an array: gather eight lines, run the butterflies, scatter the result.

`sizes` holds the axis's entries in the source and in the target, N, and the number of values for each entry.
"""

from solver.kernels.arrays import LANES, Floats, Integers
from solver.kernels.compiler import inline, kernel
from solver.kernels.sine_butterflies import run_stages
from solver.kernels.vectors import Vector, load, pointer, splat, store, transpose


@inline
def _clear(work: Floats, first: int, intervals: int) -> None:
    for slot in range(first, intervals):
        store(work, slot * LANES, splat(0.0))


@inline
def _output(work: Floats, offsets: Integers, factors: Floats, k: int) -> Vector:
    return load(work, pointer(offsets, k)[0]) * pointer(factors, k)[0]


@inline
def _row_starts(first: int, rows: int, width: int) -> tuple[int, ...]:
    """A last, partial group repeats its last row."""
    last = rows - 1
    return (
        first * width, min(first + 1, last) * width, min(first + 2, last) * width, min(first + 3, last) * width,
        min(first + 4, last) * width, min(first + 5, last) * width, min(first + 6, last) * width,
        min(first + 7, last) * width,
    )  # fmt: skip


@kernel
def transform_rows(
    source: Floats,
    target: Floats,
    sizes: Integers,
    stages: Integers,
    table: Floats,
    offsets: Integers,
    factors: Floats,
    work: Floats,
) -> None:
    """Along the last axis, whose padding is ignored in the source and zeroed in the target."""
    inputs, outputs, intervals = sizes[0], sizes[1], sizes[2]
    source_width, target_width = (inputs + LANES - 1) & -LANES, (outputs + LANES - 1) & -LANES
    rows = source.size // source_width
    for first in range(0, rows, LANES):
        at = _row_starts(first, rows, source_width)
        for j in range(0, inputs, LANES):
            columns = transpose((
                load(source, at[0] + j), load(source, at[1] + j), load(source, at[2] + j), load(source, at[3] + j),
                load(source, at[4] + j), load(source, at[5] + j), load(source, at[6] + j), load(source, at[7] + j),
            ))  # fmt: skip
            for index in range(LANES):
                store(work, (j + index + 1) * LANES, columns[index])
        _clear(work, inputs + 1, intervals)
        run_stages(work, stages, table)
        at = _row_starts(first, rows, target_width)
        for k in range(0, target_width, LANES):
            lines = transpose((
                _output(work, offsets, factors, k), _output(work, offsets, factors, k + 1),
                _output(work, offsets, factors, k + 2), _output(work, offsets, factors, k + 3),
                _output(work, offsets, factors, k + 4), _output(work, offsets, factors, k + 5),
                _output(work, offsets, factors, k + 6), _output(work, offsets, factors, k + 7),
            ))  # fmt: skip
            for index in range(LANES):
                store(target, at[index] + k, lines[index])


@kernel
def transform_columns(
    source: Floats,
    target: Floats,
    sizes: Integers,
    stages: Integers,
    table: Floats,
    offsets: Integers,
    factors: Floats,
    work: Floats,
) -> None:
    """Along the middle axis of [outer, entry, inner], where eight neighbouring lines already form a vector."""
    inputs, outputs, intervals, inner = sizes[0], sizes[1], sizes[2], sizes[3]
    for outer in range(source.size // (inputs * inner)):
        for column in range(0, inner, LANES):
            for j in range(inputs):
                store(work, (j + 1) * LANES, load(source, (outer * inputs + j) * inner + column))
            _clear(work, inputs + 1, intervals)
            run_stages(work, stages, table)
            for k in range(outputs):
                store(target, (outer * outputs + k) * inner + column, _output(work, offsets, factors, k))
