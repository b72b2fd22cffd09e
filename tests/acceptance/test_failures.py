"""Whatever dies mid-job, the job ends with the digits of an undisturbed run."""

import signal
from contextlib import contextmanager
from functools import cache

import psutil
import pytest

from fracspde_service.broker import QUEUE
from fracspde_solver.plan import Plan
from tests.harness.deployment import is_gone
from tests.harness.servers import until
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, WITH_MEMORY, digits, example, study

# Long enough to be disturbed once it is under way.
SAMPLES = 4000


def long_job(samples):
    return example("table-1") | {"samples": samples}


@cache
def undisturbed(samples):
    return digits(solve(long_job(samples)).result)


@contextmanager
def mid_job(deployment, samples=SAMPLES):
    deployment.until_under_way(job_id := deployment.submit(long_job(samples)))
    yield job_id
    job = deployment.wait(job_id)
    assert digits(job["result"]) == undisturbed(samples)
    committed = deployment.chunk_events(job_id, "committed")
    assert len(committed) == len(set(committed))
    # Only the chunks in flight were computed again.
    assert len(deployment.chunk_events(job_id, "started")) <= Plan.read(long_job(samples)).chunk_count + 4


def is_unfinished(deployment, job_id):
    return deployment.job(job_id)["status"] == "running"


def test_a_killed_worker_is_replaced(deployment):
    with mid_job(deployment.start()) as job_id:
        deployment.workers()[0].kill()
        assert is_unfinished(deployment, job_id)


def test_a_kill_changes_no_digit_of_a_job_with_memory(deployment):
    deployment.start().until_under_way(job_id := deployment.submit(WITH_MEMORY))
    deployment.workers()[0].kill()
    assert is_unfinished(deployment, job_id)
    assert digits(deployment.wait(job_id)["result"]) == digits(solve(WITH_MEMORY).result)


def test_a_killed_celery_worker_leaves_its_chunk_to_another(distributed):
    with mid_job(distributed.start()) as job_id:
        (child,) = distributed.workers()
        distributed.celery[0].kill()
        until(lambda: is_gone(child), "its child is gone too")
        until(lambda: distributed.job(job_id)["warnings"], "the job says that no worker is alive")
        distributed.start_celery()


@pytest.mark.parametrize("workers_too", [False, True])
def test_the_embedded_service_is_killed_and_leaves_no_orphans(embedded, workers_too):
    with mid_job(embedded.start(workers=2), samples=2 * SAMPLES):
        family = embedded.api.children(recursive=True)
        for process in [embedded.api, *(embedded.workers() if workers_too else [])]:
            process.kill()
        until(lambda: all(map(is_gone, family)), "no process is left")
        assert embedded.sql("SELECT status FROM jobs") == [("running",)]
        embedded.start_api(workers=2)


def test_redis_is_killed_and_comes_back_empty(distributed, redis):
    distributed.env["FRACSPDE_LEASE_SECONDS"] = "600"  # so that only a message can start the second job
    with mid_job(distributed.start()):
        redis.kill()
        assert distributed.http.get("/readyz").status_code == 503
    waiting = distributed.submit(study())
    redis.start()
    assert distributed.wait(waiting)["status"] == "succeeded"
    assert distributed.http.get("/readyz").status_code == 200


def test_a_job_runs_even_if_redis_never_comes_back(distributed, redis):
    distributed.start().solve(study())
    redis.kill()
    assert distributed.solve(study())["status"] == "succeeded"


def test_a_job_is_accepted_while_redis_is_frozen(distributed, redis):
    distributed.start().solve(study())
    redis.process.send_signal(signal.SIGSTOP)
    job_id = distributed.submit(study())
    assert distributed.http.get("/readyz").status_code == 503
    redis.process.send_signal(signal.SIGCONT)
    assert distributed.wait(job_id)["status"] == "succeeded"


def test_lost_and_doubled_messages(distributed, redis):
    distributed.env["FRACSPDE_LEASE_SECONDS"] = "600"  # so that only a message can start a job
    first = distributed.start(workers=0).submit(study())
    message = until(lambda: redis.client.lindex(QUEUE, 0), "the message is in Redis")
    redis.client.flushall()
    distributed.start_celery(concurrency=2)
    assert distributed.wait(first)["status"] == "succeeded"
    with mid_job(distributed):
        redis.client.lpush(QUEUE, *[message] * 5)
    until(lambda: not redis.client.llen(QUEUE), "the copies are used up")


