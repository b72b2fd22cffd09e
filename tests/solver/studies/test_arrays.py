"""Jobs that start from an array, against formulas, closed forms and whole runs."""

import numpy as np
import pytest
import xarray as xr

from tests.harness.restarts import RESTARTS, halves
from tests.harness.solving import solve
from tests.harness.specs import expectation, simulation, space_study, study

HEAT = {"alpha": 1, "reaction": "0", "noise_amplitude": 0, "final_time": 0.01}
X = np.linspace(0, 1, 4001)


def along_x(values, x=X):
    return xr.DataArray(values, {"x": x}, ("sample", "x")[-np.ndim(values) :])


def nodes(count):
    return np.arange(1, count + 1) / (count + 1)


def warnings(solution):
    return {notice["code"]: notice["detail"] for notice in solution.warnings}


@pytest.mark.parametrize("name", RESTARTS)
def test_a_run_that_goes_on_from_its_array_equals_the_whole_run(name):
    whole, first, second = halves(RESTARTS[name], solve)
    assert np.abs(first.fields["sample"] - whole.fields["sample"]).max() > 1e-3
    assert second.fields["sample"] == pytest.approx(whole.fields["sample"], rel=0, abs=1e-10)
    assert "unresolved-formula" not in warnings(second)


def test_a_rough_state_with_its_coordinates_keeps_its_high_modes_on_a_finer_grid():
    problem = {"rho": 0, "alpha": 1, "boundary": ["periodic", "neumann"], "lengths": [2, 1], "origin": [-1, 3]}
    first = solve(simulation(problem, modes=[9, 7], samples=1, check=False))
    state = xr.DataArray(first.fields["sample"], {axis: first.fields[axis] for axis in "xy"}, ("x", "y"))
    turned = state.transpose().isel(y=slice(None, None, -1))
    second = solve(simulation(problem | {"initial": turned}, modes=21, samples=1, check=False))
    norms = first.result["mean_square_norm"]["mean"][-1], second.result["mean_square_norm"]["mean"][0]
    assert norms[1] == pytest.approx(norms[0], rel=1e-12)


@pytest.mark.parametrize("job", [study, space_study])
def test_a_study_from_a_table_has_the_errors_of_its_formula(job):
    problem = {"initial": "min(x, 1 - x)", "initial_eigenvalues": "j^-4"}
    from_table = solve(job(problem | {"initial": along_x([0, 0.5, 0], [0, 0.5, 1])})).result["series"]
    for series, expected in zip(from_table, solve(job(problem)).result["series"], strict=True):
        errors = [[row["error"] for row in each["rows"]] for each in (series, expected)]
        assert errors[0] == pytest.approx(errors[1], rel=1e-7)


def test_no_theorem_is_claimed_for_an_array():
    (formula,), (array,) = (
        solve(study({"initial": initial})).result["series"] for initial in ("sin(pi*x)", np.sin(np.pi * nodes(15)))
    )
    assert (formula["theory_applies"], array["theory_applies"]) == (True, False)
    assert array["fitted_rate"] == pytest.approx(formula["fitted_rate"], rel=1e-9)


def test_a_simulation_has_the_statistics_and_the_bias_of_its_formula():
    problem = {"initial_eigenvalues": "j^-4", "reaction": "u - u^3"}
    formula, array = (
        solve(simulation(problem | {"initial": initial}, noise_modes=63, points=[0.3])).result["points"][0]
        for initial in ("sin(2*pi*x)", np.sin(2 * np.pi * nodes(15)))
    )
    for figure in ("mean", "stderr", "bias"):
        assert array[figure] == pytest.approx(formula[figure], rel=1e-6, abs=1e-11)


def test_each_sample_has_its_own_start_in_every_chunk():
    sizes = np.linspace(0, 2, 3001)
    starts = np.outer(sizes, np.sin(np.pi * nodes(15)))
    solution = solve(simulation(HEAT | {"initial": starts}, samples=3001, steps=256, times=[0.01], keep_paths=3001))
    assert solution.fields["paths"][:, -1] == pytest.approx(starts * np.exp(-0.01 * np.pi**2), abs=1e-12)
    squares, norm = sizes**2 / 2 * np.exp(-0.02 * np.pi**2), solution.result["mean_square_norm"]
    assert [*norm["mean"], *norm["stderr"]] == pytest.approx([squares.mean(), squares.std(ddof=1) / np.sqrt(3001)])


