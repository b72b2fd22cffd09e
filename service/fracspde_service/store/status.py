"""Every change to an existing job's status. The caller holds the job's row, from `lock_job`."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from sqlalchemy import ColumnElement, Row, bindparam, delete, select, update

from fracspde_service.store.database import Transaction
from fracspde_service.store.tables import QUEUED, RUNNING, UNFINISHED, chunks, job_data, jobs
from fracspde_solver.work.ledger import Ledger

JobRow = Row[Any]


# Statements that run for every chunk are built once. They leave out the results, which may be large.
JOB_ROWS = select(*(column for column in jobs.c if column.name not in ("result", "partial_result")))
_LOCK_JOB = JOB_ROWS.where(jobs.c.id == bindparam("job")).with_for_update()
_UPDATE_JOB = update(jobs).where(jobs.c.id == bindparam("job"))


def lock_job(transaction: Transaction, job_id: str, *conditions: ColumnElement[bool]) -> JobRow | None:
    """Whoever changes a job's chunks takes this lock first, so there is no deadlock."""
    return transaction.sql.execute(_LOCK_JOB.where(*conditions) if conditions else _LOCK_JOB, {"job": job_id}).first()


def update_job(transaction: Transaction, job: JobRow, values: Mapping[str, Any]) -> None:
    """A job that has ended never changes again."""
    if job.status not in UNFINISHED:
        return
    transaction.sql.execute(_UPDATE_JOB, {"job": job.id, **values})
    if values.get("status", job.status) != job.status:
        transaction.status_changes.append((job.id, values["status"]))


def starting(transaction: Transaction, job: JobRow) -> dict[str, Any]:
    return {"status": RUNNING, "started_at": transaction.now} if job.status == QUEUED else {}


def discard_progress(transaction: Transaction, job: JobRow) -> None:
    """Deletes a job's chunks and data. Running workers lose their leases by this, and so stop."""
    for table in (chunks, job_data):
        transaction.sql.execute(delete(table).where(table.c.job_id == job.id))


def end_job(transaction: Transaction, job: JobRow, status: str, **values: Any) -> None:
    if job.status in UNFINISHED:
        discard_progress(transaction, job)
        update_job(transaction, job, {"status": status, "finished_at": transaction.now, "turn_at": None, **values})


_COLUMNS = [field.name for field in fields(Ledger)]


def ledger_of(job: JobRow) -> Ledger:
    """Reads a job's ledger from its row, whose columns have the names of the ledger's attributes."""
    return Ledger(**{name: getattr(job, name) for name in _COLUMNS})


def columns_of(ledger: Ledger) -> dict[str, Any]:
    return {name: getattr(ledger, name) for name in _COLUMNS}


def changed_columns(job: JobRow, ledger: Ledger) -> dict[str, Any]:
    """Returns only the columns that differ, since the tasks and the warnings may be long and seldom change."""
    return {name: value for name, value in columns_of(ledger).items() if value != getattr(job, name)}
