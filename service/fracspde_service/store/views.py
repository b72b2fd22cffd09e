"""Jobs as users see them. Nothing here writes."""

import re
from collections.abc import Collection, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import func, select, tuple_

from fracspde_service.store.database import Database, Transaction
from fracspde_service.store.large_values import read_value
from fracspde_service.store.partial_results import partial_result
from fracspde_service.store.presence import IS_ALIVE, any_compiling, start_trouble
from fracspde_service.store.status import JOB_ROWS, JobRow, ledger_of
from fracspde_service.store.tables import (
    QUEUED,
    RUNNING,
    STATUSES,
    SUCCEEDED,
    UNFINISHED,
    chunks,
    job_data,
    jobs,
    workers,
)
from fracspde_solver.errors import Notice
from fracspde_solver.version import is_older

Job = dict[str, Any]

CURSOR_PATTERN = r"^[0-9]{1,17}-[0-9a-f]{32}$"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
# Read in one statement with the job's row: a chunk that was merged between two would count in neither.
_IN_FLIGHT = (
    select(func.sum(chunks.c.progress)).where(chunks.c.job_id == jobs.c.id).scalar_subquery().label("in_flight")
)
_NO_WORKER = Notice(
    code="no-worker",
    detail="No worker that can run this job has been seen lately. The job is safe, and waits: start `fracspde worker`.",
)
_COMPILING = "Compiling the numerical kernels. This takes up to half a minute, on the first start only."


def _no_worker(trouble: str | None) -> Notice:
    if trouble is None:
        return _NO_WORKER
    return Notice(code="no-worker", detail=f"Workers cannot start: {trouble}. The job is safe, and waits.")


def is_job_id(text: str) -> bool:
    return re.fullmatch("[0-9a-f]{32}", text) is not None


def _timestamp(time: datetime | None) -> str | None:
    return time.isoformat(timespec="milliseconds").replace("+00:00", "Z") if time else None


def _progress(transaction: Transaction, row: JobRow, is_compiling: bool) -> dict[str, Any]:
    fraction = 1.0 if row.status == SUCCEEDED else ledger_of(row).fraction(row.in_flight or 0.0)
    eta = None
    if row.status == RUNNING and fraction > 0:
        eta = round(max((transaction.now - row.started_at).total_seconds(), 0) * (1 - fraction) / fraction, 1)
    note = {"note": _COMPILING} if is_compiling and row.status == QUEUED else {}
    return {"fraction": fraction, "eta_seconds": eta, **note}


def _view(transaction: Transaction, rows: Sequence[JobRow]) -> list[Job]:
    versions: Sequence[str] = []
    if any(row.status in UNFINISHED for row in rows):
        alive = select(workers.c.solver_version).where(IS_ALIVE, workers.c.expires_at > transaction.now).distinct()
        versions = transaction.sql.scalars(alive).all()
    is_compiling = any(row.status in UNFINISHED for row in rows) and any_compiling(transaction)

    def stranded(row: JobRow) -> bool:
        is_waiting = row.status in UNFINISHED and not is_compiling
        return is_waiting and all(is_older(version, row.solver_version) for version in versions)

    trouble = start_trouble(transaction) if any(map(stranded, rows)) else None
    return [
        {
            "id": row.id,
            "name": row.spec["name"],
            "status": row.status,
            "spec": row.spec,
            "progress": _progress(transaction, row, is_compiling),
            "created_at": _timestamp(row.created_at),
            "started_at": _timestamp(row.started_at),
            "finished_at": _timestamp(row.finished_at),
            "warnings": [*row.warnings, _no_worker(trouble)] if stranded(row) else row.warnings,
            "error": row.error,
        }
        for row in rows
    ]


def view_job(transaction: Transaction, owner: str, job_id: str, with_partial: bool = True) -> Job | None:
    row = transaction.sql.execute(select(jobs, _IN_FLIGHT).where(jobs.c.id == job_id, jobs.c.owner == owner)).first()
    if row is None:
        return None
    partial = row.partial_result or (partial_result(transaction, row) if with_partial else None)
    return _view(transaction, [row])[0] | {"result": row.result, "partial_result": partial}


def get_job(database: Database, owner: str, job_id: str, with_partial: bool = True) -> Job | None:
    with database.read() as transaction:
        return view_job(transaction, owner, job_id, with_partial)


def list_jobs(database: Database, owner: str, status: str | None, limit: int, cursor: str | None) -> dict[str, Any]:
    """Lists jobs, newest first. A cursor is the last job's time and id, so it outlives that job."""
    query = JOB_ROWS.add_columns(_IN_FLIGHT).where(jobs.c.owner == owner)
    query = query.order_by(jobs.c.created_at.desc(), jobs.c.id.desc()).limit(limit + 1)
    if status:
        query = query.where(jobs.c.status == status)
    if cursor:
        microseconds, job_id = cursor.split("-")
        query = query.where(tuple_(jobs.c.created_at, jobs.c.id) < (_EPOCH + int(microseconds) * _MICROSECOND, job_id))
    with database.read() as transaction:
        rows = transaction.sql.execute(query).all()
        last = rows[limit - 1] if len(rows) > limit else None
        following = last and f"{(last.created_at - _EPOCH) // _MICROSECOND}-{last.id}"
        return {"jobs": _view(transaction, rows[:limit]), "next": following}


def get_fields(database: Database, job_id: str) -> bytes | None:
    """Returns a simulation's .npz file. The caller has checked the owner."""
    with database.read() as transaction:
        return read_value(transaction, job_data.c.content, job_data.c.job_id == job_id, job_data.c.name == "fields")


def still_unfinished(database: Database, job_ids: Collection[str]) -> set[str]:
    with database.read() as transaction:
        rows = transaction.sql.execute(select(jobs.c.id, jobs.c.status).where(jobs.c.id.in_(job_ids)))
        return {row.id for row in rows if row.status in UNFINISHED}


def census(database: Database) -> tuple[dict[str, int], int, int]:
    """Counts the jobs by status, the chunks under lease, and the workers that are alive."""
    with database.read() as transaction:
        sql = transaction.sql
        counted = dict(sql.execute(select(jobs.c.status, func.count()).group_by(jobs.c.status)).all())
        leased = sql.execute(select(func.count()).where(chunks.c.expires_at > transaction.now)).scalar_one()
        alive = sql.execute(select(func.count()).where(IS_ALIVE, workers.c.expires_at > transaction.now)).scalar_one()
        return dict.fromkeys(STATUSES, 0) | counted, leased, alive


def ping(database: Database) -> None:
    with database.read() as transaction:
        transaction.sql.execute(select(jobs.c.id).limit(1))


def why_no_worker_starts(database: Database) -> str | None:
    """Returns why workers cannot start, or None while any worker is alive or none has tried."""
    with database.read() as transaction:
        alive = select(workers.c.id).where(IS_ALIVE, workers.c.expires_at > transaction.now).limit(1)
        return None if transaction.sql.execute(alive).first() else start_trouble(transaction)
