"""Submitting, reading, listing, cancelling and deleting jobs."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response

from fracspde_service.api import documents
from fracspde_service.api.context import JobId, Owner, TheService, found
from fracspde_service.api.documents import problems
from fracspde_service.api.problems import json_response
from fracspde_service.api.submitting import (
    DryRun,
    IdempotencyKey,
    accept,
    dry_run_answer,
    read_plans,
    refuse_other_parameters,
)
from fracspde_service.api.waiting import wanted_wait
from fracspde_service.store import submissions, views
from fracspde_service.store.database import DatabaseError
from fracspde_service.store.tables import UNFINISHED

router = APIRouter(prefix="/jobs", tags=["jobs"], responses=problems(400, 401, 422, 503))

Prefer = Annotated[str | None, Header(description="`wait=N` answers once the job ends, or after N ≤ 55 seconds.")]


def _polling_hint(job: views.Job) -> dict[str, str]:
    return {"Retry-After": "1"} if job["status"] in UNFINISHED else {}


@router.post(
    "",
    status_code=202,
    response_model=documents.Job,
    response_description="Accepted. The job will reach a final status.",
    responses={
        200: {"model": documents.DryRun, "description": "A dry run; nothing is stored."},
        201: {"model": documents.Job, "description": "The job ended within the wait."},
        **problems(403, 413, 429),
    },
)
async def submit_job(
    request: Request,
    service: TheService,
    owner: Owner,
    dry_run: DryRun = False,
    prefer: Prefer = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """The body is read as JSON whatever its Content-Type says."""
    refuse_other_parameters(request, "To wait, send the header `Prefer: wait=N`.")
    plans, digest = await read_plans(request, service, owner, may_sweep=False)
    if dry_run:
        return json_response(dry_run_answer(plans[0]))
    [job] = await accept(service, owner, plans, idempotency_key, digest)

    if (seconds := wanted_wait(prefer)) and job["status"] in UNFINISHED:
        await service.waiters.until_ended(job["id"], seconds)
        with suppress(DatabaseError):  # The job is stored, so the caller must get its id.
            latest = await service.store(views.get_job, owner, job["id"])
            job = latest or job
    location = {"Location": f"/jobs/{job['id']}"}
    if seconds and job["status"] not in UNFINISHED:
        return json_response(job, 201, location)
    return json_response(job, 202, location | {"Retry-After": "1"})


@router.get("", response_model=documents.JobPage)
async def list_jobs(
    service: TheService,
    owner: Owner,
    status: documents.Status | None = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    cursor: Annotated[str | None, Query(pattern=views.CURSOR_PATTERN, description="A page's `next`.")] = None,
) -> Response:
    """Newest first, without results."""
    return json_response(await service.store(views.list_jobs, owner, status, limit, cursor))


@router.get("/{id}", response_model=documents.Job, responses=problems(404))
async def get_job(service: TheService, owner: Owner, job_id: JobId, prefer: Prefer = None) -> Response:
    job: dict[str, Any] = found(await service.store(views.get_job, owner, job_id))
    if (seconds := wanted_wait(prefer)) and job["status"] in UNFINISHED:
        await service.waiters.until_ended(job_id, seconds)
        job = found(await service.store(views.get_job, owner, job_id))
    return json_response(job, headers=_polling_hint(job))


@router.post("/{id}/cancel", response_model=documents.Job, responses=problems(403, 404))
async def cancel_job(service: TheService, owner: Owner, job_id: JobId) -> Response:
    """Harmless when repeated, or when the job has ended."""
    return json_response(found(await service.store(submissions.cancel, owner, job_id)))


@router.delete("/{id}", status_code=204, responses=problems(403, 404))
async def delete_job(service: TheService, owner: Owner, job_id: JobId) -> None:
    """Cancels the job, and removes all its data."""
    found(await service.store(submissions.remove, owner, job_id))
