"""Boundary values against solutions that are known. Every output must be of u, and not of u less its lift."""

import numpy as np
import pytest
import xarray

from fracspde_solver.schemes import SCHEMES
from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import expectation, lone, space_study, study

HEAT = {"alpha": 1, "reaction": "0"}
# u = x² + 2t solves the heat equation on [1, 3], whatever is given at each end.
ENDS = {
    "dirichlet": ["1 + 2*t", "9 + 2*t"],
    "neumann": [2, 6],
    "dirichlet-neumann": ["1 + 2*t", 6],
    "neumann-dirichlet": [2, "9 + 2*t"],
}
PARABOLA = HEAT | {"origin": [1], "lengths": [2], "initial": "x^2"}


def last(solution):
    return {name: statistic["mean"][-1] for name, statistic in solution.result["observables"].items()}


@pytest.mark.parametrize("boundary", ENDS)
@pytest.mark.parametrize("as_list", [True, False])
def test_every_output_is_of_u(boundary, as_list):
    values = ENDS[boundary] if as_list else "x^2 + 2*t + (1 + t)*(x - 1)^2*(x - 3)^2"
    expected = {
        "u": 26 / 3 + 0.8, "u(1)": 1.4, "u_x(2.5)": 5, "mean(u)^2": (13 / 3 + 0.4) ** 2, "sup(u)": 9.4,
        "u_x^2": 104 / 3,
        "time_integral(u(2))": 0.84, "integral(u^2)^1": 48.4 + 0.8 * 26 / 3 + 0.32, "time_max(u(2))": 4.4,
    }  # fmt: skip
    job = {"observables": {name: name for name in expected}, "points": [2], "spectrum": True, "keep_paths": 1}
    found = solve(
        lone(PARABOLA | {"boundary": boundary, "boundary_values": values}, modes=255, steps=64, samples=1, **job)
    )
    assert last(found) == pytest.approx(expected, rel=1e-4)
    assert found.result["mean_square_norm"]["mean"][-1] == pytest.approx(expected["integral(u^2)^1"], rel=1e-5)
    assert found.result["points"][0]["mean"][-1] == pytest.approx(4.4, rel=1e-5)
    assert np.sum(found.fields["mode_mean"][-1] ** 2) == pytest.approx(expected["integral(u^2)^1"], rel=5e-3)
    for field in (found.fields["sample"], found.fields["mean"][-1], found.fields["paths"][0, -1]):
        np.testing.assert_allclose(field, found.fields["x"] ** 2 + 0.4, rtol=1e-4)
    assert found.warnings == []


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme_follows_moving_values_and_feels_u_in_its_reaction(scheme):
    problem = {
        "alpha": 1,
        "reaction": "-u*u + exp(2*x + 2*t)",
        "initial": "exp(x)",
        "boundary_values": ["exp(t)", "exp(1 + t)"],
    }
    steps = [1, 2, 4] if scheme == "etdrk4" else [16, 32, 64]  # With more, its error is that of the modes.
    found = solve(lone(problem, study, exact="exp(x + t)", schemes=[scheme], modes=255, steps=steps, samples=1))
    assert found.result["series"][0]["fitted_rate"] > {"averaged-midpoint": 1.6, "etdrk4": 3}.get(scheme, 0.85)


def test_only_the_data_on_the_faces_matter_for_a_fractional_power():
    problem = {
        "alpha": 0.6,
        "reaction": "sin(u)",
        "lengths": [1, 2],
        "boundary": ["dirichlet", "periodic"],
        "initial": "x",
    }
    on_faces = "x*(1 + t*cos(pi*y))"
    job = {"modes": [127, 15], "steps": 64, "samples": 1, "points": [[0.4, 0.3]], "check": False}
    first, second = (
        solve(lone(problem | {"boundary_values": values}, **job))
        for values in (on_faces, f"{on_faces} + x*(1 - x)*exp(t*x)*(2 + sin(pi*y))")
    )
    assert first.result["points"][0]["mean"][-1] == pytest.approx(second.result["points"][0]["mean"][-1], rel=2e-4)


def test_the_noise_factor_reads_u():
    problem = HEAT | {"initial": "1", "boundary_values": 1, "rho": 0.5, "noise_amplitude": 1, "noise_factor": "u - 1"}
    assert np.abs(solve(lone(problem)).fields["variance"]).max() < 1e-24


def test_an_expectation_and_a_space_study():
    problem = HEAT | {"initial": "x", "boundary_values": [0, 1], "rho": 0, "noise_amplitude": 1}
    squares = (np.pi * np.arange(1, 10**6)) ** 2
    variance = np.sum(-np.expm1(-0.4 * squares) / (2 * squares))
    found = solve(lone(problem, expectation, observables={"square": "u^2", "cube": "u^3"}, points=[0.25]))
    assert last(found) == pytest.approx({"square": 1 / 3 + variance, "cube": 1 / 4 + 1.5 * variance}, abs=1e-3)
    assert found.result["points"][0]["mean"][0] == pytest.approx(0.25, abs=1e-3)
    lifted, plain = (
        solve(lone(problem | own, space_study)).result["series"][0]
        for own in ({}, {"boundary_values": None, "initial": "0"})
    )
    assert [row["error"] for row in lifted["rows"]] == pytest.approx([row["error"] for row in plain["rows"]])


def test_a_quick_ramp_cannot_fall_between_two_steps():
    problem = HEAT | {"boundary_values": ["min(max((t - 0.1003)*1e5, 0), 1)", 0], "final_time": 0.2003}
    found = solve(lone(problem, modes=63, steps=1000, samples=1, points=[0.5], check=False))
    j = np.arange(1, 100)
    expected = 0.5 - np.sum(2 / (np.pi * j) * np.sin(np.pi * j / 2) * np.exp(-0.1 * (np.pi * j) ** 2))
    assert found.result["points"][0]["mean"][-1] == pytest.approx(expected, rel=2e-3)


def test_a_pulse_that_the_steps_miss_is_warned_of():
    problem = HEAT | {"boundary_values": ["1000*exp(-((t - 0.1103)/1e-4)^2)", 0], "initial": "sin(pi*x)"}
    assert "unresolved-formula" in codes(solve(lone(problem, samples=1)))


def test_a_table_means_the_same_with_any_lift():
    problem = HEAT | {"initial": xarray.DataArray([0.0, 1.0], {"x": [0, 1]}), "boundary_values": "x^3"}
    assert solve(lone(problem, modes=63, samples=1, points=[0.4])).result["points"][0]["mean"][-1] == pytest.approx(
        0.4, rel=1e-4
    )
