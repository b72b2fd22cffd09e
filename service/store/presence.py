"""Who is alive, and freeing what the dead left behind. Any number of processes may do this at once."""

import socket

from sqlalchemy import ColumnElement, delete, insert, select

from service.store.database import Database
from service.store.leases import any_free_chunk, free_chunk
from service.store.tables import chunks, workers
from solver.version import VERSION


def report_alive(database: Database, worker_id: str) -> None:
    with database.write() as transaction:
        transaction.sql.execute(delete(workers).where(workers.c.id == worker_id))
        row = {"id": worker_id, "host": socket.gethostname(), "solver_version": VERSION}
        transaction.sql.execute(insert(workers), {**row, "expires_at": transaction.now + database.lease})


def any_alive_on_this_host(database: Database) -> bool:
    with database.read() as transaction:
        alive_here = workers.c.host == socket.gethostname(), workers.c.expires_at > transaction.now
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


def expire_leases(database: Database) -> None:
    with database.read() as transaction:
        now = transaction.now
        silent = transaction.sql.scalars(select(workers.c.id).where(workers.c.expires_at < now)).all()
    _free_all(database, chunks.c.expires_at < now, "it fell silent and its lease ran out")
    for worker_id in silent:
        with database.write() as transaction:
            transaction.sql.execute(delete(workers).where(workers.c.id == worker_id, workers.c.expires_at < now))


def work_is_waiting(database: Database) -> bool:
    with database.read() as transaction:
        return any_free_chunk(transaction)
