"""Which of a database's errors pass by themselves, and which would come again at every try."""

from sqlalchemy.exc import DBAPIError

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
