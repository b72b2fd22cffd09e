"""A local job: which of its chunks are free, what is merged so far, and how it ended."""

import json
import logging
import uuid
from collections import Counter, deque
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from solver.errors import SolverError
from solver.kernels.arrays import Floats
from solver.plan import Plan, Round
from solver.statistics.summary import Summary

log = logging.getLogger("fracspde")

_MOST_DEATHS = 5
_USUAL_CHUNK_SECONDS = 0.2


@dataclass(frozen=True)
class Chunk:
    job_id: str
    spec: dict[str, Any]
    number: int
    round: Round | None


@dataclass(frozen=True)
class Computed:
    summary: Summary
    cpu_seconds: float


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _as_json(value: Any) -> Any:
    return json.loads(json.dumps(value))


class LocalJob:
    """`view` is the job as the API would show it."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._round, self._end = plan, plan.first_round, plan.chunk_count
        self._free = deque(range(self._end))
        self._shares: dict[int, float] = {}  # of the chunks that are begun and not merged
        self._early: dict[int, Summary] = {}
        self._deaths: Counter[int] = Counter()
        self._merged: Summary | None = None
        self._merged_count, self._cpu_seconds = 0, 0.0
        self.estimated_seconds: float | None = plan.estimate["cpu_seconds"]
        self.fields: dict[str, Floats] = {}
        spec = _as_json(plan.spec.model_dump())
        self.view: dict[str, Any] = {
            "id": uuid.uuid4().hex,
            "name": spec["name"],
            "status": "queued",
            "spec": spec,
            "progress": {"fraction": 0.0, "eta_seconds": None},
            "created_at": _now(),
            "started_at": None,
            "finished_at": None,
            "warnings": plan.warnings,
            "error": None,
            "result": None,
            "partial_result": None,
        }

    @property
    def has_ended(self) -> bool:
        return self.view["finished_at"] is not None

    @property
    def free_chunks(self) -> int:
        return len(self._free)

    @property
    def free_seconds(self) -> float:
        """A rough cost of the chunks that could be taken now."""
        each = _USUAL_CHUNK_SECONDS if self.estimated_seconds is None else self.estimated_seconds / self._end
        return each * len(self._free)

    @property
    def fraction(self) -> float:
        first, (start, end) = (self._round["first_chunk"], self._round["progress"]) if self._round else (0, (0, 1))
        of_round = (self._merged_count - first + sum(self._shares.values())) / (self._end - first)
        return start + (end - start) * of_round

    def take(self) -> Chunk:
        self.view |= {"status": "running", "started_at": self.view["started_at"] or _now()}
        return Chunk(self.view["id"], self.view["spec"], self._free.popleft(), self._round)

    def advance(self, chunk: Chunk, share: float) -> None:
        self._shares[chunk.number] = share

    def settle(self, chunk: Chunk, answer: Computed | SolverError) -> None:
        if self.has_ended:
            return
        if isinstance(answer, SolverError):
            self._fail(answer)
            return
        self._shares[chunk.number], self._early[chunk.number] = 1.0, answer.summary
        self._cpu_seconds += answer.cpu_seconds
        while self._merged_count in self._early:
            following = self._early.pop(self._merged_count)
            self._merged = self._merged.merge(following) if self._merged else following
            del self._shares[self._merged_count]
            self._merged_count += 1
        if self._merged and self._merged_count == self._end:
            try:
                self._end_round(self._merged)
            except Exception as error:  # The other jobs' results must not be lost to it.
                log.exception("A job could not be finished")
                self._fail(SolverError("worker-died", f"Finishing the job met a {type(error).__name__}."))

    def hand_back(self, chunk: Chunk, death: str) -> None:
        if self.has_ended:
            return
        self._shares.pop(chunk.number, None)
        self._deaths[chunk.number] += 1
        self._free.appendleft(chunk.number)
        if self._deaths[chunk.number] >= _MOST_DEATHS:
            detail = (
                f"A worker died under chunk {chunk.number + 1} of {self._end} five times; the last time, {death}. "
                "The usual cause is too little memory: use fewer modes, or fewer workers."
            )
            self._fail(SolverError("worker-died", detail))

    def _end_round(self, merged: Summary) -> None:
        if following := self._plan.next_round(self._round, merged):
            self._round, self._end = following, following["end_chunk"]
            self._free.extend(range(following["first_chunk"], self._end))
            return
        outcome, known = self._plan.finish(merged, self._cpu_seconds), self.view["warnings"]
        warnings = known + [notice for notice in outcome.warnings if notice not in known]
        self.fields = outcome.fields
        self._end_as("succeeded", 1.0, result=_as_json(outcome.result), warnings=warnings)

    def _fail(self, error: SolverError) -> None:
        self._end_as("failed", self.fraction, error={"code": error.code, "detail": error.detail})

    def _end_as(self, status: str, fraction: float, **values: Any) -> None:
        progress = {"fraction": fraction, "eta_seconds": None}
        self.view |= {"status": status, "finished_at": _now(), "progress": progress, **values}
        self._merged = None
        self._free.clear()
        self._early.clear()
