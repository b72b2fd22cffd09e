"""Connections, transactions and their errors, made to behave alike on SQLite and PostgreSQL."""

import json
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, create_engine, event, exc, func, select
from sqlalchemy.exc import DBAPIError

from fracspde_service.errors import SetupError
from fracspde_service.settings import Settings
from fracspde_service.store.encodings import watch_encoding

# Classes of SQLSTATE: connection, transaction state (a standby, an idle timeout), rollback, resources, locks,
# shutdown, and the operating system.
_PASSING_ON_POSTGRESQL = ("08", "25", "40", "53", "55", "57", "58")
_PASSING_ON_SQLITE = tuple(
    f"SQLITE_{name}" for name in ("BUSY", "LOCKED", "FULL", "IOERR", "CANTOPEN", "NOMEM", "READONLY", "PROTOCOL")
)


class DatabaseError(RuntimeError):
    pass


class DatabaseUnavailableError(DatabaseError):
    """The database is down, full, or locked for too long. Trying again later may work."""


class DatabaseRefusedError(DatabaseError):
    """The data is too large, the access forbidden, or the file damaged. Trying again will not help."""


def classified(error: DBAPIError) -> DatabaseError:
    """Tells an outage from a refusal. An error with no code never reached the database, so it is an outage."""
    code = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "sqlite_errorname", None)
    passes = not code or error.connection_invalidated or code.startswith(_PASSING_ON_POSTGRESQL + _PASSING_ON_SQLITE)
    message = str(error.orig).strip().partition("\n")[0]
    return DatabaseUnavailableError(message) if passes else DatabaseRefusedError(message)


log = logging.getLogger("fracspde")

STATUS_CHANNEL = "fracspde_status"

_PATIENCE_SECONDS = 10
_CLOCK = select(func.clock_timestamp())
_POSTGRESQL_OPTIONS = {
    "connect_timeout": 3,
    "keepalives_idle": 10,
    "keepalives_interval": 3,
    "keepalives_count": 3,
    "client_encoding": "utf8",
}
# Set in each transaction, whatever the database's defaults: a pooler may give each one another session.
_POSTGRESQL_SETTINGS = {
    "lock_timeout": f"{_PATIENCE_SECONDS}s",
    "DateStyle": "ISO",
    "bytea_output": "hex",
    "extra_float_digits": "3",
}
_SQLITE_PRAGMAS = (
    f"busy_timeout={_PATIENCE_SECONDS}000",
    "page_size=16384",  # It halves the time to store a large value. A file that exists keeps its own.
    "journal_mode=WAL",
    "synchronous=FULL",
    "foreign_keys=ON",
)
_SLOWEST_BYTES_PER_SECOND = 2**21


@dataclass
class Transaction:
    sql: Connection
    idle_seconds: float  # A process that freezes inside a transaction must not keep its locks for longer.
    # Logged only once the transaction has committed.
    status_changes: list[tuple[str, str]] = field(default_factory=list)

    @cached_property
    def now(self) -> datetime:
        """The time by the database's clock, so that the workers' clocks need not agree."""
        if self.sql.dialect.name == "postgresql":
            now: datetime = self.sql.execute(_CLOCK).scalar_one()
            return now.astimezone(UTC)
        return datetime.now(UTC)

    def allow_time_for(self, size: int) -> None:
        """Extends the idle limit, or every try at so large a value would be cut off as a frozen process."""
        if size > _SLOWEST_BYTES_PER_SECOND and self.sql.dialect.name == "postgresql":
            self.idle_seconds += size / _SLOWEST_BYTES_PER_SECOND
            self.sql.exec_driver_sql(self._idle_limit)

    @property
    def _idle_limit(self) -> str:
        return f"SET LOCAL idle_in_transaction_session_timeout = {self.idle_seconds * 1000:.0f}"

    def begin(self, on_sqlite: str) -> None:
        if self.sql.dialect.name == "sqlite":
            self.sql.exec_driver_sql(on_sqlite)
        elif self.sql.dialect.name == "postgresql":
            settings = (f"SET LOCAL {name} = '{value}'" for name, value in _POSTGRESQL_SETTINGS.items())
            self.sql.exec_driver_sql("; ".join([*settings, self._idle_limit]))

    def serialise(self, key: int) -> None:
        """Waits for other transactions that gave this key. SQLite's writers take turns anyway."""
        if self.sql.dialect.name == "postgresql":
            self.sql.execute(select(func.pg_advisory_xact_lock(key)))


