"""The web page, and the routes that serve it alone. They are not part of the public API."""

import asyncio
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.responses import FileResponse

from fracspde_service.api import form
from fracspde_service.api.comparison import ComparedJobs
from fracspde_service.api.context import JobId, Owner, Service, TheService, found
from fracspde_service.api.exports import SucceededJob, export_names
from fracspde_service.api.form_fields import form_fields, form_kinds
from fracspde_service.api.problems import json_response
from fracspde_service.examples import BLANK, example_specs, thumbnail_names
from fracspde_service.exports.rendering import outline, render, render_frames
from fracspde_service.reports import has_fields
from fracspde_service.reports.equations.equation import equation_mathml
from fracspde_service.reports.job import Fields
from fracspde_service.reports.upgrade import upgrade
from fracspde_service.store import partial_results, views
from fracspde_solver.schemes import SCHEMES

router = APIRouter(include_in_schema=False)
router.include_router(form.router)

_FOLDER = Path(__file__).parents[1] / "web"
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FILES = {path.relative_to(_FOLDER).as_posix(): path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@router.get("/page/setup")
async def page_setup(service: TheService) -> dict[str, Any]:
    schemes = [
        {"name": name, "source": scheme.source, "order": scheme.order, "orderBasis": scheme.order_basis}
        for name, scheme in SCHEMES.items()
    ]
    model = {"fields": form_fields(), "kinds": form_kinds()}
    starts = {"examples": example_specs(), "blank": BLANK, "thumbnails": thumbnail_names()}
    return {"needsToken": bool(service.settings.names_by_secret), "schemes": schemes, **model, **starts}


@router.get("/docs")
async def reference() -> Response:
    """Every address is relative, as the page's are, so that it works under any path prefix."""
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="fracspde - Swagger UI",
        swagger_js_url="static-offline-docs/swagger-ui-bundle.js",
        swagger_css_url="static-offline-docs/swagger-ui.css",
        swagger_favicon_url="page/icon.svg",
        swagger_ui_parameters={"validatorUrl": None},
    )


@router.get("/")
@router.get("/page/{name:path}")
async def page_file(name: str = "index.html") -> Response:
    if name not in _FILES:
        raise HTTPException(404, "The page has no such file.")
    return FileResponse(_FILES[name], headers=_HEADERS, media_type=_MEDIA_TYPES[_FILES[name].suffix])


async def _report(service: Service, jobs: Sequence[views.Job]) -> Response:
    """All that the page shows of a result."""
    html, others = await asyncio.gather(service.renderer.run(render, jobs, "html"), service.renderer.run(outline, jobs))
    return json_response({"html": html.decode(), "downloads": export_names(jobs)} | others)


@router.get("/jobs/{id}/report")
async def job_report(service: TheService, job: SucceededJob) -> Response:
    return await _report(service, [job])


@router.get("/comparison/report")
async def comparison_report(service: TheService, jobs: ComparedJobs) -> Response:
    return await _report(service, jobs)


@router.get("/jobs/{id}/partial-report")
async def partial_report(service: TheService, owner: Owner, job_id: JobId) -> Response:
    """The job may have gone on to its end since the page saw it."""
    job = found(await service.store(views.get_job, owner, job_id))
    html = await service.renderer.run(render, [job], "html") if job["partial_result"] else b""
    return json_response({"html": html.decode()})


@router.get("/jobs/{id}/frames")
async def job_frames(
    service: TheService, owner: Owner, job_id: JobId, first: Annotated[int, Query(ge=0)] = 0
) -> Response:
    """For the player. A running job gives those of its output times from `first` on that it has reached."""
    job = found(await service.store(views.get_job, owner, job_id, with_partial=False))
    fields: bytes | Fields | None = None
    if has_fields(job) and job["result"]:
        first, fields = 0, await service.store(views.get_fields, job_id)
    elif has_fields(job):
        first, fields = await service.store(partial_results.fields_so_far, job_id, first)
    if not fields:
        return json_response({"frames": []})
    return Response(await service.renderer.run(render_frames, job, fields, first), media_type="application/json")


@router.get("/jobs/{id}/equation")
async def job_equation(service: TheService, owner: Owner, job_id: JobId) -> Response:
    """For a job that has no report to show it."""
    job = found(await service.store(views.get_job, owner, job_id))
    return json_response({"html": await run_in_threadpool(lambda: equation_mathml(upgrade(job).spec.problem))})
