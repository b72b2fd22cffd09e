"""Transforms along one axis of an array: gather eight lines, run the stages, scatter the result.

A plan comes as one array of integers and one of floats, because each argument slows a call. `layout` starts with the
entries below; those from PLACES on say where a table starts, each ending where the next does.
"""

from fracspde_solver.kernels.arrays import LANES, Floats, Integers
from fracspde_solver.kernels.fft.butterflies import run_stages
from fracspde_solver.kernels.simd.compiler import inline, kernel, macro, subroutine
from fracspde_solver.kernels.simd.vectors import Pointer, Vector, load, pointer, splat, store, transpose
from fracspde_solver.kernels.threads.sharing import share_with_scratch

# The axis's entries in the source and in the target, and the values for each entry. How far apart the rows of
# each lie. The slot that stays zero, and where the outputs' factors start among the floats.
INPUTS, OUTPUTS, INNER, SOURCE_PITCH, TARGET_PITCH, ZERO, FACTORS = range(7)
# Where each input goes, the slots to clear, where each output is, the stages, and their slots.
PLACES, BLANKS, OFFSETS, STAGES, MIXED = range(7, 12)

# The `layout` and the `numbers` of the plan to the nodes, and those of the plan back.
Plans = tuple[tuple[Integers, Floats], tuple[Integers, Floats]]


@macro
def _run(work: Floats, layout: Integers, numbers: Floats) -> None:
    for blank in range(layout[BLANKS], layout[OFFSETS]):
        store(work, pointer(layout, blank)[0], splat(0.0))
    run_stages(work, layout, layout[STAGES], layout[MIXED], numbers)


@inline
def clear_last_slot(work: Floats, layout: Integers) -> None:
    """Zeroes the slot from which zero outputs are read, since a pool thread's scratch space may hold anything."""
    store(work, layout[ZERO], splat(0.0))


@inline
def _output(work: Floats, offsets: Pointer, factors: Pointer, k: int) -> Vector:
    return load(work, offsets[k]) * factors[k]


@inline
def _row_starts(rows: int, width: int) -> tuple[int, ...]:
    """Returns the offsets of eight rows. A last, partial group repeats its last row."""
    last = rows - 1
    return (
        0, min(1, last) * width, min(2, last) * width, min(3, last) * width, min(4, last) * width,
        min(5, last) * width, min(6, last) * width, min(7, last) * width,
    )  # fmt: skip


@subroutine
def transform_row_group(
    work: Floats, layout: Integers, numbers: Floats, source: Pointer, target: Pointer, rows: int
) -> None:
    """Transforms the first eight of the `rows` that are left."""
    places, offsets = pointer(layout, layout[PLACES]), pointer(layout, layout[OFFSETS])
    factors = pointer(numbers, layout[FACTORS])
    at = _row_starts(rows, layout[SOURCE_PITCH])
    for j in range(0, layout[INPUTS], LANES):
        columns = transpose((
            load(source, at[0] + j), load(source, at[1] + j), load(source, at[2] + j), load(source, at[3] + j),
            load(source, at[4] + j), load(source, at[5] + j), load(source, at[6] + j), load(source, at[7] + j),
        ))  # fmt: skip
        for index in range(LANES):
            store(work, places[j + index], columns[index])
    _run(work, layout, numbers)
    at = _row_starts(rows, layout[TARGET_PITCH])
    for k in range(0, layout[OUTPUTS], LANES):
        lines = transpose((
            _output(work, offsets, factors, k), _output(work, offsets, factors, k + 1),
            _output(work, offsets, factors, k + 2), _output(work, offsets, factors, k + 3),
            _output(work, offsets, factors, k + 4), _output(work, offsets, factors, k + 5),
            _output(work, offsets, factors, k + 6), _output(work, offsets, factors, k + 7),
        ))  # fmt: skip
        for index in range(LANES):
            store(target, at[index] + k, lines[index])


@subroutine
def _groups_of_rows(
    begin: int, end: int, work: Floats, layout: Integers, numbers: Floats, source: Floats, target: Floats
) -> None:
    source_width, target_width = layout[SOURCE_PITCH], layout[TARGET_PITCH]
    rows = source.size // source_width
    clear_last_slot(work, layout)
    for first in range(begin * LANES, end * LANES, LANES):
        read, written = pointer(source, first * source_width), pointer(target, first * target_width)
        transform_row_group(work, layout, numbers, read, written, rows - first)


@kernel
def transform_rows(layout: Integers, numbers: Floats, work: Floats, source: Floats, target: Floats) -> None:
    """Transforms along the last axis, whose padding is ignored in the source and zeroed in the target."""
    group = LANES * layout[SOURCE_PITCH]
    share_with_scratch(_groups_of_rows, -(-source.size // group), group, work, (layout, numbers, source, target))


@macro
def transform_group(
    work: Floats,
    layout: Integers,
    numbers: Floats,
    source: Pointer,
    source_pitch: int,
    target: Pointer,
    target_pitch: int,
) -> None:
    """Transforms eight neighbouring lines, whose entries lie a pitch apart."""
    places, offsets = pointer(layout, layout[PLACES]), pointer(layout, layout[OFFSETS])
    factors = pointer(numbers, layout[FACTORS])
    for j in range(layout[INPUTS]):
        store(work, places[j], load(source, j * source_pitch))
    _run(work, layout, numbers)
    for k in range(layout[OUTPUTS]):
        store(target, k * target_pitch, _output(work, offsets, factors, k))


@subroutine
def _groups_of_columns(
    begin: int, end: int, work: Floats, layout: Integers, numbers: Floats, source: Floats, target: Floats
) -> None:
    inputs, outputs, inner = layout[INPUTS], layout[OUTPUTS], layout[INNER]
    clear_last_slot(work, layout)
    outer, column = divmod(begin * LANES, inner)
    for _ in range(begin, end):
        read, written = (
            pointer(source, outer * inputs * inner + column),
            pointer(target, outer * outputs * inner + column),
        )
        transform_group(work, layout, numbers, read, inner, written, inner)
        outer, column = (outer, column + LANES) if column + LANES < inner else (outer + 1, 0)


@kernel
def transform_columns(layout: Integers, numbers: Floats, work: Floats, source: Floats, target: Floats) -> None:
    """Transforms along the middle axis of [outer, entry, inner], where eight neighbouring lines form a vector."""
    group = LANES * layout[INPUTS]
    share_with_scratch(_groups_of_columns, source.size // group, group, work, (layout, numbers, source, target))