def test_the_check_draws_from_all_the_starts():
    """The first starts are 0 and have no error. The others solve u′ = −u², which one step gets wrong."""
    starts = np.repeat([0.0, 1.0], [1000, 3000])[:, None] * np.ones(4)
    problem = HEAT | {"initial": starts, "reaction": "-u^2", "boundary": "neumann", "final_time": 0.25}
    solution = solve(simulation(problem, modes=4, steps=2, samples=4000, scheme="exponential-euler", points=[0.5]))
    probe = solution.result["points"][0]
    assert probe["bias"][-1] == pytest.approx(abs(probe["mean"][-1] - 0.75 / 1.25), rel=0.5)


def test_a_check_may_have_more_paths_than_there_are_starts():
    solution = solve(simulation({"initial": along_x([[0, 1, 0], [0, 2, 0]], [0, 0.4, 1])}, samples=2))
    assert solution.result["mean_square_norm"]["mean"][0] == pytest.approx(5 / 6, rel=1e-3)
    assert solution.result["mean_square_norm"]["bias"][-1] > 0


SLOW = HEAT | {"diffusivity": 1e-6}
RIPPLED = np.sin(np.pi * X) + np.sin(200 * np.pi * X)


def test_what_lies_beyond_the_modes_is_told_with_its_size_and_the_modes_that_hold_it():
    job = simulation(SLOW | {"initial": along_x(RIPPLED)}, samples=1, check=False)
    detail = warnings(solve(job))["unresolved-formula"]
    assert "50% of its squared norm" in detail and "off by about 0.5," in detail and "Try 255 modes" in detail
    assert solve(job | {"modes": 255, "check": True}).warnings == []
    assert "unresolved-formula" in warnings(solve(study(job["problem"], samples=1)))
    assert "unresolved-formula" in warnings(solve(space_study(job["problem"], samples=1)))


def test_what_has_decayed_by_the_first_output_is_not_told():
    assert solve(simulation(HEAT | {"initial": along_x(RIPPLED)}, samples=1, times=[0.01])).warnings == []


def test_a_peak_between_all_nodes_keeps_its_mass_and_is_told():
    peak = along_x([0, 0, 1e6, 0, 0], [0, 0.31, 0.310001, 0.310002, 1])
    solution = solve(simulation(HEAT | {"initial": peak, "boundary": "neumann"}, samples=1, observables={"mass": "u"}))
    assert solution.result["observables"]["mass"]["mean"] == pytest.approx(np.ones(9), rel=1e-8)
    assert "Only the first output time" in warnings(solution)["unresolved-formula"]


@pytest.mark.parametrize(("boundary", "modes", "count"), [("dirichlet", 16, 19), ("periodic", 15, 16)])
def test_a_bare_array_may_have_more_nodes_than_the_job_has_modes(boundary, modes, count):
    zigzag = 1 + (-1.0) ** np.arange(count)
    job = simulation(SLOW | {"initial": zigzag, "boundary": boundary}, modes=modes, samples=1, check=False)
    assert f"Try {count | 1} modes" in warnings(solve(job))["unresolved-formula"]


def test_one_rough_start_among_many_is_told():
    starts = np.tile(0.01 * np.sin(np.pi * nodes(19)), (100, 1))
    starts[77] += 10 * np.sin(18 * np.pi * nodes(19))
    job = simulation(SLOW | {"initial": starts}, modes=16, samples=100)
    assert "off by about 0.5," in warnings(solve(job))["unresolved-formula"]


def test_an_expectation_finds_what_lies_far_beyond_its_first_levels():
    result = solve(expectation(SLOW | {"initial": along_x(RIPPLED)}, tolerance=0.01)).result
    # Straight lines through a wave of k h radians a step keep (2 + cos kh)/3 of its square.
    exact = sum((2 + np.cos(k / 4000)) / 6 * np.exp(-2e-8 * k**2) for k in (np.pi, 200 * np.pi))
    assert result["tolerance_met"]
    assert result["observables"]["square"]["mean"] == [pytest.approx(exact, abs=0.01)]


def test_an_expectation_does_not_pay_for_scatter_that_decays_at_once():
    measured = np.sin(np.pi * X) + 1e-3 * np.random.default_rng(0).standard_normal(len(X))
    problem = HEAT | {"initial": along_x(measured), "reaction": "-u", "final_time": 0.1}
    result = solve(expectation(problem)).result
    assert result["tolerance_met"] and result["levels"][0]["modes"][0] < 64
    assert result["observables"]["square"]["mean"] == [pytest.approx(np.exp(-0.2 * (np.pi**2 + 1)) / 2, abs=1e-3)]
