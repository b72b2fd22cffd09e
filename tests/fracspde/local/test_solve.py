"""`fracspde.solve` as a script meets it: its digits, its processes, its errors."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import psutil
import pytest

from fracspde import Client, JobWarning, ServiceError, SolverError, SpecError, solve
from fracspde.local import run
from fracspde_solver.plan import Plan
from tests.fracspde.cli.test_commands import interrupt_at_the_progress_bar
from tests.harness.deployment import environment, is_gone
from tests.harness.servers import until
from tests.harness.specs import ENDLESS, digits, example, simulation, space_study, study

SEVERAL_CHUNKS = simulation(modes=255, steps=32, samples=1000, keep_paths=2, observables={"mass": "u"})
EXPECTATION = example("expectation") | {"tolerance": 1e-3}
SWEEP = study(modes=127, samples=400, sweep={"alpha": [0.4, 0.8], "rho": [0.2, 0.4]})
BLOWS_UP = {"reaction": "exp(u + 9)"}


def essence(job):
    return job["spec"], digits(job["result"]), job["warnings"]


@pytest.mark.filterwarnings("ignore::fracspde.JobWarning")
def test_solve_the_commands_the_client_and_http_give_the_same_digits(server, tmp_path, monkeypatch):
    specs = [SEVERAL_CHUNKS, EXPECTATION, space_study(), SWEEP]
    paths = [tmp_path / f"{number}.json" for number in range(len(specs))]
    for path, spec in zip(paths, specs, strict=True):
        path.write_text(json.dumps(spec))
    jobs = [server.wait(job["id"]) for spec in specs for job in server.http.post("/sweeps", json=spec).json()["jobs"]]
    expected = list(map(essence, jobs))
    assert len(expected) == 7
    assert server.http.post("/jobs?dry_run=true", json=SEVERAL_CHUNKS).json()["estimate"]["chunks"] > 2

    for command in (["run", "--workers", 3], ["submit", "--url", server.url]):
        printed = [json.loads(line) for line in server.run(*command, *paths, "--json").stdout.splitlines()]
        assert list(map(essence, printed)) == expected
        assert [list(job) for job in printed] == [list(job) for job in jobs]

    monkeypatch.setattr(run, "_SECONDS_WORTH_A_FRESH_START", 0)
    monkeypatch.setattr("fracspde.local.processes.can_fork", lambda: False)  # as in a notebook
    with Client(server.url) as client:
        fields = client.fields(jobs[0])
        for found in (solve(paths, workers=2), solve(specs, workers=1), client.solve(specs), client.solution(jobs)):
            assert [essence(vars(solution)) for solution in found] == expected
            np.testing.assert_equal(found.fields, [fields, *[{}] * 6])


def test_warnings_point_at_the_caller_and_a_sweep_gives_each_once():
    with pytest.warns(JobWarning, match=r"^Jobs 1, 2 of 4: .*\[coarse-reference]") as caught:
        solve(study(sweep={"reference_steps": [16, 64], "alpha": [0.5, 0.6]}))
    assert [each.filename for each in caught if "coarse-reference" in str(each.message)] == [__file__]


@pytest.mark.filterwarnings("ignore::fracspde.JobWarning")
def test_a_failure_raises_and_keeps_the_other_results(server):
    sweep = study(sweep={"reaction": ["sin(u)", BLOWS_UP["reaction"]]})
    with Client(server.url) as client:
        for solving, error in ((solve, SolverError), (client.solve, ServiceError)):
            with pytest.raises(error, match=r"^Job 2 of 2: .*blew up") as raised:
                solving(sweep)
            assert digits(raised.value.succeeded[0].result) == digits(solve(study(), workers=1).result)
    with pytest.raises(SolverError) as raised:
        solve(study(BLOWS_UP))
    assert (raised.value.code, raised.value.succeeded) == ("blow-up", None)


@pytest.mark.filterwarnings("ignore::fracspde.JobWarning")
@pytest.mark.parametrize("step", ["run_chunk", "finish"])
def test_a_job_that_runs_out_of_memory_costs_no_other(monkeypatch, step):
    usual = getattr(Plan, step)

    def unless_greedy(plan, *arguments):
        if plan.spec.name == "greedy":
            raise MemoryError
        return usual(plan, *arguments)

    monkeypatch.setattr(Plan, step, unless_greedy)
    with pytest.raises(SolverError, match="met a MemoryError") as raised:
        solve(study(sweep={"name": ["greedy", "modest"]}), workers=1)
    assert [spec["name"] for spec in raised.value.succeeded.spec] == ["modest"]


@pytest.mark.parametrize(
    ("given", "options", "error", "words"),
    [
        (study({"alpha": 3}), {}, SpecError, "#/problem/alpha"),
        (study(sweep={"alpha": [0.5, 3]}), {}, SpecError, "#/sweep/alpha/1"),
        ("absent.yaml", {}, FileNotFoundError, "absent.yaml"),
        (__file__, {}, SpecError, "test_solve.py: Not valid"),
        (json.dumps(study()), {}, TypeError, "as a dict"),
        (None, {}, TypeError, "not NoneType"),
        ([], {}, ValueError, "empty"),
        (study(), {"workers": 0}, ValueError, "workers must be"),
        (study(), {"workers": 1.5}, ValueError, "workers must be"),
    ],
)
def test_bad_input_gets_a_clear_error(given, options, error, words):
    with pytest.raises(error, match=words):
        solve(given, **options)


def test_what_takes_one_job_says_where_a_sweep_goes(server):
    with pytest.raises(SpecError, match=r"fracspde\.solve"):
        Plan.read(SWEEP)
    with Client(server.url) as client, pytest.raises(ServiceError, match="submit_sweep"):
        client.submit(SWEEP)


def write_script(folder, spec, has_threads):
    """With no guard. A process with threads cannot fork, and starts its workers afresh."""
    thread = "threading.Thread(target=threading.Event().wait, daemon=True).start()" if has_threads else ""
    lines = ["import threading", thread, "from fracspde import solve", f"solve({spec!r}, workers=2)"]
    (path := folder / "script.py").write_text("\n".join(lines))
    return [sys.executable, path]


@pytest.mark.parametrize("has_threads", [False, True])
def test_ctrl_c_at_the_bar_stops_a_script_and_leaves_no_process(tmp_path, has_threads):
    command = write_script(tmp_path, ENDLESS | {"sweep": {"seed": [1, 2, 3]}}, has_threads)
    printed, code, family = interrupt_at_the_progress_bar(command, tmp_path)
    assert (code, len(family), printed.count("KeyboardInterrupt")) == (-signal.SIGINT, 2, 1)


@contextmanager
def started(command, **options):
    process = psutil.Popen(command, env=environment(), text=True, **options)
    try:
        yield process
    finally:
        if not is_gone(process):
            process.kill()
        process.communicate()


def test_workers_end_with_a_parent_that_is_killed(tmp_path):
    with started(write_script(tmp_path, ENDLESS | {"sweep": {"seed": [1, 2]}}, has_threads=False)) as script:
        until(lambda: len(script.children()) == 2, "both workers run")
        family = script.children()
    until(lambda: all(map(is_gone, family)), "no worker is left")


def test_a_dead_worker_is_replaced_until_its_chunk_has_cost_five(tmp_path):
    with started(
        write_script(tmp_path, ENDLESS | {"check": False}, has_threads=False), stderr=subprocess.PIPE
    ) as script:
        killed = set()
        for _ in range(5):
            until(lambda: set(script.children()) - killed, "a worker runs")
            (worker,) = set(script.children()) - killed
            os.kill(worker.pid, signal.SIGKILL)
            killed.add(worker)
        assert "SolverError: A worker died under chunk 1 of 1 five times" in script.stderr.read()


def test_an_interrupt_cancels_what_the_client_solves(server, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(Client, "wait", interrupt)
    with Client(server.url) as client:
        with pytest.raises(KeyboardInterrupt):
            client.solve(ENDLESS | {"name": "interrupted", "sweep": {"seed": [1, 2]}})
        assert [job["status"] for job in client.jobs() if job["name"] == "interrupted"] == ["cancelled"] * 2


def test_what_a_fresh_worker_prints_as_it_starts_is_no_answer(tmp_path, monkeypatch, capfd):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', flush=True); print('to the', end=' ', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr("fracspde.local.processes.can_fork", lambda: False)
    monkeypatch.setattr("fracspde.local.run.can_fork", lambda: False)
    monkeypatch.setattr("fracspde.local.run._SECONDS_WORTH_A_FRESH_START", 0)
    monkeypatch.setattr("fracspde.local.run._SECONDS_OF_A_LONE_CHUNK", 0)
    assert digits(solve(study(), workers=2).result) == digits(solve(study(), workers=1).result)
    assert "Welcome\nto the " in capfd.readouterr().err
