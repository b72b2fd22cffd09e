"""The paper's table over HTTP, and the reference cases in the library."""

import json
from itertools import cycle
from pathlib import Path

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
from tests.harness.specs import example

CASES = json.loads(Path(__file__).with_name("reference_cases.json").read_bytes())
# The cases take turns with a small seed and the largest.
SEEDS = dict(zip(CASES, cycle([1, 2**53 - 1])))
PAPER = {
    0.4: ([0.0252, 0.0145, 0.0083], [0.797, 0.814]),
    0.6: ([0.0422, 0.0241, 0.0136], [0.808, 0.825]),
    0.8: ([0.0414, 0.0205, 0.0100], [1.014, 1.036]),
}


def result_of(spec):
    """A simulation runs without its check, which gives only `bias` and warnings."""
    return solve(spec | {"check": False} if spec["kind"] == "simulation" else spec).result


@pytest.mark.parametrize("alpha", PAPER)
def test_table_1(server, alpha):
    rows = server.solve(example(f"table-1-alpha-{alpha}"))["result"]["series"][0]["rows"]
    errors, rates = PAPER[alpha]
    assert [row["error"] for row in rows] == pytest.approx(errors, rel=0.05)
    assert [row["rate"] for row in rows[1:]] == pytest.approx(rates, abs=0.08)


@pytest.mark.parametrize("name", CASES)
def test_reference_case(name):
    case = CASES[name]
    result = result_of(case["spec"] | {"seed": SEEDS[name]})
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
def test_a_wider_equation(name):
    solution = solve(WIDER_CASES[name]["spec"])
    assert list(disagreements(WIDER_CASES[name], solution.result)) == []
    assert solution.warnings == []


@pytest.mark.parametrize("name", QUANTITY_CASES | SYSTEM_CASES | MEMORY_CASES)
def test_a_quantity_a_system_or_memory(name):
    case = (QUANTITY_CASES | SYSTEM_CASES | MEMORY_CASES)[name]
    result = result_of(case["spec"])
    if "tolerance" in case["spec"]:
        assert result["tolerance_met"]
        assert max(map(abs, errors_in_tolerances(case, result))) <= 1
    else:
        assert list(disagreements(case, result)) == []
