"""A succeeded job's fields, tables and plots."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from fastapi.responses import StreamingResponse

from service.api import documents
from service.api.context import JobId, Owner, Service, TheService, found
from service.api.documents import problems
from service.exports.fields import fields_json
from service.reports import report_of
from service.store import views
from service.store.tables import SUCCEEDED

router = APIRouter(prefix="/jobs/{id}", tags=["exports"], responses=problems(400, 401, 404, 409, 422, 503))

_FILES = {
    "table.csv": ("text/csv", "The table, with every digit"),
    "table.tex": ("application/x-tex", "The table, for booktabs"),
    "fields.npz": ("application/octet-stream", "A simulation's fields, for numpy.load"),
    "plot.svg": ("image/svg+xml", "The plot as SVG"),
    "plot.png": ("image/png", "The plot as PNG"),
    "plot.pdf": ("application/pdf", "The plot as PDF"),
    "animation.gif": ("image/gif", "A simulation's path, or its mean, over time"),
}
_FROM_FIELDS = ("fields.npz", "animation.gif")

Bare = Annotated[bool, Query(description="Leave out the title and the line of parameters.")]


async def _succeeded_job(service: TheService, owner: Owner, job_id: JobId) -> views.Job:
    job: views.Job = found(await service.store(views.get_job, owner, job_id))
    if job["status"] != SUCCEEDED:
        raise HTTPException(409, f"Only a job that has succeeded has exports; this one's status is {job['status']}.")
    return job


SucceededJob = Annotated[views.Job, Depends(_succeeded_job)]


def export_names(job: views.Job) -> list[str]:
    """The files that a succeeded job has."""
    names = [name for name in _FILES if name not in _FROM_FIELDS]
    return [*names, *_FROM_FIELDS] if report_of(job).has_fields else names


async def _npz(service: Service, job: views.Job) -> bytes:
    if not report_of(job).has_fields:
        raise HTTPException(404, f"Only a simulation has fields, and this job's kind is {job['spec']['kind']}.")
    npz: bytes = found(await service.store(views.get_fields, job["id"]))
    return npz


@router.get("/fields", response_model=documents.Fields)
async def get_fields(service: TheService, job: SucceededJob) -> Response:
    """A simulation's grid, times, mean, variance and kept paths."""
    return StreamingResponse(fields_json(await _npz(service, job)), media_type="application/json")


async def _file(service: Service, job: views.Job, name: str, bare: bool = False) -> Response:
    stem, file_type = name.split(".")
    needs_fields = name in _FROM_FIELDS or (stem == "plot" and report_of(job).has_fields)
    npz = await _npz(service, job) if needs_fields else None
    content = npz if stem == "fields" else await service.renderer.render(job, file_type, npz, bare)
    # The file's name holds nothing that a user wrote.
    disposition = f'{"inline" if _is_picture(name) else "attachment"}; filename="{job["id"][:8]}-{name}"'
    headers = {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}
    return Response(content, media_type=_FILES[name][0], headers=headers)


def _is_picture(name: str) -> bool:
    return name.startswith(("plot.", "animation."))


def _file_route(name: str) -> Callable[..., Awaitable[Response]]:
    async def export(service: TheService, job: SucceededJob) -> Response:
        return await _file(service, job, name)

    async def export_picture(service: TheService, job: SucceededJob, bare: Bare = False) -> Response:
        return await _file(service, job, name, bare)

    return export_picture if _is_picture(name) else export


for _name, (_media_type, _summary) in _FILES.items():
    router.add_api_route(
        f"/{_name}",
        _file_route(_name),
        name="export",
        summary=_summary,
        response_class=Response,
        responses={200: {"content": {_media_type: {}}}},
    )
