"""A client for the HTTP API. It imports none of the other packages, whose names a user's own files may have."""

import io
import json
import os
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

import httpx

from fracspde.given_specs import GivenSpecs, documents_of, gives_several, is_sweep
from fracspde.progress import Standing, progress_bar
from fracspde.solution import JobWarning, Solution, Sweep, failure_of, warn_of

if TYPE_CHECKING:
    from solver.errors import Fault
    from solver.kernels.arrays import Floats

Job = dict[str, Any]

FINAL_STATUSES = ("succeeded", "failed", "cancelled")
_PASSING_TROUBLE = (429, 502, 503, 504)
_LOCAL_HOSTS = ("127.0.0.1", "localhost", "::1")
_LONGEST_POLL, _PROGRESS_POLL = 30.0, 0.5


class ServiceError(Exception):
    """A refusal, or no answer. `status` is the HTTP status, or None; `errors` lists a bad spec's faults."""

    succeeded: Sweep | None = None  # where only some of several jobs have no result, the others

    def __init__(self, detail: str, status: int | None = None, errors: "list[Fault] | None" = None) -> None:
        self.detail, self.status, self.errors = detail, status, errors or []
        super().__init__("\n".join(f"{fault['pointer']}: {fault['detail']}" for fault in self.errors) or detail)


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


def _plain(value: Any) -> Any:
    """NumPy's arrays and numbers, fractions and ranges, as JSON has them."""
    if isinstance(value, Fraction):
        return float(value)
    if not isinstance(value, range) and not hasattr(value, "tolist"):
        raise TypeError(f"A spec cannot hold a {type(value).__name__}; write a formula as text.")
    return list(value) if isinstance(value, range) else value.tolist()


def _body(spec: Mapping[str, Any]) -> str:
    # Of a job only the spec and the name count, and its result may be over the limit on a body.
    if isinstance(spec, Mapping) and isinstance(spec.get("spec"), Mapping):
        spec = {key: value if key in ("spec", "name") else None for key, value in spec.items()}
    return json.dumps(spec, default=_plain)


def _submission_headers(idempotency_key: str | None) -> dict[str, str]:
    return {"Idempotency-Key": idempotency_key or uuid.uuid4().hex, "Content-Type": "application/json"}


def _path(job: Job | str) -> str:
    return "/jobs/" + (quote(job if isinstance(job, str) else job["id"], safe="").replace(".", "%2E") or "-")


