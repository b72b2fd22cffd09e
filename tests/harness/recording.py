"""Has a release write its stored fixtures: python -m tests.harness.recording path/to/its/fracspde"""

import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.harness.deployment import ROOT, Deployment
from tests.harness.servers import Postgres, until
from tests.harness.specs import ENDLESS, expectation, simulation, space_study, study

TENT = b"x,u\n0,0\n0.3,1\n1,0\n"
TENTS_DIGEST = "sha256:4e04c6b6f7a47e92d006fa6880e2ff0f46c72f27ea2b94686ca55e5e7358d0cc"
KEPT = {"keep_paths": 1, "keep_values": True, "spectrum": True, "keep_noise": True}
ENDING_BY_THEMSELVES = {
    "time": study(name='α\'s "100%" \\ study', schemes=["liu", "averaged-midpoint"], reference_steps=16),
    "space": space_study(),
    "1d": simulation(modes=3, noise_modes=7, times=[0, 0.2], observables={"mass": "u"}, points=[0.5], keep_paths=1),
    "2d": simulation({"lengths": [1, 2]}, modes=[2, 3], times=[0.2], samples=1),
    "wider": simulation(
        {"boundary": "periodic", "origin": [-1], "parameters": {"c": 2}, "noise_factor": "c*u"}, modes=3, times=[0.2]
    ),
    "weak": study(weak_observable="u^2"),
    "expectation": expectation(points=[0.25], observables={"square": "u^2"}, tolerance=0.01),
    "system": simulation(
        {"components": {"v": {"reaction": "-u"}, "u": {"reaction": "v", "boundary_values": [1, "t"]}}},
        modes=3,
        times=[0.2],
        points=[0.5],
        samples=2,
    ),
    "array": simulation(
        {"initial": TENTS_DIGEST, "hurst": 0.7, "time_order": 0.8, "noise_integration": 0.2},
        modes=3,
        times=[0.1, 0.2],
        samples=3,
        observables={"exit": "first_time(u(0.5) < 0.5)"},
        **KEPT,
    ),
    "failed": study({"reaction": "exp(u + 9)"}),
}
INTERRUPTED = study(modes=255, steps=[64, 128], samples=5000)
CONVERGENCE_ROWS = (
    "SELECT job_id, series, position, steps, modes, step_size, error, error_stderr, rate, rate_stderr "
    "FROM convergence_rows"
)


def _interrupt(deployment, job_id):
    """Stops the service once the job has a merged summary, a chunk to do again, and one that waits for it."""

    def waiting_chunks():
        return deployment.sql("SELECT number FROM chunks WHERE summary IS NOT NULL")

    until(lambda: deployment.sql("SELECT 1 FROM job_data WHERE job_id = :job", job=job_id), "a chunk is merged")
    laggard = deployment.workers()[0]
    laggard.suspend()
    until(lambda: len(waiting_chunks()) >= 2, "later chunks wait", 10)
    deployment.api.terminate()
    laggard.kill()
    deployment.api.wait()
    assert waiting_chunks(), "The job got too far; record again."
    # A lease would tie the fixture to today's clock, and a worker's row holds the host's name.
    assert not deployment.sql("SELECT 1 FROM chunks WHERE lease IS NOT NULL UNION SELECT 1 FROM workers")


def _answers(deployment, job_id):
    job = deployment.wait(job_id)
    answers = {"job": job}
    for name in ("fields", "table.csv"):
        response = deployment.http.get(f"/jobs/{job_id}/{name}")
        if response.is_success:
            answers[name] = response.json() if name == "fields" else response.text
    return answers


def _record(deployment, dump, stem):
    deployment.start(workers=2).http.post("/arrays", content=TENT).raise_for_status()
    jobs = {name: _answers(deployment, deployment.submit(spec)) for name, spec in ENDING_BY_THEMSELVES.items()}
    cancelled = deployment.submit(ENDLESS)
    deployment.until_under_way(cancelled)
    deployment.http.post(f"/jobs/{cancelled}/cancel").raise_for_status()
    jobs["cancelled"] = _answers(deployment, cancelled)
    rows = sorted(map(list, deployment.sql(CONVERGENCE_ROWS)))

    interrupted = deployment.submit(INTERRUPTED, **{"Idempotency-Key": "interrupted"})
    _interrupt(deployment, interrupted)
    stem.with_suffix(".sql").write_text(dump())
    resumed = deployment.start().wait(interrupted)
    then = {"ended": jobs, "convergence_rows": rows, "request": INTERRUPTED, "resumed": resumed}
    lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in then.items())
    stem.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def _sqlite_dump(folder):
    with closing(sqlite3.connect(folder / "fracspde.sqlite3")) as connection:
        return "\n".join(connection.iterdump()) + "\n"


def main(executable):
    version = subprocess.check_output([executable, "--version"], text=True).split()[-1]
    target = ROOT / "tests" / "service" / "stored" / version
    target.mkdir()  # A release's fixtures are never written twice.
    with tempfile.TemporaryDirectory() as folder, Deployment(folder, executable) as deployment:
        _record(deployment, lambda: _sqlite_dump(Path(folder)), target / "sqlite")
    postgres = Postgres()
    try:
        url = postgres.new_database()
        with tempfile.TemporaryDirectory() as folder, Deployment(folder, executable, database_url=url) as deployment:
            _record(deployment, lambda: postgres.dump(url), target / "postgresql")
    finally:
        postgres.remove()


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
