"""Which migration a database is at, and bringing it up to date."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import inspect, text

from fracspde_service.bundled_files import BUNDLED
from fracspde_service.errors import SetupError
from fracspde_service.store.database import Database, DatabaseError, Transaction

_MIGRATIONS = BUNDLED / "migrations"
_MIGRATION_LOCK = 0x66726101


@contextmanager
def reachable(database: Database) -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        raise SetupError(f"Cannot use the database {database}: {error}") from None


def _is_current(database: Database, transaction: Transaction) -> bool:
    """Compares with the revisions that begin the migrations' file names. Importing Alembic would slow every start."""
    known = [script.name[:4] for script in _MIGRATIONS.glob("versions/*.py")]
    migrated = inspect(transaction.sql).has_table("alembic_version")
    revision = transaction.sql.scalar(text("SELECT version_num FROM alembic_version")) if migrated else None
    if revision and revision not in known:
        raise SetupError(
            f"The database {database} is at revision {revision}, which is newer than this fracspde knows. "
            "Upgrade fracspde; the database has not been touched."
        )
    return revision == max(known)


def require_current(database: Database) -> None:
    with reachable(database), database.read() as transaction:
        if not _is_current(database, transaction):
            raise SetupError(f"The database {database} is not migrated. Run: fracspde migrate")


def migrate(database: Database) -> None:
    """Migrates the database, wholly or not at all. It is safe when several processes start at once."""
    with reachable(database), database.write() as transaction:
        transaction.serialise(_MIGRATION_LOCK)
        if not _is_current(database, transaction):
            from alembic import command, config

            options = config.Config()
            options.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
            options.attributes["connection"] = transaction.sql
            command.upgrade(options, "head")
