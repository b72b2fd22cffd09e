"""The one function that claims, computes and commits a chunk. Celery and the embedded pool both call it."""

import logging
import time
import uuid
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from fracspde_service.store import arrays, checkpoints, leases, presence, results
from fracspde_service.store.arrays import RecentArrays
from fracspde_service.store.database import Database, DatabaseError, DatabaseRefusedError, DatabaseUnavailableError
from fracspde_solver.errors import SolverError
from fracspde_solver.input.arrays.places import digests_in
from fracspde_solver.kernels.threads.pool import ThreadPool
from fracspde_solver.plan import Plan
from fracspde_solver.warmup import warm_up
from fracspde_solver.work.checkpoint_pieces import Pieces
from fracspde_solver.work.checkpoints import TimedCheckpoints
from fracspde_worker.heartbeat import Heartbeat, Holding

log = logging.getLogger("fracspde")

Answer = TypeVar("Answer")

_RETRY_SECONDS = 0.5
# Plans keep their buffers, so that a job's next chunk starts at once.
_MOST_PLANS, _MOST_PLAN_BYTES = 8, 2**26


class _AbandonedError(Exception):
    """The lease is lost, or the worker is stopping."""


class _GaveWayError(Exception):
    """A checkpoint is stored, and its chunk is back in line behind another job."""


class Worker:
    def __init__(
        self,
        database: Database,
        worker_id: str,
        wake_others: Callable[[], None],
        is_stopping: Callable[[], bool],
        threads: int = 1,
    ) -> None:
        self._database, self._id = database, worker_id
        self._wake_others, self._is_stopping = wake_others, is_stopping
        self._plans: OrderedDict[str, Plan] = OrderedDict()
        self._arrays = RecentArrays()
        self._thread_pool = ThreadPool(threads)
        self.heartbeat = Heartbeat(self._database, worker_id, wake_others, is_stopping)

    def drain(self) -> None:
        while self.take_turn():
            pass

    def take_turn(self) -> bool:
        """Runs one chunk to its end, or to a checkpoint at which it gives way. Returns False if there is none.

        If the database is away, a sweep wakes a worker once it is back.
        """
        with suppress(DatabaseError):
            if not self._is_stopping() and self.run_chunk():
                return True
        self._plans.clear()
        self._arrays = RecentArrays()
        return False

    def run_chunk(self) -> bool:
        """Claims and runs a chunk. Returns False if none was free."""
        claim = leases.claim_chunk(self._database, self._id)
        if claim is None:
            return False
        if claim.more_work:
            self._wake_others()
        holding = self.heartbeat.holding = Holding(claim)
        hand_back = partial(leases.free_chunk, self._database, claim.job_id, claim.is_held)
        try:
            self._compute_and_commit(holding)
        except _GaveWayError:
            log.debug("job %s chunk %d gave way", claim.job_id, claim.number)
            self._wake_others()
        except _AbandonedError:
            log.debug("job %s chunk %d abandoned", claim.job_id, claim.number)
            hand_back(death=None)
            if holding.lost:
                leases.take_back_death(self._database, claim)
        except DatabaseRefusedError as error:
            log.error("job %s chunk %d cannot be stored: %s", claim.job_id, claim.number, error)
            refusal = SolverError("not-stored", f"The database refused this job's data: {error}.")
            results.fail_job(self._database, claim, refusal)
        except Exception as error:
            # Perhaps this machine's fault, such as too little RAM, so the chunk gets its other tries.
            log.exception("job %s chunk %d crashed", claim.job_id, claim.number)
            self._plans.clear()
            hand_back(death=f"it met a {type(error).__name__} (see its log)")
        except SystemExit:  # Celery's children take SIGTERM this way.
            hand_back(death=None)
            raise
        finally:
            self.heartbeat.holding = None
        return True

    def _compute_and_commit(self, holding: Holding) -> None:
        claim, start = holding.claim, self._thread_pool.cpu_seconds()
        log.debug("job %s chunk %d started", claim.job_id, claim.number)

        def tick(progress: float) -> None:
            holding.progress = progress
            if holding.lost or self._is_stopping():
                raise _AbandonedError
            self._thread_pool.resize()

        def recall(beginning: str) -> Pieces:
            read = partial(checkpoints.recall, self._database, claim, beginning)
            return self._persist(read) if claim.was_begun else {}

        def keep(pieces: Pieces) -> None:
            nonlocal start
            before, start = start, self._thread_pool.cpu_seconds()
            commit = partial(checkpoints.commit_checkpoint, self._database, claim, pieces, holding.progress)
            turn = self._persist(partial(commit, start - before))
            if turn is checkpoints.Turn.LOST:
                holding.lost = True
                raise _AbandonedError
            log.debug("job %s chunk %d stored a checkpoint", claim.job_id, claim.number)
            if turn is checkpoints.Turn.OVER:
                raise _GaveWayError

        plan = self._plan(claim)
        try:
            with self._thread_pool:
                summary = plan.run_chunk(
                    claim.number, tick, claim.round, TimedCheckpoints(self._database.checkpoint_seconds, recall, keep)
                )
        except SolverError as error:
            self._persist(partial(results.fail_job, self._database, claim, error))
            return
        cpu_seconds = self._thread_pool.cpu_seconds() - start
        kept = self._persist(partial(results.commit_chunk, self._database, claim, plan, summary, cpu_seconds))
        log.debug("job %s chunk %d %s", claim.job_id, claim.number, "committed" if kept else "discarded")
        if not kept:
            self._persist(partial(leases.take_back_death, self._database, claim))

    def _persist(self, write: Callable[[], Answer]) -> Answer:
        """Retries a write until the database is back, so that finished work outlasts an outage."""
        while True:
            with suppress(DatabaseUnavailableError):
                return write()
            if self._is_stopping():
                raise _AbandonedError
            time.sleep(_RETRY_SECONDS)

    def _new_plan(self, claim: leases.Claim) -> Plan:
        spec = self._persist(partial(arrays.load_spec, self._database, self._arrays.fill(claim.spec)))
        self._arrays.note(spec)
        if digests_in(spec) and not self._persist(partial(leases.renew, self._database, claim, 0.0)):
            raise _AbandonedError  # The job was deleted just now, and its array with it.
        return Plan.read(spec)

    def _plan(self, claim: leases.Claim) -> Plan:
        plans = self._plans
        plans[claim.job_id] = plans.pop(claim.job_id) if claim.job_id in plans else self._new_plan(claim)
        while len(plans) > 1 and (
            len(plans) > _MOST_PLANS or sum(plan.estimate["chunk_bytes"] for plan in plans.values()) > _MOST_PLAN_BYTES
        ):
            plans.popitem(last=False)
        return plans[claim.job_id]


def load_kernels(database: Database) -> None:
    """Loads the kernels. While they are being compiled, the jobs that wait say so."""
    report_ids: list[str] = []

    def tell() -> None:
        report_ids.append(uuid.uuid4().hex)
        with suppress(DatabaseError):
            presence.report_compiling(database, report_ids[-1])

    try:
        warm_up(tell)
    finally:
        for report_id in report_ids:
            with suppress(DatabaseError):
                presence.report_gone(database, report_id)
