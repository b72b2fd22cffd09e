import pytest
from fastapi.routing import iter_route_contexts

from fracspde_service.api.app import create_app
from fracspde_service.api.context import Service
from fracspde_service.settings import Settings
from tests.harness.deployment import Deployment
from tests.harness.specs import simulation, study

ANN, BOB = {"Authorization": "Bearer s3cret:of-ann"}, {"Authorization": "bearer s3cret-of-bob"}
EXPORTS = ("fields", "fields.npz", "table.csv", "table.tex", "plot.svg", "plot.png", "plot.pdf")


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    tokens = "ann:s3cret:of-ann, bob:s3cret-of-bob,"
    with Deployment(tmp_path_factory.mktemp("guarded"), api_tokens=tokens) as deployment:
        yield deployment.start()
        assert "s3cret" not in deployment.log


@pytest.mark.parametrize(
    "authorization", [None, "Bearer", "Bearer wrong", "Bearer ann", "Basic s3cret-of-bob", b"Bearer \xff"]
)
def test_everything_under_jobs_needs_a_token(guarded, authorization):
    headers = {"Authorization": authorization} if authorization else {}
    for method, path in [
        ("POST", "/jobs"),
        ("GET", "/jobs"),
        ("GET", "/%6aobs"),
        ("DELETE", "/jobs/1"),
        ("GET", "/jobs/1/x"),
    ]:
        response = guarded.http.request(method, path, headers=headers)
        assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert all(guarded.http.get(path, headers=headers).is_success for path in ("/healthz", "/schemes", "/metrics"))


def test_every_route_that_is_not_listed_as_open_needs_a_token(guarded):
    app = create_app(Service(Settings(), database=None, dispatcher=None))
    routes = {(method, route.path) for route in iter_route_contexts(app.routes) for method in route.methods or ()}
    assert {("POST", "/sweeps"), ("GET", "/comparison/report"), ("GET", "/jobs/{id}/plot.png")} <= routes
    answered = {path for method, path in routes if guarded.http.request(method, path).status_code != 401}
    page = {"/", "/docs", "/openapi.json", "/page/setup", "/page/{name:path}", "/manual/{name:path}"}
    assert answered == page | {"/schemes", "/healthz", "/readyz", "/metrics"}
    assert guarded.http.get("/static-offline-docs/swagger-ui.css").is_success


def test_sweeps_and_comparisons_have_owners(guarded):
    spec, key = study(sweep={"alpha": [0.4, 0.8]}), {"Idempotency-Key": "swept"}
    ids, others = (
        [job["id"] for job in guarded.http.post("/sweeps", json=spec, headers=who | key).json()["jobs"]]
        for who in (ANN, BOB)
    )
    assert not set(ids) & set(others)
    for job_id in ids:
        guarded.http.get(f"/jobs/{job_id}", headers=ANN | {"Prefer": "wait=50"})
    for asked, who, status in [(ids, ANN, 200), (ids, BOB, 404), ([ids[0], others[0]], ANN, 404)]:
        assert guarded.http.get("/comparison/table.csv", params={"job": asked}, headers=who).status_code == status
    assert all(guarded.http.delete(f"/jobs/{job_id}", headers=BOB).is_success for job_id in others)


def test_one_token_can_do_nothing_to_anothers_job(guarded):
    same = {"Idempotency-Key": "same", "Prefer": "wait=60"}
    job = guarded.http.post("/jobs", json=simulation(), headers=ANN | same).json()
    own = guarded.http.post("/jobs", json=study(), headers=BOB | same).json()
    assert [listed["id"] for listed in guarded.http.get("/jobs", headers=BOB).json()["jobs"]] == [own["id"]]
    for method, tail in [("GET", ""), *(("GET", f"/{name}") for name in EXPORTS), ("POST", "/cancel"), ("DELETE", "")]:
        assert guarded.http.request(method, f"/jobs/{job['id']}{tail}", headers=BOB).status_code == 404
        assert guarded.http.request(method, f"/jobs/{job['id']}{tail}", headers=ANN).is_success


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:1", 200),
        ("[::1]:8000", 200),
        ("127.0.0.2", 200),
        ("site.example", 400),
        ("localhost.site.example", 400),
    ],
)
def test_without_tokens_only_a_loopback_host_is_accepted(server, host, status):
    assert server.http.get("/jobs", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://site.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://localhost:2", "Host": "localhost:1"}, 403),
        ({"Origin": "http://localhost:1", "Host": "localhost:1"}, 200),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
    ],
)
def test_without_tokens_another_sites_page_may_not_write(server, headers, status):
    assert server.http.post("/jobs?dry_run=true", json=study(), headers=headers).status_code == status


def test_allowed_hosts_and_empty_tokens(tmp_path):
    with Deployment(tmp_path, allowed_hosts="Lab.example, other.example:80", api_tokens="") as deployment:
        http = deployment.start(workers=0).http
        hosts = "lab.example:8000", "other.example", "third.example"
        assert [http.get("/jobs", headers={"Host": host}).status_code for host in hosts] == [200, 200, 400]


@pytest.mark.parametrize(
    ("settings", "arguments", "words"),
    [
        ({}, ["serve", "--host", "0.0.0.0"], "--no-auth"),
        ({"api_tokens": "s3cret"}, ["serve"], "name:secret"),
        ({"lease_seconds": "soon"}, ["serve"], "FRACSPDE_LEASE_SECONDS"),
        ({"database_url": "s3cret"}, ["migrate"], "not a URL"),
        ({"database_url": "postgresql://me:s3cret@/none?host=/nonexistent"}, ["migrate"], "Cannot use the database"),
        ({}, ["worker"], "FRACSPDE_BROKER_URL"),
        ({"broker_url": "memory://"}, ["worker"], "fracspde migrate"),
    ],
)
def test_a_bad_set_up_gets_one_message_with_no_secret(tmp_path, settings, arguments, words):
    with Deployment(tmp_path, **settings) as deployment:
        run = deployment.run(*arguments)
    assert (run.returncode, words in run.stderr, len(run.stderr.splitlines())) == (1, True, 1), run.stderr
    assert "s3cret" not in run.stderr
