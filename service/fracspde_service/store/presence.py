"""Tracks which workers are alive, and frees the chunks of dead ones. Any number of processes may do this at once."""

import socket
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, delete, insert, select

from fracspde_service.store.database import Database, Transaction
from fracspde_service.store.leases import FELL_SILENT, any_free_chunk, free_chunk
from fracspde_service.store.tables import chunks, workers
from fracspde_solver.version import VERSION

Overdue = tuple[str, datetime]  # a lease, and when it ran out

IS_ALIVE = workers.c.trouble.is_(None)
_TROUBLE_STANDS = timedelta(minutes=2)
# It stands in a row's `trouble`, since such a worker cannot take a chunk yet.
_COMPILING = "compiling"


def _report(database: Database, worker_id: str, period: timedelta, trouble: str | None) -> None:
    with database.write() as transaction:
        transaction.sql.execute(delete(workers).where(workers.c.id == worker_id))
        row = {"id": worker_id, "host": socket.gethostname(), "solver_version": VERSION, "trouble": trouble}
        transaction.sql.execute(insert(workers), {**row, "expires_at": transaction.now + period})


def report_alive(database: Database, worker_id: str) -> None:
    _report(database, worker_id, database.lease, None)


def report_trouble(database: Database, worker_id: str, trouble: str) -> None:
    """Records why a worker cannot start. The record stands until well after the next try."""
    _report(database, worker_id, _TROUBLE_STANDS, trouble)


def report_compiling(database: Database, report_id: str) -> None:
    _report(database, report_id, _TROUBLE_STANDS, _COMPILING)


def any_compiling(transaction: Transaction) -> bool:
    compiling = select(workers.c.id).where(workers.c.trouble == _COMPILING, workers.c.expires_at > transaction.now)
    return transaction.sql.execute(compiling.limit(1)).first() is not None


def start_trouble(transaction: Transaction) -> str | None:
    recent = select(workers.c.trouble).where(workers.c.trouble != _COMPILING, workers.c.expires_at > transaction.now)
    return transaction.sql.scalars(recent.order_by(workers.c.expires_at.desc()).limit(1)).first()


def any_alive_on_this_host(database: Database) -> bool:
    with database.read() as transaction:
        alive_here = IS_ALIVE, workers.c.host == socket.gethostname(), workers.c.expires_at > transaction.now
        return transaction.sql.execute(select(workers.c.id).where(*alive_here)).first() is not None


def report_gone(database: Database, worker_id: str, death: str | None = None) -> None:
    """Frees the worker's chunk at once, without waiting for the lease to run out."""
    _free_all(database, chunks.c.worker_id == worker_id, death)
    with database.write() as transaction:
        transaction.sql.execute(delete(workers).where(workers.c.id == worker_id))


def _free_all(database: Database, held: ColumnElement[bool], death: str | None) -> None:
    with database.read() as transaction:
        job_ids = transaction.sql.scalars(select(chunks.c.job_id).where(held)).all()
    for job_id in job_ids:
        free_chunk(database, job_id, held, death)


def overdue_leases(database: Database) -> set[Overdue]:
    with database.read() as transaction:
        overdue = select(chunks.c.lease, chunks.c.expires_at).where(chunks.c.expires_at < transaction.now)
        return {(row.lease, row.expires_at) for row in transaction.sql.execute(overdue)}


def expire_lease(database: Database, overdue: Overdue) -> None:
    """Frees the chunk of an overdue lease, unless it has been renewed since."""
    lease, expires_at = overdue
    _free_all(database, (chunks.c.lease == lease) & (chunks.c.expires_at == expires_at), FELL_SILENT)


def forget_silent_workers(database: Database) -> None:
    with database.read() as transaction:
        now = transaction.now
        silent = transaction.sql.scalars(select(workers.c.id).where(workers.c.expires_at < now)).all()
    for worker_id in silent:
        with database.write() as transaction:
            transaction.sql.execute(delete(workers).where(workers.c.id == worker_id, workers.c.expires_at < now))


def work_is_waiting(database: Database) -> bool:
    with database.read() as transaction:
        return any_free_chunk(transaction)
