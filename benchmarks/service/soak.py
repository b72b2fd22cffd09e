"""python -m benchmarks.service.soak [JOBS]: many clients, with kills and pauses, then how soon the service reacts."""

import argparse
import json
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from functools import partial

import httpx
import psutil

from benchmarks.measuring import BACK_ENDS, deployed, exit_with_verdict, post_and_wait, report, seconds
from fracspde_solver.input.arrays.files import read_array
from fracspde_solver.input.kinds import KINDS
from tests.harness.bad_requests import BAD_REQUESTS
from tests.harness.deployment import FINAL, Deployment
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, digits, example, expectation, simulation, space_study, study, system

CLIENTS, WORKERS = 20, 3
# A job is late if its client has given up on it, and stuck if it does not end once the crowd has left either.
PATIENCE_SECONDS = 120
# A pause outlasts the lease, and every tenth disturbance is one.
LEASE_SECONDS, PAUSE_SECONDS, PAUSE_EVERY = 3, 4, 10
# So short that most kills meet a long path between two of its checkpoints.
LEG_SECONDS = 0.1
FAULTS = LOST, STUCK, FAILED, OTHER_DIGITS = "lost", "stuck", "failed", "with other digits than the library's"

TENT = b"x,u\n0,0\n0.3,1\n1,0\n"
READINGS = {"exit": "first_time(u(0.5) > 0.1)", "top": "time_max(sup(u))", "slope": "u_x(0)"}
PAIR = {"u": {"reaction": "u - u^3 - v", "initial": "sin(pi*x)"}, "v": {"reaction": "u - v", "diffusivity": 0.1}}
SPECS = [
    study(),
    space_study(),
    simulation(),
    expectation(tolerance=0.003),
    simulation({"rho": 1}, observables=READINGS, keep_values=True, spectrum=True, keep_paths=1, times="0:0.05:T"),
    system(PAIR, {"noise_amplitude": 0.2, "rho": 0.5, "boundary_values": [1, "t"]}),
    simulation({"reaction": "0.1*laplace(u^3 - u) - 0.01*u_xxxx", "boundary": "neumann", "rho": 1}, steps=64),
    study({"hurst": 0.3}, schemes=["averaged-midpoint", "secant-midpoint"]),
    simulation({"time_order": 0.6, "noise_integration": 0.4, "correlation_time": 0.1}),
    simulation({"initial": read_array(TENT)}),
    simulation({"lengths": [1, 1], "noise_amplitude": 0}, scheme="etdrk4", samples=1),
]
# It waits for all other jobs after each of its checkpoints, which are about 25, and so it is the slowest by far.
LONG_PATH = simulation(modes=4095, steps=2000, samples=1, keep_paths=1, observables={"peak": "time_max(u(0.3))"})
assert {spec["kind"] for spec in SPECS} == set(KINDS), "a kind of job has no spec here"
# Each is refused: one for its size, and one for the last of the most jobs that it may have.
BAD_SWEEPS = [
    study(sweep={key: list(range(1, 5000)) for key in ("seed", "samples", "modes")}),
    expectation(
        {"lengths": [1, 1, 1], "rho": None}, sweep={"noise_eigenvalues": [f"lambda^{n - 64}" for n in range(1, 65)]}
    ),
]


def _spec(number: int) -> dict[str, object]:
    """One in 51 is a study of several chunks, and one in 53 a long path."""
    if number % 53 == 1:
        return LONG_PATH | {"seed": number}
    if number % 51 == 0:
        return example("table-1") | {"seed": number, "samples": 1500}
    return SPECS[number % len(SPECS)] | {"seed": number}


def _library_digits(number: int) -> dict:
    return digits(solve(_spec(number)).result)


def _is_unfinished(job: dict) -> bool:
    return "id" in job and job["status"] not in FINAL


def _send(http: httpx.Client, method: str, path: str, headers: dict[str, str], spec: object = None) -> httpx.Response:
    """Twice if need be: a server that wakes from a pause closes connections that it takes for idle."""
    with suppress(httpx.NetworkError, httpx.RemoteProtocolError):
        return http.request(method, path, headers=headers, json=spec)
    return http.request(method, path, headers=headers, json=spec)


