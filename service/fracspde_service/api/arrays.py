"""Uploading arrays of initial data, and finding those that a request names."""

from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from fracspde_service.api import documents
from fracspde_service.api.context import Owner, Service, TheService, read_body
from fracspde_service.api.documents import problems
from fracspde_service.api.problems import json_response
from fracspde_service.store import arrays
from fracspde_solver.errors import Fault, SpecError
from fracspde_solver.input.arrays.data import COORDINATES
from fracspde_solver.input.arrays.files import HEADER_BYTES, read_array
from fracspde_solver.input.arrays.names import is_digest, saved_name
from fracspde_solver.input.arrays.places import digests_in, with_arrays
from fracspde_solver.input.document import has_sweep
from fracspde_solver.input.sweep import MOST_JOBS

router = APIRouter(prefix="/arrays", tags=["arrays"], responses=problems(400, 401, 422, 503))

_BYTES = "application/octet-stream"
_FILE = {"required": True, "content": {_BYTES: {"schema": {"type": "string", "format": "binary"}}}}
# Multiples of the limit on one array: for the arrays of one request, and for an owner's uploads that no job has used.
_MOST_IN_A_REQUEST, _MOST_UNUSED = 4, 16
# A job has one for its problem, and one for each of up to eight components. A longer sweep is refused anyway.
_MOST_DIGESTS = 9 * (MOST_JOBS + 1)


async def store_upload(request: Request, service: Service, owner: str) -> dict[str, Any]:
    """Raises ArrayError."""
    limit = service.settings.max_array_bytes
    content = await read_body(request, limit, "FRACSPDE_MAX_ARRAY_BYTES", slack=HEADER_BYTES)
    name = await run_in_threadpool(read_array, content, service.settings)
    await service.store(arrays.upload, owner, name, _MOST_UNUSED * limit)
    coordinates = COORDINATES[: len(name.array.coordinates)]
    return {"digest": name, "shape": name.array.values.shape, "coordinates": coordinates}


@router.post(
    "",
    status_code=201,
    response_model=documents.Array,
    responses=problems(403, 413),
    openapi_extra={"requestBody": _FILE},
)
async def upload_array(request: Request, service: TheService, owner: Owner) -> Response:
    """The body is a .npy, .npz, .mat or CSV file. Give the answer's `digest` as a problem's `initial`, within a day."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise HTTPException(422, "Send the file itself as the body, as curl's --data-binary does, and not a form.")
    answer = await store_upload(request, service, owner)
    return json_response(answer, 201, {"Location": f"/arrays/{answer['digest']}"})


@router.get("/{digest}", response_class=Response, responses={200: {"content": {_BYTES: {}}}, **problems(404)})
async def get_array(service: TheService, owner: Owner, digest: str) -> Response:
    """As a .npz file, with `values` and any of `x`, `y`, `z` and `components`."""
    content = await service.store(arrays.get_npz, owner, digest) if is_digest(digest) else None
    if content is None:
        raise HTTPException(404, "There is no such array.")
    disposition = f'attachment; filename="{saved_name(digest)}"'
    headers = {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}
    return Response(content, media_type=_BYTES, headers=headers)


async def with_own_arrays(document: Any, service: Service, owner: str) -> Any:
    """Another owner's digest stays as plain as one that never was, for the reader to refuse."""
    digests = digests_in(document)[:_MOST_DIGESTS]
    sizes = await service.store(arrays.sizes_of, owner, digests) if digests else {}
    total, most = sum(sizes.values()), _MOST_IN_A_REQUEST * service.settings.max_array_bytes
    if len(sizes) > 1 and total > most:
        excess = (
            f"arrays have {total} bytes together, and the limit is {most} "
            f"({_MOST_IN_A_REQUEST} × FRACSPDE_MAX_ARRAY_BYTES)."
        )
        if has_sweep(document):
            raise SpecError([Fault(pointer="#/sweep", detail=f"This sweep's {excess} Split it.")])
        raise SpecError([Fault(pointer="#/problem/components", detail=f"The components' {excess} Use coarser ones.")])
    found = []
    for digest in sizes:
        if content := await service.store(arrays.get_npz, owner, digest):
            found.append(await run_in_threadpool(read_array, content))
    return with_arrays(document, found) if found else document
