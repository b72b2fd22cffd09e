"""Committing a chunk. Summaries merge in chunk order, as they come, and a round's last decides what follows."""

import io
import json
from typing import Any

import numpy as np
from sqlalchemy import delete, insert, update

from service.store.database import Database, Transaction
from service.store.large_values import read_value, storable
from service.store.leases import NO_LEASE, Claim, lock_claim
from service.store.status import JobRow, end_job, update_job
from service.store.tables import FAILED, SUCCEEDED, chunks, convergence_rows, job_data
from solver.errors import Notice, SolverError
from solver.plan import Plan
from solver.statistics.summary import Summary
from solver.version import VERSION


def commit_chunk(database: Database, claim: Claim, plan: Plan, summary: Summary, cpu_seconds: float) -> bool:
    """False, with nothing changed, if the lease is lost."""
    with database.write() as transaction:
        if not (locked := lock_claim(transaction, claim.job_id, claim.is_held)):
            return False
        sql, job = transaction.sql, locked[0]
        # To the back of the line, behind any job that came while this chunk ran.
        values = {"cpu_seconds": job.cpu_seconds + cpu_seconds, "turn_at": job.turn_at and transaction.now}
        if claim.number > job.merged_chunks:
            done = {**NO_LEASE, "progress": 1, "summary": storable(transaction, summary.to_bytes())}
            sql.execute(update(chunks).where(claim.is_held), done)
            update_job(transaction, job, values)
            return True
        merged, count = _merge_ready(transaction, job, summary)
        if count == job.chunk_count:
            following = plan.next_round(job.round, merged)
            if following is None:
                _succeed(transaction, job, plan, merged, values["cpu_seconds"])
                return True
            values |= {"round": following, "chunk_count": following["end_chunk"], "turn_at": transaction.now}
        sql.execute(delete(chunks).where(chunks.c.job_id == job.id, chunks.c.number < count))
        content = {"job_id": job.id, "name": "summary", "content": storable(transaction, merged.to_bytes())}
        sql.execute(update(job_data).where(job_data.c.job_id == job.id) if claim.number else insert(job_data), content)
        update_job(transaction, job, {**values, "merged_chunks": count})
        return True


def fail_job(database: Database, claim: Claim, error: SolverError) -> None:
    with database.write() as transaction:
        if locked := lock_claim(transaction, claim.job_id, claim.is_held):
            end_job(transaction, locked[0], FAILED, error=Notice(code=error.code, detail=error.detail))


def _merge_ready(transaction: Transaction, job: JobRow, following: Summary) -> tuple[Summary, int]:
    """What is merged so far, then `following`, then the unbroken run of chunks that waited for it."""
    merged, count = following, job.merged_chunks + 1
    if job.merged_chunks:
        so_far = read_value(transaction, job_data.c.content, job_data.c.job_id == job.id)
        assert so_far is not None
        merged = Summary.from_bytes(so_far).merge(following)
    while count < job.next_chunk:
        content = read_value(transaction, chunks.c.summary, chunks.c.job_id == job.id, chunks.c.number == count)
        if content is None:
            break
        merged, count = merged.merge(Summary.from_bytes(content)), count + 1
    return merged, count


def _succeed(transaction: Transaction, job: JobRow, plan: Plan, summary: Summary, cpu_seconds: float) -> None:
    outcome = plan.finish(summary, cpu_seconds)
    warnings = job.warnings + [notice for notice in outcome.warnings if notice not in job.warnings]
    totals = {"merged_chunks": job.chunk_count, "cpu_seconds": cpu_seconds}
    end_job(transaction, job, SUCCEEDED, result=outcome.result, warnings=warnings, **totals)
    if outcome.rows:
        transaction.sql.execute(insert(convergence_rows), [{"job_id": job.id, **row} for row in outcome.rows])
    if outcome.fields:
        provenance = {"spec": json.dumps(job.spec), "seed": job.spec["seed"], "solver_version": VERSION}
        arrays: dict[str, Any] = {**outcome.fields, **provenance}
        np.savez(file := io.BytesIO(), **arrays)
        content = storable(transaction, file.getvalue())
        transaction.sql.execute(insert(job_data), {"job_id": job.id, "name": "fields", "content": content})
