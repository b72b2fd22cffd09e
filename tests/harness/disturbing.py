"""Jobs that a test disturbs while they run, and that must end with the digits of an undisturbed run."""

import json
from contextlib import contextmanager
from functools import cache

from fracspde_solver.plan import Plan
from tests.harness.solving import solve
from tests.harness.specs import digits, example, expectation

# It takes several rounds, some of many chunks.
IN_ROUNDS = expectation({"alpha": 0.4}, tolerance=3e-5, observables={"square": "u^2", "wave": "cos(u)"})


def long_job(samples=4000):
    """It lasts long enough to be disturbed once it is under way."""
    return example("table-1") | {"samples": samples}


@cache
def _digits_of(text):
    return digits(solve(json.loads(text)).result)


def undisturbed(spec):
    return _digits_of(json.dumps(spec))


@contextmanager
def mid_job(deployment, spec):
    deployment.until_under_way(job_id := deployment.submit(spec))
    yield job_id
    job = deployment.wait(job_id)
    assert digits(job["result"]) == undisturbed(spec)
    committed = deployment.chunk_events(job_id, "committed")
    assert len(committed) == len(set(committed))
    # Only the chunks in flight were computed again.
    assert len(deployment.chunk_events(job_id, "started")) <= Plan.read(spec).chunk_count + 4


def is_unfinished(deployment, job_id):
    return deployment.job(job_id)["status"] == "running"
