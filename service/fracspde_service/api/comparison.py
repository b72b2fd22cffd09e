"""The table and the plot that several jobs share."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from fracspde_service.api.context import Owner, TheService, found
from fracspde_service.api.documents import problems
from fracspde_service.api.exports import FILES, SHARED_FILES, Bare, PanelName, export_file, is_picture, succeeded_job
from fracspde_service.store import views
from fracspde_solver.input.sweep import MOST_JOBS

router = APIRouter(prefix="/comparison", tags=["exports"], responses=problems(400, 401, 404, 409, 422, 503))

JobIds = Annotated[list[str], Query(min_length=1, max_length=MOST_JOBS, description="Once for each job, in order.")]


async def _compared_jobs(service: TheService, owner: Owner, job: JobIds) -> list[views.Job]:
    found(all(map(views.is_job_id, job)))
    return [await succeeded_job(service, owner, job_id) for job_id in dict.fromkeys(job)]


ComparedJobs = Annotated[list[views.Job], Depends(_compared_jobs)]


def _file_route(name: str) -> Callable[..., Awaitable[Response]]:
    async def export(service: TheService, jobs: ComparedJobs) -> Response:
        return await export_file(service, jobs, name)

    async def export_picture(
        service: TheService, jobs: ComparedJobs, bare: Bare = False, panel: PanelName = None
    ) -> Response:
        return await export_file(service, jobs, name, bare, panel)

    return export_picture if is_picture(name) else export


for _name in SHARED_FILES:
    router.add_api_route(
        f"/{_name}",
        _file_route(_name),
        name="compare",
        summary=f"{FILES[_name][1]}, of several jobs",
        response_class=Response,
        responses={200: {"content": {FILES[_name][0]: {}}}},
    )
