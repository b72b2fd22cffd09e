"""Sweeps and comparisons over HTTP."""

import pytest

from fracspde_service.store import submissions, views
from fracspde_solver.plan import Plan
from tests.harness.specs import ENDLESS, simulation, study

SWEEP = simulation(seed=None, sweep={"alpha": [0.4, 0.6, 0.8]})


def test_a_sweep_from_submission_to_its_shared_exports(server):
    key = {"Idempotency-Key": "k" * 255}
    first, again = (server.http.post("/sweeps", json=SWEEP, headers=key) for _ in range(2))
    ids = [job["id"] for job in first.json()["jobs"]]
    assert (first.status_code, [job["id"] for job in again.json()["jobs"]]) == (202, ids)
    assert server.http.post("/sweeps", json=SWEEP | {"samples": 3}, headers=key).status_code == 422
    assert [server.wait(job_id)["spec"]["problem"]["alpha"] for job_id in ids] == [0.4, 0.6, 0.8]

    def shared(name, **query):
        return server.http.get(f"/comparison/{name}", params={"job": ids} | query)

    assert shared("table.tex").text.count(r"\begin{table}") == 1
    assert shared("plot.png").content[1:4] == b"PNG"
    assert len(shared("plot.svg", bare=True).content) < len(shared("plot.svg").content)
    report = shared("report").json()
    assert report["html"].count("<table") == 1
    assert all(shared(name).is_success for name in report["downloads"])
    assert shared("report", job=ids[0]).json() == server.http.get(f"/jobs/{ids[0]}/report").json()
    unended = server.submit(ENDLESS)
    refused = [shared("table.csv", job=asked) for asked in ([], ["x"], [ids[0], unended], ids * 22)]
    server.http.delete(f"/jobs/{unended}")
    assert [response.status_code for response in refused] == [422, 404, 409, 422]


def test_dry_runs_and_refusals_store_nothing(server):
    before = server.http.get("/jobs", params={"limit": 1}).json()["jobs"]
    dry = server.http.post("/sweeps?dry_run=true", json=SWEEP).json()
    assert dry["estimate"]["work"] == sum(job["estimate"]["work"] for job in dry["jobs"])
    checked = server.http.post("/jobs/form/check", json=SWEEP).json()
    assert (checked["count"], checked["estimate"]) == (3, dry["estimate"])
    assert server.http.post("/sweeps?dry_run=true", json=study()).json()["count"] == 1
    assert "/sweeps" in server.http.post("/jobs", json=SWEEP).json()["detail"]
    assert server.http.post("/sweeps?dryrun=true", json=SWEEP).status_code == 422
    assert server.http.post("/sweeps", json=study(sweep={"alpha": [0.5, 7]})).status_code == 422
    after = server.http.get("/jobs", params={"limit": 1}).json()["jobs"]
    assert [job["id"] for job in after] == [job["id"] for job in before]


def test_a_sweep_over_the_limit_makes_no_job_and_a_repeat_makes_no_more(database):
    plans, once = [Plan.read(study(seed=seed)) for seed in range(3)], submissions.Idempotency("key", "digest")
    with pytest.raises(submissions.QueueFullError):
        submissions.submit_all(database, "", plans, 2, once)
    ids = [job["id"] for job in submissions.submit_all(database, "", plans, 3, once)]
    assert [job["id"] for job in views.list_jobs(database, "", None, 9, None)["jobs"]] == ids[::-1]
    submissions.remove(database, "", ids[0])
    assert [job["id"] for job in submissions.submit_all(database, "", plans, 3, once)] == ids[1:]
