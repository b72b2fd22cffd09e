"""PostgreSQL databases that lack some letters."""

import pytest
from sqlalchemy import text

from fracspde_service.settings import Settings
from fracspde_service.store import presence, schema, submissions, views
from fracspde_service.store.database import Database
from fracspde_solver.plan import Plan
from tests.harness.specs import study


@pytest.mark.parametrize(("encoding", "as_typed"), [("LATIN1", 1), ("WIN1251", 0), ("SQL_ASCII", 3), ("UTF8", 3)])
def test_any_token_name_owns_its_jobs_and_one_that_fits_is_stored_as_typed(postgres, encoding, as_typed):
    database = Database(Settings(database_url=postgres.new_database(f"ENCODING '{encoding}'")))
    schema.migrate(database)
    names, once = ["Łukasz", "Żukasz", "José"], submissions.Idempotency("clé", "digest")
    ids = [submissions.submit(database, name, Plan.read(study()), 10, once)["id"] for name in names * 2]
    assert ids[:3] == ids[3:]
    assert [[job["id"] for job in views.list_jobs(database, name, None, 10, None)["jobs"]] for name in names] == [
        [each] for each in ids[:3]
    ]
    presence.report_trouble(database, "0" * 32, "no folder Łódź")
    with database.read() as transaction:
        assert presence.start_trouble(transaction).startswith("no folder ")
        assert len(set(transaction.sql.scalars(text("SELECT owner FROM jobs"))) & set(names)) == as_typed
    database.engine.dispose()
