"""Submitting a sweep: several jobs from one spec."""

from collections.abc import Sequence
from typing import Any

from fastapi import APIRouter, Request, Response

from fracspde_service.api import documents
from fracspde_service.api.context import Owner, TheService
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
from fracspde_solver.plan import Plan

router = APIRouter(prefix="/sweeps", tags=["jobs"], responses=problems(400, 401, 403, 413, 422, 429, 503))


def sweep_totals(plans: Sequence[Plan]) -> dict[str, Any]:
    """The jobs' count, their distinct warnings, and their cost together."""
    estimates = [plan.estimate for plan in plans]
    total = {name: value for estimate in estimates for name, value in estimate.items()}
    for name in ("cpu_seconds", "chunks", "work", "field_values"):
        figures = [estimate[name] for estimate in estimates]
        total[name] = None if None in figures else sum(figures)
    total["chunk_bytes"] = max(estimate["chunk_bytes"] for estimate in estimates)  # A worker holds one at a time.
    warnings = {notice["detail"]: notice for plan in plans for notice in plan.warnings}
    return {"count": len(plans), "warnings": list(warnings.values()), "estimate": total}


@router.post(
    "",
    status_code=202,
    response_model=documents.Sweep,
    response_description="Accepted. Every job will reach a final status.",
    responses={200: {"model": documents.SweepDryRun, "description": "A dry run; nothing is stored."}},
)
async def submit_sweep(
    request: Request, service: TheService, owner: Owner, dry_run: DryRun = False, idempotency_key: IdempotencyKey = None
) -> Response:
    """Makes a job for each combination of the values in `sweep`, all with one seed, or makes none."""
    refuse_other_parameters(request, "To wait, get each job with the header `Prefer: wait=N`.")
    plans, digest = await read_plans(request, service, owner, may_sweep=True)
    if dry_run:
        return json_response({"jobs": list(map(dry_run_answer, plans)), **sweep_totals(plans)})
    jobs = await accept(service, owner, plans, idempotency_key, digest)
    return json_response({"jobs": jobs}, 202, {"Retry-After": "1"})
