"""The routes behind the page's form. They answer 200 to a bad spec too: browsers log every 422 as an error."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from fracspde_service.api.arrays import store_upload, with_own_arrays
from fracspde_service.api.context import Owner, Service, TheService, read_body
from fracspde_service.api.problems import json_response
from fracspde_service.api.submitting import dry_run_answer, read_plans
from fracspde_service.api.sweeps import sweep_totals
from fracspde_service.reports.equations.equation import equation_mathml
from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.arrays.names import ArrayError
from fracspde_solver.input.document import spec_within
from fracspde_solver.input.files import decode_spec_file
from fracspde_solver.input.kinds import KINDS
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.input.values import choose
from fracspde_solver.plan import Plan
from fracspde_solver.schemes import scheme_for

router = APIRouter(prefix="/jobs/form")


def _gamma_note(plans: list[Plan]) -> str:
    gammas = sorted({gamma for plan in plans if (gamma := plan.spec.problem.equation.gamma) is not None})
    shown = [f"{gamma:g}".replace("-", "−") for gamma in gammas]
    if len(set(shown)) > 1:
        return f"Here γ runs from {shown[0]} to {shown[-1]}."
    return f"Here γ = {shown[0]}." if shown else ""


def _schemes_with_memory(plan: Plan) -> Iterator[str]:
    """Without memory, the page describes a scheme by itself."""
    spec, problem = plan.spec.model_dump(), plan.spec.problem
    names = filter(None, spec.get("schemes", [spec.get("scheme")])) if problem.has_memory else ()
    caveat = " Noise that is correlated in time changes it." if problem.is_correlated else ""
    for name in names:
        scheme = scheme_for(name, plan.spec.problem.equation)
        yield f"{name}: {scheme.source}. Its {scheme.order_basis} order in time is {scheme.order}.{caveat}"


def _notes(plans: list[Plan]) -> dict[str, str]:
    """By the path of the field that each stands under."""
    schemes = "\n".join(dict.fromkeys(line for plan in plans for line in _schemes_with_memory(plan)))
    return {"problem/rho": _gamma_note(plans)} | ({"scheme": schemes, "schemes": schemes} if schemes else {})


@router.post("/check")
async def check_form(request: Request, service: TheService, owner: Owner) -> Response:
    """A dry run. A sweep shows the spec and the equation of its first job."""
    try:
        plans, _ = await read_plans(request, service, owner, may_sweep=True)
    except SpecError as error:
        return json_response({"errors": error.errors})
    first = dry_run_answer(plans[0])
    equation = await run_in_threadpool(equation_mathml, plans[0].spec.problem)
    return json_response(first | sweep_totals(plans) | {"equation": equation, "notes": _notes(plans)})


def _as_draft(document: Any) -> dict[str, Any] | None:
    """The spec as it was written, since filling it in would turn `eps^2` into a number. None if no form can hold it."""
    spec = spec_within(document)
    if not isinstance(spec, Mapping) or not isinstance(spec.get("problem"), Mapping):
        return None
    try:
        draft: dict[str, Any] = json.loads(json.dumps(spec, allow_nan=False))
    except (TypeError, ValueError):
        return None
    with suppress(ValueError):
        draft["kind"] = choose(draft.get("kind"), KINDS, "kind")
    return draft


async def _open_file(name: str, data: bytes, service: Service, owner: str) -> dict[str, Any]:
    draft, errors = None, []
    try:
        document = await run_in_threadpool(decode_spec_file, name, data)
        draft = _as_draft(document)
        document = await with_own_arrays(document, service, owner)
        await run_in_threadpool(read_sweep, document, lambda spec: Plan.read(spec, service.settings))
    except SpecError as error:
        errors = error.errors
    except RecursionError:
        errors = [Fault(pointer="#", detail="This is nested too deeply to be a spec.")]
    except ValueError as error:
        errors = [Fault(pointer="#", detail=str(error))]
    return {"spec": draft, "errors": errors}


@router.post("/file")
async def open_file(request: Request, service: TheService, owner: Owner, name: str = "") -> Response:
    """A spec file's content, read as the commands read it, and its faults."""
    data = await read_body(request, service.settings.max_body_bytes)
    return json_response(await _open_file(name, data, service, owner))


@router.post("/array")
async def open_array(request: Request, service: TheService, owner: Owner) -> Response:
    """An upload, or its `fault`."""
    try:
        return json_response(await store_upload(request, service, owner))
    except ArrayError as error:
        return json_response({"fault": str(error)})
