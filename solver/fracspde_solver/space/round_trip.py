"""Takes the coefficients of u to those of formulas in u, without ever holding the grid's values whole."""

import math
from functools import partial

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Floats, Integers, aligned_zeros, padded, round_up
from fracspde_solver.kernels.fft.lines import Plans, transform_columns, transform_rows
from fracspde_solver.kernels.program import BLOCK, Program
from fracspde_solver.kernels.steps.round_trip import Regions, round_trip
from fracspde_solver.space.box import Box
from fracspde_solver.space.transform import LONGEST_COMPILED, plan_of


class RoundTrip:
    """The first axis is fused with the formula. The other axes go to their nodes before it, and come back after."""

    def __init__(self, box: Box, batch: int) -> None:
        self._box = box
        first, *middle, last = box.sides
        inner, lines = math.prod(padded(box.points)[1:]), batch * box.count * first.modes
        # Rows that lie an even number of cache lines apart would evict each other as a column is read.
        pitch = inner if middle else round_up(inner - LANES, 2 * LANES) + LANES
        self._field = aligned_zeros([batch, box.count, first.modes, pitch])
        forth, back = (plan_of(first, to_grid).arguments(inner, pitch) for to_grid in (True, False))
        self._plans, self._slots = (forth[:2], back[:2]), max(len(forth[2]), len(back[2]))
        self._scratches: dict[tuple[int, int], tuple[Integers, Floats]] = {}

        width = round_up(last.points) if middle else pitch
        rows = aligned_zeros([lines, middle[0].modes, width]) if middle else self._field
        self.rows = rows.reshape(batch, -1)  # The last axis is at the nodes, and the others are at the modes.
        self._rows_forth = plan_of(last, True).arguments(target_pitch=width)
        self._rows_back = plan_of(last, False).arguments(source_pitch=width)
        self._middle = [
            partial(transform_columns, *plan_of(side, to_grid).arguments(width))
            for side in middle
            for to_grid in (True, False)
        ]

    @staticmethod
    def serves(box: Box) -> bool:
        """A round trip pays only if eight lines fill a block of the formula's program, which is dear to read."""
        return box.dimension > 1 and box.points[0] * LANES >= BLOCK - LANES and max(box.intervals) <= LONGEST_COMPILED

    def _scratch_for(self, program: Program) -> tuple[Integers, Floats]:
        code, _, fields = program
        if (sizes := (len(code), len(fields))) not in self._scratches:
            regions = Regions.of(self._slots, self._box.points[0], self._box.count, program)
            self._scratches[sizes] = np.array(regions, dtype=np.int64), aligned_zeros([regions.end])
        return self._scratches[sizes]

    def row_plans(self) -> tuple[Plans, Floats]:
        """Returns the plans between `rows` and the modes, and scratch space that starts with eight rows of modes."""
        forth, back = self._rows_forth, self._rows_back
        size = LANES * round_up(self._box.modes[-1]) + max(len(forth[2]), len(back[2]))
        return (forth[:2], back[:2]), aligned_zeros([size])

    def load(self, u_hat: Floats) -> None:
        """Transforms the last axis of the coefficients into `rows`."""
        transform_rows(*self._rows_forth, u_hat, self.rows)

    def apply(self, program: Program) -> None:
        """Applies the program, which has one formula for each component, in place on `rows`."""
        field = self._field.reshape(len(self.rows), -1)
        if self._middle:
            self._middle[0](self.rows, field)
        round_trip(self._plans, program, *self._scratch_for(program), self._field)
        if self._middle:
            self._middle[1](field, self.rows)

    def __call__(self, program: Program, u_hat: Floats, out: Floats) -> None:
        self.load(u_hat)
        self.apply(program)
        transform_rows(*self._rows_back, self.rows, out)
