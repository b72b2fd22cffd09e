import pytest

from fracspde_service.settings import Settings
from fracspde_service.store import schema
from fracspde_service.store.database import Database


@pytest.fixture(params=["sqlite", "postgresql"])
def empty_database(request, tmp_path):
    url = request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None
    database = Database(Settings(data_dir=tmp_path, database_url=url))
    yield database
    database.engine.dispose()


@pytest.fixture
def database(empty_database):
    schema.migrate(empty_database)
    return empty_database
