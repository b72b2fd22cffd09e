"""Handing chunks to workers, and taking them back."""

import uuid
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Row, bindparam, case, insert, select, update

from fracspde_service.store.database import Database, Transaction
from fracspde_service.store.status import JOB_ROWS, JobRow, end_job, ledger_of, lock_job, starting, update_job
from fracspde_service.store.tables import FAILED, chunks, jobs
from fracspde_solver.version import VERSION
from fracspde_solver.work.ledger import Round

FELL_SILENT = "it fell silent and its lease ran out"
NO_LEASE = {"lease": None, "worker_id": None, "expires_at": None}

_HAS_FREE_CHUNK = jobs.c.turn_at.is_not(None), jobs.c.solver_version == VERSION
_FIRST_IN_LINE = JOB_ROWS.where(*_HAS_FREE_CHUNK).order_by(jobs.c.turn_at).limit(1).with_for_update()
_FIRST_UNLOCKED = _FIRST_IN_LINE.with_for_update(skip_locked=True)
_HANDED_BACK = (
    select(chunks.c.number)
    .where(chunks.c.job_id == bindparam("job"), chunks.c.lease.is_(None), chunks.c.summary.is_(None))
    .order_by(chunks.c.number)
)


@dataclass(frozen=True)
class Claim:
    job_id: str
    spec: dict[str, Any]
    round: Round | None
    number: int
    lease: str
    more_work: bool  # whether another worker would find something to do
    was_begun: bool  # by an earlier claim, which may have stored a checkpoint

    @property
    def is_held(self) -> ColumnElement[bool]:
        return (chunks.c.job_id == self.job_id) & (chunks.c.lease == self.lease)


def any_free_chunk(transaction: Transaction, *conditions: ColumnElement[bool]) -> bool:
    return transaction.sql.execute(select(jobs.c.id).where(*_HAS_FREE_CHUNK, *conditions).limit(1)).first() is not None


def claim_chunk(database: Database, worker_id: str) -> Claim | None:
    """Leases the next free chunk of the job that has waited longest for its turn."""
    with database.write() as transaction:
        sql = transaction.sql
        # A job that another worker is busy with is worth waiting for only if there is no other.
        job = sql.execute(_FIRST_UNLOCKED).first() or sql.execute(_FIRST_IN_LINE).first()
        if job is None:
            return None
        handed_back = sql.scalars(_HANDED_BACK, {"job": job.id}).all()
        token = uuid.uuid4().hex
        lease = {"lease": token, "worker_id": worker_id, "expires_at": transaction.now + database.lease}
        if handed_back:
            number, next_chunk = handed_back[0], job.next_chunk
            sql.execute(update(chunks).where(chunks.c.job_id == job.id, chunks.c.number == number), lease)
        else:
            number, next_chunk = job.next_chunk, job.next_chunk + 1
            sql.execute(insert(chunks), {"job_id": job.id, "number": number, "deaths": 0, "progress": 0, **lease})
        more = len(handed_back) > 1 or next_chunk < job.chunk_count
        turn = {"next_chunk": next_chunk, "turn_at": transaction.now if more else None}
        update_job(transaction, job, turn | starting(transaction, job))
        return Claim(job.id, job.spec, job.round, number, token, more or any_free_chunk(transaction), bool(handed_back))


def renew(database: Database, claim: Claim, progress: float) -> bool:
    """Renews the lease. Returns False if it is lost, because the job has ended or the chunk went to another worker."""
    with database.write() as transaction:
        # A chunk that starts again keeps its furthest mark, so that a job's progress never runs backwards.
        furthest = case((chunks.c.progress > progress, chunks.c.progress), else_=progress)
        renewal = (
            update(chunks).where(claim.is_held).values(expires_at=transaction.now + database.lease, progress=furthest)
        )
        return transaction.sql.execute(renewal).rowcount > 0


def lock_claim(transaction: Transaction, job_id: str, held: ColumnElement[bool]) -> tuple[JobRow, Row[Any, Any]] | None:
    """Locks and returns the job and the chunk, if the chunk still meets `held`."""
    job = lock_job(transaction, job_id)
    query = select(chunks.c.number, chunks.c.deaths).where(chunks.c.job_id == job_id, held).with_for_update()
    chunk = job and transaction.sql.execute(query).first()
    return (job, chunk) if job and chunk else None


def free_chunk(database: Database, job_id: str, held: ColumnElement[bool], death: str | None) -> None:
    """Puts a chunk back in line. `death` says what happened to its worker; a hand-back has none, and is not counted."""
    with database.write() as transaction:
        if not (locked := lock_claim(transaction, job_id, held)):
            return
        job, chunk = locked
        deaths = chunk.deaths + bool(death)
        if death and (error := ledger_of(job).failure_after(deaths, chunk.number, death)):
            if death == FELL_SILENT:
                error["detail"] += " If workers are suspended or cut off for long, raise FRACSPDE_LEASE_SECONDS."
            end_job(transaction, job, FAILED, error=error)
            return
        this = chunks.c.job_id == job_id, chunks.c.number == chunk.number
        transaction.sql.execute(update(chunks).where(*this), {**NO_LEASE, "deaths": deaths})
        update_job(transaction, job, {"turn_at": job.turn_at or transaction.now})


def take_back_death(database: Database, claim: Claim) -> None:
    """Uncounts the death of a worker that finds its lease lost, and so was only paused."""
    with database.write() as transaction:
        counted = (chunks.c.job_id == claim.job_id) & (chunks.c.number == claim.number) & (chunks.c.deaths > 0)
        if lock_claim(transaction, claim.job_id, counted):
            transaction.sql.execute(update(chunks).where(counted).values(deaths=chunks.c.deaths - 1))