def test_postgresql_crashes_and_restarts(distributed, postgres):
    with mid_job(distributed.start(workers=2), samples=2 * SAMPLES) as job_id:
        postgres.crash()
        try:
            answers = [distributed.http.get(f"/jobs/{job_id}"), distributed.http.post("/jobs", json=study())]
            until(lambda: "This worker waits" in distributed.log, "a worker has noticed")
        finally:
            postgres.start()
        assert [(answer.status_code, answer.headers["Retry-After"]) for answer in answers] == [(503, "2")] * 2
        assert is_unfinished(distributed, job_id)


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs Linux's prlimit")
def test_the_disk_fills_up_and_is_cleared(embedded):
    def limit_files(size):
        for process in (embedded.api, *embedded.workers()):
            process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    with mid_job(embedded.start()) as job_id:
        limit_files(0)
        answers = [embedded.http.post("/jobs", json=study()) for _ in range(3)]
        (worker,) = embedded.workers()
        until(lambda: worker.cpu_percent(0.3) < 20, "the worker is stuck")
        limit_files(psutil.RLIM_INFINITY)
        assert {(answer.status_code, answer.headers["Retry-After"]) for answer in answers} == {(503, "2")}
        assert is_unfinished(embedded, job_id)


def test_a_worker_frozen_past_its_lease_cannot_commit_when_it_wakes(deployment):
    spec = study(modes=4000, steps=[700], samples=8)
    deployment.start(workers=2)
    until(lambda: deployment.sql("SELECT count(*) FROM workers") == [(2,)], "both workers are up")
    job_id = deployment.submit(spec)
    line = until(lambda: [line for line in deployment.log.splitlines() if "chunk 0 started" in line], "it starts")[0]
    (frozen,) = (worker for worker in deployment.workers() if f"[{worker.pid}]" in line)
    frozen.suspend()
    while deployment.holds_write_lock():  # SQLite could not go on without it.
        frozen.resume()
        frozen.suspend()
    job = deployment.wait(job_id)
    frozen.resume()
    until(lambda: deployment.chunk_events(job_id, "(?:abandoned|discarded)"), "the sleeper gives up")
    assert deployment.chunk_events(job_id, "committed") == [0]
    assert deployment.job(job_id) == job
    assert digits(job["result"]) == digits(solve(spec).result)


def test_a_worker_frozen_inside_a_write_does_not_hold_up_sqlite_for_good(embedded):
    with mid_job(embedded.start(), samples=4 * SAMPLES):  # It may take many tries to catch a write.
        (worker,) = embedded.workers()
        while True:
            until(lambda: any(embedded.holds_write_lock(patience=0) for _ in range(200)), "a write is under way")
            worker.suspend()
            if embedded.holds_write_lock():
                break
            worker.resume()
    assert is_gone(worker)


def test_sigterm_hands_the_chunk_back(deployment):
    job_id = deployment.start().submit(ENDLESS)
    deployment.until_under_way(job_id)
    family = deployment.workers()
    parent = deployment.celery[0] if deployment.distributed else deployment.api
    parent.terminate()
    assert parent.wait() == 0
    assert all(map(is_gone, family))
    assert deployment.sql("SELECT lease, deaths FROM chunks") == [(None, 0)]
    assert "Traceback" not in deployment.log


def test_a_tiny_job_overtakes_and_a_cancel_frees_the_worker(deployment):
    huge = deployment.start(workers=1).submit(example("table-1") | {"samples": 5_000_000})
    deployment.until_under_way(huge)
    deployment.solve(study())
    assert is_unfinished(deployment, huge)
    assert deployment.http.delete(f"/jobs/{huge}").status_code == 204

    deployment.until_under_way(endless := deployment.submit(ENDLESS))
    tiny, before = deployment.submit(study()), deployment.job(endless)["progress"]
    assert before["eta_seconds"] > 60
    until(lambda: deployment.job(endless)["progress"]["fraction"] > before["fraction"], "one sample makes progress")
    assert deployment.job(tiny)["status"] == "queued"
    assert deployment.http.post(f"/jobs/{endless}/cancel").json()["status"] == "cancelled"
    assert deployment.wait(tiny)["status"] == "succeeded"
    assert deployment.chunk_events(endless, "started") == [0]
