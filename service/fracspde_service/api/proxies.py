"""What proxies and monitors expect of any server: HEAD, repeated headers, and a path prefix."""

import re
from urllib.parse import urlsplit, urlunsplit

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Never `//host`, which would send a client elsewhere.
_PREFIX = re.compile(r"(/[\w.~%@+-]+)+", re.ASCII)


class ProxyManners:
    """Middleware."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # A copy, so that uvicorn still knows to leave a HEAD's body out.
        scope = {**scope, "method": "GET" if scope["method"] == "HEAD" else scope["method"]}
        headers = MutableHeaders(scope=scope)
        if "prefer" in headers:
            headers["prefer"] = ", ".join(headers.getlist("prefer"))
        prefix = headers.get("x-forwarded-prefix", "").rstrip("/")

        async def send_within_prefix(message: Message) -> None:
            if message["type"] == "http.response.start":
                answer = MutableHeaders(scope=message)
                if "location" in answer:
                    target = urlsplit(answer["location"])
                    answer["location"] = urlunsplit(("", "", prefix + target.path, target.query, ""))
            await send(message)

        await self._app(scope, receive, send_within_prefix if _PREFIX.fullmatch(prefix) else send)
