"""Connections and transactions, made to behave alike on SQLite and PostgreSQL."""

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

from service.errors import SetupError
from service.settings import Settings

log = logging.getLogger("fracspde")

STATUS_CHANNEL = "fracspde_status"

_PATIENCE_SECONDS = 10
_CLOCK = select(func.clock_timestamp())
_POSTGRESQL_OPTIONS = {"connect_timeout": 3, "keepalives_idle": 10, "keepalives_interval": 3, "keepalives_count": 3}


class DatabaseUnavailableError(RuntimeError):
    """Down, full, or locked for too long. Trying again later may work."""


@dataclass
class Transaction:
    sql: Connection
    # Logged only once the transaction has committed.
    status_changes: list[tuple[str, str]] = field(default_factory=list)

    @cached_property
    def now(self) -> datetime:
        """By the database's clock, so that the workers' clocks need not agree."""
        if self.sql.dialect.name == "postgresql":
            now: datetime = self.sql.execute(_CLOCK).scalar_one()
            return now.astimezone(UTC)
        return datetime.now(UTC)

    def serialise(self, key: int) -> None:
        """Waits for other transactions that gave this key. SQLite's writers take turns anyway."""
        if self.sql.dialect.name == "postgresql":
            self.sql.execute(select(func.pg_advisory_xact_lock(key)))


class Database:
    def __init__(self, settings: Settings) -> None:
        self.url, self.lease = settings.sql_url, timedelta(seconds=settings.lease_seconds)
        self.on_status_change: Callable[[], object] = lambda: None  # called after the commit
        self._backend = self.url.get_backend_name()
        options = _POSTGRESQL_OPTIONS if self._backend == "postgresql" else {}
        try:
            if self._backend == "sqlite":
                Path(str(self.url.database)).parent.mkdir(parents=True, exist_ok=True)
            self.engine = create_engine(
                self.url,
                connect_args={name: value for name, value in options.items() if name not in self.url.query},
                json_serializer=partial(json.dumps, allow_nan=False),
                pool_pre_ping=self._backend != "sqlite",
                pool_timeout=_PATIENCE_SECONDS,
                hide_parameters=True,
            )
        except (OSError, ImportError, exc.ArgumentError) as error:
            raise SetupError(f"Cannot open the database {self}: {error}") from None
        event.listen(self.engine, "connect", self._configure)
        # SQLite's own waiting is by sleeps, and unfair; this lock queues the threads of one process.
        self._writer = threading.Lock() if self._backend == "sqlite" else None

    def __str__(self) -> str:
        return str(self.url.database) if self._backend == "sqlite" else self.url.set(query={}).render_as_string()

    def _configure(self, connection: Any, record: Any) -> None:
        statements = []
        if self._backend == "sqlite":
            connection.isolation_level = None  # Transactions are begun by hand, below.
            pragmas = f"busy_timeout={_PATIENCE_SECONDS}000", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"
            statements = [f"PRAGMA {pragma}" for pragma in pragmas]
        elif self._backend == "postgresql":
            # A process that freezes inside a transaction must not keep its locks.
            frozen = max(self.lease.total_seconds(), _PATIENCE_SECONDS)
            statements = [
                f"SET idle_in_transaction_session_timeout = {frozen * 1000:.0f}",
                f"SET lock_timeout = {_PATIENCE_SECONDS}000",
            ]
        for statement in statements:
            connection.cursor().execute(statement).close()
        connection.commit()

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Transaction]:
        try:
            with self.engine.begin() as connection:
                if self._backend == "sqlite":
                    connection.exec_driver_sql(begin)
                yield (transaction := Transaction(connection))
                if transaction.status_changes and self._backend == "postgresql":
                    connection.exec_driver_sql(f"NOTIFY {STATUS_CHANNEL}")
        except (exc.IntegrityError, exc.DataError):
            raise
        except exc.DBAPIError as error:
            raise DatabaseUnavailableError(str(error.orig).strip().partition("\n")[0]) from error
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
