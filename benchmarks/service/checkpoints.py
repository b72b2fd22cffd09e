"""One long path on one worker: what a kill loses, how long a small job waits, and what checkpoints cost."""

import io
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.costs.threads import BOXES, large_path
from benchmarks.measuring import BACK_ENDS, deployed, post_and_wait, report, seconds
from fracspde import Solution
from fracspde_service.settings import Settings
from fracspde_service.store import schema, submissions
from fracspde_service.store.database import Database
from fracspde_solver.plan import Plan
from fracspde_solver.work.checkpoints import TimedCheckpoints
from fracspde_worker.runner import Worker
from tests.harness.deployment import Deployment
from tests.harness.servers import until
from tests.harness.solving import solve
from tests.harness.specs import digits, simulation, study

# Seconds after a checkpoint, so that some kills come shortly before the next one.
KILL_DELAYS = (0.5, 1.5, 2.5)
TINY_JOBS = 5


def _lasting(spec: dict[str, Any], wanted_seconds: float) -> dict[str, Any]:
    """With as many steps as take so long here."""
    few, many = (seconds(partial(solve, spec | {"steps": steps})) for steps in (256, 768))
    return spec | {"steps": 4 * round(wanted_seconds * 512 / (many - few) / 4)}


def _stored_seconds(deployment: Deployment, job_id: str) -> float:
    return float(deployment.sql("SELECT cpu_seconds FROM jobs WHERE id = :id", id=job_id)[0][0])


def _until_a_checkpoint(deployment: Deployment, job_id: str) -> None:
    before = _stored_seconds(deployment, job_id)
    until(lambda: _stored_seconds(deployment, job_id) > before, "a checkpoint is stored")


def _seconds_lost_to_a_kill(deployment: Deployment, job_id: str, delay: float) -> float:
    """The worker's CPU time since it last stored a checkpoint."""
    _until_a_checkpoint(deployment, job_id)
    (worker,) = deployment.workers()
    stored, used = _stored_seconds(deployment, job_id), sum(worker.cpu_times()[:2])
    time.sleep(delay)
    used = sum(worker.cpu_times()[:2]) - used
    worker.kill()
    return used - (_stored_seconds(deployment, job_id) - stored)


def kills() -> None:
    """The undisturbed run, which gives the digits, has the other core meanwhile."""
    spec = _lasting(large_path(BOXES["511²"]), 120)
    with ProcessPoolExecutor(1) as pool:
        undisturbed = pool.submit(solve, spec)
        _kill_and_pass(spec, undisturbed.result)
    report(f"{spec['steps']} steps, undisturbed", undisturbed.result().result["cpu_seconds"], "s")


def _kill_and_pass(spec: dict[str, Any], undisturbed: Callable[[], Solution]) -> None:
    for back_end in BACK_ENDS:
        with deployed(back_end) as deployment:
            job_id = deployment.start(workers=1).submit(spec)
            lost = [_seconds_lost_to_a_kill(deployment, job_id, delay) for delay in KILL_DELAYS]
            waits = []
            for _ in range(TINY_JOBS):
                _until_a_checkpoint(deployment, job_id)
                waits.append(seconds(partial(post_and_wait, deployment, study())))
            assert digits(deployment.wait(job_id)["result"]) == digits(undisturbed().result)
            fields = np.load(io.BytesIO(deployment.http.get(f"/jobs/{job_id}/fields.npz").content))
            np.testing.assert_equal({name: fields[name] for name in undisturbed().fields}, undisturbed().fields)
        report(f"{back_end}: most work lost to one of {len(lost)} kills, same digits", max(lost), "s", at_most=10)
        report(f"{back_end}: a tiny job behind it, worst of {TINY_JOBS}", max(waits), "s", at_most=10)


def _share_of_checkpoints(database: Database, spec: dict[str, Any]) -> float:
    """The share is taken within one run, since two runs differ by more than is being measured."""
    spent: list[float] = []

    def timed(method: Callable[..., None]) -> Callable[..., None]:
        return lambda *arguments: spent.append(seconds(partial(method, *arguments)))

    submissions.submit(database, "", Plan.read(spec), 1)
    has_ended = threading.Event()
    worker = Worker(database, "worker", lambda: None, has_ended.is_set)
    with patch.object(TimedCheckpoints, "_end_if_worth_it", timed(TimedCheckpoints._end_if_worth_it)):
        total = seconds(worker.drain)
    has_ended.set()
    assert len(spent) > 1
    return sum(spent) / (total - sum(spent))


def cost() -> None:
    """Paths with 21 output times, from gathering a checkpoint's state to the end of its commit."""
    line, plane = simulation(modes=4095, samples=1, check=False), large_path(BOXES["511²"])
    paths = {"511², 20 s": (plane, 20), "511², 120 s": (plane, 120), "4,095 modes, 20 s": (line, 20)}
    specs = {name: _lasting(spec | {"times": None}, wanted) for name, (spec, wanted) in paths.items()}
    for back_end in BACK_ENDS:
        with deployed(back_end) as deployment:
            url = deployment.env.get("FRACSPDE_DATABASE_URL")
            schema.migrate(database := Database(Settings(data_dir=deployment.folder, database_url=url)))
            for name, spec in specs.items():
                report(
                    f"{back_end}: checkpoints add to a path of {name}",
                    100 * _share_of_checkpoints(database, spec),
                    "%",
                    at_most=3,
                )
            database.engine.dispose()
