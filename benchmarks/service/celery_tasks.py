"""What it costs that a Celery task is one chunk. Run as a module, it is a worker whose task drains the queue."""

import statistics
import sys
import time

from benchmarks.measuring import deployed, post_and_wait, report
from tests.harness.deployment import ROOT, Deployment
from tests.harness.specs import example

ROUNDS = 5
# The shortest chunks, where a task's own cost weighs most, and the longest.
SAMPLES = (4_000, 40_000)


def _started(deployment: Deployment, *command: str) -> Deployment:
    deployment.env["PYTHONPATH"] = str(ROOT)
    deployment.start(workers=0).spawn([sys.executable, "-m", *command])
    post_and_wait(deployment, example("table-1"))
    return deployment


def _time_over_solving(deployment: Deployment, spec: dict[str, object]) -> float:
    start = time.perf_counter()
    solving = post_and_wait(deployment, spec)["result"]["cpu_seconds"]
    return (time.perf_counter() - start) / solving


def task_cost() -> None:
    """On one worker. Each run's time is taken over its own time in the solver, which cancels the machine's drift."""
    with deployed("celery") as by_chunk, deployed("celery") as draining:
        both = _started(by_chunk, "fracspde", "worker", "--concurrency", "1"), _started(draining, __name__)
        for samples in SAMPLES:
            spec = example("table-1") | {"samples": samples}
            pairs = [[_time_over_solving(each, spec) for each in both] for _ in range(ROUNDS)]
            ratio = statistics.median(chunked / drained for chunked, drained in pairs)
            report(f"a task a chunk: time added to a job of {samples} samples", 100 * (ratio - 1), "%", at_most=5)


if __name__ == "__main__":
    from fracspde_worker.celery import Child, run_celery_worker

    Child.run_task = lambda child: child.worker.drain()
    Child._work_unasked = lambda child: None
    sys.exit(run_celery_worker(1))
