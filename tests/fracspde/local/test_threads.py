"""`solve` gives the cores that no chunk needs to the chunks in hand."""

import numpy as np
import pytest

from fracspde import solve
from fracspde.local import run
from fracspde.local.processes import WorkerProcess
from tests.harness import solving
from tests.harness.specs import digits, simulation

LARGE = simulation({"lengths": [1, 1], "rho": 1}, modes=255, steps=64, samples=1, times=[0.2])


def test_a_path_and_its_check_share_the_cores_until_one_ends(monkeypatch):
    alone, allowed, allow = solving.solve(LARGE), [], WorkerProcess.allow
    monkeypatch.setattr(run, "cores", lambda: 3)
    monkeypatch.setattr(run.Run, "_is_worth_workers", lambda run: True)
    monkeypatch.setattr(WorkerProcess, "allow", lambda worker, count: (allowed.append(count), allow(worker, count)))
    helped = solve(LARGE, workers=8)
    assert (sorted(allowed[:2]), allowed[-1]) == ([1, 2], 3)
    assert digits(helped.result) == digits(alone.result)
    np.testing.assert_equal(dict(helped.fields), alone.fields)


def test_a_lone_chunk_of_some_seconds_starts_no_process(monkeypatch):
    monkeypatch.setattr(run, "WorkerProcess", lambda: pytest.fail("A process was started."))
    monkeypatch.setattr(run, "can_fork", lambda: True)
    spec = LARGE | {"check": False, "steps": 256}
    assert digits(solve(spec, workers=2).result) == digits(solving.solve(spec).result)
