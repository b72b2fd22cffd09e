"""Hears of other processes' status changes through PostgreSQL's NOTIFY, so that waiting needs hardly any polls."""

import threading
import time
from contextlib import suppress
from typing import Any

from sqlalchemy import func, select

from fracspde_service.store.database import STATUS_CHANNEL, Database, DatabaseError

_RECONNECT_SECONDS = 1


def listen_for_status_changes(database: Database) -> bool:
    """Calls `database.on_status_change` from a thread with one connection of its own. False if this is not possible."""
    if database.url.drivername != "postgresql+psycopg" or not _has_own_session(database):
        return False
    threading.Thread(target=_listen_forever, args=(database,), name="listener", daemon=True).start()
    return True


def _has_own_session(database: Database) -> bool:
    """Detects a pooler by its made-up process id. Behind one, LISTEN would stay with a session that others use."""
    with suppress(DatabaseError), database.read() as transaction:
        connection: Any = transaction.sql.connection.driver_connection
        return bool(connection.info.backend_pid == transaction.sql.scalar(select(func.pg_backend_pid())))
    return False


def _listen_forever(database: Database) -> None:
    import psycopg

    arguments, options = database.engine.dialect.create_connect_args(database.url)
    options = {**database.connect_options, **options, "autocommit": True}
    while True:
        with suppress(psycopg.Error), psycopg.connect(*arguments, **options) as connection:
            connection.execute(f"LISTEN {STATUS_CHANNEL}")
            for _ in connection.notifies():
                database.on_status_change()
        time.sleep(_RECONNECT_SECONDS)
