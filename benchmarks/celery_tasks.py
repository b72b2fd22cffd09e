"""What it costs that a Celery task is one chunk. Run as a module, it is a worker whose task drains the queue."""

import statistics
import sys
from functools import partial

from benchmarks.measuring import deployed, post_and_wait, report, timings
from tests.harness.deployment import ROOT, Deployment
from tests.harness.specs import example

ROUNDS = 9
# The shortest chunks, where a task's own cost weighs most, and the longest.
SAMPLES = (4_000, 100_000)


def _started(deployment: Deployment, *command: str) -> Deployment:
    deployment.env["PYTHONPATH"] = str(ROOT)
    deployment.start(workers=0).spawn([sys.executable, "-m", *command])
    post_and_wait(deployment, example("table-1"))
    return deployment


def task_cost() -> None:
    """By the clock, on one worker, each run against its neighbour in time."""
    with deployed("celery") as by_chunk, deployed("celery") as draining:
        both = _started(by_chunk, "fracspde", "worker", "--concurrency", "1"), _started(draining, __name__)
        for samples in SAMPLES:
            spec = example("table-1") | {"samples": samples}
            chunked, drained = timings(*(partial(post_and_wait, each, spec) for each in both), rounds=ROUNDS)
            ratio = statistics.median(one / other for one, other in zip(chunked, drained, strict=True))
            what = f"a task a chunk: time added to a drained job of {statistics.median(drained):.1f} s"
            report(what, 100 * (ratio - 1), "%", at_most=5)


if __name__ == "__main__":
    from worker.celery import Child, run_celery_worker

    Child.run_task = lambda child: child.worker.drain()
    Child._work_unasked = lambda child: None
    sys.exit(run_celery_worker(1))
