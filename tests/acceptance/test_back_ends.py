"""The same digits from the library, from one worker, from two, and from Celery."""

import io
import sys

import numpy as np
import pytest

import fracspde
from fracspde.local import run
from tests.harness.disturbing import IN_ROUNDS, long_job, undisturbed
from tests.harness.solving import solve
from tests.harness.specs import WITH_MEMORY, digits, simulation, space_study, study

pytestmark = pytest.mark.filterwarnings("ignore::fracspde.JobWarning")

SPECS = {
    "time": long_job(2000),
    "space": space_study(samples=30_000),
    "2D": simulation({"lengths": [1, 2]}, noise_modes=40, samples=600, points=[[0.3, 0.4]], observables={"m": "u"}),
    "memory": WITH_MEMORY,
    "coloured": study({"correlation_time": 0.01}, modes=255, steps=[16, 32], samples=1000),
}


@pytest.fixture(scope="module")
def one_worker(shared_embedded):
    return shared_embedded.start(workers=1)


@pytest.fixture(scope="module")
def celery(shared_distributed):
    return shared_distributed.start(workers=2)


@pytest.mark.parametrize("name", SPECS)
def test_a_job_in_several_chunks(one_worker, server, celery, name):
    for deployment in (one_worker, server, celery):
        job = deployment.solve(SPECS[name])
        assert digits(job["result"]) == undisturbed(SPECS[name])
        assert len(deployment.chunk_events(job["id"], "started")) > 2


def test_a_job_in_rounds(one_worker, server, celery):
    for deployment in (one_worker, server, celery):
        job = deployment.solve(IN_ROUNDS)
        assert (digits(job["result"]), job["warnings"]) == (undisturbed(IN_ROUNDS), [])
        assert len(deployment.chunk_events(job["id"], "committed")) > 10


def test_kept_values_come_back_in_order_from_many_chunks(server, celery):
    spec = simulation(samples=60_000, times=[0.1, 0.2], points=[0.3], keep_values=True)
    expected = solve(spec).fields["values"]
    for deployment in (server, celery):
        job = deployment.solve(spec)
        assert len(deployment.chunk_events(job["id"], "started")) > 3
        with np.load(io.BytesIO(deployment.http.get(f"/jobs/{job['id']}/fields.npz").content)) as stored:
            assert np.array_equal(stored["values"], expected)
        assert deployment.sql("SELECT name FROM job_data WHERE job_id = :id", id=job["id"]) == [("fields",)]


def test_celery_and_local_workers_give_the_librarys_digits(celery, monkeypatch):
    starts = np.random.default_rng(0).standard_normal((3000, 63))
    job = simulation({"initial": starts}, modes=63, steps=64, samples=3000)
    expected = digits(solve(job).result)
    with fracspde.Client(celery.url) as client:
        assert client.dry_run(job)["estimate"]["chunks"] > 2
        assert digits(client.solve(job).result) == expected
    monkeypatch.setattr(run.Run, "_is_worth_workers", lambda self: True)
    assert digits(fracspde.solve(job, workers=2).result) == expected


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_pool_needs_no_named_semaphore_which_a_logout_would_remove(one_worker):
    one_worker.solve(study())
    for process in (one_worker.api, *one_worker.workers()):
        assert [mapped.path for mapped in process.memory_maps() if mapped.path.startswith("/dev/shm")] == []
