"""Hears of other processes' status changes through PostgreSQL's NOTIFY, so that waiting needs hardly any polls."""

import threading
import time
from contextlib import suppress

from service.store.database import STATUS_CHANNEL, Database

_RECONNECT_SECONDS = 1


def listen_for_status_changes(database: Database) -> bool:
    """Calls `database.on_status_change` from a thread with one connection of its own. False if this is not possible."""
    if database.url.drivername != "postgresql+psycopg":
        return False
    threading.Thread(target=_listen_forever, args=(database,), name="listener", daemon=True).start()
    return True


def _listen_forever(database: Database) -> None:
    import psycopg

    arguments, options = database.engine.dialect.create_connect_args(database.url)
    while True:
        with suppress(psycopg.Error), psycopg.connect(*arguments, **options, autocommit=True) as connection:
            connection.execute(f"LISTEN {STATUS_CHANNEL}")
            for _ in connection.notifies():
                database.on_status_change()
        time.sleep(_RECONNECT_SECONDS)
