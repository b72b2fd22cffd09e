"""Jobs that take a tolerance."""

import json
from functools import reduce

import numpy as np
import pytest
from scipy.stats import norm

from fracspde_solver.errors import SolverError, SpecError
from fracspde_solver.input.limits import Limits
from fracspde_solver.plan import Plan
from fracspde_solver.statistics.summary import Summary
from tests.harness.references import EXPECTATION_CASES, errors_in_tolerances
from tests.harness.solving import solve
from tests.harness.specs import expectation
from tests.solver.multilevel.hard_cases import HARD, MASS, STILL, WAVES


def only_statistic(result):
    (statistic,) = *result["observables"].values(), *result["points"]
    return statistic["mean"][0], statistic["bias"][0] + 1.96 * statistic["stderr"][0]


@pytest.mark.parametrize("name", sorted(EXPECTATION_CASES))
def test_a_reference_case(name):
    solution = solve(EXPECTATION_CASES[name]["spec"])
    assert abs(*errors_in_tolerances(EXPECTATION_CASES[name], solution.result)) <= 1
    assert (solution.result["tolerance_met"], solution.warnings) == (True, [])


@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_what_coarse_levels_would_miss(name):
    spec, truth = HARD[name]
    result = solve(spec).result
    mean, bound = only_statistic(result)
    assert result["tolerance_met"]
    assert max(abs(mean - truth), bound) <= spec["tolerance"]


def test_mixed_boundaries_and_a_spectrum_in_two_dimensions():
    problem = {"alpha": 1, "rho": None, "noise_eigenvalues": "1/(1 + lambda)", "reaction": "-u", "initial": 1}
    problem |= {"boundary": ["periodic", "neumann"], "lengths": [2, 1], "diffusivity": 0.1}
    eigenvalues = np.add.outer((np.arange(-1500, 1501) * np.pi) ** 2, (np.arange(1500) * np.pi) ** 2)
    decay = 0.1 * eigenvalues + 1
    square = 2 * np.exp(-0.4) + np.sum(-np.expm1(-0.4 * decay) / (2 * decay * (1 + eigenvalues)))
    result = solve(
        expectation(problem, observables={"square": "u^2", "mass": "u"}, points=[[1, 1]], tolerance=5e-4)
    ).result
    means = [statistic["mean"][0] for statistic in (*result["observables"].values(), *result["points"])]
    assert result["tolerance_met"]
    assert means == pytest.approx([square, 2 * np.exp(-0.2), np.exp(-0.2)], abs=5e-4)
    assert np.sum([level["mean"] for level in result["levels"]], axis=0) == pytest.approx(means, rel=1e-14)


def test_without_noise_each_level_has_one_sample():
    result = solve(expectation({"noise_amplitude": 0}, tolerance=1e-7)).result
    assert {level["samples"] for level in result["levels"]} == {1}
    assert result["observables"]["square"]["stderr"] == [0]


@pytest.mark.parametrize("name", ["table-1-alpha-0.4", "anderson-periodic", "burgers"])
@pytest.mark.parametrize("max_work", [10**5, 4 * 10**6])
def test_a_tolerance_out_of_reach_ends_within_the_cap_with_bounds_that_hold(name, max_work):
    case = EXPECTATION_CASES[name]
    solution = solve(case["spec"] | {"tolerance": 1e-12, "max_work": max_work})
    (mean, bound), (truth,) = only_statistic(solution.result), case["values"].values()
    assert (solution.result["tolerance_met"], [notice["code"] for notice in solution.warnings]) == (
        False,
        ["tolerance-not-met"],
    )
    assert max_work / 5 < solution.result["work"] <= max_work
    assert abs(mean - truth) <= bound + (5e-6 if name.startswith("table") else 0)  # that reference's own error


def test_formulas_that_no_affordable_level_resolves_are_not_passed():
    solution = solve(
        expectation(STILL | {"reaction": 0, "initial": "sin(20000 pi x)", "diffusivity": 1e-12}, max_work=10**5)
    )
    assert not solution.result["tolerance_met"]
    assert "resolves the formulas" in solution.warnings[0]["detail"]


