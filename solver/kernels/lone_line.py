"""Transforms of one line at a time, for batches too small to fill the lanes.

The line's own FFT is spread over the lanes instead. Before and after it, each value is a short weighted sum of others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.kernels.arrays import LANES, Floats, Integers, aligned_zeros, round_up
from solver.kernels.butterflies import run_stages
from solver.kernels.compiler import inline, kernel
from solver.kernels.line_plan import Stages
from solver.kernels.vectors import Pointer, pointer

# The fields of `layout`: the width of a source row and of a target row, the terms of a sum before the FFT and after
# it, where the weights start among the floats, and where the stages and the sums' indices start among the integers.
SOURCE_WIDTH, TARGET_WIDTH, TERMS_BEFORE, TERMS_AFTER, WEIGHTS, STAGES, INDICES = range(7)


class Sums(NamedTuple):
    """Value k is Σ_t weights[k, t] · input[indices[k, t]]."""

    indices: Integers
    weights: Floats

    def compact(self) -> "Sums":
        """With one, two or four terms, as few as will do, and padded to whole vectors."""
        most = np.count_nonzero(self.weights, axis=1).max()
        kept = np.argsort(self.weights == 0, axis=1, kind="stable")[:, : most if most <= 2 else 4]
        padding = (0, round_up(len(kept)) - len(kept)), (0, 0)
        indices, weights = np.take_along_axis(self.indices, kept, 1), np.take_along_axis(self.weights, kept, 1)
        return Sums(np.pad(indices, padding), np.pad(weights, padding))


@dataclass(frozen=True)
class LonePlan:
    inputs: int
    before: Sums
    stages: Stages
    after: Sums

    def arguments(self) -> tuple[Integers, Floats, Floats]:
        """`layout`, `numbers` and `work`."""
        before, after, rows = self.before.compact(), self.after.compact(), np.ravel(self.stages.rows)
        sizes = [round_up(self.inputs), len(after.indices), before.indices.shape[1], after.indices.shape[1]]
        starts = [sum(map(len, self.stages.tables)), INDICES + 1, INDICES + 1 + len(rows)]
        layout = np.concatenate([sizes, starts, rows, before.indices.ravel(), after.indices.ravel()], dtype=np.int64)
        numbers = np.concatenate([*self.stages.tables, before.weights.ravel(), after.weights.ravel()])
        return layout, numbers, aligned_zeros([len(before.indices)])


def fits_lanes(size: int) -> bool:
    """Whether a real sequence of this length makes whole blocks of eight complex vectors."""
    return size % (2 * LANES * LANES) == 0


@inline
def _two_terms(source: Pointer, indices: Pointer, weights: Pointer, at: int) -> float:
    return float(weights[at] * source[indices[at]] + weights[at + 1] * source[indices[at + 1]])


@inline
def _sum_terms(source: Pointer, target: Pointer, count: int, terms: int, indices: Pointer, weights: Pointer) -> None:
    if terms == 1:
        for k in range(count):
            target[k] = weights[k] * source[indices[k]]
    elif terms == 2:
        for k in range(count):
            target[k] = _two_terms(source, indices, weights, 2 * k)
    else:
        for k in range(count):
            target[k] = _two_terms(source, indices, weights, 4 * k) + _two_terms(source, indices, weights, 4 * k + 2)


@kernel
def transform_each_row(source: Floats, target: Floats, layout: Integers, numbers: Floats, work: Floats) -> None:
    """Along the last axis, whose padding is ignored in the source and zeroed in the target."""
    source_width, target_width, slots = layout[SOURCE_WIDTH], layout[TARGET_WIDTH], pointer(work, 0)
    indices, weights = pointer(layout, layout[INDICES]), pointer(numbers, layout[WEIGHTS])
    used = work.size * layout[TERMS_BEFORE]
    for row in range(source.size // source_width):
        _sum_terms(pointer(source, row * source_width), slots, work.size, layout[TERMS_BEFORE], indices, weights)
        run_stages(work, layout, layout[STAGES], layout[INDICES], numbers)
        line = pointer(target, row * target_width)
        _sum_terms(slots, line, target_width, layout[TERMS_AFTER], pointer(indices, used), pointer(weights, used))
