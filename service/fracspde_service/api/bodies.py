"""A request's body, up to a limit."""

from fastapi import HTTPException, Request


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
