"""Samples of one sort, and how they are cut into chunks. The cut depends on the spec alone."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from solver.kernels.arrays import Integers
from solver.schemes.ensemble import Tick
from solver.statistics.summary import Summary
from solver.studies.cost import Cost, setup_seconds

# Enough chunks to keep many workers busy, each long enough to be worth a trip to the database.
_WANTED_CHUNKS, _SHORTEST_CHUNK, _LONGEST_CHUNK = 12, 0.08, 0.5
# The last chunks shrink in even steps, so that the workers finish together.
_MOST_TAPERED = 4
_SECONDS_PER_SUMMARY_VALUE = 5e-7


@dataclass(frozen=True)
class Batch:
    """Only the first `count` of `samples` count. The others repeat the last, so that buffers keep their shape."""

    samples: Integers
    count: int
    tick: Tick


class Sampler(Protocol):
    def run(self, batches: Iterator[Batch]) -> Summary: ...


def batches(samples: range, size: int, tick: Tick) -> Iterator[Batch]:
    for first in samples[::size]:
        count = min(size, samples.stop - first)

        def within_batch(share: float, before: int = first - samples.start, count: int = count) -> None:
            tick((before + share * count) / len(samples))

        yield Batch(np.minimum(np.arange(first, first + size), samples.stop - 1), count, within_batch)


class Workload(ABC):
    """Allocates nothing large until `sampler` is called."""

    batch: int

    @abstractmethod
    def work(self) -> int:
        """Grid points × steps of one sample."""

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def sampler(self) -> Sampler: ...

    def chunking_seconds(self) -> float:
        """The cost of a batch, as far as the cut into chunks goes."""
        return self.cost().seconds

    def chunking_values(self) -> int:
        """The size of a chunk's summary, as far as the cut into chunks goes."""
        return 0

    def seconds(self, samples: int) -> float:
        """On one core, set-up included."""
        cost = self.cost()
        return cost.seconds * math.ceil(samples / self.batch) + setup_seconds(cost)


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
        """Of this chunk and all later ones. Counted from the last, chunks weigh 1, 2, …, tapered + 1, and then that."""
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
    """Neighbours that are too short for chunks of their own share one."""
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
    """What one chunk of these cuts runs."""
    for bundle in _bundles(cuts):
        if chunk < bundle[0].chunk_count:
            return [(cut.workload, cut.samples_of(chunk)) for cut in bundle]
        chunk -= bundle[0].chunk_count
    raise IndexError("no such chunk")
