"""Beside a user's own solver.py, service.py and worker.py."""

import json
import subprocess
import sys

import pytest

from tests.harness.deployment import environment
from tests.harness.specs import simulation, study

CLIENT = f"""
import solver
from fracspde import Client, __version__, solve
with Client() as client:
    job = client.wait(client.submit({simulation()!r}))
    solution = client.solve(job)
    assert (client.fields(job)["mean"] == solution.fields["mean"]).all()
    assert solution.result["solver_version"] == __version__
import service, worker
assert solver.MINE and service.MINE and worker.MINE
print(solution)
solve(job)
"""


def python(folder, *arguments, **options):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, **options)


def own_files(folder, *names):
    for name in names:
        (folder / f"{name}.py").write_text("MINE = True")


@pytest.mark.parametrize("arguments", [["script.py"], ["-c", CLIENT]], ids=["script's folder", "current folder"])
def test_the_client_works_and_solve_names_the_files(server, tmp_path, arguments):
    own_files(tmp_path, "solver", "service", "worker")
    (tmp_path / "script.py").write_text(CLIENT)
    done = python(tmp_path, *arguments, env=environment(url=server.url))
    advice = f"Rename {tmp_path / 'solver.py'} (say, to my_solver.py) and {tmp_path / 'service.py'}"
    assert advice in done.stdout, done.stderr
    assert f"ImportError: {advice}" in done.stderr


def test_solve_works_beside_a_worker_py_and_its_workers_ignore_the_current_folder(tmp_path):
    (scripts := tmp_path / "scripts").mkdir()
    own_files(scripts, "worker")
    own_files(tmp_path, "solver", "service", "pickle")
    lines = ["from fracspde import solve", "from fracspde.local import run", "run._SECONDS_WORTH_A_FRESH_START = 0"]
    lines += ["import threading", "threading.Thread(target=threading.Event().wait, daemon=True).start()"]
    (scripts / "script.py").write_text("\n".join([*lines, f"print(solve({study()!r}, workers=2))"]))
    done = python(tmp_path, "scripts/script.py")
    assert "Convergence in time" in done.stdout, done.stderr


def test_the_commands_work_there(tmp_path):
    own_files(tmp_path, "solver", "service", "worker")
    done = python(tmp_path, "-m", "fracspde", "run", "-", input=json.dumps(study()))
    assert "Convergence in time" in done.stdout, done.stderr
