"""A workload is samples of one sort. This says what they cost, and how they are run in batches."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fracspde_solver.kernels.arrays import Floats, Integers
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.work.checkpoints import WHOLE, Checkpoints
from fracspde_solver.work.cost import Cost, setup_seconds

# Called often, with the share of the work that is done. It may raise to stop the run.
Tick = Callable[[float], None]


@dataclass(frozen=True)
class Batch:
    """Only the first `count` of `samples` count. The others repeat the last, so that buffers keep their shape."""

    samples: Integers
    count: int
    tick: Tick
    among: range  # the chunk's samples
    checkpoints: Checkpoints

    def steps(
        self, walk: Iterator[int], holder: object, frames: Sequence[Floats] = (), stage: int = 0
    ) -> Iterator[int]:
        """Calls `Checkpoints.steps` for this batch. A sampler that does not walk through it has no checkpoints."""
        return self.checkpoints.steps(int(self.samples[0]), walk, holder, frames, stage)


class Sampler(Protocol):
    def run(self, batches: Iterator[Batch]) -> Summary: ...


def batches(samples: range, size: int, tick: Tick, checkpoints: Checkpoints = WHOLE) -> Iterator[Batch]:
    """Yields the batches that were not finished before the last checkpoint."""
    for first in range(max(samples.start, checkpoints.first_sample), samples.stop, size):
        count = min(size, samples.stop - first)

        def within_batch(share: float, before: int = first - samples.start, count: int = count) -> None:
            tick((before + share * count) / len(samples))

        yield Batch(
            np.minimum(np.arange(first, first + size), samples.stop - 1), count, within_batch, samples, checkpoints
        )


class Workload(ABC):
    """Samples of one sort. Nothing large is allocated until `sampler` is called."""

    batch: int

    @abstractmethod
    def work(self) -> int:
        """Returns the grid points times the steps of one sample."""

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def sampler(self) -> Sampler: ...

    def chunking_seconds(self) -> float:
        """Returns the cost of a batch that the cut into chunks assumes."""
        return self.cost().seconds

    def chunking_values(self) -> int:
        """Returns the size of a chunk's summary that the cut into chunks assumes."""
        return 0

    def seconds(self, samples: int) -> float:
        """Returns the time for so many samples on one core, set-up included."""
        cost = self.cost()
        return cost.seconds * math.ceil(samples / self.batch) + setup_seconds(cost)
