"""python -m benchmarks.soak: many clients while workers are killed, then how soon the service reacts."""

import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import httpx
import psutil

from benchmarks.measuring import BACK_ENDS, deployed, exit_with_verdict, post_and_wait, report, seconds
from solver import solve
from tests.harness.bad_requests import BAD_REQUESTS
from tests.harness.deployment import FINAL, Deployment
from tests.harness.specs import ENDLESS, digits, example, simulation, space_study, study

CLIENTS, JOBS, WORKERS = 20, 1000, 3
STUCK_AFTER_SECONDS = 120


def _spec(number: int) -> dict[str, object]:
    """Every tenth has several chunks."""
    if number % 10 == 0:
        return example("table-1") | {"seed": number, "samples": 1500}
    return (study, space_study, simulation)[number % 3](seed=number, samples=200)


def _client(url: str, numbers: range) -> tuple[dict[int, dict], Counter[int]]:
    jobs, statuses = {}, Counter[int]()
    with httpx.Client(base_url=url, timeout=70, trust_env=False) as http:
        for number in numbers:
            response = http.post("/jobs", json=_spec(number))
            statuses[response.status_code] += 1
            location, deadline = response.headers.get("Location"), time.monotonic() + STUCK_AFTER_SECONDS
            while location and response.json()["status"] not in FINAL and time.monotonic() < deadline:
                response = http.get(location, headers={"Prefer": "wait=10"})
                statuses[response.status_code] += 1
            jobs[number] = response.json()
    return jobs, statuses


def _kill_at_random(deployment: Deployment, finished: threading.Event) -> int:
    rng, kills = random.Random(1), 0
    while not finished.wait(rng.uniform(1, 4)):
        with suppress(IndexError, psutil.NoSuchProcess):
            if deployment.distributed and rng.random() < 0.3:
                deployment.celery.pop(rng.randrange(WORKERS)).kill()
                deployment.start_celery()
            else:
                rng.choice(deployment.workers()).kill()
            kills += 1
    return kills


def crowd(back_end: str, expected: list[dict]) -> None:
    with deployed(back_end) as deployment, ThreadPoolExecutor(CLIENTS + 1) as pool:
        post_and_wait(deployment.start(WORKERS), study())
        killer, start = pool.submit(_kill_at_random, deployment, finished := threading.Event()), time.perf_counter()
        try:
            shares = [range(client * JOBS // CLIENTS, (client + 1) * JOBS // CLIENTS) for client in range(CLIENTS)]
            outcomes = list(pool.map(partial(_client, deployment.url), shares))
        finally:
            finished.set()
        report(f"{JOBS} jobs from {CLIENTS} clients, with {killer.result()} kills", time.perf_counter() - start, "s")
    jobs = {number: job for found, _ in outcomes for number, job in found.items()}
    statuses = sum((counted for _, counted in outcomes), Counter())
    right = sum(bool(job.get("result")) and digits(job["result"]) == expected[number] for number, job in jobs.items())
    report("jobs lost, stuck, failed, or with other digits than the library's", JOBS - right, "", at_most=0)
    report(
        f"5xx answers, of {statuses.total()}", sum(n for status, n in statuses.items() if status >= 500), "", at_most=0
    )


def reactions(back_end: str) -> None:
    with deployed(back_end) as deployment:
        http, tiny = deployment.start(workers=1).http, partial(post_and_wait, deployment, study())

        def refuse(body: bytes, status: int) -> None:
            assert http.post("/jobs", content=body).status_code == status

        tiny()
        slowest = max(seconds(partial(refuse, body, status)) for body, status, _ in BAD_REQUESTS.values())
        report(f"the slowest of {len(BAD_REQUESTS)} refusals", slowest, "s", at_most=1)

        deployment.until_under_way(huge := deployment.submit(example("table-1") | {"samples": 5_000_000}))
        report(
            "a tiny job behind five million samples, worst of 5", max(seconds(tiny) for _ in range(5)), "s", at_most=3
        )
        http.delete(f"/jobs/{huge}")

        deployment.until_under_way(endless := deployment.submit(ENDLESS))
        freed = seconds(lambda: (http.post(f"/jobs/{endless}/cancel"), tiny()))
        report("from cancelling one long sample to the end of the next job", freed, "s", at_most=3)

        if redis := deployment.redis:
            redis.process.send_signal(signal.SIGSTOP)
            report("POST with Redis frozen", seconds(partial(deployment.submit, study())), "s", at_most=3)
            redis.kill()
            report("POST with Redis down", seconds(partial(deployment.submit, study())), "s", at_most=3)
            redis.start()

        deployment.until_under_way(deployment.submit(ENDLESS))
        parent = deployment.celery[0] if deployment.distributed else deployment.api
        stopped = seconds(lambda: (parent.terminate(), parent.wait()))
        assert deployment.sql("SELECT lease, deaths FROM chunks") == [(None, 0)]
        report("from SIGTERM to the chunk handed back and the process gone", stopped, "s", at_most=10)


if __name__ == "__main__":
    undisturbed = [digits(solve(_spec(number)).result) for number in range(JOBS)]
    for name in BACK_ENDS:
        print(name, flush=True)
        crowd(name, undisturbed)
        reactions(name)
    exit_with_verdict()
