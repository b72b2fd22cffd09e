"""Requests to one server, tried again while its trouble may pass."""

import os
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from fracspde.solution import Sweep
from fracspde_solver.errors import Fault, SpecError

LONGEST_POLL = 30.0

_PASSING_TROUBLE = (429, 502, 503, 504)
_LOCAL_HOSTS = ("127.0.0.1", "localhost", "::1")


class ServiceError(Exception):
    """A refusal, or no answer. `status` is the HTTP status, or None; `errors` lists a bad spec's faults."""

    succeeded: Sweep | None = None  # where only some of several jobs have no result, the others

    def __init__(self, detail: str, status: int | None = None, errors: list[Fault] | None = None) -> None:
        self.detail, self.status, self.errors = detail, status, errors or []
        super().__init__(str(SpecError(self.errors)) or detail)


def _refusal(response: httpx.Response) -> ServiceError:
    with suppress(ValueError, KeyError, TypeError):
        problem = response.json()
        return ServiceError(str(problem["detail"]), response.status_code, problem.get("errors"))
    return ServiceError(f"The server answered {response.status_code} {response.reason_phrase}.", response.status_code)


def _retry_after(response: httpx.Response) -> float:
    value = response.headers.get("Retry-After", "")
    with suppress(ValueError):
        return float(value) if value.isdecimal() else parsedate_to_datetime(value).timestamp() - time.time()
    return 0.0


class Connection:
    def __init__(self, url: str | None, token: str | None) -> None:
        url = (url or os.environ.get("FRACSPDE_URL") or "http://127.0.0.1:8000").strip()
        token = (token or os.environ.get("FRACSPDE_TOKEN", "")).strip()
        try:
            base = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise ServiceError("The server's address must be a URL such as http://127.0.0.1:8000.")
        if not token.isprintable():
            raise ServiceError("The token holds a control character.")
        self.url = str(base.copy_with(userinfo=b"")).rstrip("/")
        try:
            self._http = httpx.Client(
                base_url=base,
                headers={b"Authorization": f"Bearer {token}".encode()} if token else None,
                timeout=httpx.Timeout(LONGEST_POLL + 30, connect=5),
                trust_env=base.host not in _LOCAL_HOSTS,  # A proxy cannot reach this machine's loopback.
            )
        except OSError as error:
            raise ServiceError(f"Cannot load the certificates of SSL_CERT_FILE or SSL_CERT_DIR: {error}") from None
        except ImportError:
            raise ServiceError("A SOCKS proxy is set. Unset ALL_PROXY, or run: pip install 'httpx[socks]'") from None
        except (ValueError, httpx.InvalidURL):  # Its message could show a proxy's password.
            raise ServiceError("One of HTTP_PROXY, HTTPS_PROXY, ALL_PROXY and NO_PROXY cannot be used.") from None

    def close(self) -> None:
        self._http.close()

    def request(self, method: str, path: str, retry_seconds: float, **options: Any) -> httpx.Response:
        """A successful answer, or ServiceError."""
        deadline, pause, retried = None, 0.2, False
        while True:
            try:
                response = self._http.request(method, path, **options)
            except (httpx.RequestError, OSError) as error:
                cause = str(error) or type(error).__name__
                failure, delay = ServiceError(f"Cannot reach {self.url} ({cause}). Is `fracspde serve` running?"), pause
            else:
                # The attempt whose answer was lost may have deleted the job.
                if response.is_success or (retried and method == "DELETE" and response.status_code == 404):
                    return response
                failure, delay = _refusal(response), max(pause, _retry_after(response))
                if response.status_code not in _PASSING_TROUBLE:
                    raise failure
            deadline = deadline or time.monotonic() + retry_seconds
            if time.monotonic() + delay > deadline:
                raise failure
            time.sleep(delay)
            pause, retried = min(2 * pause, 5), True
