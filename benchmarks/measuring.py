"""Timing, pinning and reporting."""

import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from tests.harness.deployment import ROOT, Deployment
from tests.harness.servers import Postgres, Redis

OUT = ROOT / "benchmarks" / "out"
BACK_ENDS = ("embedded", "celery")

missed: list[str] = []


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def timings(*actions: Callable[[], object], rounds: int) -> list[tuple[float, ...]]:
    """Each action's times. They take turns, so that a slow spell of the machine falls on all alike."""
    return list(zip(*([seconds(action) for action in actions] for _ in range(rounds)), strict=True))


def medians(*actions: Callable[[], object], rounds: int) -> list[float]:
    return list(map(statistics.median, timings(*actions, rounds=rounds)))


@contextmanager
def one_core() -> Iterator[None]:
    """This process, and all that it starts meanwhile."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def report(what: str, value: float, unit: str, at_least: float | None = None, at_most: float | None = None) -> None:
    target = ""
    if at_least is not None or at_most is not None:
        met = value >= at_least if at_least is not None else value <= at_most
        target = (
            f"(target {f'≥ {at_least:g}' if at_least is not None else f'≤ {at_most:g}'}{'' if met else ', MISSED'})"
        )
        missed.extend([] if met else [what])
    print(f"  {what:<66} {value:9.4g} {unit:<3}{target}", flush=True)


def exit_with_verdict() -> None:
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)


@contextmanager
def deployed(back_end: str, **settings: object) -> Iterator[Deployment]:
    """Not yet started. With Celery, its `redis` is the broker's server."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        redis = None
        if back_end == "celery":
            stack.callback((postgres := Postgres()).remove)
            stack.callback((redis := Redis()).kill)
            settings |= {"database_url": postgres.new_database(), "broker_url": redis.url}
        deployment = stack.enter_context(Deployment(folder, **{"log_level": "INFO"} | settings))
        deployment.redis = redis
        yield deployment


def post_and_wait(deployment: Deployment, spec: dict[str, Any]) -> dict[str, Any]:
    job = deployment.http.post("/jobs", json=spec, headers={"Prefer": "wait=60"}).json()
    assert job["status"] == "succeeded", job
    return job
