"""The API as an application, and the server that runs it under uvicorn."""

from collections.abc import Callable
from functools import cache
from types import FrameType

import uvicorn
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from prometheus_client import CollectorRegistry

from fracspde_service.api import (
    arrays,
    catalogue,
    comparison,
    exports,
    jobs,
    manual,
    monitoring,
    openapi,
    page,
    problems,
    sweeps,
)
from fracspde_service.api.access import Access
from fracspde_service.api.context import Service
from fracspde_service.api.proxies import ProxyManners
from fracspde_solver.version import VERSION


def create_app(service: Service) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="fracspde",
        version=VERSION,
        description="Solves du = (−κ(−Δ)^α u + f(u, x, t)) dt + dB, and measures how fast the schemes converge.",
        docs_url=None,
        redoc_url=None,
    )
    app.state.service, app.state.metrics = service, CollectorRegistry()
    for module in (jobs, sweeps, arrays, exports, comparison, catalogue, monitoring, page, manual):
        app.include_router(module.router)
    problems.install(app)
    app.add_middleware(Access, settings=service.settings)
    app.add_middleware(monitoring.RequestTimer, registry=app.state.metrics)
    app.add_middleware(ProxyManners)
    needs_token = bool(service.settings.names_by_secret)
    app.openapi = cache(lambda: openapi.describe(app, needs_token))  # type: ignore[method-assign]
    return app


class Server(uvicorn.Server):
    def __init__(self, service: Service, on_exit: Callable[[], None]) -> None:
        app = create_app(service)
        super().__init__(uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=3))
        self._service, self._on_exit = service, on_exit

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Waiting requests answer, and workers hand their chunks back, while the connections close."""
        self._service.waiters.close()
        self._on_exit()
        super().handle_exit(sig, frame)
