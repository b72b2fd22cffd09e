"""Whole jobs with a wall at one end and no flux at the other, against their series."""

import numpy as np
import pytest

from tests.harness.solving import solve
from tests.harness.specs import simulation
from tests.solver.space.bases import basis, wavenumbers

BOTH_WAYS = pytest.mark.parametrize("boundary", ["dirichlet-neumann", "neumann-dirichlet"])
QUIET = {"rho": None, "noise_amplitude": 0, "reaction": 0, "alpha": 1}


def run(problem, **fields):
    return solve(simulation(problem, **{"check": False, "samples": 1, "times": [0.2]} | fields))


@BOTH_WAYS
def test_a_rod_with_an_insulated_end_cools_as_its_series_says(boundary):
    wall, insulated, inward = (-1, 1, 1) if boundary.startswith("dirichlet") else (1, -1, -1)
    problem = QUIET | {"boundary": boundary, "origin": -1, "lengths": [2], "initial": 1, "diffusivity": 3}
    observables = {"heat": "u", "flux": f"u_x({wall})", "none": f"u_x({insulated})", "cubes": "u^3"}
    result = run(problem, modes=20, steps=1, points=[wall, insulated], observables=observables).result
    k = (np.arange(40) + 0.5) * np.pi / 2
    heights = np.exp(-0.6 * k**2) / k  # of sin(k d), at the distance d from the wall
    distances, weights = np.polynomial.legendre.leggauss(40)
    found = {name: observable["mean"][0] for name, observable in result["observables"].items()}
    assert [point["mean"][0] for point in result["points"]] == [0, pytest.approx(heights @ np.sin(2 * k), rel=1e-10)]
    assert found["heat"] == pytest.approx(np.sum(heights / k), rel=1e-10)
    assert found["flux"] == pytest.approx(inward * heights @ k, rel=1e-10)
    assert abs(found["none"]) < 1e-15
    assert found["cubes"] == pytest.approx(weights @ (np.sin(np.outer(distances + 1, k)) @ heights) ** 3, rel=1e-7)


@BOTH_WAYS
@pytest.mark.parametrize("noise_modes", [6, 40])
def test_the_variance_under_white_noise(boundary, noise_modes):
    problem = {"boundary": boundary, "lengths": [2], "alpha": 0.8, "rho": 0, "reaction": 0, "initial": 0}
    solution = run(problem, modes=6, noise_modes=noise_modes, steps=1, samples=40_000)
    rates = wavenumbers(boundary, noise_modes, 2) ** 1.6
    variances = -np.expm1(-0.4 * rates) / (2 * rates)
    norm = solution.result["mean_square_norm"]
    assert abs(norm["mean"][0] - variances.sum()) < 4 * norm["stderr"][0] < 0.02 * variances.sum()
    expected = basis(boundary, noise_modes, 2, solution.fields["x"]) ** 2 @ variances
    np.testing.assert_allclose(solution.fields["variance"][0], expected, rtol=4.5 * (2 / 40_000) ** 0.5)


@pytest.mark.parametrize(("boundary", "start"), [("dirichlet-neumann", 0), ("neumann-dirichlet", 1)])
def test_a_nonlinear_job_is_half_of_one_between_two_walls(boundary, start):
    """The reaction has the mirror's symmetry, and is odd at a wall, so that the series converge fast."""
    problem = QUIET | {"alpha": 0.7, "reaction": "u - u^3 + u u_x^2/20", "initial": "sin(pi x/2) + sin(3 pi x/2)/3"}
    options = {"steps": 16, "points": [start + 0.3]}
    half = run(problem | {"boundary": boundary, "origin": start}, modes=32, **options).result
    whole = run(problem | {"lengths": [2]}, modes=63, **options).result
    assert half["points"][0]["mean"] == pytest.approx(whole["points"][0]["mean"], rel=1e-10)
    assert 2 * half["mean_square_norm"]["mean"][0] == pytest.approx(whole["mean_square_norm"]["mean"][0], rel=1e-10)


def test_both_ways_mix_with_another_boundary_in_three_dimensions():
    problem = QUIET | {"boundary": ["neumann-dirichlet", "periodic", "dirichlet-neumann"], "lengths": [1, 2, 3]}
    problem |= {"alpha": 0.5, "initial": "cos(3 pi x/2) sin(pi y) sin(pi z/6)"}
    fields = run(problem, modes=[12, 5, 3], steps=1).fields
    x, y, z = np.ix_(fields["x"], fields["y"], fields["z"])
    height = np.exp(-0.2 * np.pi * np.sqrt(9 / 4 + 1 + 1 / 36))
    expected = height * np.cos(1.5 * np.pi * x) * np.sin(np.pi * y) * np.sin(np.pi * z / 6)
    np.testing.assert_allclose(fields["sample"], expected, atol=1e-12)


@BOTH_WAYS
def test_a_restart_from_the_nodes_goes_on_as_the_whole_run_does(boundary):
    problem = QUIET | {"boundary": [boundary, "dirichlet"], "lengths": [1, 2], "diffusivity": 0.001}
    problem |= {"reaction": "u - u^3", "initial": "(x < 0.4) + y"}
    options = {"modes": [14, 7], "scheme": "exponential-euler"}
    first = run(problem, **options).fields["sample"]
    second = run(problem | {"initial": first}, **options).fields["sample"]
    whole = run(problem | {"final_time": 0.4}, steps=16, times=[0.4], **options).fields["sample"]
    np.testing.assert_allclose(second, whole, atol=1e-13)
