"""Who is alive, and putting right what the dead left behind. Any number of processes may do this at once."""

import socket

from sqlalchemy import ColumnElement, delete, insert, select

from service.store.database import Database
from service.store.leases import any_free_chunk, free_chunk
from service.store.status import discard_progress, end_job, lock_job, update_job
from service.store.tables import FAILED, UNFINISHED, chunks, jobs, workers
from solver.errors import Notice, SpecError
from solver.plan import Plan
from solver.version import VERSION, is_older


def report_alive(database: Database, worker_id: str) -> None:
    with database.write() as transaction:
        transaction.sql.execute(delete(workers).where(workers.c.id == worker_id))
        row = {"id": worker_id, "host": socket.gethostname(), "solver_version": VERSION}
        transaction.sql.execute(insert(workers), {**row, "expires_at": transaction.now + database.lease})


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


def restart_outdated_jobs(database: Database) -> None:
    """Takes over the unfinished jobs of older solver versions, from zero. Those of newer ones are left alone."""
    unfinished = jobs.c.status.in_(UNFINISHED)
    with database.read() as transaction:
        query = select(jobs.c.id, jobs.c.solver_version).where(unfinished, jobs.c.solver_version != VERSION)
        outdated = [row for row in transaction.sql.execute(query) if is_older(row.solver_version, VERSION)]
    for job_id, version in outdated:
        with database.write() as transaction:
            if not (job := lock_job(transaction, job_id, unfinished, jobs.c.solver_version == version)):
                continue
            try:
                plan = Plan.read(job.spec)
            except SpecError as error:
                end_job(transaction, job, FAILED, error=Notice(code="spec-refused", detail=str(error)))
                continue
            discard_progress(transaction, job)
            detail = f"The solver went from {version} to {VERSION}, so the job started again from zero."
            fresh = {"solver_version": VERSION, "chunk_count": plan.chunk_count, "turn_at": job.created_at}
            zero = {"next_chunk": 0, "merged_chunks": 0, "cpu_seconds": 0}
            warnings = [*plan.warnings, Notice(code="restarted", detail=detail)]
            update_job(transaction, job, fresh | zero | {"warnings": warnings})


def work_is_waiting(database: Database) -> bool:
    with database.read() as transaction:
        return any_free_chunk(transaction)
