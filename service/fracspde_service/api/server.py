"""Runs the API under uvicorn."""

from collections.abc import Callable
from types import FrameType

import uvicorn

from fracspde_service.api.app import create_app
from fracspde_service.api.context import Service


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
