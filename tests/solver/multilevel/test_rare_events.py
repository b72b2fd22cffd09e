"""Expectations that rare paths carry."""

import numpy as np
import pytest
from scipy.stats import norm

from tests.harness.solving import solve
from tests.harness.specs import FLAT, expectation

STOCK = FLAT | {"initial": "100", "noise_factor": "0.2*u"}
NORMAL_START = FLAT | {"noise_amplitude": 0, "initial_eigenvalues": "j == 0"}


def excess(level):
    return norm.pdf(level) - level * norm.sf(level)


def run(problem, observable, tolerance, seed=1, max_work=10**9):
    spec = expectation(problem, observables={"h": observable}, tolerance=tolerance, max_work=max_work, seed=seed)
    solution = solve(spec)
    return solution.result["tolerance_met"], solution.result["observables"]["h"]["mean"][0], solution


@pytest.mark.parametrize(
    ("problem", "observable", "right"),
    [
        (STOCK, "max(u - 190, 0)", 0.0049125),
        (FLAT, "1000*(u < -3.4)", 1000 * norm.sf(3.4)),
        (FLAT, "abs(u - 3.6) + u - 3.6", 2 * excess(3.6)),
        (NORMAL_START, "exp(-((u - 3.3)/0.1)^2)", 0.1 * np.sqrt(np.pi) * norm.pdf(3.3, scale=np.sqrt(1.005))),
        (NORMAL_START, "log(1 + exp(50*(u - 3.6)))/50", 3.95e-5),
    ],
)
def test_an_event_that_the_first_samples_miss_is_found(problem, observable, right):
    is_met, mean, _ = run(problem, observable, right / 2)
    assert is_met
    assert mean == pytest.approx(right, rel=0.5)


@pytest.mark.parametrize(
    ("problem", "observable", "right"),
    [
        (FLAT | {"initial": "1", "noise_factor": "2*u"}, "u^2", np.exp(4)),
        (FLAT | {"initial": "1", "noise_factor": "3*u"}, "u^2", np.exp(9)),
        (FLAT, "exp(5*u)", np.exp(12.5)),
        (FLAT, "max(u - 5.5, 0)", excess(5.5)),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_mean_that_no_affordable_sample_carries_is_not_met(problem, observable, right, seed):
    is_met, _, solution = run(problem, observable, right / 10, seed, max_work=4 * 10**6)
    assert not is_met
    assert "too rare" in solution.warnings[0]["detail"]


def test_a_kink_far_beyond_the_noise_costs_nothing():
    is_met, mean, solution = run(STOCK, "max(u - 10000, 0)", 1e-9)
    assert (is_met, mean) == (True, 0)
    assert solution.result["levels"][0]["samples"] == 512


@pytest.mark.slow
def test_a_path_may_leave_its_well():
    """The right value is from the Fokker–Planck equation. A normal with the spread in the well gives 1e-12."""
    problem = FLAT | {"initial": "-1", "reaction": "u - u^3", "noise_amplitude": 0.3, "final_time": 4}
    is_met, mean, _ = run(problem, "max(u, 0)", 5e-4)
    assert is_met
    assert mean == pytest.approx(7.6e-4, abs=5e-4)


def test_an_event_that_only_the_noise_beyond_the_modes_brings_about_is_not_called_impossible():
    problem = {"alpha": 0.51, "rho": 0, "final_time": 1, "reaction": "0", "initial": "0", "boundary": "periodic"}
    spec = expectation(problem | {"diffusivity": 0.1, "final_time": 0.01}, max_work=10**7)
    deviation = np.sqrt(solve(spec).result["observables"]["square"]["mean"][0])
    is_met, _, _ = run(spec["problem"], f"max(u - {2.5 * deviation}, 0)", deviation * excess(2.5) / 3, max_work=10**7)
    assert not is_met


def test_an_event_that_the_coarsest_level_is_too_wrong_to_reach_is_not_called_impossible():
    """One step grows u by 1.4 and not by e^0.4, which is well over a standard deviation less."""
    problem = FLAT | {"reaction": "0.4*u", "initial": "1.6", "noise_factor": "0.053*u"}
    is_met, mean, solution = run(problem, "exp(-((u - 2.757)/0.0034)^2)", 1.1e-4, max_work=2 * 10**7)
    statistic = solution.result["observables"]["h"]
    assert not is_met
    assert "too rare" in solution.warnings[0]["detail"]
    assert abs(mean - 3.8e-4) <= statistic["bias"][0] + 1.96 * statistic["stderr"][0]


@pytest.mark.parametrize("step", ["62*(u < 0.7973)", "31*(1 - tanh(1e4*(u - 0.7973)))"])
def test_a_correction_in_which_no_first_sample_crosses_a_step_is_not_taken_for_zero(step):
    problem = FLAT | {"reaction": "-0.3*u", "initial": "1.1", "noise_factor": "0.11*u"}
    is_met, mean, _ = run(problem, step, 1.8, seed=3072)
    assert is_met
    assert mean == pytest.approx(62 * norm.cdf((np.log(0.7973 / 1.1) + 0.3 + 0.11**2 / 2) / 0.11), abs=1.8)
