"""Moments that merge, and the rates that follow from them."""

from functools import reduce

import numpy as np
import pytest

from fracspde_solver.errors import SolverError
from fracspde_solver.statistics.rates import Rates
from fracspde_solver.statistics.summary import Moments, Summary
from tests.harness.solving import solve
from tests.harness.specs import simulation, space_study, study


def codes(solution):
    return [warning["code"] for warning in solution.warnings]


def test_merged_moments_equal_those_of_all_samples():
    values = 1e6 + np.random.default_rng(0).normal(size=(100, 3))
    parts = [Summary({"a": Moments.of(part)}) for part in np.split(values, [1, 30, 31])]
    merged = Summary.from_bytes(reduce(Summary.merge, parts).to_bytes()).moments["a"]
    assert merged.count == 100
    np.testing.assert_allclose(merged.mean, values.mean(axis=0), rtol=1e-15)
    np.testing.assert_allclose(merged.variance, np.cov(values.T), atol=1e-9)


@pytest.mark.parametrize("is_weak", [False, True])
def test_standard_errors_and_the_interval_agree_with_the_jackknife(is_weak):
    """On rows that share paths. `make bench ARGS=intervals` counts how often real studies' intervals hold."""
    rng, count = np.random.default_rng(0), 400
    distances = (rng.normal(size=(count, 1)) + 0.7 * rng.normal(size=(count, 3))) ** 2 * [1, 0.3, 0.1]

    def figures(values):
        moments = Moments.of(values)
        rates = Rates([2, 4, 8], moments, floor=np.zeros(3), sizes=moments if is_weak else None)
        return rates.row(2) | rates.fit()

    whole = figures(distances)
    without_one = [figures(np.delete(distances, sample, axis=0)) for sample in range(count)]
    low, high = whole["fitted_rate_ci"]
    stderrs = {"error": whole["error_stderr"], "rate": whole["rate_stderr"], "fitted_rate": (high - low) / 2 / 1.966}
    assert (low + high) / 2 == pytest.approx(whole["fitted_rate"])
    for name, stderr in stderrs.items():
        assert stderr == pytest.approx(np.sqrt(count - 1) * np.std([each[name] for each in without_one]), rel=0.01)


def test_rates_follow_from_the_errors_for_steps_that_are_not_nested():
    series = solve(study(steps=[7, 2, 3])).result["series"][0]
    steps, errors = np.array([[row["steps"], row["error"]] for row in series["rows"]]).T
    assert list(steps) == [2, 3, 7]
    assert [row["rate"] for row in series["rows"][1:]] == pytest.approx(
        -np.diff(np.log(errors)) / np.diff(np.log(steps))
    )
    assert series["fitted_rate"] == pytest.approx(-np.polyfit(np.log(steps), np.log(errors), 1)[0])


@pytest.mark.parametrize(
    "spec",
    [
        study({"reaction": 0, "initial": 0}),
        study({"reaction": 0}, schemes=["exponential-euler"], steps=[3, 50, 1000], samples=2),
        study({"reaction": "1", "noise_amplitude": 1e6}, schemes=["averaged-midpoint"]),
        study({"reaction": 0, "initial": 0, "noise_amplitude": 0}),
        space_study({"reaction": 0, "noise_amplitude": 0}),
    ],
)
def test_an_error_at_rounding_level_gives_no_rate(spec):
    solution = solve(spec)
    series = solution.result["series"][0]
    assert [series["fitted_rate"], series["fitted_rate_ci"], *(row["rate"] for row in series["rows"])] == [None] * (
        2 + len(series["rows"])
    )
    assert "rounding-level" in codes(solution)


def test_a_small_solution_is_not_mistaken_for_rounding():
    rates = [
        solve(study({"reaction": "-u", "initial": f"{size}*sin(pi*x)", "noise_amplitude": size})).result["series"][0]
        for size in (1, 1e-30)
    ]
    assert rates[1]["fitted_rate_ci"] == pytest.approx(rates[0]["fitted_rate_ci"], rel=1e-9)


def test_one_sample_has_no_standard_errors_and_equal_samples_have_zero():
    single = solve(study(samples=1)).result["series"][0]
    assert single["fitted_rate"] > 0
    assert [single["fitted_rate_ci"], single["rows"][1]["error_stderr"], single["rows"][1]["rate_stderr"]] == [None] * 3
    alone = solve(simulation(samples=1))
    assert set(alone.result["mean_square_norm"]["stderr"]) == {None}
    assert "variance" not in alone.fields
    assert solve(study({"noise_amplitude": 0}, samples=700)).result["series"][0]["rows"][1]["error_stderr"] == 0


@pytest.mark.parametrize("problem", [{"alpha": 0.4, "rho": 0.05}, {"rho": 0, "lengths": [1, 1]}])
def test_gamma_not_positive_succeeds_with_a_warning(problem):
    solution = solve(study(problem))
    assert solution.result["gamma"] <= 0
    assert solution.result["truncation_error"] is None
    assert solution.result["series"][0]["theoretical_rate"] is None
    assert "gamma-not-positive" in codes(solution)


def test_warnings_come_when_due_and_not_otherwise():
    assert codes(solve(study(samples=500))) == []
    assert codes(solve(study(samples=500, reference_steps=64))) == []
    assert codes(solve(study(samples=500, reference_steps=56))) == ["coarse-reference"]
    assert "coarse-reference" in codes(solve(space_study(reference_modes=15)))
    large_start = {"reaction": "u - u^3", "initial": "20 sin(pi x)", "final_time": 1, "alpha": 0.7, "rho": 0.3}
    unsettled = study(large_start, schemes=["tamed-exponential-euler"], modes=63, steps=[16, 32, 64], samples=400)
    assert codes(solve(unsettled)) == ["not-asymptotic"]


@pytest.mark.parametrize(
    ("problem", "fields", "words"),
    [
        ({}, {"steps": [16]}, r"sample 1 blew up at step \d+ of \d+ \(t = .*norm was .*more steps.*tamed"),
        ({}, {"schemes": ["tamed-exponential-euler"], "reference_steps": 16}, "more reference_steps"),
        ({"reaction": "sqrt(u)", "initial": "sin(2 pi x)"}, {}, "step 1 of 16 .*defined wherever u goes"),
    ],
)
def test_a_path_that_blows_up_says_where_when_and_what_to_try(problem, fields, words):
    with pytest.raises(SolverError, match=words):
        solve(study({"reaction": "u - u^3", "initial": "20 sin(pi x)", "final_time": 1} | problem, **fields))


def test_one_bad_path_among_many_fails_the_job():
    with pytest.raises(SolverError, match=r"sample \d\d+ "):
        solve(simulation({"reaction": "log(u + 1.2)", "initial": 0}, samples=50_000))


def test_summaries_of_different_work_merge_and_keep_their_first_notes():
    own = Summary({"a": Moments.of(np.ones((2, 1)))}, notes={"seen": "first"})
    later = Summary({"b": Moments.of(np.ones((3, 1)))}, notes={"seen": "second", "é": [1.5, None]})
    merged = Summary.from_bytes(own.merge(later).to_bytes())
    assert {name: moments.count for name, moments in merged.moments.items()} == {"a": 2, "b": 3}
    assert merged.notes == {"seen": "first", "é": [1.5, None]}