def _awaited(http: httpx.Client, job: dict, statuses: Counter[int]) -> dict:
    """The job as it ends, or as it is when the client's patience does."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while _is_unfinished(job) and time.monotonic() < deadline:
        response = _send(http, "GET", f"/jobs/{job['id']}", {"Prefer": "wait=10"})
        statuses[response.status_code] += 1
        job = response.json()
    return job


def _client(url: str, numbers: range) -> tuple[dict[int, dict], Counter[int]]:
    jobs, statuses = {}, Counter[int]()
    with httpx.Client(base_url=url, timeout=70, trust_env=False) as http:
        for number in numbers:
            response = _send(http, "POST", "/jobs", {"Idempotency-Key": str(number)}, _spec(number))
            statuses[response.status_code] += 1
            jobs[number] = _awaited(http, response.json(), statuses)
    return jobs, statuses


def _kill_one(deployment: Deployment, rng: random.Random) -> None:
    if deployment.distributed and rng.random() < 0.3:
        deployment.celery.pop(rng.randrange(WORKERS)).kill()
        deployment.start_celery()
    else:
        rng.choice(deployment.workers()).kill()


def _disturb(deployment: Deployment, finished: threading.Event) -> Counter[str]:
    """It begins with a pause and a kill, so that even a short run has both."""
    rng, done = random.Random(1), Counter[str]()
    while not finished.wait(rng.uniform(1, 4) if done["kills"] else 0.1):
        if done.total() % PAUSE_EVERY == 0:
            with deployment.paused():
                time.sleep(PAUSE_SECONDS)
            done["pauses"] += 1
        with suppress(IndexError, psutil.NoSuchProcess):
            _kill_one(deployment, rng)
            done["kills"] += 1
    return done


def _fault(job: dict, expected: dict) -> str | None:
    if "id" not in job:
        return LOST
    if _is_unfinished(job):
        return STUCK
    if job["status"] != "succeeded":
        return FAILED
    return None if digits(job["result"]) == expected else OTHER_DIGITS


def _seconds_taken(job: dict) -> float:
    return (datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["created_at"])).total_seconds()


def crowd(back_end: str, expected: list[dict]) -> None:
    count = len(expected)
    settings = {"lease_seconds": LEASE_SECONDS, "leg_seconds": LEG_SECONDS, "log_level": "DEBUG"}
    with deployed(back_end, **settings) as deployment, ThreadPoolExecutor(CLIENTS + 1) as pool:
        deployment.in_own_groups = True
        post_and_wait(deployment.start(WORKERS), study())
        deployment.http.post("/arrays", content=TENT).raise_for_status()
        disturber, start = pool.submit(_disturb, deployment, finished := threading.Event()), time.perf_counter()
        try:
            shares = [range(client, count, CLIENTS) for client in range(CLIENTS)]
            outcomes = list(pool.map(partial(_client, deployment.url), shares))
        finally:
            finished.set()
        took, done = time.perf_counter() - start, disturber.result()
        report(f"{count} jobs, with {done['kills']} kills and {done['pauses']} pauses", took, "s")
        report("checkpoints stored", deployment.log.count("stored a checkpoint"), "", at_least=1)
        jobs = {number: job for found, _ in outcomes for number, job in found.items()}
        statuses = sum((counted for _, counted in outcomes), Counter())
        late = [number for number, job in jobs.items() if _is_unfinished(job)]
        report(f"jobs not ended within {PATIENCE_SECONDS} s", len(late), "", at_most=0)
        jobs |= {number: _awaited(deployment.http, jobs[number], statuses) for number in late}
    report("the slowest job", max(_seconds_taken(job) for job in jobs.values() if job.get("finished_at")), "s")
    faults = [_fault(jobs[number], expected[number]) for number in range(count)]
    for fault in FAULTS:
        report(f"jobs {fault}", faults.count(fault), "", at_most=0)
    for number, fault in enumerate(faults):
        if fault:
            print(f"  job {number}, {fault}: {json.dumps(jobs[number] | {'result': None, 'partial_result': None})}")
    report(
        f"5xx answers, of {statuses.total()}", sum(n for status, n in statuses.items() if status >= 500), "", at_most=0
    )


def reactions(back_end: str) -> None:
    with deployed(back_end) as deployment:
        http, tiny = deployment.start(workers=1).http, partial(post_and_wait, deployment, study())

        def refuse(path: str, body: bytes, status: int) -> None:
            assert http.post(path, content=body).status_code == status

        tiny()
        times = [seconds(partial(refuse, "/jobs", body, status)) for body, status, _ in BAD_REQUESTS.values()]
        times += [seconds(partial(refuse, "/sweeps", json.dumps(spec).encode(), 422)) for spec in BAD_SWEEPS]
        report(f"the slowest of {len(times)} refusals", max(times), "s", at_most=1)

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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="?", type=int, default=10_000, help="on each back end")
    parser.add_argument("--back-end", choices=BACK_ENDS, help="only this one")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as processes:
        undisturbed = list(processes.map(_library_digits, range(arguments.jobs), chunksize=50))
    for name in [arguments.back_end] if arguments.back_end else BACK_ENDS:
        print(name, flush=True)
        crowd(name, undisturbed)
        reactions(name)
    exit_with_verdict()
