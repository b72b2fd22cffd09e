import pytest

from fracspde_service.store import submissions, views
from fracspde_solver.plan import Plan
from tests.harness.servers import until
from tests.harness.solving import solve
from tests.harness.specs import digits, simulation, space_study
from tests.releases.test_pinned_results import assert_kept
from tests.service.test_store import MANY_CHUNKS, claim, commit, row_counts, set_version, submit


def partial(database, job_id):
    return views.get_job(database, "", job_id)["partial_result"]


@pytest.mark.parametrize(
    "spec",
    [MANY_CHUNKS, simulation(modes=500, samples=4000, keep_paths=1200, times=[0.1, 0.2]), space_study(samples=200_000)],
)
def test_a_running_or_cancelled_job_has_the_result_of_its_first_samples(database, spec):
    job_id, held = submit(database, spec), [claim(database) for _ in range(3)]
    commit(database, held[1])
    assert partial(database, job_id) is None
    commit(database, held[0])
    running = partial(database, job_id)
    samples = Plan.read(spec).samples_of(1).stop
    unchecked = {"check": False} if spec["kind"] == "simulation" else {}  # The check runs last.
    shorter = solve(spec | unchecked | {"samples": samples}).result
    assert_kept(running, digits(shorter) | {"samples": samples}, "partial_result")

    commit(database, held[2])
    cancelled = submissions.cancel(database, "", job_id)
    assert (cancelled["result"], cancelled["partial_result"]["samples"]) == (None, Plan.read(spec).samples_of(2).stop)
    assert row_counts(database) == {"jobs": 1}
    set_version(database, "0.0.9")
    assert submissions.cancel(database, "", job_id) == cancelled
    assert "partial_result" not in views.list_jobs(database, "", None, 1, None)["jobs"][0]


def test_a_job_that_has_succeeded_has_none(database):
    job_id = submit(database)
    while held := claim(database):
        commit(database, held)
    assert views.get_job(database, "", job_id)["result"]
    assert partial(database, job_id) is None


def test_another_versions_summary_is_not_read_and_does_not_stop_a_cancel(database):
    job_id = submit(database)
    commit(database, claim(database))
    set_version(database, "0.0.9")
    assert partial(database, job_id) is None
    cancelled = submissions.cancel(database, "", job_id)
    assert (cancelled["status"], cancelled["partial_result"]) == ("cancelled", None)


def test_the_commands_mark_a_partial_result(server):
    job_id = server.submit(MANY_CHUNKS | {"samples": 5_000_000})
    until(lambda: server.job(job_id)["partial_result"], "a chunk is merged")
    cancelled, shown = (server.run(command, job_id, "--url", server.url).stdout for command in ("cancel", "show"))
    samples = server.job(job_id)["partial_result"]["samples"]
    for printed in (cancelled, shown):
        assert f"Partial result, from {samples:,} of 5,000,000 samples." in printed
        assert "Theory" in printed
    assert server.http.get(f"/jobs/{job_id}/table.csv").status_code == 409
