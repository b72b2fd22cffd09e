"""A fused loop along the first axis: from modes to nodes, through a formula, and back, eight lines at a time.

The lines stay in the nearest cache all the way. As three passes, they would be written out and fetched again twice.
"""

from typing import NamedTuple

from fracspde_solver.kernels.arrays import LANES, Floats, Integers
from fracspde_solver.kernels.fft.lines import (
    INNER,
    INPUTS,
    OUTPUTS,
    SOURCE_PITCH,
    Plans,
    clear_last_slot,
    transform_group,
)
from fracspde_solver.kernels.program import BLOCK, Program, run_blocks
from fracspde_solver.kernels.simd.compiler import as_variable, inline, kernel, subroutine
from fracspde_solver.kernels.simd.vectors import load, pointer, store
from fracspde_solver.kernels.threads.sharing import share_with_scratch


class Regions(NamedTuple):
    """Where the parts of the scratch space start. The transforms' slots come first."""

    values: int
    fields: int
    registers: int
    end: int

    @classmethod
    def of(cls, slots: int, nodes: int, components: int, program: Program) -> "Regions":
        code, _, fields = program
        values_end = slots + components * nodes * LANES
        fields_end = values_end + len(fields) * nodes * LANES
        return cls(slots, values_end, fields_end, fields_end + len(code) * BLOCK)


@inline
def _gather_fields(to: Floats, fields: Floats, column: int, nodes: int, inner: int) -> None:
    for field in range(fields.shape[0]):
        for node in range(nodes):
            store(to, (field * nodes + node) * LANES, load(fields, (field * nodes + node) * inner + column))


@subroutine
def _groups(
    begin: int,
    end: int,
    scratch: Floats,
    regions: Integers,
    plans: Plans,
    program: Program,
    field: Floats,
) -> None:
    (forth, forth_numbers), (back, back_numbers) = plans
    code, constants, fields = program
    modes, nodes, inner, pitch = forth[INPUTS], forth[OUTPUTS], forth[INNER], forth[SOURCE_PITCH]
    components, line = field.shape[1], nodes * LANES
    work, own_fields = scratch[: regions[0]], scratch[regions[1] : regions[2]]
    values, registers = pointer(scratch, regions[0]), scratch[regions[2] :]
    for group in range(begin, end):
        sample, column = divmod(group * LANES, inner)
        first = sample * components * modes * pitch + column
        clear_last_slot(work, forth)
        for each in range(components):
            lines = pointer(field, first + each * modes * pitch)
            transform_group(work, forth, forth_numbers, lines, pitch, pointer(values, each * line), LANES)
        _gather_fields(own_fields, fields, column, nodes, inner)
        places = pointer(own_fields, 0), values, values, values
        run_blocks(as_variable(0), -(-line // BLOCK), registers, code, constants, places, line, line)
        clear_last_slot(work, back)
        for each in range(components):
            lines = pointer(field, first + each * modes * pitch)
            transform_group(work, back, back_numbers, pointer(values, each * line), LANES, lines, pitch)


@kernel
def round_trip(plans: Plans, program: Program, regions: Integers, scratch: Floats, field: Floats) -> None:
    """Works in place on [sample, component, mode of the first axis, node of the others].

    The program may read no state variables besides the components.
    """
    forth = plans[0][0]
    groups, values_each = field.shape[0] * forth[INNER] // LANES, field.shape[1] * forth[OUTPUTS] * LANES
    share_with_scratch(_groups, groups, values_each, scratch, (regions, plans, program, field))
