from functools import cache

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
