"""A succeeded job's fields, tables and plots."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import StreamingResponse

from fracspde_service.api import documents
from fracspde_service.api.context import JobId, Owner, Service, TheService, found
from fracspde_service.api.documents import problems
from fracspde_service.exports.fields import fields_json
from fracspde_service.exports.rendering import render
from fracspde_service.reports import has_fields
from fracspde_service.reports.panels import UnknownPanelError
from fracspde_service.store import views
from fracspde_service.store.tables import SUCCEEDED

router = APIRouter(prefix="/jobs/{id}", tags=["exports"], responses=problems(400, 401, 404, 409, 422, 503))

FILES = {
    "table.csv": ("text/csv", "The table, with every digit"),
    "table.tex": ("application/x-tex", "The table, for booktabs"),
    "fields.npz": ("application/octet-stream", "A simulation's fields, for numpy.load"),
    "plot.svg": ("image/svg+xml", "The plot as SVG"),
    "plot.png": ("image/png", "The plot as PNG"),
    "plot.pdf": ("application/pdf", "The plot as PDF"),
    "animation.gif": ("image/gif", "A simulation's path, or its mean, over time"),
}
_FROM_FIELDS = ("fields.npz", "animation.gif")
SHARED_FILES = [name for name in FILES if name not in _FROM_FIELDS]

Bare = Annotated[bool, Query(description="Leave out the title, the line of parameters and the notes.")]
PanelName = Annotated[str | None, Query(description="One panel alone, for a journal's column, such as square-norm.")]


async def succeeded_job(service: TheService, owner: Owner, job_id: JobId) -> views.Job:
    job: views.Job = found(await service.store(views.get_job, owner, job_id))
    if job["status"] != SUCCEEDED:
        raise HTTPException(409, f"Only a job that has succeeded has exports; this one's status is {job['status']}.")
    return job


SucceededJob = Annotated[views.Job, Depends(succeeded_job)]


def _has_fields(jobs: Sequence[views.Job]) -> bool:
    return len(jobs) == 1 and has_fields(jobs[0])


def export_names(jobs: Sequence[views.Job]) -> list[str]:
    """The files that a succeeded job has, or that several share."""
    return [*SHARED_FILES, *_FROM_FIELDS] if _has_fields(jobs) else SHARED_FILES


async def _npz(service: Service, job: views.Job) -> bytes:
    if not has_fields(job):
        raise HTTPException(404, f"Only a simulation has fields, and this job's kind is {job['spec']['kind']}.")
    npz: bytes = found(await service.store(views.get_fields, job["id"]))
    return npz


@router.get("/fields", response_model=documents.Fields)
async def get_fields(service: TheService, job: SucceededJob) -> Response:
    """A simulation's grid, times, mean, variance and kept paths."""
    return StreamingResponse(fields_json(await _npz(service, job)), media_type="application/json")


async def export_file(
    service: Service, jobs: Sequence[views.Job], name: str, bare: bool = False, panel: str | None = None
) -> Response:
    stem, file_type = name.split(".")
    needs_fields = name in _FROM_FIELDS or (stem == "plot" and _has_fields(jobs))
    npz = await _npz(service, jobs[0]) if needs_fields else None
    try:
        content = npz if stem == "fields" else await service.renderer.run(render, jobs, file_type, npz, bare, panel)
    except UnknownPanelError as error:
        raise HTTPException(404, str(error)) from None
    # The file's name holds nothing that a user wrote.
    prefix = jobs[0]["id"][:8] if len(jobs) == 1 else "comparison"
    disposition = f'{"inline" if is_picture(name) else "attachment"}; filename="{prefix}-{name}"'
    headers = {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}
    return Response(content, media_type=FILES[name][0], headers=headers)


def is_picture(name: str) -> bool:
    return name.startswith(("plot.", "animation."))


def _file_route(name: str) -> Callable[..., Awaitable[Response]]:
    async def export(service: TheService, job: SucceededJob) -> Response:
        return await export_file(service, [job], name)

    async def export_animation(service: TheService, job: SucceededJob, bare: Bare = False) -> Response:
        return await export_file(service, [job], name, bare)

    async def export_plot(
        service: TheService, job: SucceededJob, bare: Bare = False, panel: PanelName = None
    ) -> Response:
        return await export_file(service, [job], name, bare, panel)

    if name.startswith("plot."):
        return export_plot
    return export_animation if is_picture(name) else export


for _name, (_media_type, _summary) in FILES.items():
    router.add_api_route(
        f"/{_name}",
        _file_route(_name),
        name="export",
        summary=_summary,
        response_class=Response,
        responses={200: {"content": {_media_type: {}}}},
    )
