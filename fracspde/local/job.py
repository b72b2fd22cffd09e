"""A local job: its ledger and its summaries, and which of its chunks are free."""

import json
import logging
import uuid
from collections import Counter, deque
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from fracspde_solver.errors import Notice, SolverError
from fracspde_solver.input.arrays.places import arrays_in, with_arrays
from fracspde_solver.kernels.arrays import Floats
from fracspde_solver.plan import Plan
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.work.ledger import Ledger, Round

log = logging.getLogger("fracspde")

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
    """A job that runs without a database. `view` is the job as the API would show it."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._ledger = Ledger.opening(plan)
        self._free = deque(range(plan.chunk_count))
        self._shares: dict[int, float] = {}  # of the chunks that are begun and not merged
        self._early: dict[int, Summary] = {}
        self._deaths: Counter[int] = Counter()
        self._merged: Summary | None = None
        self.estimated_seconds: float | None = plan.estimate["cpu_seconds"]
        self.fields: dict[str, Floats] = {}
        filled = plan.spec.model_dump()
        spec = with_arrays(_as_json(filled), arrays_in(filled))
        self.view: dict[str, Any] = {
            "id": uuid.uuid4().hex,
            "name": spec["name"],
            "status": "queued",
            "spec": spec,
            "progress": {"fraction": 0.0, "eta_seconds": None},
            "created_at": _now(),
            "started_at": None,
            "finished_at": None,
            "warnings": self._ledger.warnings,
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
        if self.estimated_seconds is None:
            return _USUAL_CHUNK_SECONDS * len(self._free)
        return self.estimated_seconds * len(self._free) / self._ledger.chunk_count

    @property
    def fraction(self) -> float:
        return self._ledger.fraction(sum(self._shares.values()))

    def take(self) -> Chunk:
        self.view |= {"status": "running", "started_at": self.view["started_at"] or _now()}
        return Chunk(self.view["id"], self.view["spec"], self._free.popleft(), self._ledger.round)

    def advance(self, chunk: Chunk, share: float) -> None:
        self._shares[chunk.number] = share

    def settle(self, chunk: Chunk, answer: Computed | SolverError) -> None:
        if self.has_ended:
            return
        if isinstance(answer, SolverError):
            self._fail(Notice(code=answer.code, detail=answer.detail))
            return
        self._shares[chunk.number] = 1.0
        self._ledger = self._ledger.charged(answer.cpu_seconds)
        if not self._ledger.is_due(chunk.number):
            self._early[chunk.number] = answer.summary
            return
        try:
            self._merge(answer.summary)
        except Exception as error:  # The other jobs' results must not be lost to it.
            log.exception("A job could not be finished")
            self._fail(Notice(code="worker-died", detail=f"Finishing the job met a {type(error).__name__}."))

    def hand_back(self, chunk: Chunk, death: str) -> None:
        if self.has_ended:
            return
        self._shares.pop(chunk.number, None)
        self._deaths[chunk.number] += 1
        self._free.appendleft(chunk.number)
        if error := self._ledger.failure_after(self._deaths[chunk.number], chunk.number, death):
            self._fail(error)

    def _merge(self, due: Summary) -> None:
        before = self._ledger
        merge = before.merge(self._plan, self._merged, due, lambda number: self._early.pop(number, None))
        self._ledger, self._merged = merge.ledger, merge.summary
        for number in range(before.merged_chunks, merge.ledger.merged_chunks):
            del self._shares[number]
        self._free.extend(range(before.chunk_count, merge.ledger.chunk_count))
        if merge.outcome:
            self.fields = merge.outcome.fields
            self._end_as("succeeded", 1.0, result=_as_json(merge.outcome.result), warnings=merge.ledger.warnings)

    def _fail(self, error: Notice) -> None:
        self._end_as("failed", self.fraction, error=error)

    def _end_as(self, status: str, fraction: float, **values: Any) -> None:
        progress = {"fraction": fraction, "eta_seconds": None}
        self.view |= {"status": status, "finished_at": _now(), "progress": progress, **values}
        self._merged = None
        self._free.clear()
        self._early.clear()
