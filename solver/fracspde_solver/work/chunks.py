"""How a workload's samples are cut into chunks. The cut depends on the spec alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fracspde_solver.work.workload import Workload

# Enough chunks to keep many workers busy, each long enough to be worth a trip to the database.
_WANTED_CHUNKS, _SHORTEST_CHUNK, _LONGEST_CHUNK = 12, 0.08, 0.5
# The last chunks shrink in even steps, so that the workers finish together.
_MOST_TAPERED = 4
_SECONDS_PER_SUMMARY_VALUE = 5e-7


@dataclass(frozen=True)
class Cut:
    """Some samples of a workload, as chunks."""

    workload: Workload
    samples: range

    @cached_property
    def seconds(self) -> float:
        return self.workload.seconds(len(self.samples))

    @property
    def _batches(self) -> int:
        return math.ceil(len(self.samples) / self.workload.batch)

    @cached_property
    def _full_chunks(self) -> int:
        seconds = self.workload.chunking_seconds()
        target = min(max(seconds * self._batches / _WANTED_CHUNKS, _SHORTEST_CHUNK), _LONGEST_CHUNK)
        target = max(target, self.workload.chunking_values() * _SECONDS_PER_SUMMARY_VALUE)
        return math.ceil(self._batches / max(1, round(target / seconds)))

    @property
    def _tapered(self) -> int:
        return min(_MOST_TAPERED, self._full_chunks // 2)

    @property
    def chunk_count(self) -> int:
        return min(self._batches, self._full_chunks + self._tapered // 2)

    def _weight_from(self, chunk: int) -> int:
        """Returns the weight of this chunk and all later ones.

        Counted from the last, chunks weigh 1, 2, …, tapered + 1, and all earlier ones as much as that.
        """
        left = self.chunk_count - chunk
        tapered = min(left, self._tapered)
        return tapered * (tapered + 1) // 2 + (left - tapered) * (self._tapered + 1)

    def _first_batch(self, chunk: int) -> int:
        """Each chunk gets one batch, and its weight's share of the rest."""
        spare = self._batches - self.chunk_count
        return chunk + spare - spare * self._weight_from(chunk) // self._weight_from(0)

    def samples_of(self, chunk: int) -> range:
        batch = self.workload.batch
        return self.samples[self._first_batch(chunk) * batch : self._first_batch(chunk + 1) * batch]


def _bundles(cuts: Sequence[Cut]) -> list[list[Cut]]:
    """Groups neighbouring cuts that are too short for chunks of their own, so that they share one."""
    bundles: list[list[Cut]] = []
    for cut in cuts:
        joined = [*bundles[-1], cut] if bundles else []
        if (
            joined
            and sum(each.seconds for each in joined) <= _SHORTEST_CHUNK
            and all(each.chunk_count == 1 for each in joined)
        ):
            bundles[-1] = joined
        else:
            bundles.append([cut])
    return bundles


def chunk_count(cuts: Sequence[Cut]) -> int:
    return sum(bundle[0].chunk_count for bundle in _bundles(cuts))


def pieces_of(cuts: Sequence[Cut], chunk: int) -> list[tuple[Workload, range]]:
    """Returns the workloads and the samples that one chunk of these cuts runs."""
    for bundle in _bundles(cuts):
        if chunk < bundle[0].chunk_count:
            return [(cut.workload, cut.samples_of(chunk)) for cut in bundle]
        chunk -= bundle[0].chunk_count
    raise IndexError("no such chunk")
