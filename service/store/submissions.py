"""What users do to jobs: submit, cancel, delete, prune."""

import uuid
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import delete, func, insert, select

from service.store.database import Database
from service.store.partial_results import partial_result
from service.store.status import end_job, lock_job
from service.store.tables import CANCELLED, QUEUED, UNFINISHED, jobs
from service.store.views import Job, view_job
from solver.plan import Plan
from solver.version import VERSION

_SUBMISSION_LOCK = 0x66726102
_PRUNED_AT_ONCE = 100


class KeyReusedError(ValueError):
    """The idempotency key came before, with another body."""


class QueueFullError(RuntimeError):
    pass


@dataclass(frozen=True)
class Idempotency:
    key: str
    request_digest: str


def submit(database: Database, owner: str, plan: Plan, most_unfinished: int, once: Idempotency | None = None) -> Job:
    with database.write() as transaction:
        sql = transaction.sql
        transaction.serialise(_SUBMISSION_LOCK)  # so that neither the key nor the limit can be raced
        if once:
            same_key = jobs.c.owner == owner, jobs.c.idempotency_key == once.key
            earlier = sql.execute(select(jobs.c.id, jobs.c.request_digest).where(*same_key)).first()
            if earlier and earlier.request_digest != once.request_digest:
                raise KeyReusedError
            if earlier and (job := view_job(transaction, owner, earlier.id)):
                return job
        if sql.execute(select(func.count()).where(jobs.c.status.in_(UNFINISHED))).scalar_one() >= most_unfinished:
            raise QueueFullError
        row = {
            "id": (job_id := uuid.uuid4().hex),
            "owner": owner,
            "status": QUEUED,
            "spec": plan.spec.model_dump(),
            "idempotency_key": once and once.key,
            "request_digest": once and once.request_digest,
            "solver_version": VERSION,
            "chunk_count": plan.chunk_count,
            "round": plan.first_round,
            "next_chunk": 0,
            "merged_chunks": 0,
            "cpu_seconds": 0,
            "turn_at": transaction.now,
            "created_at": transaction.now,
            "warnings": plan.warnings,
        }
        sql.execute(insert(jobs), row)
        transaction.status_changes.append((job_id, QUEUED))
        job = view_job(transaction, owner, job_id)
        assert job is not None
        return job


def cancel(database: Database, owner: str, job_id: str) -> Job | None:
    with database.write() as transaction:
        if job := lock_job(transaction, job_id, jobs.c.owner == owner):
            end_job(transaction, job, CANCELLED, partial_result=partial_result(transaction, job))
        return view_job(transaction, owner, job_id)


def remove(database: Database, owner: str, job_id: str) -> bool:
    with database.write() as transaction:
        if job := lock_job(transaction, job_id, jobs.c.owner == owner):
            end_job(transaction, job, CANCELLED)
            transaction.sql.execute(delete(jobs).where(jobs.c.id == job_id))
            transaction.status_changes.append((job_id, "deleted"))
        return job is not None


def prune(database: Database, age: timedelta) -> int:
    """Deletes the jobs that ended at least `age` ago, a few at a time so that the service is not held up."""
    with database.read() as transaction:
        old = transaction.sql.scalars(select(jobs.c.id).where(jobs.c.finished_at <= transaction.now - age)).all()
    for start in range(0, len(old), _PRUNED_AT_ONCE):
        with database.write() as transaction:
            transaction.sql.execute(delete(jobs).where(jobs.c.id.in_(old[start : start + _PRUNED_AT_ONCE])))
    return len(old)
