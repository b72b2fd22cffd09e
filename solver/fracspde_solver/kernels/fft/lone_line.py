"""Transforms of one line at a time, for batches too small to fill the lanes.

The line's own FFT is spread over the lanes instead. Before and after it, each value is a short weighted sum of others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fracspde_solver.kernels.arrays import LANES, Floats, Integers, aligned_zeros, round_up
from fracspde_solver.kernels.fft.butterflies import run_stages
from fracspde_solver.kernels.fft.line_plan import Stages
from fracspde_solver.kernels.simd.compiler import inline, kernel
from fracspde_solver.kernels.simd.vectors import Pointer, Vector, gather, load, muladd, pointer, reverse, store

# The entries of `layout`: the width of a source row and of a target row, the terms of a sum before the FFT and after
# it, where the weights start among the floats, and where the stages and the sums' indices start among the integers.
SOURCE_WIDTH, TARGET_WIDTH, TERMS_BEFORE, TERMS_AFTER, WEIGHTS, STAGES, INDICES = range(7)


class Sums(NamedTuple):
    """Value k is Σ_t weights[k, t] · input[indices[k, t]]."""

    indices: Integers
    weights: Floats

    def tables(self) -> tuple[int, Integers, Floats]:
        """Returns the number of terms in a sum, the runs as [vector, term] followed by the indices, and the weights.

        Indices and weights are [vector, term, lane]. A run says that a term reads eight neighbouring inputs: it is one
        more than the lowest of them, and negative if they go downwards. Any other term has 0.
        """
        terms = max(1, int(np.count_nonzero(self.weights, axis=1).max()))  # A constant's derivative has none.
        kept = np.argsort(self.weights == 0, axis=1, kind="stable")[:, :terms]
        padding = (0, round_up(len(kept)) - len(kept)), (0, 0)
        indices = np.pad(np.take_along_axis(self.indices, kept, 1), padding).reshape(-1, LANES, terms).swapaxes(1, 2)
        weights = np.pad(np.take_along_axis(self.weights, kept, 1), padding).reshape(-1, LANES, terms).swapaxes(1, 2)
        gaps = np.diff(indices)
        directions = np.all(gaps == 1, axis=2) * 1 - np.all(gaps == -1, axis=2)
        runs = directions * (indices.min(axis=2) + 1)
        return terms, np.concatenate([runs.ravel(), indices.ravel()]), weights.ravel()


@dataclass(frozen=True)
class LonePlan:
    inputs: int
    before: Sums
    stages: Stages
    after: Sums

    def arguments(self) -> tuple[Integers, Floats, Floats]:
        """Returns the `layout`, `numbers` and `work` that `transform_each_row` takes."""
        terms_before, indices_before, weights_before = self.before.tables()
        terms_after, indices_after, weights_after = self.after.tables()
        rows = np.ravel(self.stages.rows)
        sizes = [round_up(self.inputs), round_up(len(self.after.indices)), terms_before, terms_after]
        starts = [sum(map(len, self.stages.tables)), INDICES + 1, INDICES + 1 + len(rows)]
        layout = np.concatenate([sizes, starts, rows, indices_before, indices_after], dtype=np.int64)
        numbers = np.concatenate([*self.stages.tables, weights_before, weights_after])
        return layout, numbers, aligned_zeros([len(self.before.indices)])


def fits_lanes(size: int) -> bool:
    """Says whether a real sequence of this length makes whole blocks of eight complex vectors."""
    return size % (2 * LANES * LANES) == 0


@inline
def _term(source: Pointer, runs: Pointer, indices: Pointer, at: int) -> Vector:
    run = runs[at]
    if run > 0:
        return load(source, run - 1)
    if run < 0:
        return reverse(load(source, -run - 1))
    return gather(source, pointer(indices, at * LANES))


@inline
def _sum_terms(source: Pointer, target: Pointer, count: int, terms: int, runs: Pointer, weights: Pointer) -> None:
    vectors = count // LANES
    indices = pointer(runs, vectors * terms)
    for vector in range(vectors):
        first = vector * terms
        total = load(weights, first * LANES) * _term(source, runs, indices, first)
        for at in range(first + 1, first + terms):
            total = muladd(load(weights, at * LANES), _term(source, runs, indices, at), total)
        store(target, vector * LANES, total)


@kernel
def transform_each_row(layout: Integers, numbers: Floats, work: Floats, source: Floats, target: Floats) -> None:
    """Transforms along the last axis, whose padding is ignored in the source and zeroed in the target."""
    source_width, target_width, slots = layout[SOURCE_WIDTH], layout[TARGET_WIDTH], pointer(work, 0)
    indices, weights = pointer(layout, layout[INDICES]), pointer(numbers, layout[WEIGHTS])
    used = work.size * layout[TERMS_BEFORE]
    later_indices, later_weights = pointer(indices, used + used // LANES), pointer(weights, used)
    for row in range(source.size // source_width):
        _sum_terms(pointer(source, row * source_width), slots, work.size, layout[TERMS_BEFORE], indices, weights)
        run_stages(work, layout, layout[STAGES], layout[INDICES], numbers)
        line = pointer(target, row * target_width)
        _sum_terms(slots, line, target_width, layout[TERMS_AFTER], later_indices, later_weights)
