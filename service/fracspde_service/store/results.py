"""Committing a chunk. The job's ledger decides what follows from it, and this stores that."""

import io
import json
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import delete, insert, update

from fracspde_service.store import checkpoints, kept_values
from fracspde_service.store.database import Database, Transaction
from fracspde_service.store.large_values import read_value, storable
from fracspde_service.store.leases import NO_LEASE, Claim, lock_claim
from fracspde_service.store.status import JobRow, changed_columns, end_job, ledger_of, update_job
from fracspde_service.store.tables import FAILED, SUCCEEDED, chunks, convergence_rows, job_data
from fracspde_solver.errors import Notice, SolverError
from fracspde_solver.plan import Plan
from fracspde_solver.statistics.summary import Summary
from fracspde_solver.version import VERSION
from fracspde_solver.work.ledger import Ledger, Merge, Outcome

_IS_SUMMARY = job_data.c.name == "summary"


def commit_chunk(database: Database, claim: Claim, plan: Plan, summary: Summary, cpu_seconds: float) -> bool:
    """Commits a chunk's summary. Returns False, with nothing changed, if the lease is lost."""
    with database.write() as transaction:
        if not (locked := lock_claim(transaction, claim.job_id, claim.is_held)):
            return False
        job = locked[0]
        ledger = ledger_of(job).charged(cpu_seconds)
        if not ledger.is_due(claim.number):
            done = {**NO_LEASE, "progress": 1, "summary": storable(transaction, summary.to_bytes())}
            transaction.sql.execute(update(chunks).where(claim.is_held), done)
            checkpoints.forget(transaction, claim)
            _go_on(transaction, job, ledger)
            return True
        merge = ledger.merge(plan, _merged_so_far(transaction, job), summary, partial(_waiting, transaction, job))
        if merge.outcome:
            _succeed(transaction, job, merge.ledger, merge.outcome)
        else:
            _keep_merged(transaction, job, merge)
            _go_on(transaction, job, merge.ledger)
        return True


def fail_job(database: Database, claim: Claim, error: SolverError) -> None:
    with database.write() as transaction:
        if locked := lock_claim(transaction, claim.job_id, claim.is_held):
            end_job(transaction, locked[0], FAILED, error=Notice(code=error.code, detail=error.detail))


def _merged_so_far(transaction: Transaction, job: JobRow) -> Summary | None:
    if not job.merged_chunks:
        return None
    content = read_value(transaction, job_data.c.content, job_data.c.job_id == job.id, _IS_SUMMARY)
    assert content is not None
    return Summary.from_bytes(content)


def _waiting(transaction: Transaction, job: JobRow, number: int) -> Summary | None:
    if number >= job.next_chunk:  # It was never handed out, which saves a query.
        return None
    content = read_value(transaction, chunks.c.summary, chunks.c.job_id == job.id, chunks.c.number == number)
    return None if content is None else Summary.from_bytes(content)


def _keep_merged(transaction: Transaction, job: JobRow, merge: Merge) -> None:
    sql = transaction.sql
    sql.execute(delete(chunks).where(chunks.c.job_id == job.id, chunks.c.number < merge.ledger.merged_chunks))
    summary = kept_values.set_aside(transaction, job, merge.summary)
    content = {"job_id": job.id, "name": "summary", "content": storable(transaction, summary.to_bytes())}
    replacing = update(job_data).where(job_data.c.job_id == job.id, _IS_SUMMARY)
    sql.execute(replacing if job.merged_chunks else insert(job_data), content)


def _go_on(transaction: Transaction, job: JobRow, ledger: Ledger) -> None:
    """A job with a free chunk goes to the back of the line, behind any that came while this chunk ran."""
    has_free_chunk = job.turn_at is not None or ledger.chunk_count > job.chunk_count
    turn = {"turn_at": transaction.now if has_free_chunk else None}
    update_job(transaction, job, changed_columns(job, ledger) | turn)


def _succeed(transaction: Transaction, job: JobRow, ledger: Ledger, outcome: Outcome) -> None:
    kept_values.restore(transaction, job, outcome.fields)
    end_job(transaction, job, SUCCEEDED, result=outcome.result, **changed_columns(job, ledger))
    if outcome.rows:
        transaction.sql.execute(insert(convergence_rows), [{"job_id": job.id, **row} for row in outcome.rows])
    if outcome.fields:
        provenance = {"spec": json.dumps(job.spec), "seed": job.spec["seed"], "solver_version": VERSION}
        arrays: dict[str, Any] = {**outcome.fields, **provenance}
        np.savez(file := io.BytesIO(), **arrays)
        content = storable(transaction, file.getvalue())
        transaction.sql.execute(insert(job_data), {"job_id": job.id, "name": "fields", "content": content})
