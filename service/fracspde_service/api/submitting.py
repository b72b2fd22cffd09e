"""From a request's body to stored jobs."""

import hashlib
import json
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import Header, HTTPException, Query, Request
from fastapi.concurrency import run_in_threadpool

from fracspde_service.api.arrays import with_own_arrays
from fracspde_service.api.context import Service, read_body
from fracspde_service.settings import Settings
from fracspde_service.store import submissions, views
from fracspde_service.store.large_values import refuse_unstorable
from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.document import decode_json, has_sweep
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan

DryRun = Annotated[bool, Query(description="Only check the spec and estimate its cost.")]
IdempotencyKey = Annotated[
    str | None,
    Header(min_length=1, max_length=255, description="The same key with the same body returns the same job."),
]


def _with_components_listed(value: Any, key: str = "") -> Any:
    """Their order decides the noise and the axes of a job, so sorting the keys must not lose it."""
    if isinstance(value, list):
        return [_with_components_listed(child, key) for child in value]
    if not isinstance(value, dict):
        return value
    children = {name: _with_components_listed(child, name) for name, child in value.items()}
    return list(children.items()) if key in ("components", "problem.components") else children


def request_digest(document: Any) -> str:
    """It ignores spacing, encoding, and the order of all keys but the components."""
    return hashlib.sha256(json.dumps(_with_components_listed(document), sort_keys=True).encode()).hexdigest()


def _plans_and_digest(document: Any, settings: Settings, may_sweep: bool) -> tuple[list[Plan], str]:
    def storable_plan(spec: Any) -> Plan:
        plan = Plan.read(spec, settings)
        refuse_unstorable(plan)
        return plan

    if has_sweep(document) and not may_sweep:
        raise SpecError([Fault(pointer="#/sweep", detail="A sweep makes several jobs; send it to POST /sweeps.")])
    plans = read_sweep(document, storable_plan)
    return plans, request_digest(document)


async def read_plans(request: Request, service: Service, owner: str, may_sweep: bool) -> tuple[list[Plan], str]:
    body = await read_body(request, service.settings.max_body_bytes)
    document = await with_own_arrays(await run_in_threadpool(decode_json, body), service, owner)
    return await run_in_threadpool(_plans_and_digest, document, service.settings, may_sweep)


def refuse_other_parameters(request: Request, advice: str) -> None:
    """A misspelt dry_run must not start a real job."""
    if set(request.query_params) - {"dry_run"}:
        raise HTTPException(422, f"The only query parameter here is dry_run. {advice}")


def dry_run_answer(plan: Plan) -> dict[str, Any]:
    return {"spec": plan.spec.model_dump(), "warnings": plan.warnings, "estimate": plan.estimate}


async def accept(service: Service, owner: str, plans: Sequence[Plan], key: str | None, digest: str) -> list[views.Job]:
    limit = service.settings.max_unfinished_jobs
    once = submissions.Idempotency(key, digest) if key else None
    try:
        jobs = await service.store(submissions.submit_all, owner, plans, limit, once)
    except submissions.KeyReusedError:
        raise HTTPException(422, "This Idempotency-Key was used with another body; use a new key.") from None
    except submissions.QueueFullError as error:
        detail = f"Unfinished jobs: {error.asked} asked for, and the limit is {limit} (FRACSPDE_MAX_UNFINISHED_JOBS)."
        raise HTTPException(429, detail, {"Retry-After": "10"}) from None
    service.dispatcher.wake()
    return jobs
