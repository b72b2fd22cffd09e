"""Checkpoints in the store, one transaction at a time, on both databases."""

import numpy as np
import pytest

from fracspde_service.store import checkpoints, submissions, views
from fracspde_service.store.checkpoints import Turn
from fracspde_service.store.partial_results import fields_so_far
from fracspde_solver.plan import Plan
from fracspde_solver.work.checkpoint_pieces import FRAME, STATE
from fracspde_solver.work.checkpoints import TimedCheckpoints
from fracspde_solver.work.ledger import MOST_DEATHS
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, simulation
from tests.service.reports.jobs import PAIR
from tests.service.test_store import claim, commit, let_leases_run_out, row_counts, submit

ONE_CHUNK = ENDLESS | {"check": False}


def store_checkpoint(database, held, **pieces):
    return checkpoints.commit_checkpoint(database, held, pieces or {STATE: b"state"}, progress=0.25, cpu_seconds=2.0)


def test_a_worker_goes_on_while_no_other_job_waits_and_each_checkpoint_replaces_the_state(database):
    job_id, held = submit(database, ENDLESS), claim(database)
    for number in range(3):
        assert (
            store_checkpoint(database, held, **{STATE: bytes([number]), f"{FRAME}{number}": b"frame"}) is Turn.GOES_ON
        )
    assert checkpoints.recall(database, held, STATE) == {STATE: b"\2"}
    assert len(checkpoints.recall(database, held, FRAME)) == 3
    assert views.get_job(database, "", job_id)["progress"]["fraction"] == pytest.approx(0.25 / 2)
    submissions.cancel(database, "", job_id)
    assert store_checkpoint(database, held) is Turn.LOST
    assert row_counts(database) == {"jobs": 1}


def test_a_checkpoint_gives_way_to_several_chunks_of_another_job(database):
    database.checkpoint_seconds = 3600
    long_id, held = submit(database, ONE_CHUNK), claim(database)
    other_id = submit(database)
    assert store_checkpoint(database, held) is Turn.OVER
    assert [claim(database).job_id for _ in range(3)] == [other_id] * 3
    submissions.cancel(database, "", other_id)
    again = claim(database)
    assert (again.job_id, again.was_begun, checkpoints.recall(database, again, STATE)) == (
        long_id,
        True,
        {STATE: b"state"},
    )


def test_deaths_are_counted_for_each_checkpoint(database):
    job_id = submit(database, ONE_CHUNK)

    def die(times):
        for _ in range(times):
            claim(database)
            let_leases_run_out(database)

    for _ in range(3):
        die(MOST_DEATHS - 2)
        assert store_checkpoint(database, claim(database)) is Turn.GOES_ON
        let_leases_run_out(database)
    die(MOST_DEATHS - 2)
    assert views.get_job(database, "", job_id)["status"] == "running"
    die(1)
    assert views.get_job(database, "", job_id)["error"]["code"] == "worker-died"
    assert row_counts(database) == {"jobs": 1}


def test_a_late_checkpoint_is_refused(database):
    submit(database, ONE_CHUNK)
    late = claim(database)
    let_leases_run_out(database)
    store_checkpoint(database, held := claim(database), state=b"new")
    assert store_checkpoint(database, late, state=b"old") is Turn.LOST
    assert checkpoints.recall(database, held, STATE) == {STATE: b"new"}


def test_a_chunks_pieces_go_once_it_is_done(database):
    submit(database)
    first, second = claim(database), claim(database)
    for held in (first, second):
        store_checkpoint(database, held)
    commit(database, second)
    assert row_counts(database)["leg_pieces"] == 1
    commit(database, first)
    assert "leg_pieces" not in row_counts(database)


@pytest.mark.parametrize("fields", [{"samples": 1}, {"samples": 3, "keep_paths": 2}], ids=["one path", "kept paths"])
def test_a_running_job_has_the_frames_that_its_result_will_have(database, fields):
    spec = simulation(PAIR | {"lengths": [1, 2]}, modes=[3, 5], check=False, **fields)
    job_id, held, expected = submit(database, spec), claim(database), solve(spec).fields
    assert fields_so_far(database, job_id, 0) == (0, {})
    plan, seen = Plan.read(spec), []

    def keep(pieces):
        store_checkpoint(database, held, **pieces)
        seen.append(fields_so_far(database, job_id, sum(len(own["times"]) for _, own in seen)))

    plan.run_chunk(0, checkpoints=TimedCheckpoints(0, lambda beginning: {}, keep))
    assert [first for first, _ in seen] == [0, 1, 3, 5]
    np.testing.assert_equal(np.concatenate([own["mean"] for _, own in seen]), expected["mean"][:7])
    np.testing.assert_equal(np.concatenate([own["paths"] for _, own in seen], axis=1), expected["paths"][:1, :7])


def test_once_a_chunk_is_merged_all_its_frames_are_there(database):
    spec = simulation(modes=255, steps=64, samples=10_000, keep_paths=1, check=False)
    job_id = submit(database, spec)
    commit(database, claim(database))
    first, merged = fields_so_far(database, job_id, 7)
    assert first == 0
    np.testing.assert_allclose(merged["paths"], solve(spec | {"samples": 1}).fields["paths"], atol=1e-12)
