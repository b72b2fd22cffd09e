"""The paper's table and the reference cases, over HTTP; and the same digits on every back end."""

import io
import json
import os
from pathlib import Path

import numpy as np
import pytest

from tests.harness.references import (
    MEMORY_CASES,
    QUANTITY_CASES,
    SYSTEM_CASES,
    WIDER_CASES,
    disagreements,
    errors_in_tolerances,
)
from tests.harness.solving import solve
from tests.harness.specs import WITH_MEMORY, digits, example, simulation, space_study, study

CASES = json.loads(Path(__file__).with_name("reference_cases.json").read_bytes())
SEEDS = [int(seed) for seed in os.environ.get("REFERENCE_SEEDS", "1,9007199254740991").split(",")]
PAPER = {
    0.4: ([0.0252, 0.0145, 0.0083], [0.797, 0.814]),
    0.6: ([0.0422, 0.0241, 0.0136], [0.808, 0.825]),
    0.8: ([0.0414, 0.0205, 0.0100], [1.014, 1.036]),
}


@pytest.mark.parametrize("alpha", PAPER)
def test_table_1(server, alpha):
    rows = server.solve(example(f"table-1-alpha-{alpha}"))["result"]["series"][0]["rows"]
    errors, rates = PAPER[alpha]
    assert [row["error"] for row in rows] == pytest.approx(errors, rel=0.05)
    assert [row["rate"] for row in rows[1:]] == pytest.approx(rates, abs=0.08)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", CASES)
def test_reference_case(server, name, seed):
    case = CASES[name]
    result = server.solve(case["spec"] | {"seed": seed})["result"]
    if "series" not in case:
        norm = result["mean_square_norm"]
        assert abs(norm["mean"][-1] - case["mean_square_norm"]) < 4 * norm["stderr"][-1]
        return
    assert [series["name"] for series in result["series"]] == list(case["series"])
    for series in result["series"]:
        expected = case["series"][series["name"]]
        for row, error, stderr in zip(series["rows"], expected["error"], expected["error_stderr"], strict=True):
            assert abs(row["error"] - error) <= 0.03 * error + 9 * stderr, series["name"]


@pytest.mark.parametrize("name", WIDER_CASES)
def test_a_wider_equation(server, name):
    job = server.solve(WIDER_CASES[name]["spec"])
    assert list(disagreements(WIDER_CASES[name], job["result"])) == []
    assert job["warnings"] == []


@pytest.mark.parametrize("name", QUANTITY_CASES | SYSTEM_CASES | MEMORY_CASES)
def test_a_quantity_a_system_or_memory(server, name):
    case = (QUANTITY_CASES | SYSTEM_CASES | MEMORY_CASES)[name]
    result = server.solve(case["spec"])["result"]
    if "tolerance" in case["spec"]:
        assert result["tolerance_met"]
        assert max(map(abs, errors_in_tolerances(case, result))) <= 1
    else:
        assert list(disagreements(case, result)) == []


def test_the_same_digits_from_the_library_one_worker_two_and_celery(server, embedded, distributed):
    embedded.start(workers=1)
    distributed.start(workers=2)
    specs = [
        example("table-1") | {"samples": 2000},
        space_study(samples=30_000),
        simulation({"lengths": [1, 2]}, noise_modes=40, samples=600, points=[[0.3, 0.4]], observables={"m": "u"}),
        WITH_MEMORY,
        study({"correlation_time": 0.01}, modes=255, steps=[16, 32], samples=4000),
    ]
    for spec in specs:
        expected = digits(solve(spec).result)
        for deployment in (embedded, server, distributed):
            job = deployment.solve(spec)
            assert digits(job["result"]) == expected
            assert len(deployment.chunk_events(job["id"], "started")) > 2


def test_a_result_outlasts_a_restart_and_can_be_read_in_sql(deployment):
    job = deployment.start().solve(example("table-1"))
    deployment.api.terminate()
    assert deployment.api.wait() == 0
    assert deployment.start_api(workers=0).job(job["id"]) == job
    query = "SELECT series, steps, error, rate FROM convergence_rows WHERE job_id = :id ORDER BY steps"
    rows = job["result"]["series"][0]["rows"]
    assert deployment.sql(query, id=job["id"]) == [("liu", row["steps"], row["error"], row["rate"]) for row in rows]
    assert "Deleted 1" in deployment.run("prune", "--older-than", 0).stdout
    assert deployment.sql("SELECT * FROM convergence_rows") == []


def test_kept_values_come_back_in_order_from_many_chunks(deployment):
    spec = simulation(samples=150_000, times=[0.1, 0.2], points=[0.3], keep_values=True)
    job = deployment.start(workers=2).solve(spec)
    assert len(deployment.chunk_events(job["id"], "started")) > 3
    with np.load(io.BytesIO(deployment.http.get(f"/jobs/{job['id']}/fields.npz").content)) as stored:
        assert np.array_equal(stored["values"], solve(spec).fields["values"])
    assert deployment.sql("SELECT name FROM job_data") == [("fields",)]
