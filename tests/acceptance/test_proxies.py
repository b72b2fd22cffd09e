"""Behind nginx, through PgBouncer, and in databases with other defaults."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import httpx
import psycopg
import pytest

from fracspde_service.api.waiting import wanted_wait
from fracspde_service.settings import Settings
from fracspde_service.store import schema, submissions, views
from fracspde_service.store.database import Database
from fracspde_service.store.listening import listen_for_status_changes
from tests.harness.deployment import Deployment
from tests.harness.proxies import NGINX, PGBOUNCER, nginx, pgbouncer
from tests.harness.solving import solve
from tests.harness.specs import digits, simulation, study
from tests.service.test_store import claim, claim_all, commit, submit

NGINX_PATIENCE = 60


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_addresses_stay_under_a_path_prefix(server):
    location = f"location /lab/spde/ {{ proxy_pass {server.url}/; proxy_set_header X-Forwarded-Prefix /lab/spde; }}"
    with nginx(location) as url, httpx.Client(base_url=f"{url}/lab/spde", trust_env=False) as http:
        posted = http.post("/jobs", json=study(), headers={"Prefer": "wait=60"})
        assert posted.headers["Location"] == f"/lab/spde/jobs/{posted.json()['id']}"
        assert http.get(posted.url.join(posted.headers["Location"])).json()["status"] == "succeeded"
        assert http.get("/jobs/?limit=1").headers["Location"] == "/lab/spde/jobs?limit=1"


@pytest.mark.parametrize("prefix", ["//elsewhere", "http://elsewhere", "/a b", "/\\elsewhere", "/"])
def test_what_is_not_a_prefix_is_ignored(server, prefix):
    posted = server.http.post("/jobs", json=study(), headers={"X-Forwarded-Prefix": prefix})
    assert posted.headers["Location"] == f"/jobs/{posted.json()['id']}"


def test_no_wait_outlasts_nginxs_patience():
    assert wanted_wait("wait=60") == wanted_wait("wait=600") <= NGINX_PATIENCE - 5


def test_head_answers_as_get_does_without_the_body(server):
    job_id = server.solve(study())["id"]
    for path in ("/healthz", "/readyz", "/", "/docs", f"/jobs/{job_id}", f"/jobs/{job_id}/table.csv", "/jobs/absent"):
        head, get = server.http.head(path), server.http.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert head.headers["Content-Length"] == str(len(get.content))
    assert server.http.head(f"/jobs/{job_id}/cancel").status_code == 405


def test_every_prefer_header_counts(server):
    headers = [("Prefer", "respond-async"), ("Prefer", "wait=50"), ("Prefer", "handling=lenient")]
    assert server.http.post("/jobs", json=study(), headers=headers).status_code == 201


@pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed")
def test_through_pgbouncer_nothing_fails_and_nothing_is_left_in_its_sessions(postgres, tmp_path):
    with pgbouncer(postgres, postgres.new_database(DateStyle="SQL, DMY")) as url:
        with Deployment(tmp_path, database_url=url) as deployment, ThreadPoolExecutor(6) as pool:
            deployment.start()
            jobs = list(pool.map(deployment.solve, [study()] * 40))
        assert [digits(job["result"]) for job in jobs] == [digits(solve(study()).result)] * 40
        assert "database" not in deployment.log.lower()
        database = Database(Settings(database_url=url))
        assert not listen_for_status_changes(database)
        database.engine.dispose()
        with psycopg.connect(url, autocommit=True) as neighbour:
            assert [neighbour.execute("SHOW lock_timeout").fetchone() for _ in range(3)] == [("0",)] * 3


@pytest.mark.parametrize(
    ("options", "defaults"),
    [
        ("ENCODING 'SQL_ASCII'", {"DateStyle": "SQL, DMY", "bytea_output": "escape", "extra_float_digits": -10}),
        ("ENCODING 'LATIN1'", {"DateStyle": "German", "default_transaction_isolation": "serializable"}),
    ],
)
def test_a_databases_own_defaults_change_nothing(postgres, options, defaults):
    database = Database(Settings(database_url=postgres.new_database(options, **defaults)))
    schema.migrate(database)
    spec = simulation(name="Ω ü 数", modes=500, samples=2000, observables={"é∫": "u^2"})
    job_id = submit(database, spec, once=submissions.Idempotency("clé", "digest"))
    with ThreadPoolExecutor(4) as pool:
        claims = [held for found in pool.map(claim_all, [database] * 4) for held in found]
        assert all(pool.map(commit, [database] * len(claims), claims))
    job = views.get_job(database, "", job_id)
    assert (job["name"], digits(job["result"]), claim(database)) == (spec["name"], digits(solve(spec).result), None)
    assert abs(datetime.fromisoformat(job["created_at"]) - datetime.now(UTC)) < timedelta(hours=1)
    database.engine.dispose()
