"""Bad bodies and requests past a limit, sent to a server that has little memory to spare."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.harness.bad_requests import BAD_REQUESTS
from tests.harness.deployment import Deployment
from tests.harness.specs import ENDLESS, simulation, study


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("capped"), max_unfinished_jobs=2) as deployment:
        deployment.start(workers=0).http.post("/jobs?dry_run=true", json=study())
        if hasattr(psutil, "RLIMIT_DATA"):
            cap = deployment.api.memory_info().data + 64 * 2**20
            deployment.api.rlimit(psutil.RLIMIT_DATA, (cap, cap))
        yield deployment


@pytest.mark.parametrize("name", BAD_REQUESTS)
def test_refusal(capped, name):
    body, status, words = BAD_REQUESTS[name]
    response = capped.http.post("/jobs", content=body)
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    assert words in response.text


def test_a_body_of_unknown_length_is_cut_off(capped):
    assert capped.http.post("/jobs", content=iter([b" " * 65_536] * 5)).status_code == 413


def test_the_largest_jobs_cost_the_api_no_memory_and_too_many_get_429(capped):
    largest = simulation(modes=2**20, noise_modes=2**23, steps=2**20, samples=1, times=[0.2])
    ids = [capped.submit(spec) for spec in (largest, ENDLESS)]
    assert capped.job(ids[0])["warnings"][0]["code"] == "no-worker"
    refused = capped.http.post("/jobs", json=study())
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "10")
    capped.http.post(f"/jobs/{ids[0]}/cancel")
    assert capped.http.post("/jobs", json=study()).status_code == 202


def test_schemathesis_finds_no_500_and_no_answer_outside_the_schema(tmp_path):
    """The phase that goes through every boundary value is left out, since it draws each plot many times."""
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with Deployment(tmp_path, max_work=1e9) as deployment:
        deployment.start()
        for spec in (study(), simulation(points=[0.5], observables={"mass": "u"})):
            deployment.solve(spec)
        options = ["--seed", "1", "--max-examples", "8", "--checks", checks, "--generation-database", "none"]
        options += ["--phases", "examples,fuzzing,stateful"]
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{deployment.url}/openapi.json", *options]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stdout + run.stderr
        assert "Traceback" not in deployment.log