@pytest.mark.slow
def test_an_event_that_no_first_sample_meets_is_not_taken_for_impossible():
    waves, places = WAVES[:200], np.linspace(0, 1, 401)[1:-1]
    variances = 2 * np.sin(np.outer(places, waves)) ** 2 @ (waves**-6 * -np.expm1(-0.4 * waves**2) / 2)
    truth = norm.sf(0.095 / np.sqrt(variances)).sum() / 400
    problem = {"reaction": 0, "initial": 0, "alpha": 1, "rho": 1}
    result = solve(expectation(problem, observables={"rare": "u > 0.095"}, tolerance=truth / 2)).result
    assert truth < 1 / 2000  # The first 512 samples are unlikely to meet it.
    assert result["tolerance_met"]
    assert only_statistic(result)[0] == pytest.approx(truth, rel=1 / 2)


@pytest.mark.parametrize("final_time", [20, 36, 60])
def test_a_front_into_an_unstable_state_is_right_until_rounding_grows_and_then_says_so(final_time):
    front = {"reaction": "u*(1 - u)/(1 + (u < 0)*u^2)", "initial": "exp(-(x - 10)^2/4)", "lengths": [300]}
    solution = solve(expectation(STILL | front | {"final_time": final_time}, tolerance=0.1, **MASS))
    codes, (mass, bound) = [notice["code"] for notice in solution.warnings], only_statistic(solution.result)
    assert codes == ([] if final_time == 20 else ["rounding-amplified", "tolerance-not-met"])
    # The front moves at a speed just under 2, and the mass is 75.51 at t = 36.
    assert abs(mass - 75.51 - 1.95 * (final_time - 36)) < bound + 1


def test_an_equation_that_blows_up_fails_and_says_so():
    spec = expectation(STILL | {"reaction": "u^2", "initial": "2 sin(pi x)", "diffusivity": 0.01})
    with pytest.raises(SolverError, match="the equation itself may blow up"):
        solve(spec)
    with pytest.raises(SolverError, match="max_work allows no start with more steps"):
        solve(spec | {"max_work": 1e5})


@pytest.mark.parametrize(
    ("spec", "pointer", "words"),
    [
        (expectation({"rho": 0, "alpha": 0.5}), "#/problem/rho", "no limit"),
        (expectation({"rho": None, "noise_eigenvalues": "j"}), "#/problem/noise_eigenvalues", "no limit"),
        (expectation(tolerance=0), "#/tolerance", "greater than 0"),
        (expectation(samples=10), "#/samples", "simulation"),
        (expectation(max_work=10), "#/max_work", "coarsest levels"),
        (expectation(max_work=1e14), "#/max_work", "FRACSPDE_MAX_WORK"),
    ],
)
def test_a_refusal(spec, pointer, words):
    with pytest.raises(SpecError) as raised:
        solve(spec)
    (fault,) = raised.value.errors
    assert (fault["pointer"], words in fault["detail"]) == (pointer, True), fault


def test_the_cost_is_not_known_beforehand_and_the_cap_keeps_to_the_limit():
    plan = Plan.read(expectation(), Limits(max_work=1e9))
    assert (plan.estimate["cpu_seconds"], plan.estimate["work"], plan.spec.observables) == (
        None,
        10**9,
        {"square": "u^2"},
    )
    assert "not known beforehand" in plan.estimate["note"]


def test_a_lower_cap_fits_a_server_with_little_memory():
    limits = Limits(max_chunk_bytes=2**28)
    with pytest.raises(SpecError) as raised:
        Plan.read(expectation(), limits)
    assert raised.value.errors[0]["pointer"] == "#/max_work"
    assert Plan.read(expectation(max_work=1e7), limits).estimate["chunk_bytes"] < 2**28


@pytest.mark.slow
def test_rounds_need_only_what_is_stored_and_the_summary_does_not_grow_with_the_samples():
    spec, progress, sizes = expectation(tolerance=8e-5, observables={"square": "u^2", "wave": "cos(u)"}), [0], {}
    summary, current = Plan.read(spec).run_chunk(0), Plan.read(spec).first_round
    while current := json.loads(json.dumps(Plan.read(spec).next_round(current, summary))):
        chunks = (
            Plan.read(spec).run_chunk(chunk, within=current)
            for chunk in range(current["first_chunk"], current["end_chunk"])
        )
        summary = Summary.from_bytes(reduce(Summary.merge, chunks, summary).to_bytes())
        progress += current["progress"]
        assert sizes.setdefault(len(summary.moments), len(summary.to_bytes())) == len(summary.to_bytes())
    assert len(progress) > 6
    assert progress == sorted(progress)
    assert Plan.read(spec).finish(summary, 0).result["levels"] == solve(spec).result["levels"]
