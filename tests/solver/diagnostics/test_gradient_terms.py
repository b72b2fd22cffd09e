"""Reactions that are not linear in the gradient of u."""

import numpy as np
import pytest

from fracspde_solver.errors import SpecError
from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import expectation, simulation, study

GROWTH = {"alpha": 1, "final_time": 0.5, "reaction": "0.1*u_x^2", "initial": "0", "rho": 0.5, "boundary": "periodic"}
HEIGHT = {"observables": {"height": "u"}}
# 0.1 ∫ Var u_x dt, to first order in the coefficient.
MEAN_HEIGHT = 0.0020486


@pytest.mark.parametrize(("steps", "samples"), [(100, 2000), (20, 500)])
def test_the_bias_has_the_gradients_variance_within_a_step(steps, samples):
    solution = solve(simulation(GROWTH, modes=63, steps=steps, samples=samples, **HEIGHT))
    height = solution.result["observables"]["height"]
    assert height["bias"][-1] == pytest.approx(MEAN_HEIGHT - height["mean"][-1], rel=0.3)
    assert "too-few-steps" in codes(solution)


@pytest.mark.parametrize("tolerance", [2e-4, 5e-5])
def test_an_expectation_has_it_too(tolerance):
    result = solve(expectation(GROWTH, tolerance=tolerance, max_work=10**9, **HEIGHT)).result
    assert result["tolerance_met"]
    assert result["observables"]["height"]["mean"][0] == pytest.approx(MEAN_HEIGHT, abs=tolerance)


def test_an_expectation_counts_the_gradient_of_very_rough_noise():
    eigenvalues = (2 * np.pi * np.arange(1, 10**6)) ** 2
    rest = 0.5 * (2 * np.pi) ** -1.2 * 1e6**-0.2 / 0.2
    right = 0.01 * (np.sum(eigenvalues**-0.6 * (0.5 + np.expm1(-eigenvalues) / (2 * eigenvalues))) + rest)
    problem = GROWTH | {"rho": 0.3, "reaction": "0.01*u_x^2"}
    result = solve(expectation(problem, tolerance=3e-5, max_work=10**9, **HEIGHT)).result
    assert result["tolerance_met"]
    assert result["observables"]["height"]["mean"][0] == pytest.approx(right, abs=3e-5)


@pytest.mark.parametrize(
    "problem",
    [
        {"rho": 0},
        {"rho": 0.25},
        {"rho": 0, "reaction": "abs(u_x)"},
        {"rho": 0, "reaction": "sqrt(1 + u_x*u_x)*(x < 0.3)"},
        {"rho": 0, "reaction": "-0.001*u_x^3"},
        {"rho": 0, "noise_factor": "cos(u)"},
        {"rho": None, "noise_eigenvalues": "1/sqrt(1 + lambda)"},
        {"lengths": [1, 1], "reaction": "0.1*u_y^2"},
    ],
)
def test_an_equation_with_no_limit_is_said_to_have_none(problem):
    problem = GROWTH | problem
    solution = solve(simulation(problem, modes=7, steps=32, samples=40, **HEIGHT))
    assert "no-limit" in codes(solution)
    assert not any("own value" in each["detail"] or "Try modes" in each["detail"] for each in solution.warnings)
    assert "no-limit" in codes(solve(study(problem, modes=7, steps=[16, 32])))
    with pytest.raises(SpecError, match="no limit as modes grow"):
        solve(expectation(problem))


@pytest.mark.parametrize(
    "problem",
    [
        {"rho": 0.26},
        {"rho": 0, "reaction": "-u*u_x"},
        {"rho": 0, "reaction": "sin(u_x)"},
        {"rho": 0, "reaction": "u_x^2/(1 + u_x^2) - 3*u_x"},
        {"rho": 0, "noise_amplitude": 0},
        {"rho": None, "scalar_noise": True},
    ],
)
def test_an_equation_with_a_limit_is_not(problem):
    assert "no-limit" not in codes(solve(simulation(GROWTH | problem, samples=2, check=False)))


@pytest.mark.parametrize(
    "problem", [{"alpha": 0.4, "rho": 0}, {"noise_amplitude": 0, "initial_eigenvalues": "1"}], ids=["noise", "initial"]
)
def test_nothing_is_said_of_the_value_of_a_norm_that_has_none(problem):
    solution = solve(simulation(problem, samples=200))
    assert "too-few-modes" in codes(solution)
    assert not any("own value" in each["detail"] or "Try modes" in each["detail"] for each in solution.warnings)
