"""How far a job has come, and the rules by which it goes on.

The store keeps a ledger in the job's row, and the local runner keeps one in RAM. Each of them also keeps the summaries,
which may be large, and knows which chunks are out with workers.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Protocol, TypedDict

from fracspde_solver.errors import Notice

if TYPE_CHECKING:  # A server hands out chunks before it has loaded the numerics.
    from fracspde_solver.kernels.arrays import Floats
    from fracspde_solver.statistics.summary import Summary

# What a study needs to know to do a part of a later round, as JSON.
Task = dict[str, Any]


class Round(TypedDict):
    """One round of a job that may have several, as JSON. Its chunks are numbered on from the earlier rounds'.

    The spec alone cuts the first round, and what is merged so far decides each later one.
    """

    tasks: list[Task]
    first_chunk: int
    end_chunk: int
    progress: list[float]  # the job's, at the round's start and at its end


@dataclass(frozen=True)
class Outcome:
    """All that a job leaves behind when it succeeds."""

    result: dict[str, Any]
    warnings: list[Notice] = field(default_factory=list)
    fields: dict[str, "Floats"] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)  # for the table convergence_rows


# A chunk that has killed this many workers would kill the next one too.
MOST_DEATHS = 5

# From a chunk's number to its summary, if it was done out of turn.
Waiting = Callable[[int], "Summary | None"]


class Planned(Protocol):
    """What a ledger asks of the job's plan."""

    @property
    def chunk_count(self) -> int: ...

    @property
    def first_round(self) -> Round | None: ...

    @property
    def warnings(self) -> list[Notice]: ...

    def next_round(self, ended: Round | None, summary: "Summary") -> Round | None: ...

    def finish(self, summary: "Summary", cpu_seconds: float) -> Outcome: ...


@dataclass(frozen=True)
class Merge:
    """A job after some more of its chunks. It has an `outcome` if they were the last."""

    ledger: "Ledger"
    summary: "Summary"
    outcome: Outcome | None = None


@dataclass(frozen=True)
class Ledger:
    chunk_count: int  # up to the end of the present round
    round: Round | None  # None in a job that has only one
    merged_chunks: int
    cpu_seconds: float
    warnings: list[Notice]

    @classmethod
    def opening(cls, plan: Planned, *notices: Notice) -> "Ledger":
        return cls(plan.chunk_count, plan.first_round, 0, 0.0, [*plan.warnings, *notices])

    def fraction(self, in_flight: float) -> float:
        """Returns the share of the job that is done. `in_flight` sums the shares done of the chunks not yet merged."""
        first = self.round["first_chunk"] if self.round else 0
        start, end = self.round["progress"] if self.round else (0.0, 1.0)
        of_round = (self.merged_chunks - first + in_flight) / (self.chunk_count - first)
        return min(start + (end - start) * of_round, end)

    def charged(self, cpu_seconds: float) -> "Ledger":
        return replace(self, cpu_seconds=self.cpu_seconds + cpu_seconds)

    def is_due(self, chunk: int) -> bool:
        """Sums depend on their order, so a chunk that is done waits until all before it are merged."""
        return chunk == self.merged_chunks

    def merge(
        self, plan: Planned, so_far: "Summary | None", due: "Summary", waiting: Waiting = lambda chunk: None
    ) -> Merge:
        """Adds the chunk that is due, and the unbroken run of those that waited for it.

        The last chunk of a round opens the next round, or else finishes the job.
        """
        summary = so_far.merge(due) if so_far else due
        count = self.merged_chunks + 1
        while count < self.chunk_count and (following := waiting(count)):
            summary = summary.merge(following)
            count += 1
        ledger = replace(self, merged_chunks=count)
        return ledger._close_round(plan, summary) if count == self.chunk_count else Merge(ledger, summary)

    def _close_round(self, plan: Planned, summary: "Summary") -> Merge:
        if following := plan.next_round(self.round, summary):
            return Merge(replace(self, round=following, chunk_count=following["end_chunk"]), summary)
        outcome = plan.finish(summary, self.cpu_seconds)
        new_warnings = [notice for notice in outcome.warnings if notice not in self.warnings]
        return Merge(replace(self, warnings=self.warnings + new_warnings), summary, outcome)

    def failure_after(self, deaths: int, chunk: int, last_death: str) -> Notice | None:
        """Returns the job's error once so many workers have died under one chunk, or None if it gets another try."""
        if deaths < MOST_DEATHS:
            return None
        detail = (
            f"A worker died under chunk {chunk + 1} of {self.chunk_count} five times; the last time, {last_death}. "
            "The usual cause is too little RAM: use fewer modes, or fewer workers on one machine."
        )
        return Notice(code="worker-died", detail=detail)
