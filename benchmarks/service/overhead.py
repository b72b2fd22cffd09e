"""What the service adds to the solver, and what a second worker gives."""

import itertools
import statistics
import tempfile
from functools import partial
from operator import truediv
from typing import Any

import psutil

from benchmarks.measuring import BACK_ENDS, deployed, medians, one_core, post_and_wait, report, seconds, timings
from tests.harness.deployment import Deployment
from tests.harness.servers import until
from tests.harness.solving import solve
from tests.harness.specs import example, study


def warm(deployment: Deployment, workers: int) -> Deployment:
    deployment.start(workers)
    until(lambda: deployment.sql("SELECT count(*) FROM workers") == [(workers,)], "the workers are up")
    post_and_wait(deployment, example("table-1") | {"samples": 10_000})
    return deployment


def _ten_second_job() -> dict[str, object]:
    probe = example("table-1") | {"samples": 5000}
    solve(probe)
    return probe | {"samples": round(5000 * 10 / seconds(partial(solve, probe)))}


def _family_cpu_seconds() -> float:
    """Of every process started from here: the API, the workers, PostgreSQL and Redis."""
    return sum(sum(process.cpu_times()[:2]) for process in psutil.Process().children(recursive=True))


def overhead() -> None:
    """Within one run of a job, because two runs of the solver itself can differ by more than is being measured."""
    spec = _ten_second_job()
    for back_end in BACK_ENDS:
        with deployed(back_end) as deployment:
            warm(deployment, 1)
            before = _family_cpu_seconds()
            solving = post_and_wait(deployment, spec)["result"]["cpu_seconds"]
            added = 100 * ((_family_cpu_seconds() - before) / solving - 1)
        report(f"{back_end}: CPU time added to {solving:.1f} s in the solver", added, "%", at_most=10)


def _median_ratio(above: tuple[float, ...], below: tuple[float, ...]) -> float:
    return statistics.median(map(truediv, above, below))


def workers() -> None:
    """By the clock, each run against its neighbour in time."""
    spec = _ten_second_job()
    for back_end in BACK_ENDS:
        with deployed(back_end) as first, deployed(back_end) as second:
            jobs = [partial(post_and_wait, warm(each, count), spec) for each, count in ((first, 1), (second, 2))]
            called, one, two = timings(partial(solve, spec), *jobs, rounds=5)
        added, spread = 100 * (_median_ratio(one, called) - 1), f"{min(called):.1f} to {max(called):.1f} s"
        report(f"{back_end}: time added to a library call of {spread}", added, "%", at_most=10)
        report(f"{back_end}: two workers against one", _median_ratio(one, two), "×", at_least=1.8)


def latency() -> None:
    numbers = itertools.count(1)

    def tiny(deployment: Deployment) -> None:
        post_and_wait(deployment, study({"reaction": f"sin(u) - u^3/{next(numbers)} + cos({next(numbers)} x) exp(-t)"}))

    for back_end in BACK_ENDS:
        with deployed(back_end) as deployment:
            (median,) = medians(partial(tiny, warm(deployment, 2)), rounds=51)
        report(f"{back_end}: a tiny job with a new formula, median", 1000 * median, "ms", at_most=100)

    def start_and_solve(cache: str) -> tuple[float, str]:
        with deployed("embedded") as deployment:
            deployment.env["NUMBA_CACHE_DIR"] = cache
            return seconds(lambda: tiny(deployment.start(workers=2))), deployment.log

    with tempfile.TemporaryDirectory() as cache:
        (first, first_log), *later = (start_and_solve(cache) for _ in range(6))
    assert "Compiling" in first_log
    assert not any("Compiling" in log for _, log in later)
    report("first start, to the end of a first job", first, "s", at_most=30)
    report("later starts, to the end of a first job", statistics.median(took for took, _ in later), "s", at_most=3)


def peak_megabytes(deployment: Deployment) -> float:
    with open(f"/proc/{deployment.workers()[0].pid}/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def _stored_bytes(deployment: Deployment, job_id: str) -> int:
    query = (
        "SELECT (SELECT total(length(content)) FROM job_data WHERE job_id = :id)"
        " + (SELECT total(length(summary)) FROM chunks WHERE job_id = :id)"
    )
    return int(deployment.sql(query, id=job_id)[0][0])


def footprint(spec: dict[str, Any]) -> tuple[float, int, dict[str, Any]]:
    """A worker's peak megabytes, the most bytes stored while the job ran, and its result."""
    with deployed("embedded") as deployment:
        job_id, stored = deployment.start(workers=1).submit(spec), [0]

        def ended() -> bool:
            stored.append(_stored_bytes(deployment, job_id))
            return deployment.job(job_id)["status"] == "succeeded"

        until(ended, "the job ends")
        return peak_megabytes(deployment), max(stored), deployment.job(job_id)["result"]


def scaling() -> None:
    base = example("table-1") | {"samples": 4000}
    grown = {
        "samples": (base | {"samples": 40_000}, 11),
        "steps": (base | {"steps": [20, 40, 80]}, 11),
        "modes": (base | {"modes": 5000}, 15),
    }
    with one_core():
        solve(base)
        for what, (spec, limit) in grown.items():
            small, large = medians(lambda: [solve(base) for _ in range(5)], partial(solve, spec), rounds=3)
            report(f"ten times the {what}: time", 5 * large / small, "×", at_most=limit)

    memory, storage, _ = footprint(base)
    report("a worker's peak memory on Table 1", memory, "MB", at_most=400)
    for what in ("samples", "steps"):
        more_memory, more_storage, _ = footprint(grown[what][0])
        report(f"ten times the {what}: peak memory", more_memory / memory, "×", at_most=1.02)
        report(
            f"ten times the {what}: peak storage while running ({storage} bytes)",
            more_storage / storage,
            "×",
            at_most=1,
        )
