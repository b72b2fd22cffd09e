"""Which migration a database is at, and bringing it up to date."""

from collections.abc import Iterator
from contextlib import contextmanager

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from service.errors import SetupError
from service.store.database import Database, DatabaseUnavailableError, Transaction

_MIGRATION_LOCK = 0x66726101


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", "migrations:.")
    return config


@contextmanager
def reachable(database: Database) -> Iterator[None]:
    try:
        yield
    except DatabaseUnavailableError as error:
        raise SetupError(f"Cannot use the database {database}: {error}") from None


def _is_current(database: Database, transaction: Transaction) -> bool:
    scripts = ScriptDirectory.from_config(_config())
    revision = MigrationContext.configure(transaction.sql).get_current_revision()
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise SetupError(
            f"The database {database} is at revision {revision}, which is newer than this fracspde knows. "
            "Upgrade fracspde; the database has not been touched."
        )
    return revision == scripts.get_current_head()


def require_current(database: Database) -> None:
    with reachable(database), database.read() as transaction:
        if not _is_current(database, transaction):
            raise SetupError(f"The database {database} is not migrated. Run: fracspde migrate")


def migrate(database: Database) -> None:
    """All or nothing, and safe when several processes start at once."""
    with reachable(database), database.write() as transaction:
        transaction.serialise(_MIGRATION_LOCK)
        if not _is_current(database, transaction):
            config = _config()
            config.attributes["connection"] = transaction.sql
            command.upgrade(config, "head")
