"""Long samples on real workers, which store a checkpoint as often as they can."""

import io

import numpy as np
import pytest

from tests.harness.servers import until
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, digits, simulation, study

LONG = simulation(modes=4095, steps=300, samples=1, keep_paths=1, observables={"peak": "time_max(u(0.3))"})
SAMPLE, CHECK = 0, 1


@pytest.fixture(scope="module", params=["embedded", "distributed"])
def deployment(request):
    deployment = request.getfixturevalue(f"shared_{request.param}")
    deployment.env |= {"FRACSPDE_LEG_SECONDS": "1e-6", "FRACSPDE_THREADS": "3"}
    return deployment.start()


def kill_the_worker_of_a_sample_and_of_its_check(deployment):
    undisturbed, job_id = solve(LONG), deployment.submit(LONG)
    for chunk in (SAMPLE, CHECK):
        until(
            lambda chunk=chunk: deployment.chunk_events(job_id, "stored a checkpoint").count(chunk) > 10,
            "checkpoints are stored",
        )
        deployment.workers()[0].kill()
    assert digits(deployment.wait(job_id)["result"]) == digits(undisturbed.result)
    fields = np.load(io.BytesIO(deployment.http.get(f"/jobs/{job_id}/fields.npz").content))
    np.testing.assert_equal({name: fields[name] for name in undisturbed.fields}, undisturbed.fields)
    assert deployment.chunk_events(job_id, "started").count(CHECK) > 1
    # A checkpoint comes every two steps, and none was stored twice.
    assert deployment.chunk_events(job_id, "stored a checkpoint").count(SAMPLE) <= LONG["steps"] // 2


def pass_an_endless_sample_and_cancel_it(deployment):
    times = [0.2 * step / ENDLESS["steps"] for step in range(0, 2000, 4)] + [0.2]
    job_id = deployment.submit(ENDLESS | {"modes": 255, "times": times, "check": False})
    early = until(lambda: deployment.job(job_id)["partial_result"], "an output time is reached")
    assert digits(deployment.solve(study())["result"]) == digits(solve(study()).result)
    until(lambda: deployment.job(job_id)["partial_result"]["until"] > early["until"], "it has gone on")
    shown = deployment.http.post(f"/jobs/{job_id}/cancel").json()["partial_result"]
    assert (shown["samples"], shown["until"]) == (1, shown["times"][-1])
    assert shown["times"] == pytest.approx(times[: len(shown["times"])], rel=1e-12, abs=0)
    assert shown["mean_square_norm"]["mean"][: len(early["times"])] == early["mean_square_norm"]["mean"]
    report = deployment.http.get(f"/jobs/{job_id}/partial-report").json()["html"]
    assert f"Partial result, from 1 of 1 samples, up to t = {shown['until']:.8g}." in report


def test_long_samples_survive_kills_let_jobs_past_and_show_their_first_times(deployment):
    kill_the_worker_of_a_sample_and_of_its_check(deployment)
    pass_an_endless_sample_and_cancel_it(deployment)
    assert deployment.sql("SELECT name FROM leg_pieces") == []


def test_a_worker_with_threads_gives_the_same_digits_across_checkpoints(deployment):
    spec = simulation({"lengths": [1, 1], "rho": 1}, modes=255, steps=16, samples=1, times=[0.2], check=False)
    job = deployment.solve(spec)
    assert digits(job["result"]) == digits(solve(spec).result)
    worker = deployment.first_worker_of(job["id"])
    at_rest, job_id = worker.num_threads(), deployment.submit(spec | {"steps": 2**18})
    until(lambda: worker.num_threads() >= at_rest + 2, "two helpers have started")
    deployment.http.post(f"/jobs/{job_id}/cancel")
    until(lambda: worker.num_threads() <= at_rest, "the helpers have left")
