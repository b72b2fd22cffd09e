"""The life of a job, one transaction at a time, on both databases."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import event, func, select, update

from fracspde_service.settings import Settings
from fracspde_service.store import leases, presence, results, schema, submissions, upgrades, views
from fracspde_service.store.database import Database
from fracspde_service.store.listening import listen_for_status_changes
from fracspde_service.store.tables import chunks, jobs, metadata
from fracspde_solver.plan import Plan
from tests.harness.servers import until
from tests.harness.solving import solve
from tests.harness.specs import digits, simulation, study

MANY_CHUNKS = study(modes=500, samples=2000)


def submit(database, spec=MANY_CHUNKS, **options):
    return submissions.submit(database, "", Plan.read(spec), **{"most_unfinished": 100, **options})["id"]


def claim(database):
    return leases.claim_chunk(database, "worker")


def claim_all(database):
    return list(iter(lambda: claim(database), None))


def commit(database, held):
    plan = Plan.read(held.spec)
    return results.commit_chunk(database, held, plan, plan.run_chunk(held.number), 0.1)


def let_leases_run_out(database):
    with database.write() as transaction:
        past = datetime(2000, 1, 1, tzinfo=UTC)
        transaction.sql.execute(update(chunks).where(chunks.c.lease.is_not(None)).values(expires_at=past))
    for overdue in presence.overdue_leases(database):
        presence.expire_lease(database, overdue)


def row_counts(database):
    with database.read() as transaction:
        counts = {
            name: transaction.sql.scalar(select(func.count()).select_from(t)) for name, t in metadata.tables.items()
        }
    return {name: count for name, count in counts.items() if count}


@pytest.mark.parametrize("spec", [MANY_CHUNKS, simulation(modes=500, samples=4000, keep_paths=1200, times=[0.1, 0.2])])
def test_chunks_committed_in_any_order_give_the_librarys_digits(database, spec, caplog):
    caplog.set_level(logging.INFO, "fracspde")
    job_id, held = submit(database, spec), claim_all(database)
    assert len(held) > 3
    assert all(commit(database, chunk) for chunk in [held[2], held[0], *held[:2:-1], held[1]])
    assert digits(views.get_job(database, "", job_id)["result"]) == digits(solve(spec).result)
    assert row_counts(database) in ({"jobs": 1, "convergence_rows": 3}, {"jobs": 1, "job_data": 1})
    assert caplog.messages == [f"job {job_id} {status}" for status in ("queued", "running", "succeeded")]


def test_racing_workers_never_share_a_chunk(database):
    spec = study(modes=500, samples=100_000)
    submit(database, spec)
    with ThreadPoolExecutor(6) as pool:
        numbers = [held.number for found in pool.map(claim_all, [database] * 6) for held in found]
    assert sorted(numbers) == list(range(Plan.read(spec).chunk_count))


def test_a_worker_that_lost_its_lease_can_change_nothing(database):
    job_id, stale = submit(database, study()), claim(database)
    let_leases_run_out(database)
    fresh = claim(database)
    assert fresh.number == stale.number
    assert not leases.renew(database, stale, 0.5)
    assert not commit(database, stale)
    leases.free_chunk(database, job_id, stale.is_held, None)
    assert commit(database, fresh)
    assert not commit(database, fresh)
    assert views.get_job(database, "", job_id)["status"] == "succeeded"


def test_five_deaths_fail_a_job_and_hand_backs_do_not_count(database):
    job_id = submit(database)
    for _ in range(5):
        assert views.get_job(database, "", job_id)["error"] is None
        leases.free_chunk(database, job_id, claim(database).is_held, None)
        assert claim(database).number == 0
        let_leases_run_out(database)
    job = views.get_job(database, "", job_id)
    assert (job["status"], job["error"]["code"]) == ("failed", "worker-died")
    assert claim(database) is None


def test_jobs_take_turns(database):
    first, held = submit(database), claim(database)
    second = submit(database)
    commit(database, held)
    assert [claim(database).job_id for _ in range(4)] == [second, first, second, first]


def test_a_cancel_is_final_and_frees_everything(database):
    job_id, held = submit(database), claim_all(database)
    commit(database, held[0])
    commit(database, held[2])
    cancelled = submissions.cancel(database, "", job_id)
    assert not commit(database, held[1])
    assert submissions.cancel(database, "", job_id) == cancelled
    assert (cancelled["status"], row_counts(database)) == ("cancelled", {"jobs": 1})


def test_delete_and_prune_remove_all_of_a_jobs_data(database):
    for spec in (study(), simulation()):
        submit(database, spec)
        assert all(commit(database, held) for held in claim_all(database))
    running = submit(database)
    commit(database, claim(database))
    claim(database)
    assert submissions.prune(database, timedelta(days=1)) == 0
    assert submissions.prune(database, timedelta(0)) == 2
    assert row_counts(database) == {"jobs": 1, "chunks": 1, "job_data": 1}
    assert submissions.remove(database, "", running)
    assert row_counts(database) == {}


def test_racing_requests_with_one_key_make_one_job(database):
    once = submissions.Idempotency("key", "digest")
    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(lambda _: submit(database, once=once, most_unfinished=1), range(16)))) == 1
    with pytest.raises(submissions.QueueFullError):
        submit(database, most_unfinished=1)


def set_version(database, version):
    with database.write() as transaction:
        transaction.sql.execute(update(jobs).values(solver_version=version))


def test_a_job_of_an_older_solver_starts_again_with_a_warning(database):
    job_id = submit(database)
    commit(database, claim(database))
    old = claim(database)
    set_version(database, "0.0.9")
    assert claim(database) is None
    upgrades.restart_outdated_jobs(database)
    assert not commit(database, old)
    held = claim_all(database)
    assert held[0].number == 0
    assert all(commit(database, chunk) for chunk in held)
    job = views.get_job(database, "", job_id)
    assert [warning["code"] for warning in job["warnings"]] == ["restarted"]
    assert digits(job["result"]) == digits(solve(MANY_CHUNKS).result)


def test_a_job_of_a_newer_solver_waits_for_a_newer_worker(database):
    job_id = submit(database)
    presence.report_alive(database, "worker")
    assert views.get_job(database, "", job_id)["warnings"] == []
    set_version(database, "0.100.0")
    upgrades.restart_outdated_jobs(database)
    assert claim(database) is None
    assert views.get_job(database, "", job_id)["warnings"][0]["code"] == "no-worker"


def test_postgresql_tells_a_listener_of_another_connections_change(postgres):
    listener, writer = (Database(Settings(database_url=url)) for url in [postgres.new_database()] * 2)
    schema.migrate(writer)
    listener.on_status_change = (heard := threading.Event()).set
    assert listen_for_status_changes(listener)
    until(lambda: submit(writer, study(), most_unfinished=10_000) and heard.is_set(), "the listener hears")
    writer.engine.dispose()


def test_paging_is_stable_while_jobs_come_and_go(database):
    ids = [submit(database, study()) for _ in range(5)][::-1]
    first = views.list_jobs(database, "", None, 2, None)
    submit(database, study())
    submissions.remove(database, "", ids[1])
    rest = views.list_jobs(database, "", "queued", 3, first["next"])
    assert [job["id"] for job in first["jobs"] + rest["jobs"]] == ids
    assert rest["next"] is None
    created = datetime.fromisoformat(rest["jobs"][0]["created_at"])
    assert abs(created - datetime.now(UTC)) < timedelta(hours=1)


def test_progress_does_not_fall_when_a_chunk_is_merged_while_the_job_is_read(database):
    job_id, first, second = submit(database), claim(database), claim(database)
    commit(database, second)
    before, pending = views.get_job(database, "", job_id, with_partial=False)["progress"]["fraction"], [first]

    @event.listens_for(database.engine, "after_cursor_execute")
    def merge_once_the_row_is_read(connection, cursor, statement, *details):
        if "FROM jobs" in statement and pending:
            commit(database, pending.pop())

    during = views.get_job(database, "", job_id, with_partial=False)["progress"]["fraction"]
    assert not pending
    assert during >= before > 0
