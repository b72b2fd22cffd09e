"""Health, readiness and metrics. None needs a token, and none shows anything of a single job."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from prometheus_client import CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fracspde_service.api.context import TheService
from fracspde_service.api.documents import Health, problems
from fracspde_service.api.problems import RETRY_SOON
from fracspde_service.store import views
from fracspde_service.store.database import DatabaseError
from fracspde_solver.version import VERSION

router = APIRouter(tags=["service"], responses=problems(400))

_METHODS = ("GET", "POST", "DELETE")
_PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8"


class RequestTimer:
    """Middleware. Labels hold a route's template, never its path, which would show job ids."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        labels = ["method", "route", "status"]
        self._seconds = Histogram("fracspde_http_request_seconds", "Time to an answer.", labels, registry=registry)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = time.perf_counter()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                method = scope["method"] if scope["method"] in _METHODS else "other"
                route = getattr(scope.get("route"), "path", "other")
                self._seconds.labels(method, route, message["status"]).observe(time.perf_counter() - start)
            await send(message)

        await self._app(scope, receive, timed)


@dataclass
class _Census(Collector):
    counts: tuple[dict[str, int], int, int] | None

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("fracspde_database_up", "Whether the database answers.", bool(self.counts))
        if self.counts:
            by_status, leased, alive = self.counts
            jobs = GaugeMetricFamily("fracspde_jobs", "Stored jobs.", labels=["status"])
            for status, count in by_status.items():
                jobs.add_metric([status], count)
            yield jobs
            yield GaugeMetricFamily("fracspde_running_chunks", "Chunks under a lease.", leased)
            yield GaugeMetricFamily("fracspde_workers", "Worker processes seen lately.", alive)


@router.get("/healthz")
async def is_alive() -> Health:
    return Health(status="ok", version=VERSION)


@router.get("/readyz", responses=problems(503))
async def is_ready(service: TheService) -> Health:
    """The database and the broker are reachable, and workers are not failing to start."""
    await service.store(views.ping)
    if trouble := await service.store(views.why_no_worker_starts):
        raise HTTPException(503, f"Workers cannot start: {trouble}. Jobs are still accepted, and wait.", RETRY_SOON)
    if not await run_in_threadpool(service.dispatcher.is_reachable):
        raise HTTPException(503, "The broker is unavailable. Jobs are still accepted, and start late.", RETRY_SOON)
    return Health(status="ok", version=VERSION)


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def metrics(request: Request, service: TheService) -> Response:
    """Prometheus text."""
    try:
        census = _Census(await service.store(views.census))
    except DatabaseError:
        census = _Census(None)
    return Response(generate_latest(request.app.state.metrics) + generate_latest(census), media_type=_PROMETHEUS_TEXT)
