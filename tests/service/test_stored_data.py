"""A database from each revision, with what the API answered from it then. Never regenerate these."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.harness.deployment import Deployment


@pytest.mark.parametrize("dump", sorted(Path(__file__).with_name("stored").glob("*.sql")), ids=lambda path: path.stem)
def test_stored_jobs_open_whole_and_unfinished_ones_run(dump, tmp_path):
    with closing(sqlite3.connect(tmp_path / "fracspde.sqlite3")) as connection:
        connection.executescript(dump.read_text())
    with Deployment(tmp_path) as deployment:
        ((unfinished,),) = deployment.sql("SELECT id FROM jobs WHERE status = 'queued'")
        deployment.start()
        for path, then in json.loads(dump.with_suffix(".json").read_text()).items():
            now = deployment.http.get(path).json()
            assert {name: now[name] for name in then} == then
            if then.get("result"):
                assert deployment.http.get(f"{path}/plot.svg").is_success
        assert deployment.wait(unfinished)["status"] == "succeeded"
