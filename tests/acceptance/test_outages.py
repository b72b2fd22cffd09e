"""The server, the broker or the database fails during a job, and the job ends with the digits of an undisturbed run."""

import signal

from fracspde_service.broker import QUEUE
from tests.harness.deployment import is_gone
from tests.harness.disturbing import is_unfinished, long_job, mid_job
from tests.harness.servers import until
from tests.harness.specs import study


def test_the_embedded_service_is_killed_alone_or_with_its_workers_and_leaves_no_orphans(embedded):
    embedded.start(workers=2)
    for workers_too, workers_afterwards in ((False, 2), (True, 1)):
        with mid_job(embedded, long_job(8000)) as job_id:
            family = embedded.api.children(recursive=True)
            for process in [embedded.api, *(embedded.workers() if workers_too else [])]:
                process.kill()
            until(lambda family=family: all(map(is_gone, family)), "no process is left")
            assert embedded.sql("SELECT status FROM jobs WHERE id = :id", id=job_id) == [("running",)]
            embedded.start_api(workers_afterwards)


def test_redis_is_killed_and_comes_back_empty(distributed, redis):
    distributed.env["FRACSPDE_LEASE_SECONDS"] = "600"  # so that only a message can start the second job
    with mid_job(distributed.start(), long_job()):
        redis.kill()
        assert distributed.http.get("/readyz").status_code == 503
    waiting = distributed.submit(study())
    redis.start()
    assert distributed.wait(waiting)["status"] == "succeeded"
    assert distributed.http.get("/readyz").status_code == 200


def test_a_job_is_accepted_while_redis_is_frozen_and_runs_even_if_redis_never_comes_back(distributed, redis):
    distributed.start().solve(study())
    redis.process.send_signal(signal.SIGSTOP)
    job_id = distributed.submit(study())
    assert distributed.http.get("/readyz").status_code == 503
    redis.process.send_signal(signal.SIGCONT)
    assert distributed.wait(job_id)["status"] == "succeeded"
    redis.kill()
    distributed.solve(study())


def test_lost_and_doubled_messages(distributed, redis):
    distributed.env["FRACSPDE_LEASE_SECONDS"] = "600"  # so that only a message can start a job
    first = distributed.start(workers=0).submit(study())
    message = until(lambda: redis.client.lindex(QUEUE, 0), "the message is in Redis")
    redis.client.flushall()
    distributed.start_celery(concurrency=2)
    assert distributed.wait(first)["status"] == "succeeded"
    with mid_job(distributed, long_job()):
        redis.client.lpush(QUEUE, *[message] * 5)
    until(lambda: not redis.client.llen(QUEUE), "the copies are used up")


def test_postgresql_crashes_and_restarts(distributed, postgres):
    with mid_job(distributed.start(workers=2), long_job(8000)) as job_id:
        postgres.crash()
        try:
            answers = [distributed.http.get(f"/jobs/{job_id}"), distributed.http.post("/jobs", json=study())]
            until(lambda: "This worker waits" in distributed.log, "a worker has noticed")
        finally:
            postgres.start()
        assert [(answer.status_code, answer.headers["Retry-After"]) for answer in answers] == [(503, "2")] * 2
        assert is_unfinished(distributed, job_id)
