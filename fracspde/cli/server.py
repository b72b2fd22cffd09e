"""Wires the API to a database and a back end, and runs it."""

import gc
import signal
import socket
import sys
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import TYPE_CHECKING

from fracspde_service.errors import SetupError
from fracspde_service.settings import Settings, is_loopback
from fracspde_service.store import schema
from fracspde_service.store.database import Database
from fracspde_service.store.listening import listen_for_status_changes
from fracspde_worker.pool import Pool

if TYPE_CHECKING:
    from fracspde_service.api.context import Dispatcher


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise SetupError(f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port.") from None
    # Accepted connections inherit this. Without it a body may wait for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _back_end(settings: Settings, database: Database, workers: int) -> "AbstractContextManager[Dispatcher]":
    if not settings.broker_url:
        schema.migrate(database)
        return Pool(settings, database, workers)
    from fracspde_service.broker import Broker

    schema.require_current(database)
    return nullcontext(Broker(settings.broker_url.get_secret_value()))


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
        dispatcher = stack.enter_context(_back_end(settings, database, workers))
        # Only now, so that the workers start meanwhile.
        from fracspde_service.api.app import Server
        from fracspde_service.api.context import Service

        service = Service(settings, database, dispatcher)
        if isinstance(dispatcher, Pool) or listen_for_status_changes(database):
            database.on_status_change = service.waiters.expect_nudges()
        server = Server(service, on_exit=dispatcher.begin_stop if isinstance(dispatcher, Pool) else lambda: None)
        gc.freeze()
        gc.enable()
        address = f"[{host}]" if ":" in host else host
        print(f"fracspde is at http://{address}:{listener.getsockname()[1]}\nData: {database}", file=sys.stderr)
        print(f"Workers: {'Celery' if settings.broker_url else f'{workers} local'}", file=sys.stderr, flush=True)
        server.run([listener])
