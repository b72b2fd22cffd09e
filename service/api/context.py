"""What the routes work with."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Concatenate, ParamSpec, Protocol, TypeVar

import anyio
from fastapi import Depends, HTTPException, Request

from service.api.waiting import Waiters
from service.exports.rendering import Renderer
from service.settings import Settings
from service.store import views
from service.store.database import Database
from service.store.errors import DatabaseUnavailableError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_DEADLINE_SECONDS = 15


class Dispatcher(Protocol):
    """The broker, or the embedded pool."""

    def wake(self) -> None: ...

    def is_reachable(self) -> bool: ...


@dataclass
class Service:
    settings: Settings
    database: Database
    dispatcher: Dispatcher

    def __post_init__(self) -> None:
        self.renderer = Renderer()
        self.waiters = Waiters(lambda job_ids: self.store(views.still_unfinished, job_ids))

    async def store(
        self,
        operation: Callable[Concatenate[Database, Arguments], Answer],
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Answer:
        """Runs a store function in a thread. A frozen database gives no error of its own, hence the deadline."""
        call = partial(operation, self.database, *arguments, **options)
        with anyio.move_on_after(_DEADLINE_SECONDS):
            return await anyio.to_thread.run_sync(call, abandon_on_cancel=True)
        raise DatabaseUnavailableError("it does not answer")


def found(job: Any) -> Any:
    """Another owner's job is as absent as one that never was."""
    if not job:
        raise HTTPException(404, "There is no such job.")
    return job


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _owner(request: Request) -> str:
    return str(request.state.owner)


async def _job_id(id: str) -> str:
    found(views.is_job_id(id))
    return id


TheService = Annotated[Service, Depends(_service)]
Owner = Annotated[str, Depends(_owner)]
JobId = Annotated[str, Depends(_job_id)]
