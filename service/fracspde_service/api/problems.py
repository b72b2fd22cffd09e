"""Every error is a problem document (RFC 9457). None echoes its input, which may not be valid JSON."""

import json
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match

from fracspde_service.store.database import DatabaseError, DatabaseRefusedError, DatabaseUnavailableError
from fracspde_solver.errors import SpecError
from fracspde_solver.input.arrays.names import ArrayError
from fracspde_solver.input.document import UnreadableError

log = logging.getLogger("fracspde")

PROBLEM_JSON = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}


def json_response(
    content: Any, status: int = 200, headers: Mapping[str, str] | None = None, media_type: str = "application/json"
) -> Response:
    return Response(
        json.dumps(content, allow_nan=False, ensure_ascii=False).encode(errors="replace") + b"\n",
        status,
        headers,
        media_type,
    )


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None, **members: Any) -> Response:
    document = {"title": HTTPStatus(status).phrase, "status": status, "detail": detail, **members}
    return json_response(document, status, headers, PROBLEM_JSON)


def _allowed_methods(request: Request) -> str:
    """The router names only those of the first route on the path."""

    def serves(method: str) -> bool:
        scope = {**request.scope, "method": "GET" if method == "HEAD" else method}
        return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)

    return ", ".join(filter(serves, ("GET", "HEAD", "POST", "DELETE")))


async def _explain(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException(status_code=405):
            allowed = _allowed_methods(request)
            return problem(405, f"This path takes only {allowed}.", {"Allow": allowed})
        case HTTPException():
            return problem(error.status_code, error.detail, error.headers)
        case SpecError():
            first, more = error.errors[0], len(error.errors) - 1
            detail = f"{first['pointer']}: {first['detail']}" + (f" See errors for {more} more." if more else "")
            return problem(422, detail, errors=error.errors)
        case RequestValidationError():
            return problem(422, " ".join(f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors()))
        case ArrayError():
            return problem(422, str(error))
        case UnreadableError():
            return problem(400, str(error))
        case ClientDisconnect():
            return problem(400, "The request ended before its body did.")
        case DatabaseUnavailableError():
            log.warning("The database is unavailable: %s", error)
            return problem(503, "The database is unavailable or full. Accepted jobs are safe; try again.", RETRY_SOON)
        case DatabaseRefusedError():
            log.error("The database refused a request: %s", error)
            return problem(
                500, "The database refused this, and trying again will not help. The service's log says why."
            )
    return problem(500, "An error in the service; its log has the details.")


def install(app: FastAPI) -> None:
    known = (
        HTTPException,
        SpecError,
        RequestValidationError,
        ArrayError,
        UnreadableError,
        ClientDisconnect,
        DatabaseError,
    )
    for kind in (*known, Exception):
        app.add_exception_handler(kind, _explain)
