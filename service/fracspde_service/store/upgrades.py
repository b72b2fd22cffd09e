"""What becomes of unfinished jobs when the solver's version changes."""

from sqlalchemy import select

from fracspde_service.store.arrays import spec_with_arrays
from fracspde_service.store.database import Database
from fracspde_service.store.status import columns_of, discard_progress, end_job, lock_job, update_job
from fracspde_service.store.tables import FAILED, UNFINISHED, jobs
from fracspde_solver.errors import Notice, SpecError
from fracspde_solver.plan import Plan
from fracspde_solver.version import VERSION, is_older
from fracspde_solver.work.ledger import Ledger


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
                plan = Plan.read(spec_with_arrays(transaction, job.spec))
            except SpecError as error:
                end_job(transaction, job, FAILED, error=Notice(code="spec-refused", detail=str(error)))
                continue
            discard_progress(transaction, job)
            detail = f"The solver went from {version} to {VERSION}, so the job started again from zero."
            ledger = Ledger.opening(plan, Notice(code="restarted", detail=detail))
            fresh = {"solver_version": VERSION, "next_chunk": 0, "turn_at": job.created_at}
            update_job(transaction, job, fresh | columns_of(ledger))
