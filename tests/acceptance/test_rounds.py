"""A job in rounds, on real back ends, keeps its digits whatever dies."""

from tests.harness.disturbing import IN_ROUNDS, undisturbed
from tests.harness.servers import until
from tests.harness.specs import digits, expectation


def current_round(deployment, job_id):
    return str(deployment.sql("SELECT round FROM jobs WHERE id = :id", id=job_id)[0][0])


def test_kills_as_a_round_opens_and_within_it_change_no_digit_and_progress_never_falls(deployment):
    # Celery forks a new worker at once, while each of the pool's has to load the solver.
    job_id, fractions, kills = deployment.start(workers=2 if deployment.distributed else 1).submit(IN_ROUNDS), [], []

    def has_ended():
        job, now = deployment.job(job_id), current_round(deployment, job_id)
        fractions.append(job["progress"]["fraction"])
        is_halfway = len(deployment.chunk_events(job_id, "committed")) > 6 and "halfway" not in kills
        if job["status"] == "running" and (now not in kills or is_halfway):
            kills.append("halfway" if now in kills else now)
            for worker in deployment.workers():
                worker.kill()
        return job["status"] not in ("queued", "running")

    until(has_ended, "the job ends", 200)
    assert digits(deployment.job(job_id)["result"]) == undisturbed(IN_ROUNDS)
    assert "halfway" in kills
    assert len(kills) >= 3
    assert fractions == sorted(fractions)


def test_a_restart_with_no_chunk_under_way_goes_on_from_the_stored_round(embedded):
    job_id = embedded.start(workers=1).submit(IN_ROUNDS)
    until(lambda: len(embedded.chunk_events(job_id, "committed")) > 2, "a later round is open")
    embedded.api.terminate()
    embedded.api.wait()
    assert embedded.sql("SELECT status FROM jobs") == [("running",)]
    assert digits(embedded.start_api(workers=2).wait(job_id)["result"]) == undisturbed(IN_ROUNDS)
    committed = embedded.chunk_events(job_id, "committed")
    assert len(committed) == len(set(committed))


def test_a_dry_run_gives_the_cap_and_no_cost(server):
    estimate = server.http.post("/jobs?dry_run=true", json=IN_ROUNDS | {"max_work": 1e9}).json()["estimate"]
    assert (estimate["cpu_seconds"], estimate["work"]) == (None, 10**9)
    assert "not known beforehand" in estimate["note"]


def test_a_cancelled_job_keeps_values_whose_bounds_hold(server):
    job_id = server.submit(expectation({"alpha": 0.4}, tolerance=1e-7))
    until(lambda: server.job(job_id)["partial_result"], "some levels are in")
    job = server.http.post(f"/jobs/{job_id}/cancel").json()
    square = job["partial_result"]["observables"]["square"]
    assert (job["result"], job["partial_result"]["tolerance_met"]) == (None, False)
    assert abs(square["mean"][0] - 0.28704) < square["bias"][0] + 3 * square["stderr"][0] + 5e-6


def test_the_exports(server):
    job = server.solve(expectation({"alpha": 0.4}))
    for name, part in (("table.csv", b"0.28"), ("table.tex", b"0.28"), ("plot.svg", b"<svg")):
        assert part in server.http.get(f"/jobs/{job['id']}/{name}").raise_for_status().content, name
