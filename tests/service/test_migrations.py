from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from fracspde_service.errors import SetupError
from fracspde_service.store import schema
from fracspde_service.store.tables import metadata


def test_the_models_and_the_migrations_agree(database):
    with database.read() as transaction:
        context = MigrationContext.configure(transaction.sql, opts={"compare_type": True})
        assert compare_metadata(context, metadata) == []


def test_an_empty_database_is_refused_until_it_is_migrated_even_by_racers(empty_database):
    with pytest.raises(SetupError, match="fracspde migrate"):
        schema.require_current(empty_database)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(schema.migrate, [empty_database] * 3))
    schema.require_current(empty_database)


@pytest.mark.parametrize("action", [schema.migrate, schema.require_current])
def test_a_newer_database_is_refused(database, action):
    with database.write() as transaction:
        transaction.sql.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(SetupError, match="newer"):
        action(database)
