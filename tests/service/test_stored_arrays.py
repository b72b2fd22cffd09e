"""An array lasts as long as a job or a recent upload refers to it, and no longer, on both databases."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import event, select, update

from fracspde_service.store import arrays, leases, results, submissions, tables, upgrades, views
from fracspde_solver.input.arrays.objects import named_if_array
from fracspde_solver.plan import Plan
from fracspde_worker.runner import Worker
from tests.harness.servers import until
from tests.harness.solving import solve
from tests.harness.specs import digits, simulation

NAMES = [named_if_array(np.full(15, float(value))) for value in range(4)]
ONE, ROOM = NAMES[1], 10**6


def submit(database, owner="ann", name=ONE, **fields):
    return submissions.submit(database, owner, Plan.read(simulation({"initial": name}, **fields)), 100)["id"]


def stored(database):
    with database.read() as transaction:
        return set(transaction.sql.scalars(select(tables.arrays.c.digest)))


def owners(database, name=ONE):
    return [owner for owner in ("ann", "bob", "") if arrays.get_npz(database, owner, str(name))]


@contextmanager
def running_worker(database, wake_others=lambda: None):
    stop = threading.Event()
    worker = Worker(database, "worker", wake_others, stop.is_set)
    try:
        yield worker
    finally:
        stop.set()
        worker.heartbeat.wait_for_hand_back()


def test_an_array_goes_with_its_last_job_and_is_seen_only_by_those_who_have_it(database):
    arrays.upload(database, "ann", ONE, ROOM)
    assert (owners(database), arrays.sizes_of(database, "bob", [str(ONE)])) == (["ann"], {})
    first, second, bobs = submit(database), submit(database), submit(database, "bob")
    submissions.remove(database, "ann", first)
    assert owners(database) == ["ann", "bob"]
    submissions.remove(database, "ann", second)
    assert owners(database) == ["bob"]
    submissions.cancel(database, "bob", bobs)
    assert submissions.prune(database, timedelta(0)) == 1
    assert stored(database) == set()


def test_an_upload_outlasts_the_deletion_of_an_earlier_job(database):
    job_id = submit(database)
    arrays.upload(database, "ann", ONE, ROOM)
    submissions.remove(database, "ann", job_id)
    assert owners(database) == ["ann"]


def test_unused_uploads_make_room_for_newer_ones_of_their_owner(database):
    submit(database, name=NAMES[0])
    arrays.upload(database, "bob", NAMES[1], ROOM)
    for name in (*NAMES, NAMES[2]):
        arrays.upload(database, "ann", name, most_unused_bytes=2 * ONE.array.size)
    assert [owners(database, name) for name in NAMES] == [["ann"], ["bob"], ["ann"], ["ann"]]
    arrays.upload(database, "ann", NAMES[2], most_unused_bytes=ONE.array.size)
    assert stored(database) == set(NAMES[:3])


def test_a_worker_sweeps_old_uploads_away_and_runs_a_job_whose_upload_was_old(database, monkeypatch):
    arrays.upload(database, "ann", NAMES[0], ROOM)
    job_id = submit(database)
    monkeypatch.setattr(arrays, "UPLOAD_LIFE", timedelta(seconds=-1))
    for name in NAMES[1:]:
        arrays.upload(database, "ann", name, ROOM)
    with running_worker(database) as worker:
        until(lambda: stored(database) == set(NAMES[:2]), "the old uploads have gone")
        worker.drain()
    expected = solve(simulation({"initial": ONE})).result
    assert digits(views.get_job(database, "ann", job_id)["result"]) == digits(expected)


def test_a_job_that_is_deleted_just_as_a_worker_claims_it_is_no_crash(database, caplog):
    job_id, this_thread = submit(database, samples=10**6), threading.current_thread()

    def delete_after_the_claim():
        if threading.current_thread() is this_thread:
            submissions.remove(database, "ann", job_id)

    with running_worker(database, wake_others=delete_after_the_claim) as worker:
        assert worker.run_chunk()
    assert stored(database) == set() and "crashed" not in caplog.text


def test_a_worker_that_alternates_between_jobs_reads_each_array_once(database, monkeypatch):
    monkeypatch.setattr("fracspde_worker.runner._MOST_PLANS", 1)
    for name in NAMES[:2]:
        submit(database, name=name, samples=10**6)
    statements = []
    event.listen(database.engine, "before_cursor_execute", lambda *arguments: statements.append(arguments[2]))
    with running_worker(database) as worker:
        assert all(worker.run_chunk() for _ in range(3))
    assert sum("arrays.content" in statement for statement in statements) == 2


def test_no_race_of_submission_deletion_and_sweep_loses_an_array_or_leaves_one(database, monkeypatch):
    monkeypatch.setattr(arrays, "UPLOAD_LIFE", timedelta(seconds=-1))
    plan = Plan.read(simulation({"initial": ONE}))

    def use(owner):
        for _ in range(8):
            arrays.upload(database, owner, ONE, ROOM)
            arrays.forget_old_uploads(database)
            job = submissions.submit(database, owner, plan, 100)
            assert arrays.load_spec(database, job["spec"])["problem"]["initial"].array.values.sum() == 15
            submissions.remove(database, owner, job["id"])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(use, ["ann", "ann", "bob", ""]))
    assert stored(database) == set()


def test_a_job_with_an_array_survives_an_upgrade_and_has_a_partial_result(database):
    job_id = submit(database, samples=10**6)
    with database.write() as transaction:
        transaction.sql.execute(update(tables.jobs).values(solver_version="0.0.9"))
    upgrades.restart_outdated_jobs(database)
    claim = leases.claim_chunk(database, "worker")
    plan = Plan.read(arrays.load_spec(database, claim.spec))
    results.commit_chunk(database, claim, plan, plan.run_chunk(0), 0.1)
    partial = submissions.cancel(database, "ann", job_id)["partial_result"]
    assert partial["mean_square_norm"]["mean"][0] == pytest.approx(15 / 16)
