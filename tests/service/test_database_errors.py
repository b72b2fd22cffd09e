"""What passes is waited for, and what would come again is reported."""

import io

import numpy as np
import pytest
from sqlalchemy import text

from fracspde_service.store import large_values, leases, presence, views
from fracspde_service.store.database import DatabaseRefusedError
from fracspde_solver.errors import SpecError
from fracspde_solver.plan import Plan
from fracspde_solver.work.ledger import MOST_DEATHS
from fracspde_worker.runner import Worker
from tests.harness.servers import until
from tests.harness.solving import solve
from tests.harness.specs import simulation, study
from tests.service.test_store import claim, claim_all, commit, let_leases_run_out, submit


def worked_on(database, job_id):
    stopping = []
    worker = Worker(database, "worker", lambda: None, lambda: bool(stopping))
    try:
        worker.drain()
    finally:
        stopping.append(True)
        worker.heartbeat.wait_for_hand_back()
    return views.get_job(database, "", job_id)


def test_a_write_that_can_never_succeed_fails_its_job_and_no_other(database):
    with database.write() as transaction:
        transaction.sql.execute(text("DROP TABLE convergence_rows"))
    refused, other = submit(database, study()), submit(database, simulation())
    error = worked_on(database, refused)["error"]
    assert (error["code"], "convergence_rows" in error["detail"]) == ("not-stored", True)
    assert views.get_job(database, "", other)["status"] == "succeeded"


def test_a_value_over_the_databases_limit_fails_its_job(database, monkeypatch):
    monkeypatch.setattr(large_values, "MOST_BYTES", 1000)
    error = worked_on(database, submit(database, simulation()))["error"]
    assert (error["code"], "over the limit of 1,000" in error["detail"]) == ("not-stored", True)


def test_a_value_that_is_too_large_to_make_is_no_outage(database):
    huge = "zeroblob(2000000000)" if database.url.get_backend_name() == "sqlite" else "repeat('x', 2000000000)"
    with pytest.raises(DatabaseRefusedError), database.read() as transaction:
        transaction.sql.execute(text(f"SELECT {huge}"))


def test_values_read_in_pieces_come_back_whole(database, monkeypatch):
    monkeypatch.setattr(large_values, "_PIECE_BYTES", 10_007)
    spec = simulation(modes=500, samples=4000, keep_paths=3)
    job_id = submit(database, spec)
    assert all(commit(database, held) for held in claim_all(database)[::-1])
    stored = np.load(io.BytesIO(views.get_fields(database, job_id)))
    for name, expected in solve(spec).fields.items():
        np.testing.assert_array_equal(stored[name], expected)


def test_a_worker_that_wakes_takes_its_death_back(database):
    job_id = submit(database, study())
    for _ in range(2 * MOST_DEATHS):
        held = claim(database)
        let_leases_run_out(database)
        leases.take_back_death(database, held)
    assert worked_on(database, job_id)["status"] == "succeeded"


def test_a_lease_renewed_after_it_was_seen_overdue_is_kept(database):
    submit(database, study())
    lease, database.lease = database.lease, 0 * database.lease
    held = claim(database)
    (overdue,) = until(lambda: presence.overdue_leases(database), "the lease is overdue")
    database.lease = lease
    assert leases.renew(database, held, 0.5)
    presence.expire_lease(database, overdue)
    assert commit(database, held)


def test_fields_that_no_database_holds_are_refused_before_the_work():
    spec = simulation(modes=65_535, samples=200, keep_paths=100, steps=20)
    large_values.refuse_unstorable(Plan.read(spec | {"keep_paths": 50}))
    with pytest.raises(SpecError, match="a database holds 999,000,000"):
        large_values.refuse_unstorable(Plan.read(spec))
