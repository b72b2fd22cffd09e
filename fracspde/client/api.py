"""The routes of the API, as methods."""

import io
import json
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

import httpx

from fracspde.client.connection import LONGEST_POLL, Connection, ServiceError
from fracspde.host.progress import Standing, progress_bar
from fracspde.solution import JobWarning, Solution, Sweep, failure_of, warn_of
from fracspde.specs.arrays import with_arrays_from
from fracspde.specs.given import GivenSpecs, documents_of, gives_several, ready
from fracspde_solver.input.arrays.places import arrays_in
from fracspde_solver.input.document import has_sweep

if TYPE_CHECKING:
    from fracspde_solver.kernels.arrays import Floats

Job = dict[str, Any]

FINAL_STATUSES = ("succeeded", "failed", "cancelled")
_PROGRESS_POLL = 0.5
_MOST_UPLOADS = 2


def _plain(value: Any) -> Any:
    """NumPy's arrays and numbers, fractions, ranges and the dots of a list, as JSON has them."""
    if value is Ellipsis:
        return "..."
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
        self._connection = Connection(url, token)
        self.url = self._connection.url
        self.retry_seconds = retry_seconds

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def _request(self, method: str, path: str, **options: Any) -> httpx.Response:
        return self._connection.request(method, path, self.retry_seconds, **options)

    def _json(self, method: str, path: str, **options: Any) -> dict[str, Any]:
        with suppress(json.JSONDecodeError, UnicodeDecodeError):
            document = self._request(method, path, **options).json()
            if isinstance(document, dict) and ("spec" in document or "jobs" in document):
                return document
        raise ServiceError(f"{self.url} is not a fracspde server.")

    def _post_spec(self, path: str, given: Mapping[str, Any], headers: dict[str, str] | None = None) -> dict[str, Any]:
        """An array is uploaded only if the server says that it lacks it; twice if its last job is deleted meanwhile."""
        spec, uploads = ready(given), 0
        while True:
            try:
                return self._json("POST", path, content=_body(spec), headers=headers)
            except ServiceError as error:
                lacking = [name for name in arrays_in(spec) if name in str(error)]
                if not lacking or uploads == _MOST_UPLOADS:
                    raise
            for name in lacking:
                self._request("POST", "/arrays", content=name.array.to_npz())
            uploads += 1

    def submit(self, spec: Mapping[str, Any], *, idempotency_key: str | None = None) -> Job:
        """Returns the job at once. Retries share one key, so they never make a second job."""
        if has_sweep(spec):
            raise ServiceError("A sweep makes several jobs; give it to submit_sweep or solve.")
        return self._post_spec("/jobs", spec, _submission_headers(idempotency_key))

    def submit_sweep(self, spec: Mapping[str, Any], *, idempotency_key: str | None = None) -> list[Job]:
        """Returns all of a sweep's jobs at once. A spec with no `sweep` makes one."""
        if not has_sweep(spec):
            return [self.submit(spec, idempotency_key=idempotency_key)]
        return list(self._post_spec("/sweeps", spec, _submission_headers(idempotency_key))["jobs"])

    def dry_run(self, spec: Mapping[str, Any]) -> dict[str, Any]:
        """The filled `spec` (or a sweep's `jobs`), the `warnings` and the `estimate`. No job is stored."""
        return self._post_spec(f"{'/sweeps' if has_sweep(spec) else '/jobs'}?dry_run=true", spec)

    def get(self, job: Job | str) -> Job:
        return self._json("GET", _path(job))

    def wait(
        self, job: Job | str, *, timeout: float | None = None, on_progress: Callable[[Job], object] | None = None
    ) -> Job:
        """The job once it has succeeded, failed or been cancelled; TimeoutError after `timeout` seconds."""
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while True:
            seconds = max(0.0, min(_PROGRESS_POLL if on_progress else LONGEST_POLL, deadline - time.monotonic()))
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
            return {name: array for name, array in file.items() if array.ndim}  # without the spec, seed and version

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
        return self._solutions(with_their_arrays(self, ended, documents), gives_several(spec, documents))

    def solution(self, job: Job | str | Sequence[Job | str], *, progress: bool = True) -> Any:
        """A job's Solution, or a list's Sweep, once they have ended. After an interrupt the jobs go on."""
        jobs = [job] if isinstance(job, str | dict) else job
        ended = self._wait_for_all(jobs, progress)
        warn_of(ended)
        return self._solutions(with_their_arrays(self, ended), several=jobs is job)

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


def with_their_arrays(client: Client, jobs: Sequence[Job], specs: Sequence[Any] = ()) -> list[Job]:
    """So that the jobs can be saved and solved again. What the specs do not carry is fetched."""
    return with_arrays_from(jobs, specs, lambda digest: client._request("GET", f"/arrays/{digest}").content)
