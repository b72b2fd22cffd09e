"""Databases that each release wrote, with what its API answered then. Never regenerate these."""

import csv
import io
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import psycopg
import pytest

from fracspde_solver.input.arrays.files import read_array
from fracspde_solver.version import VERSION
from tests.harness.deployment import Deployment
from tests.harness.recording import CONVERGENCE_ROWS
from tests.releases.test_pinned_results import assert_kept

DUMPS = sorted(Path(__file__).with_name("stored").glob("*/*.sql"))
FROM_FIELDS = {"fields.npz", "animation.gif"}
SIGNATURES = {
    "table.csv": b"name,",
    "table.tex": b"% Needs",
    "plot.svg": b"<?xml",
    "plot.png": b"\x89PNG",
    "plot.pdf": b"%PDF",
    "fields.npz": b"PK",
    "animation.gif": b"GIF89a",
}


@pytest.fixture(scope="module", params=DUMPS, ids=lambda dump: f"{dump.parent.name}-{dump.stem}")
def dump(request):
    return request.param


@pytest.fixture(scope="module")
def then(dump):
    return json.loads(dump.with_suffix(".json").read_bytes())


@pytest.fixture(scope="module")
def upgraded(request, dump, tmp_path_factory):
    """Today's service, on the release's database."""
    folder, script, settings = tmp_path_factory.mktemp("stored"), dump.read_text(encoding="utf-8"), {}
    if dump.stem == "postgresql":
        settings["database_url"] = request.getfixturevalue("postgres").new_database()
        with psycopg.connect(settings["database_url"]) as connection:
            connection.execute(script)
    else:
        with closing(sqlite3.connect(folder / "fracspde.sqlite3")) as connection:
            connection.executescript(script)
    with Deployment(folder, **settings) as deployment:
        yield deployment.start()


def as_far_as(now, then):
    """`now` without the fields that later releases added."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: as_far_as(value, then[name]) for name, value in now.items() if name in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_far_as, now, then))
    return now


def get(deployment, job, name):
    return deployment.http.get(f"/jobs/{job['id']}/{name}").raise_for_status()


def succeeded(then):
    return [answers for answers in then["ended"].values() if answers["job"]["status"] == "succeeded"]


def test_ended_jobs_read_as_they_did(upgraded, then):
    jobs = [answers["job"] for answers in then["ended"].values()]
    assert {job["status"] for job in jobs} == {"succeeded", "failed", "cancelled"}
    assert as_far_as([upgraded.job(job["id"]) for job in jobs], jobs) == jobs
    listed = upgraded.http.get("/jobs").json()["jobs"]
    assert [job["id"] for job in reversed(listed)] == [job["id"] for job in [*jobs, then["resumed"]]]
    rows = [list(row) for row in upgraded.sql(CONVERGENCE_ROWS) if row.job_id != then["resumed"]["id"]]
    assert sorted(rows) == then["convergence_rows"]


def test_tables_and_fields_keep_every_digit(upgraded, then):
    for answers in succeeded(then):
        job = answers["job"]
        rows = list(csv.DictReader(io.StringIO(answers["table.csv"])))
        assert as_far_as(list(csv.DictReader(io.StringIO(get(upgraded, job, "table.csv").text))), rows) == rows
        if "fields" in answers:
            fields = answers["fields"]
            assert as_far_as(get(upgraded, job, "fields").json(), fields) == fields
            with np.load(io.BytesIO(get(upgraded, job, "fields.npz").content)) as npz:
                assert npz["mean"].tolist() == fields["mean"]


def test_every_export_is_drawn(upgraded, dump, then):
    """A release's two databases hold the same specs, and a figure is the same in each format.

    So every figure is drawn once as SVG, from SQLite, and the other formats once for each release.
    """
    drawn, others = set(), {"plot.png", "plot.pdf", "animation.gif"}
    once, never = (others, set()) if dump.stem == "sqlite" else ({"plot.svg"}, others)
    for answers in succeeded(then):
        job = answers["job"]
        report = get(upgraded, job, "report").json()
        assert f"seed = {job['spec']['seed']}" in report["html"]
        assert set(report["downloads"]) == SIGNATURES.keys() - (set() if "fields" in answers else FROM_FIELDS)
        for name in set(report["downloads"]) - (drawn & once) - never:
            assert get(upgraded, job, name).content.startswith(SIGNATURES[name]), name
            drawn.add(name)
    assert drawn == SIGNATURES.keys() - never


def test_a_stored_spec_and_its_array_can_be_posted_again(upgraded, then):
    for job in (answers["job"] for answers in succeeded(then)):
        assert upgraded.http.post("/jobs?dry_run=true", json=job["spec"]).is_success
        if (initial := job["spec"]["problem"]["initial"]).startswith("sha256:"):
            assert read_array(upgraded.http.get(f"/arrays/{initial}").content) == initial


def test_the_terminal_shows_them_all(upgraded, then):
    shown = upgraded.run("show", "--url", upgraded.url, *(answers["job"]["id"] for answers in then["ended"].values()))
    assert shown.returncode == 0, shown.stderr
    # Each job's γ stands under its table, and the one that the simulations share has none.
    assert len(re.findall(r"γ\s+=\s+[\d.]+[,.]\s", shown.stdout)) == len(succeeded(then))
    assert shown.stdout.count("Final values") == 1
    assert ("cancelled" in shown.stdout, "blew up" in shown.stderr) == (True, True)


def test_the_interrupted_job_finishes_with_the_releases_numbers(upgraded, dump, then):
    resumed = then["resumed"]
    job = upgraded.wait(resumed["id"])
    assert (job["status"], job["created_at"]) == ("succeeded", resumed["created_at"])
    numbers = {name: value for name, value in resumed["result"].items() if name != "cpu_seconds"}
    assert_kept(job["result"], numbers | {"solver_version": VERSION}, "result")
    # Only the same solver may build on the stored chunks.
    restarts = dump.parent.name != VERSION
    assert ("restarted" in [warning["code"] for warning in job["warnings"]]) == restarts
    assert (0 in upgraded.chunk_events(job["id"], "started")) == restarts


def test_a_stored_idempotency_key_still_gives_its_job(upgraded, then):
    again = upgraded.http.post("/jobs", json=then["request"], headers={"Idempotency-Key": "interrupted"})
    assert again.json()["id"] == then["resumed"]["id"]
