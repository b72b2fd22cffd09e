"""A worker is killed, frozen or stopped during a job, and the job ends with the digits of an undisturbed run."""

import psutil
import pytest

from tests.harness.deployment import is_gone
from tests.harness.disturbing import is_unfinished, long_job, mid_job, undisturbed
from tests.harness.servers import until
from tests.harness.specs import ENDLESS, WITH_MEMORY, digits, example, study


@pytest.fixture(params=["embedded", "distributed"])
def running(request):
    """A service with one worker, no job and an empty log. Only what the test before has ended is started again."""
    deployment = request.getfixturevalue(f"shared_{request.param}")
    if deployment.api is None:
        deployment.start()
    if is_gone(deployment.api):
        deployment.start_api()
    if deployment.distributed and is_gone(deployment.celery[-1]):
        deployment.start_celery()
    for job in deployment.http.get("/jobs").json()["jobs"]:
        deployment.http.delete(f"/jobs/{job['id']}")
    (deployment.folder / "log").write_text("")
    return deployment


def test_a_killed_worker_is_replaced_and_a_job_with_memory_keeps_its_digits(running):
    with mid_job(running, WITH_MEMORY) as job_id:
        running.workers()[0].kill()
        assert is_unfinished(running, job_id)


@pytest.mark.parametrize("running", ["distributed"], indirect=True)
def test_a_killed_celery_worker_leaves_its_chunk_to_another(running):
    with mid_job(running, long_job()) as job_id:
        (child,) = running.workers()
        running.celery[-1].kill()
        until(lambda: is_gone(child), "its child is gone too")
        until(lambda: running.job(job_id)["warnings"], "the job says that no worker is alive")
        running.start_celery()


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux's prlimit")
@pytest.mark.parametrize("running", ["embedded"], indirect=True)
def test_the_disk_fills_up_and_is_cleared(running):
    def limit_files(size):
        for process in (running.api, *running.workers()):
            process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    with mid_job(running, long_job()) as job_id:
        limit_files(0)
        answers = [running.http.post("/jobs", json=study()) for _ in range(3)]
        (worker,) = running.workers()
        until(lambda: worker.cpu_percent(0.3) < 20, "the worker is stuck")
        limit_files(psutil.RLIM_INFINITY)
        assert {(answer.status_code, answer.headers["Retry-After"]) for answer in answers} == {(503, "2")}
        assert is_unfinished(running, job_id)


@pytest.mark.parametrize("running", ["embedded"], indirect=True)
def test_a_worker_frozen_inside_a_write_does_not_hold_up_sqlite_for_good(running):
    with mid_job(running, long_job(16000)):  # It may take many tries to catch a write.
        (worker,) = running.workers()
        while True:
            until(lambda: any(running.holds_write_lock(patience=0) for _ in range(200)), "a write is under way")
            worker.suspend()
            if running.holds_write_lock():
                break
            worker.resume()
    assert is_gone(worker)


def test_sigterm_hands_the_chunk_back(running):
    running.until_under_way(running.submit(ENDLESS))
    family = running.workers()
    parent = running.celery[-1] if running.distributed else running.api
    parent.terminate()
    assert parent.wait() == 0
    assert all(map(is_gone, family))
    assert running.sql("SELECT lease, deaths FROM chunks") == [(None, 0)]
    assert "Traceback" not in running.log


def test_a_tiny_job_overtakes_and_a_cancel_frees_the_worker(running):
    huge = running.submit(example("table-1") | {"samples": 5_000_000})
    running.until_under_way(huge)
    running.solve(study())
    assert is_unfinished(running, huge)
    assert running.http.delete(f"/jobs/{huge}").status_code == 204

    running.until_under_way(endless := running.submit(ENDLESS))
    tiny, before = running.submit(study()), running.job(endless)["progress"]
    assert before["eta_seconds"] > 60
    until(lambda: running.job(endless)["progress"]["fraction"] > before["fraction"], "one sample makes progress")
    assert running.job(tiny)["status"] == "queued"
    assert running.http.post(f"/jobs/{endless}/cancel").json()["status"] == "cancelled"
    assert running.wait(tiny)["status"] == "succeeded"
    assert running.chunk_events(endless, "started") == [0]


def test_a_result_outlasts_a_restart_and_can_be_read_in_sql(running):
    job = running.solve(example("table-1"))
    running.api.terminate()
    assert running.api.wait() == 0
    assert running.start_api().job(job["id"]) == job
    query = "SELECT series, steps, error, rate FROM convergence_rows WHERE job_id = :id ORDER BY steps"
    rows = job["result"]["series"][0]["rows"]
    assert running.sql(query, id=job["id"]) == [("liu", row["steps"], row["error"], row["rate"]) for row in rows]
    assert "Deleted 1" in running.run("prune", "--older-than", 0).stdout
    assert running.sql("SELECT * FROM convergence_rows") == []


def test_a_worker_frozen_past_its_lease_cannot_commit_when_it_wakes(deployment):
    spec = study(modes=4000, steps=[700], samples=8)
    deployment.start(workers=2)
    until(lambda: deployment.sql("SELECT count(*) FROM workers") == [(2,)], "both workers are up")
    job_id = deployment.submit(spec)
    frozen = deployment.first_worker_of(job_id)
    frozen.suspend()
    while deployment.holds_write_lock():  # SQLite could not go on without it.
        frozen.resume()
        frozen.suspend()
    job = deployment.wait(job_id)
    frozen.resume()
    until(lambda: deployment.chunk_events(job_id, "(?:abandoned|discarded)"), "the sleeper gives up")
    assert deployment.chunk_events(job_id, "committed") == [0]
    assert deployment.job(job_id) == job
    assert digits(job["result"]) == undisturbed(spec)