class Client:
    """Jobs are dicts, as the API shows them. Methods take a job or its id, and raise ServiceError.

    `url` and `token` default to FRACSPDE_URL (or the local server) and FRACSPDE_TOKEN. A request that gets no
    answer, or 429, 502, 503 or 504, is tried again for `retry_seconds`, and never sooner than Retry-After says.
    """

    def __init__(self, url: str | None = None, token: str | None = None, *, retry_seconds: float = 30) -> None:
        url = (url or os.environ.get("FRACSPDE_URL") or "http://127.0.0.1:8000").strip()
        token = (token or os.environ.get("FRACSPDE_TOKEN", "")).strip()
        self.retry_seconds = retry_seconds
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
                timeout=httpx.Timeout(_LONGEST_POLL + 30, connect=5),
                trust_env=base.host not in _LOCAL_HOSTS,  # A proxy cannot reach this machine's loopback.
            )
        except OSError as error:
            raise ServiceError(f"Cannot load the certificates of SSL_CERT_FILE or SSL_CERT_DIR: {error}") from None
        except ImportError:
            raise ServiceError("A SOCKS proxy is set. Unset ALL_PROXY, or run: pip install 'httpx[socks]'") from None
        except (ValueError, httpx.InvalidURL):  # Its message could show a proxy's password.
            raise ServiceError("One of HTTP_PROXY, HTTPS_PROXY, ALL_PROXY and NO_PROXY cannot be used.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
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
            deadline = deadline or time.monotonic() + self.retry_seconds
            if time.monotonic() + delay > deadline:
                raise failure
            time.sleep(delay)
            pause, retried = min(2 * pause, 5), True

    def _json(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        with suppress(json.JSONDecodeError, UnicodeDecodeError):
            document = self._request(method, path, **options).json()
            if isinstance(document, dict) and ("spec" in document or "jobs" in document):
                return document
        raise ServiceError(f"{self.url} is not a fracspde server.")

    def submit(self, spec: Mapping[str, Any], *, idempotency_key: str | None = None) -> Job:
        """Returns the job at once. Retries share one key, so they never make a second job."""
        if is_sweep(spec):
            raise ServiceError("A sweep makes several jobs; give it to submit_sweep or solve.")
        return self._json("POST", "/jobs", content=_body(spec), headers=_submission_headers(idempotency_key))

    def submit_sweep(self, spec: Mapping[str, Any], *, idempotency_key: str | None = None) -> list[Job]:
        """Returns all of a sweep's jobs at once. A spec with no `sweep` makes one."""
        if not is_sweep(spec):
            return [self.submit(spec, idempotency_key=idempotency_key)]
        headers = _submission_headers(idempotency_key)
        return list(self._json("POST", "/sweeps", content=_body(spec), headers=headers)["jobs"])

    def dry_run(self, spec: Mapping[str, Any]) -> dict[str, Any]:
        """The filled `spec` (or a sweep's `jobs`), the `warnings` and the `estimate`. Nothing is stored."""
        return self._json("POST", f"{'/sweeps' if is_sweep(spec) else '/jobs'}?dry_run=true", content=_body(spec))

    def get(self, job: Job | str) -> Job:
        return self._json("GET", _path(job))

    def wait(
        self, job: Job | str, *, timeout: float | None = None, on_progress: Callable[[Job], object] | None = None
    ) -> Job:
        """The job once it has succeeded, failed or been cancelled; TimeoutError after `timeout` seconds."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            seconds = max(0.0, min(_PROGRESS_POLL if on_progress else _LONGEST_POLL, deadline - time.monotonic()))
            latest = self._json("GET", _path(job), headers={"Prefer": f"wait={seconds:.2f}"})
            if on_progress:
                on_progress(latest)
            if latest["status"] in FINAL_STATUSES:
                return latest
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {latest['id']} is still {latest['status']}, and goes on.")
            time.sleep(0.02)  # in case a proxy drops Prefer

    def cancel(self, job: Job | str) -> Job:
        return self._json("POST", f"{_path(job)}/cancel")

    def delete(self, job: Job | str) -> None:
        self._request("DELETE", _path(job))

    def jobs(self, status: str | None = None) -> Iterator[Job]:
        """Newest first, without results."""
        query = {"status": status} if status else {}
        while True:
            page = self._json("GET", "/jobs", params=query)
            yield from page["jobs"]
            if not page["next"]:
                return
            query["cursor"] = page["next"]

    def export(self, job: Job | str, name: str) -> bytes:
        """`name` is table.csv, table.tex, fields.npz, plot.svg, plot.png or plot.pdf."""
        return self._request("GET", f"{_path(job)}/{quote(name, safe='')}").content

    def fields(self, job: Job | str) -> "dict[str, Floats]":
        """A simulation's x, y, z, times, mean, variance, paths and sample, as NumPy arrays."""
        import numpy as np

        with np.load(io.BytesIO(self.export(job, "fields.npz"))) as file:
            return {name: array for name, array in file.items() if array.dtype == np.float64}

    def solve(self, spec: GivenSpecs, *, progress: bool = True) -> Any:
        """As `fracspde.solve`, on the server. An interrupt cancels the jobs."""
        documents, jobs = documents_of(spec), list[Job]()
        for document in documents[1:]:  # so that one bad spec starts none
            self.dry_run(document)
        try:
            for document in documents:
                jobs += self.submit_sweep(document)
            ended = self._wait_for_all(jobs, progress)
        except KeyboardInterrupt:
            with suppress(ServiceError):
                for job in jobs:
                    self.cancel(job)
            raise
        warn_of(ended)
        return self._solutions(ended, gives_several(spec, documents))

    def solution(self, job: Job | str | Sequence[Job | str], *, progress: bool = True) -> Any:
        """A job's Solution, or a list's Sweep, once they have ended. After an interrupt the jobs go on."""
        jobs = [job] if isinstance(job, str | dict) else job
        ended = self._wait_for_all(jobs, progress)
        warn_of(ended)
        return self._solutions(ended, several=jobs is job)

    def _wait_for_all(self, jobs: Sequence[Job | str], progress: bool) -> list[Job]:
        ended: list[Job] = []
        with progress_bar(progress) as show:

            def on_progress(job: Job) -> None:
                show(Standing.of(job, len(ended) + 1, len(jobs)))
                for notice in job["warnings"]:
                    if notice["code"] == "no-worker":  # Python shows a repeated warning once.
                        warnings.warn(f"{notice['detail']} [no-worker]", JobWarning, stacklevel=1)

            for job in jobs:
                ended.append(self.wait(job, on_progress=on_progress))
        return ended

    def _fields_if_any(self, job: Job) -> "dict[str, Floats]":
        try:
            return self.fields(job)
        except ServiceError as error:
            if error.status != 404:
                raise
            self.get(job)  # It may be the job that has gone.
            return {}

    def _solutions(self, jobs: Sequence[Job], several: bool) -> Solution | Sweep:
        solutions = [Solution(job, self._fields_if_any(job)) for job in jobs if job["result"]]
        if failure := failure_of(jobs):
            error = ServiceError(failure["detail"])
            error.succeeded = Sweep(solutions) if solutions else None
            raise error
        return Sweep(solutions) if several else solutions[0]
