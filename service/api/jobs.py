"""Submitting, reading, listing, cancelling and deleting jobs."""

import hashlib
import json
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Header, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from service.api import documents
from service.api.context import JobId, Owner, TheService, found
from service.api.documents import problems
from service.api.problems import json_response
from service.api.waiting import wanted_wait
from service.settings import Settings
from service.store import submissions, views
from service.store.errors import DatabaseError
from service.store.large_values import refuse_unstorable
from service.store.tables import UNFINISHED
from solver.plan import Plan
from solver.spec.document import decode_json

router = APIRouter(prefix="/jobs", tags=["jobs"], responses=problems(400, 401, 422, 503))

Prefer = Annotated[str | None, Header(description="`wait=N` answers once the job ends, or after N ≤ 55 seconds.")]
IdempotencyKey = Annotated[
    str | None,
    Header(min_length=1, max_length=255, description="The same key with the same body returns the same job."),
]


async def _read_body(request: Request, limit: int) -> bytes:
    def refuse(size: str) -> HTTPException:
        return HTTPException(413, f"The body has {size} bytes, and the limit is {limit} (FRACSPDE_MAX_BODY_BYTES).")

    declared, body = request.headers.get("content-length", ""), bytearray()
    if declared.isdecimal() and int(declared) > limit:
        raise refuse(declared)
    async for piece in request.stream():
        body += piece
        if len(body) > limit:
            raise refuse(f"{len(body)} or more")
    return bytes(body)


def _plan_and_digest(body: bytes, settings: Settings) -> tuple[Plan, str]:
    """The plan, and a digest of the request that ignores spacing, encoding and the order of keys."""
    document = decode_json(body)
    plan = Plan.read(document, settings)
    refuse_unstorable(plan)
    return plan, hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


async def read_spec(request: Request, settings: Settings) -> tuple[Plan, str]:
    return await run_in_threadpool(_plan_and_digest, await _read_body(request, settings.max_body_bytes), settings)


def dry_run_answer(plan: Plan) -> dict[str, Any]:
    return {"spec": plan.spec.model_dump(), "warnings": plan.warnings, "estimate": plan.estimate}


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
    dry_run: Annotated[bool, Query(description="Only check the spec and estimate its cost.")] = False,
    prefer: Prefer = None,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """The body is read as JSON whatever its Content-Type says."""
    settings = service.settings
    # A misspelt dry_run must not start a real job.
    if set(request.query_params) - {"dry_run"}:
        raise HTTPException(422, "The only query parameter here is dry_run. To wait, send the header `Prefer: wait=N`.")
    plan, digest = await read_spec(request, settings)
    if dry_run:
        return json_response(dry_run_answer(plan))

    once = submissions.Idempotency(idempotency_key, digest) if idempotency_key else None
    try:
        job = await service.store(submissions.submit, owner, plan, settings.max_unfinished_jobs, once)
    except submissions.KeyReusedError:
        raise HTTPException(422, "This Idempotency-Key was used with another body; use a new key.") from None
    except submissions.QueueFullError:
        limit = settings.max_unfinished_jobs
        detail = f"Unfinished jobs: {limit + 1} asked for, and the limit is {limit} (FRACSPDE_MAX_UNFINISHED_JOBS)."
        raise HTTPException(429, detail, {"Retry-After": "10"}) from None
    service.dispatcher.wake()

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
