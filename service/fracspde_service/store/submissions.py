"""What users do to jobs: submit, cancel, delete, prune."""

import hashlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import func, insert, select

from fracspde_service.store.arrays import delete_jobs, forget_old_uploads, give_to_job
from fracspde_service.store.database import Database, Transaction
from fracspde_service.store.partial_results import partial_result
from fracspde_service.store.status import columns_of, end_job, lock_job
from fracspde_service.store.tables import CANCELLED, QUEUED, UNFINISHED, jobs
from fracspde_service.store.views import Job, view_job
from fracspde_solver.input.arrays.places import arrays_in
from fracspde_solver.plan import Plan
from fracspde_solver.version import VERSION
from fracspde_solver.work.ledger import Ledger

_SUBMISSION_LOCK = 0x66726102
_PRUNED_AT_ONCE = 100


class KeyReusedError(ValueError):
    """The idempotency key came before, with another body."""


class QueueFullError(RuntimeError):
    def __init__(self, asked: int) -> None:
        super().__init__(asked)
        self.asked = asked


@dataclass(frozen=True)
class Idempotency:
    key: str
    request_digest: str

    def keys(self, count: int) -> list[str]:
        """Returns a key for each job. No header holds a line break, so the later ones are nobody's own."""
        stem = hashlib.sha256(self.key.encode()).hexdigest()
        return [self.key, *(f"{stem}\n{number}" for number in range(1, count))]


def _earlier_ids(transaction: Transaction, owner: str, once: Idempotency, count: int) -> list[str]:
    same_keys = jobs.c.owner == owner, jobs.c.idempotency_key.in_(once.keys(count))
    query = select(jobs.c.id, jobs.c.request_digest).where(*same_keys).order_by(jobs.c.created_at)
    earlier = transaction.sql.execute(query).all()
    if any(row.request_digest != once.request_digest for row in earlier):
        raise KeyReusedError
    return [row.id for row in earlier]


def _insert(transaction: Transaction, owner: str, plans: Sequence[Plan], once: Idempotency | None) -> list[str]:
    ids = [uuid.uuid4().hex for _ in plans]
    keys = once.keys(len(plans)) if once else [None for _ in plans]
    for number, plan in enumerate(plans):
        moment = transaction.now + timedelta(microseconds=number)  # so that they are listed and run in order
        row = {
            "id": ids[number],
            "owner": owner,
            "status": QUEUED,
            "spec": plan.spec.model_dump(),
            "idempotency_key": keys[number],
            "request_digest": once and once.request_digest,
            "solver_version": VERSION,
            "next_chunk": 0,
            "turn_at": moment,
            "created_at": moment,
            **columns_of(Ledger.opening(plan)),
        }
        transaction.sql.execute(insert(jobs), row)
        give_to_job(transaction, owner, ids[number], arrays_in(row["spec"]))
        transaction.status_changes.append((ids[number], QUEUED))
    return ids


def submit_all(
    database: Database, owner: str, plans: Sequence[Plan], most_unfinished: int, once: Idempotency | None = None
) -> list[Job]:
    """Submits all the jobs or none. A repeated request gets those of its jobs that are still stored."""
    with database.write() as transaction:
        transaction.serialise(_SUBMISSION_LOCK)  # so that neither the key nor the limit can be raced
        earlier = _earlier_ids(transaction, owner, once, len(plans)) if once else []
        if stored := _views(transaction, owner, earlier):
            return stored
        unfinished = transaction.sql.execute(select(func.count()).where(jobs.c.status.in_(UNFINISHED))).scalar_one()
        if unfinished + len(plans) > most_unfinished:
            raise QueueFullError(unfinished + len(plans))
        return _views(transaction, owner, _insert(transaction, owner, plans, once))


def _views(transaction: Transaction, owner: str, ids: Sequence[str]) -> list[Job]:
    return list(filter(None, (view_job(transaction, owner, job_id) for job_id in ids)))


def submit(database: Database, owner: str, plan: Plan, most_unfinished: int, once: Idempotency | None = None) -> Job:
    return submit_all(database, owner, [plan], most_unfinished, once)[0]


def cancel(database: Database, owner: str, job_id: str) -> Job | None:
    with database.write() as transaction:
        if job := lock_job(transaction, job_id, jobs.c.owner == owner):
            end_job(transaction, job, CANCELLED, partial_result=partial_result(transaction, job))
        return view_job(transaction, owner, job_id)


def remove(database: Database, owner: str, job_id: str) -> bool:
    with database.write() as transaction:
        if job := lock_job(transaction, job_id, jobs.c.owner == owner):
            end_job(transaction, job, CANCELLED)
            delete_jobs(transaction, [job_id])
            transaction.status_changes.append((job_id, "deleted"))
        return job is not None


def prune(database: Database, age: timedelta) -> int:
    """Deletes the jobs that ended at least `age` ago, a few at a time so that the service is not held up."""
    with database.read() as transaction:
        old = transaction.sql.scalars(select(jobs.c.id).where(jobs.c.finished_at <= transaction.now - age)).all()
    for start in range(0, len(old), _PRUNED_AT_ONCE):
        with database.write() as transaction:
            delete_jobs(transaction, old[start : start + _PRUNED_AT_ONCE])
    forget_old_uploads(database)
    return len(old)
