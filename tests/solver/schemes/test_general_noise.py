"""Multiplicative and scalar noise: rates, limits, and the one case with a closed form for each path."""

import numpy as np
import pytest

from fracspde_solver.noise.laws.white import WhitePath
from fracspde_solver.schemes import SCHEMES
from fracspde_solver.space.box import Box
from tests.harness.solving import solve
from tests.harness.specs import simulation, space_study, study

ORDERS = {name: 1 if scheme.is_milstein else 0.5 for name, scheme in SCHEMES.items() if scheme.noise_term}
GEOMETRIC = {"alpha": 0.7, "rho": None, "scalar_noise": True, "noise_factor": "u", "noise_amplitude": 0.8}
GEOMETRIC |= {"reaction": 0, "initial": "sin(pi*x)", "final_time": 1, "diffusivity": 0.05}
MU = 0.05 * np.pi**1.4


@pytest.fixture(scope="module")
def comparison():
    problem = {"alpha": 1, "rho": None, "noise_eigenvalues": "j^-4", "noise_factor": "cos(u)", "diffusivity": 0.01}
    problem |= {"reaction": "-u/4", "final_time": 0.5}
    spec = study(problem, schemes=list(ORDERS), steps=[16, 32, 64], reference_steps=1024, samples=400)
    return {series["name"]: series for series in solve(spec).result["series"]}


@pytest.mark.parametrize("scheme", ORDERS)
def test_rate(comparison, scheme):
    assert comparison[scheme]["fitted_rate"] == pytest.approx(ORDERS[scheme], abs=0.1)
    assert comparison[scheme]["theoretical_rate"] is None


@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
@pytest.mark.parametrize("scheme", ORDERS)
def test_scalar_noise_converges_path_by_path(scheme, calculus):
    """u = exp(−μt + B − ½ amplitude² t) sin πx, without the last term under Stratonovich's calculus."""
    errors, samples = [], 400
    for steps in (32, 512):
        options = {"steps": steps, "samples": samples, "keep_paths": samples, "times": [1], "check": False}
        paths = solve(simulation(GEOMETRIC | {"calculus": calculus}, scheme=scheme, modes=3, **options)).fields["paths"]
        noise = WhitePath(Box.of([1], (1,)), (np.zeros(1), np.full(1, 0.8)), 1, steps, (), 1, samples)
        list(noise.walk(np.arange(samples)))
        exact = np.exp(noise.end[:, 0] - MU - 0.32 * (calculus == "ito"))
        errors.append(np.mean(np.abs(paths[:, 0, 1] / exact - 1)))
    assert np.log(errors[0] / errors[1]) / np.log(16) == pytest.approx(ORDERS[scheme], abs=0.1)
    assert errors[1] < 0.5 * 512 ** -ORDERS[scheme]


@pytest.mark.parametrize("calculus", ["ito", "stratonovich"])
@pytest.mark.parametrize("scheme", ORDERS)
def test_the_anderson_model_has_its_closed_form_moments(scheme, calculus):
    """Without diffusion each point follows a geometric Brownian motion, of variance Q = Σ q/L."""
    problem = {"rho": None, "noise_eigenvalues": "(j <= 1)/4", "noise_factor": "u", "calculus": calculus}
    problem |= {
        "boundary": "periodic",
        "lengths": [2],
        "diffusivity": 1e-12,
        "reaction": 0,
        "initial": 1,
        "final_time": 1,
    }
    options = {"modes": 31, "steps": 64, "samples": 4000, "times": [1], "points": [0.3], "check": False}
    result, q = solve(simulation(problem, scheme=scheme, **options)).result, 3 / 8
    drift = q / 2 * (calculus == "stratonovich")
    for statistic, exact in (
        (result["points"][0], np.exp(drift)),
        (result["mean_square_norm"], 2 * np.exp(q + 2 * drift)),
    ):
        assert abs(statistic["mean"][0] - exact) < 4 * statistic["stderr"][0] < 0.1 * exact


@pytest.mark.parametrize("scheme", ORDERS)
def test_a_factor_of_one_is_additive_noise(scheme):
    additive, general = (solve(simulation({"noise_factor": g}, scheme=scheme)).fields["mean"] for g in ("1", "1 + 0*u"))
    np.testing.assert_allclose(general, additive, atol=1e-13)


def test_a_constant_factor_is_an_amplitude_that_every_scheme_takes():
    by_factor, by_amplitude = (
        solve(study({field: 3})).result["series"] for field in ("noise_factor", "noise_amplitude")
    )
    assert by_factor == by_amplitude


def test_a_root_that_vanishes_is_no_blow_up():
    problem = {"noise_factor": "sqrt(max(u, 0))", "reaction": 1, "initial": 0, "rho": 1}
    assert solve(simulation(problem, check=False)).result["mean_square_norm"]["mean"][-1] > 0


def test_a_space_study_has_no_postprocessed_series_and_no_truncation_error():
    result = solve(space_study({"noise_factor": "u", "rho": 1})).result
    assert [series["name"] for series in result["series"]] == ["galerkin"]
    assert result["truncation_error"] is result["series"][0]["theoretical_rate"] is None
    assert result["series"][0]["fitted_rate"] > 1
