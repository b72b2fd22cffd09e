"""Wires the API to a database and a back end, and runs it."""

import signal
import socket
import sys
from contextlib import ExitStack
from types import FrameType

import uvicorn

from service.api.access import is_loopback
from service.api.app import create_app
from service.api.context import Dispatcher, Service
from service.errors import SetupError
from service.settings import Settings
from service.store import schema
from service.store.database import Database
from worker.pool import Pool


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        app = create_app(service)
        super().__init__(uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=3))
        self._service = service

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Waiting requests answer, and workers hand their chunks back, while the connections close."""
        self._service.waiters.closing = True
        if isinstance(self._service.dispatcher, Pool):
            self._service.dispatcher.begin_stop()
        super().handle_exit(sig, frame)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise SetupError(f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port.") from None
    # Accepted connections inherit this. Without it each answer on a kept connection is 40 ms late.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(settings: Settings, host: str, port: int, workers: int, no_auth: bool) -> None:
    if not (is_loopback(host) or no_auth or settings.names_by_secret):
        raise SetupError(
            f"Without tokens the server listens on loopback only, not on {host}. Set FRACSPDE_API_TOKENS=name:secret, "
            "or pass --no-auth if something else keeps strangers out, as in a container."
        )
    settings.start_logging()
    # uvicorn raises the signal again once it has stopped; this lets the pool finish stopping too.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(0))
    with ExitStack() as stack:
        listener, database = stack.enter_context(_listen(host, port)), Database(settings)
        stack.callback(database.engine.dispose)
        dispatcher: Dispatcher
        if settings.broker_url:
            from service.broker import Broker

            schema.require_current(database)
            dispatcher, backend = Broker(settings.broker_url.get_secret_value()), "Celery"
        else:
            schema.migrate(database)
            dispatcher, backend = stack.enter_context(Pool(settings, database, workers)), f"{workers} local"
        server = _Server(Service(settings, database, dispatcher))
        address = f"[{host}]" if ":" in host else host
        print(f"fracspde is at http://{address}:{listener.getsockname()[1]}", file=sys.stderr)
        print(f"Data: {database}\nWorkers: {backend}", file=sys.stderr, flush=True)
        server.run([listener])
