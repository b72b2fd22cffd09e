"""The routes, on a real server."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from fracspde_service.api import documents
from fracspde_solver.schemes import SCHEMES
from tests.harness.servers import until
from tests.harness.specs import ENDLESS, simulation, study


def test_a_job_from_submission_to_deletion(server):
    response = server.http.post("/jobs", json=study(name="ü <b>"))
    location = response.headers["Location"]
    assert (response.status_code, response.headers["Retry-After"], response.json()["result"]) == (202, "1", None)
    job = server.wait(response.json()["id"])
    assert location == f"/jobs/{job['id']}"
    assert (job["name"], job["spec"]["schemes"], job["spec"]["problem"]["lengths"]) == ("ü <b>", ["liu"], [1])
    assert job["progress"] == {"fraction": 1, "eta_seconds": None}
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", job["finished_at"])
    listed = server.http.get("/jobs", params={"limit": 1, "status": "succeeded"}).json()["jobs"]
    assert listed == [{name: value for name, value in job.items() if name not in ("result", "partial_result")}]
    assert server.http.post(f"{location}/cancel").json() == job
    assert [server.http.request(method, location).status_code for method in ("DELETE", "DELETE", "GET")] == [
        204,
        404,
        404,
    ]


def test_a_blow_up_fails_the_job(server):
    job = server.wait(server.submit(study({"reaction": "u^5", "initial": "100 sin(pi x)"})))
    assert (job["status"], job["result"], job["error"]["code"]) == ("failed", None, "blow-up")


def test_prefer_wait(server):
    ended = server.http.post("/jobs", json=study(), headers={"Prefer": "respond-async, wait=600"})
    assert (ended.status_code, ended.json()["status"]) == (201, "succeeded")
    unended = server.http.post("/jobs", json=ENDLESS, headers={"Prefer": "wait=1"})
    assert unended.status_code == 202
    assert server.http.delete(unended.headers["Location"]).status_code == 204


def test_waiting_holds_no_thread_or_connection(server):
    """More waiters than there are threads or connections; a request made meanwhile is what releases them."""
    job_id, waiters = server.submit(ENDLESS), 80
    sockets = len(server.api.net_connections())
    with ThreadPoolExecutor(waiters) as pool:
        answers = [
            pool.submit(server.http.get, f"/jobs/{job_id}", headers={"Prefer": "wait=60"}) for _ in range(waiters)
        ]
        until(lambda: len(server.api.net_connections()) >= max(waiters, sockets), "all are waiting")
        server.http.post(f"/jobs/{job_id}/cancel")
        assert {answer.result().json()["status"] for answer in answers} == {"cancelled"}


def test_idempotency_keys(server):
    spec, key = study(seed=None), {"Idempotency-Key": "one"}
    with ThreadPoolExecutor(8) as pool:
        assert len(ids := set(pool.map(lambda _: server.submit(spec, **key), range(8)))) == 1
    respaced = json.dumps(dict(reversed(spec.items())), indent=4).encode("utf-16")
    assert server.http.post("/jobs", content=respaced, headers=key).json()["id"] in ids
    assert server.http.post("/jobs", json=study(seed=2), headers=key).status_code == 422


def test_a_dry_run_stores_nothing(server):
    before = server.sql("SELECT count(*) FROM jobs")
    answer = server.http.post("/jobs?dry_run=true", json=study(reference_steps=16)).json()
    assert (answer["warnings"][0]["code"], answer["estimate"]["work"]) == ("coarse-reference", 20 * 15 * 16)
    assert answer["spec"]["problem"]["diffusivity"] == 1
    assert server.http.post("/jobs?dryrun=true", json=study()).status_code == 422
    assert server.sql("SELECT count(*) FROM jobs") == before


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("content_type", ["application/x-www-form-urlencoded", "text/plain; charset=latin-1"])
def test_the_body_is_json_however_it_is_sent(server, encoding, content_type):
    body = (
        json.dumps(study({"initial": "sin(2πx)"}), ensure_ascii=False, indent=2).replace("\n", "\r\n").encode(encoding)
    )
    answer = server.http.post("/jobs?dry_run=true", content=body, headers={"Content-Type": content_type})
    assert answer.json()["spec"]["problem"]["initial"] == "sin(2πx)"


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/jobs/nonsense%00", 404),
        ("GET", "/nowhere", 404),
        ("PUT", "/jobs", 405),
        ("GET", "/jobs?limit=0", 422),
        ("GET", "/jobs?status=done", 422),
        ("GET", "/jobs?cursor=%00", 422),
    ],
)
def test_errors_are_problem_documents(server, method, path, status):
    response = server.http.request(method, path)
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    assert response.json().keys() == {"title", "status", "detail"}


def test_the_routes_about_the_service(server):
    job_id = server.solve(study())["id"]
    assert [scheme["name"] for scheme in server.http.get("/schemes").json()["schemes"]] == list(SCHEMES)
    assert server.http.get("/readyz").status_code == 200
    metrics = server.http.get("/metrics").text
    assert re.search(r'^fracspde_jobs{status="succeeded"} [1-9]', metrics, re.MULTILINE)
    assert 'route="/jobs/{id}"' in metrics
    assert job_id not in metrics


def test_the_reference_needs_no_internet_and_its_examples_work(server):
    links = re.findall(r'(?:src|href)="([^"]+)"', server.http.get("/docs").text)
    assert links
    assert all("//" not in link and server.http.get(link).is_success for link in links)
    body = server.http.get("/openapi.json").json()["paths"]["/jobs"]["post"]["requestBody"]
    examples = body["content"]["application/json"]["examples"]
    assert examples.keys() == {"time-convergence", "space-convergence", "simulation", "expectation", "system"}
    assert all(server.solve(example["value"])["result"] for example in examples.values())


def test_the_reference_describes_all_that_a_system_answers(server):
    job = server.solve(simulation({"components": {"v": {}, "u": {"reaction": "v"}}}, points=[0.25, 0.5]))
    fields = server.http.get(f"/jobs/{job['id']}/fields").json()
    assert [point["component"] for point in job["result"]["points"]] == ["v", "u", "v", "u"]
    assert list(job["spec"]["problem"]["components"]) == fields["components"] == ["v", "u"]
    assert documents.Job.model_validate(job).model_dump(exclude_unset=True) == job
    assert documents.Fields.model_validate(fields).model_dump(exclude_unset=True) == fields