def _configure_sqlite(connection: Any, record: Any) -> None:
    connection.isolation_level = None  # Transactions are begun by hand.
    for pragma in _SQLITE_PRAGMAS:
        connection.execute(f"PRAGMA {pragma}").close()


def _answer_in_binary(connection: Any, cursor: Any, statement: str, values: Any, context: Any, many: bool) -> None:
    """Asks for binary results if a statement has the option `binary`. As text, bytes take five times as long."""
    if context and context.execution_options.get("binary"):
        from psycopg.pq import Format

        cursor.format = Format.BINARY


class Database:
    def __init__(self, settings: Settings) -> None:
        self.url, self.lease = settings.sql_url, timedelta(seconds=settings.lease_seconds)
        self.checkpoint_seconds = settings.leg_seconds
        self.on_status_change: Callable[[], object] = lambda: None  # called after the commit
        self._backend = self.url.get_backend_name()
        options: dict[str, Any] = dict(_POSTGRESQL_OPTIONS) if self._backend == "postgresql" else {}
        if self.url.drivername == "postgresql+psycopg":
            options["prepare_threshold"] = None  # A prepared statement, too, belongs to a session.
        self.connect_options = {name: value for name, value in options.items() if name not in self.url.query}
        try:
            if self._backend == "sqlite":
                Path(str(self.url.database)).parent.mkdir(parents=True, exist_ok=True)
            self.engine = create_engine(
                self.url,
                connect_args=self.connect_options,
                isolation_level="READ COMMITTED" if self._backend == "postgresql" else None,
                json_serializer=partial(json.dumps, allow_nan=False),
                pool_pre_ping=self._backend != "sqlite",
                pool_timeout=_PATIENCE_SECONDS,
                hide_parameters=True,
            )
        except (OSError, ImportError, exc.ArgumentError) as error:
            raise SetupError(f"Cannot open the database {self}: {error}") from None
        if self._backend == "sqlite":
            event.listen(self.engine, "connect", _configure_sqlite)
        elif self._backend == "postgresql":
            watch_encoding(self.engine)
        if self.url.drivername == "postgresql+psycopg":
            event.listen(self.engine, "before_cursor_execute", _answer_in_binary)
        # SQLite's own waiting is by sleeps, and unfair; this lock queues the threads of one process.
        self._writer = threading.Lock() if self._backend == "sqlite" else None

    def __str__(self) -> str:
        return str(self.url.database) if self._backend == "sqlite" else self.url.set(query={}).render_as_string()

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Transaction]:
        try:
            with self.engine.begin() as connection:
                transaction = Transaction(connection, max(self.lease.total_seconds(), _PATIENCE_SECONDS))
                transaction.begin(on_sqlite=begin)
                yield transaction
                if transaction.status_changes and self._backend == "postgresql":
                    connection.exec_driver_sql(f"NOTIFY {STATUS_CHANNEL}")
        except exc.DBAPIError as error:
            raise classified(error) from error
        except exc.TimeoutError as error:
            raise DatabaseUnavailableError("every connection is busy") from error
        for job_id, status in transaction.status_changes:
            log.info("job %s %s", job_id, status)
            self.on_status_change()

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        with self._transaction("BEGIN") as transaction:
            yield transaction

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        if self._writer and not self._writer.acquire(timeout=_PATIENCE_SECONDS):
            raise DatabaseUnavailableError("the database is locked")
        try:
            with self._transaction("BEGIN IMMEDIATE") as transaction:
                yield transaction
        finally:
            if self._writer:
                self._writer.release()
