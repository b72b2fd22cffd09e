"""What the routes work with."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Concatenate, ParamSpec, Protocol, TypeVar

import anyio
from fastapi import Depends, HTTPException, Request

from fracspde_service.api.waiting import Waiters
from fracspde_service.exports.rendering import Renderer
from fracspde_service.settings import Settings
from fracspde_service.store import views
from fracspde_service.store.database import Database, DatabaseError, DatabaseUnavailableError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_ROUND_SECONDS, _PING_SECONDS, _MOST_ROUNDS = 11.0, 4.0, 20


async def read_body(request: Request, limit: int, setting: str = "FRACSPDE_MAX_BODY_BYTES", slack: int = 0) -> bytes:
    def refuse(size: str) -> HTTPException:
        return HTTPException(413, f"The body has {size} bytes, and the limit is {limit} ({setting}).")

    declared, body = request.headers.get("content-length", ""), bytearray()
    if declared.isdecimal() and int(declared) > limit + slack:
        raise refuse(declared)
    async for piece in request.stream():
        body += piece
        if len(body) > limit + slack:
            raise refuse(f"{len(body)} or more")
    return bytes(body)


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
        """Runs a store function in a thread.

        A frozen database gives no error of its own, hence the deadline. One that still answers is only slow, as
        with large fields, and gets longer: each retry would be as slow.
        """
        call = asyncio.ensure_future(_in_thread(partial(operation, self.database, *arguments, **options)))
        try:
            for _ in range(_MOST_ROUNDS):
                await asyncio.wait([call], timeout=_ROUND_SECONDS)
                answers = call.done() or await self._database_answers()
                if call.done():
                    return call.result()
                if not answers:
                    break
        finally:
            call.cancel()
        raise DatabaseUnavailableError("it does not answer")

    async def _database_answers(self) -> bool:
        with anyio.move_on_after(_PING_SECONDS), suppress(DatabaseError):
            await _in_thread(partial(views.ping, self.database))
            return True
        return False


async def _in_thread(call: Callable[[], Answer]) -> Answer:
    return await anyio.to_thread.run_sync(call, abandon_on_cancel=True)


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
