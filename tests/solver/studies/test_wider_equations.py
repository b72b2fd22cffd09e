"""Boundaries, spectra, random initial data and weak errors, in whole jobs."""

import numpy as np
import pytest
from scipy.special import zeta

from fracspde_solver.errors import SolverError
from tests.harness.schemes import WITH_NOISE
from tests.harness.solving import solve
from tests.harness.specs import simulation, space_study, study
from tests.solver.space.bases import basis, wavenumbers

MIXED = {"boundary": ["periodic", "dirichlet", "neumann"], "lengths": [2, 1, 1.5], "origin": [-1, 0, 2]}


def codes(solution):
    return [warning["code"] for warning in solution.warnings]


@pytest.mark.parametrize("scheme", WITH_NOISE)
@pytest.mark.parametrize("boundary", ["neumann", "periodic", ["neumann", "periodic"]])
def test_mass_is_kept_to_rounding(boundary, scheme):
    lengths = [2, 3] if isinstance(boundary, list) else [2]
    problem = {"boundary": boundary, "lengths": lengths, "reaction": 0, "initial": "2 + cos(pi x)", "rho": 0.4}
    spec = simulation(problem, scheme=scheme, modes=12, noise_modes=20, observables={"mass": "u"}, check=False)
    mass = solve(spec).result["observables"]["mass"]
    np.testing.assert_allclose(mass["mean"], 2 * np.prod(lengths), rtol=1e-14)
    assert max(mass["stderr"]) < 1e-15 * mass["mean"][0]


@pytest.mark.parametrize(("lengths", "modes", "noise_modes"), [([2], 8, 8), ([2], 9, 50), ([1, 2], [4, 6], [9, 6])])
def test_the_variance_on_a_periodic_box_is_flat(lengths, modes, noise_modes):
    problem = {"boundary": "periodic", "lengths": lengths, "reaction": 0, "initial": 0, "rho": 0}
    solution = solve(simulation(problem, modes=modes, noise_modes=noise_modes, steps=1, samples=40_000, check=False))
    level = solution.result["mean_square_norm"]["mean"][-1] / np.prod(lengths)
    np.testing.assert_allclose(solution.fields["variance"][-1], level, rtol=4.5 * (2 / 40_000) ** 0.5)


