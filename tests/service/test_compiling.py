"""What a job says while the first worker compiles."""

import numba

from fracspde.host.progress import Standing
from fracspde_service.store import views
from fracspde_solver import warmup
from fracspde_worker.runner import load_kernels
from tests.service.test_store import submit


def test_a_waiting_job_says_so_only_meanwhile_and_is_not_told_to_start_a_worker(database, monkeypatch):
    job_id, seen = submit(database), []

    def look():
        seen.append((views.get_job(database, "", job_id), views.why_no_worker_starts(database)))

    def compile_a_new_kernel():
        numba.njit(lambda: 1)()
        look()

    for last_step in (look, compile_a_new_kernel):
        monkeypatch.setattr(warmup, "_load_path_controls", last_step)
        load_kernels(database)
    look()
    (cached, _), (compiling, trouble), (after, _) = seen
    assert cached["progress"] == after["progress"] == {"fraction": 0, "eta_seconds": None}
    assert compiling["progress"]["note"].startswith("Compiling")
    assert Standing.of(compiling, 1, 1).outlook.startswith("compiling")
    assert (compiling["warnings"], trouble, after["warnings"][0]["code"]) == ([], None, "no-worker")
