"""Who may ask. With tokens, a token decides. Without, only this machine and its own pages may."""

import hashlib
import hmac
from urllib.parse import urlsplit

from fastapi import Response
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from fracspde_service.api.problems import problem
from fracspde_service.settings import Settings, is_loopback

_READS = ("GET", "HEAD", "OPTIONS")
# Everything else needs a token, so a new route is closed until it is listed.
_OPEN_PATHS = ("", "/docs", "/openapi.json", "/schemes", "/healthz", "/readyz", "/metrics")
_OPEN_FOLDERS = ("/page/", "/manual/", "/static-offline-docs/")


def is_open(path: str) -> bool:
    return path.rstrip("/") in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS)


def _host_name(authority: str) -> str:
    try:
        return "" if set(authority) & set("@/\\?#") else urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


def _is_cross_site(headers: Headers) -> bool:
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != headers.get("host", "").lower()


class Access:
    """Middleware. It leaves the caller's name in `request.state.owner`."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        # Digests, so that not even a secret's length shows in the time that a comparison takes.
        self._names = [(hashlib.sha256(key.encode()).digest(), name) for key, name in settings.names_by_secret.items()]
        self._hosts = {_host_name(host.strip()) for host in settings.allowed_hosts.split(",")} - {""}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            refusal = self._check_token(scope, headers) if self._names else self._check_local(scope, headers)
        await (refusal or self._app)(scope, receive, send)

    def _check_token(self, scope: Scope, headers: Headers) -> Response | None:
        if is_open(scope["path"]):
            return None
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        digest = hashlib.sha256(secret.strip().encode("latin-1")).digest()
        names = [name for known, name in self._names if hmac.compare_digest(known, digest)]
        if scheme.lower() != "bearer" or not names:
            detail = "This server needs a valid token: send `Authorization: Bearer SECRET`, or set FRACSPDE_TOKEN."
            return problem(401, detail, {"WWW-Authenticate": "Bearer"})
        scope.setdefault("state", {})["owner"] = names[0]
        return None

    def _check_local(self, scope: Scope, headers: Headers) -> Response | None:
        host = _host_name(headers.get("host", ""))
        if not is_loopback(host) and host not in self._hosts:
            return problem(
                400, "This Host is not allowed. List it in FRACSPDE_ALLOWED_HOSTS, or set FRACSPDE_API_TOKENS."
            )
        if scope["method"] not in _READS and _is_cross_site(headers):
            return problem(403, "A page of another site may not change anything here.")
        scope.setdefault("state", {})["owner"] = ""
        return None
