"""What a job kind provides: its cost, a way to sample it, and a way to read the merged samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from solver.errors import Notice
from solver.kernels.arrays import Floats, Integers
from solver.space.box import Box
from solver.spec.kinds import Spec
from solver.statistics.summary import Summary
from solver.studies.cost import Cost, batch_size

Kind = TypeVar("Kind", bound=Spec)
# Called often, with the share of the work that is done. It may raise to stop the run.
Tick = Callable[[float], None]


@dataclass(frozen=True)
class Outcome:
    result: dict[str, Any]
    warnings: list[Notice] = field(default_factory=list)
    fields: dict[str, Floats] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)  # for the table convergence_rows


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


class Study(ABC, Generic[Kind]):
    """Allocates nothing large until `sampler` is called."""

    def __init__(self, spec: Kind) -> None:
        self.spec, self.equation = spec, spec.problem.equation
        self.batch = batch_size(self.box, spec.samples)

    @property
    @abstractmethod
    def box(self) -> Box:
        """Every mode that the job holds."""

    @abstractmethod
    def work(self) -> int:
        """Grid points × steps of one sample."""

    @abstractmethod
    def cost(self) -> Cost: ...

    def chunking_seconds(self) -> float:
        """The cost of a batch, as far as the cut into chunks goes."""
        return self.cost().seconds

    def chunking_values(self) -> int:
        """The size of a chunk's summary, as far as the cut into chunks goes."""
        return 0

    def stored_values(self) -> int:
        return 0

    def warnings(self) -> list[Notice]:
        """Those known before the run."""
        return []

    @abstractmethod
    def sampler(self) -> Sampler: ...

    @abstractmethod
    def finish(self, summary: Summary) -> Outcome: ...
