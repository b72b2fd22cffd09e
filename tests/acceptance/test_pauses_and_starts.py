"""A pause is no death, and a worker that cannot start says why."""

import json
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from fracspde_worker.backoff import Backoff
from tests.harness.servers import until
from tests.harness.specs import ENDLESS, study

# Run by each Python at its start. While the marker file exists, the kernels cannot be loaded.
BREAKER = """
import os, sys

class Finder:
    def find_spec(self, name, path, target=None):
        if name == "fracspde_solver.warmup" and os.path.exists(os.path.join(os.path.dirname(__file__), "broken")):
            raise OSError("the kernels are broken")

sys.meta_path.insert(0, Finder())
if "serve" in sys.orig_argv and "FRACSPDE_BROKER_URL" not in os.environ:  # The pool must do without, as on Windows.
    import signal
    del signal.SIGKILL, signal.SIGUSR2
"""
KERNEL = """
import resource, sys
from fracspde_solver.kernels.simd.compiler import kernel

@kernel
def double(value):
    return 2 * value

if "full" in sys.argv:
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
print(double(21), sum(double.stats.cache_hits.values()))
"""


def test_pausing_everything_past_the_lease_restarts_no_chunk(deployment):
    deployment.in_own_groups = True
    deployment.start(workers=2).until_under_way(job_id := deployment.submit(ENDLESS | {"check": False}))
    for _ in range(3):
        with deployment.paused():
            time.sleep(1.2 * float(deployment.env["FRACSPDE_LEASE_SECONDS"]))
        before = deployment.job(job_id)["progress"]["fraction"]
        until(lambda before=before: deployment.job(job_id)["progress"]["fraction"] != before, "the sample goes on")
    assert deployment.chunk_events(job_id, "started") == [0]
    assert deployment.sql("SELECT deaths FROM chunks") == [(0,)]


@pytest.fixture
def breakage(deployment, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(BREAKER)
    (marker := tmp_path / "broken").touch()
    deployment.env["PYTHONPATH"] = str(tmp_path)
    return marker


def test_the_cause_shows_until_a_worker_starts(deployment, breakage):
    job_id, cause = deployment.start().submit(study()), "Workers cannot start: OSError: the kernels are broken."
    until(lambda: cause in str(deployment.job(job_id)["warnings"]), "the job gives the cause")
    ready = deployment.http.get("/readyz")
    assert (ready.status_code, cause in ready.text) == (503, True)
    assert "fracspde_workers 0.0" in deployment.http.get("/metrics").text

    breakage.unlink()
    if deployment.distributed:
        assert deployment.celery[0].wait() == 1
        deployment.start_celery()
    assert deployment.wait(job_id)["warnings"] == []
    assert deployment.http.get("/readyz").status_code == 200
    assert "Traceback" not in deployment.log


@pytest.mark.parametrize("deployment", ["embedded"], indirect=True)
def test_run_gives_the_cause_and_ends(deployment, breakage):
    run = deployment.run("run", "-", input=json.dumps(study()))
    assert run.returncode == 1
    assert run.stderr.endswith("Error: Workers cannot start: OSError: the kernels are broken.\n")


def test_the_server_can_start_its_workers_before_it_loads_numba():
    code = "import sys, fracspde.cli.server; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_full_disk_or_a_damaged_cache_costs_only_a_compilation(tmp_path):
    def value_and_cache_hits(*arguments):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, script, *arguments], env=env, text=True).strip()

    (script := tmp_path / "script.py").write_text(KERNEL)
    assert [value_and_cache_hits("full"), value_and_cache_hits()] == ["42 0", "42 0"]
    for pattern in ("*.nbi", "*.nbc"):
        (damaged,) = tmp_path.rglob(pattern)
        damaged.write_bytes(b"")
        assert value_and_cache_hits() == "42 0"
    assert value_and_cache_hits() == "42 1"


@pytest.mark.parametrize(
    ("was_killed", "pauses"), [(False, [0, 0, 1, 2, 4, 8, 16, 30, 30]), (True, [0] * 11 + [1] * 4)]
)
def test_failed_starts_are_tried_ever_more_slowly_but_kills_are_not(monkeypatch, was_killed, pauses):
    backoff, clock = Backoff(), SimpleNamespace(now=0)
    monkeypatch.setattr("fracspde_worker.backoff.time", SimpleNamespace(monotonic=lambda: clock.now))
    for pause in pauses:
        failed_at = clock.now
        backoff.fail("cause", was_killed)
        while not backoff.is_due:
            clock.now += 1
        assert (clock.now - failed_at, backoff.trouble) == (pause, "cause" if pause else None)