def test_mixed_boundaries_in_three_dimensions_have_their_closed_form():
    shape = "sin(pi x) sin(pi y) cos(2 pi (z - 2)/1.5)"
    problem = MIXED | {"reaction": "-c u", "parameters": {"c": 0.5}, "initial": shape, "diffusivity": 0.2, "rho": None}
    problem |= {"noise_eigenvalues": "exp(-lambda/40)*(1 + j3)", "initial_eigenvalues": "1/(1 + j1 + j2^2)^4"}
    point, modes = [-0.7, 0.4, 3.5], [7, 5, 6]
    options = {"points": [point], "observables": {"square": "u^2", "moment": "z x^2"}, "times": [0.2], "check": False}
    solution = solve(simulation(problem, modes=modes, noise_modes=[9, 5, 9], samples=4000, **options))
    sides = list(zip(MIXED["boundary"], [9, 5, 9], MIXED["lengths"], strict=True))
    eigenvalues = sum(np.ix_(*(wavenumbers(*side) ** 2 for side in sides)))
    j1, j2, j3 = np.ix_((np.arange(9) + 1) // 2, np.arange(1, 6), np.arange(9))
    is_stepped = (j1 <= 3) & (j3 < 6)
    rate = 0.2 * eigenvalues**0.6 + 0.5 * is_stepped
    variances = np.exp(-eigenvalues / 40) * (1 + j3) * -np.expm1(-0.4 * rate) / (2 * rate)
    variances += is_stepped * np.exp(-0.4 * rate) / (1 + j1 + j2**2) ** 4
    height, result = np.exp(-0.2 * rate[2, 0, 2]), solution.result
    value = height * np.sin(-0.7 * np.pi) * np.sin(0.4 * np.pi)
    for statistic, exact in (
        (result["mean_square_norm"], height**2 * 3 / 8 + variances.sum()),
        (result["points"][0], value),
    ):
        assert abs(statistic["mean"][0] - exact) < 4 * statistic["stderr"][0] < 0.3 * abs(exact)
    assert result["observables"]["square"]["mean"] == pytest.approx(result["mean_square_norm"]["mean"], rel=1e-12)
    assert result["observables"]["moment"]["mean"] == pytest.approx([2 / 3 * (3.5**2 - 4) / 2], rel=1e-12)
    places = zip(sides, "xyz", MIXED["origin"], strict=True)
    squares = [basis(*side, solution.fields[axis] - start) ** 2 for side, axis, start in places]
    np.testing.assert_allclose(
        solution.fields["variance"][0], np.einsum("ijk,ai,bj,ck->abc", variances, *squares), rtol=0.11
    )


@pytest.mark.parametrize(
    ("boundary", "last", "multiplicity"), [("dirichlet", 10, 1), ("neumann", 9, 1), ("periodic", 4, 2)]
)
@pytest.mark.parametrize("noise", [{"rho": 0.1}, {"rho": None, "noise_eigenvalues": "lambda^-0.2"}])
def test_the_truncation_error_of_any_spectrum(noise, boundary, last, multiplicity):
    result = solve(study(noise | {"boundary": boundary, "final_time": 100, "reaction": 0}, modes=10)).result
    assert result["truncation_error"] ** 2 == pytest.approx(
        multiplicity * (multiplicity * np.pi) ** -1.6 * zeta(1.6, last + 1) / 2, rel=4e-3
    )
    assert (result["gamma"] is None) == (noise["rho"] is None)


@pytest.mark.parametrize(
    ("lengths", "q"), [([1], "j^0.2"), ([1, 1], "1/(1 + lambda)^0.4"), ([1, 1, 1], "1"), ([1], "exp(j)")]
)
def test_a_spectrum_whose_sum_diverges_warns(lengths, q):
    solution = solve(simulation({"rho": None, "noise_eigenvalues": q, "lengths": lengths}, modes=3))
    assert solution.result["truncation_error"] is None
    assert "gamma-not-positive" in codes(solution)


def test_a_spectrum_that_fails_only_beyond_the_jobs_modes_costs_the_check_alone():
    solution = solve(simulation({"rho": None, "noise_eigenvalues": "1 - j/20"}))
    assert codes(solution) == ["not-checked"]
    assert solution.result["mean_square_norm"]["bias"] is None


def test_a_bad_mode_that_submission_does_not_try_fails_the_job():
    with pytest.raises(SolverError, match="j = 20000"):
        solve(simulation({"rho": None, "noise_eigenvalues": "1/(j - 20000)^2"}, modes=30_000, samples=1, steps=1))


@pytest.mark.parametrize(
    "problem",
    [
        {"noise_factor": "u", "noise_amplitude": 0.4, "rho": 0, "alpha": 1, "diffusivity": 0.005, "reaction": 0},
        {"boundary": "periodic", "initial_eigenvalues": "j^-1.5", "noise_amplitude": 0},
        {"reaction": "-u*u_x", "diffusivity": 0.002, "alpha": 1, "final_time": 0.4, "noise_amplitude": 0},
    ],
)
def test_the_check_sees_too_few_modes_in_the_wider_equations(problem):
    assert "too-few-modes" in codes(solve(simulation(problem, modes=7, steps=64, samples=4000)))


def test_the_check_sees_too_few_steps_under_multiplicative_noise():
    problem = {
        "rho": None,
        "scalar_noise": True,
        "noise_factor": "u/2",
        "reaction": "3u",
        "final_time": 1,
        "diffusivity": 0.01,
    }
    solution = solve(simulation(problem, steps=16, samples=4000))
    norm = solution.result["mean_square_norm"]
    error = np.exp(6.25 - 0.02 * (2 * np.pi) ** 1.2) / 2 - norm["mean"][-1]
    assert codes(solution) == ["too-few-steps"]
    assert 1 / 2 < norm["bias"][-1] / error < 2


def test_a_weak_error_within_its_sampling_error_gives_no_rate():
    solution = solve(study({"initial": 0}, weak_observable="u", samples=200))
    series = solution.result["series"][0]
    assert codes(solution) == ["too-few-samples"]
    assert [series["fitted_rate"], *(row["rate"] for row in series["rows"])] == [None] * 4
    assert all(0 < row["error"] < 2 * row["error_stderr"] for row in series["rows"])


def test_a_weak_error_that_changes_sign_is_not_asymptotic():
    problem = {"reaction": "cos(25 t)", "initial": 0, "noise_amplitude": 0, "final_time": 1}
    solution = solve(study(problem, steps=[2, 4, 8, 16], samples=1, weak_observable="u"))
    assert any(
        "changes sign" in warning["detail"] for warning in solution.warnings if warning["code"] == "not-asymptotic"
    )


def test_the_weak_rate_in_space_is_twice_gamma():
    spec = space_study(
        {"reaction": 0}, modes=[15, 31], reference_modes=4095, steps=1, weak_observable="u^2", samples=200
    )
    galerkin, postprocessed = solve(spec).result["series"]
    assert galerkin["fitted_rate"] == pytest.approx(1, abs=0.06)
    assert postprocessed["fitted_rate"] is None


def test_a_drift_carries_mass_through_a_neumann_boundary():
    """Zero slope is not zero flux: d/dt ∫ u = u(0) − u(1), which is −2 at first."""
    problem = {"alpha": 1, "boundary": "neumann", "reaction": "-u_x", "initial": "1 - cos(pi*x)", "final_time": 1e-4}
    result = solve(simulation(problem | {"noise_amplitude": 0}, samples=1, observables={"mass": "u"}, modes=255)).result
    assert (result["observables"]["mass"]["mean"][-1] - 1) / 1e-4 == pytest.approx(-2, rel=0.01)
