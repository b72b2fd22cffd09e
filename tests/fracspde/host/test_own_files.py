"""Scripts beside a user's own solver.py, service.py, worker.py or pickle.py."""

import sys

from tests.harness.deployment import environment
from tests.harness.own_files import write_own_files
from tests.harness.pages import execute
from tests.harness.specs import simulation, study

CLIENT = f"""
from fracspde import Client, __version__
with Client() as client:
    job = client.wait(client.submit({simulation()!r}))
    solution = client.solve(job)
    assert (client.fields(job)["mean"] == solution.fields["mean"]).all()
    assert solution.result["solver_version"] == __version__
print(solution)
"""
# A process with a second thread cannot fork, so it starts its workers afresh.
FRESH_WORKERS = f"""
import threading
from fracspde import solve
from fracspde.local import run
run.Run._is_worth_workers = lambda self: True
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(solve({study()!r}, workers=2))
"""


def test_the_client_works_there(server, tmp_path):
    mark = write_own_files(tmp_path)
    (tmp_path / "script.py").write_text(CLIENT)
    assert "Simulation" in execute([sys.executable, "script.py"], tmp_path, environment(url=server.url))
    assert not mark.exists()


def test_freshly_started_workers_ignore_the_current_folder(tmp_path):
    mark = write_own_files(tmp_path, ["pickle.py"])
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/script.py").write_text(FRESH_WORKERS)
    assert "Convergence in time" in execute([sys.executable, "scripts/script.py"], tmp_path, environment())
    assert not mark.exists()
