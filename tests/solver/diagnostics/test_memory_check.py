"""The check under memory. Truths with no closed form are from benchmarks/calibration/memory_answers.py."""

import math

import pytest

from tests.harness.references import codes
from tests.harness.solving import solve

WAVE = {"final_time": 1, "alpha": 1, "diffusivity": 0.1, "initial": "sin(pi*x)", "reaction": "0"}
GEOMETRIC = {"scalar_noise": True, "noise_factor": "u"}
WITHOUT_NOISE = math.exp(-0.2 * math.pi**2) / 2


def checked(problem, scheme, steps, samples, **fields):
    spec = {"kind": "simulation", "problem": WAVE | problem, "scheme": scheme, "modes": 15, "steps": steps}
    return solve(spec | {"samples": samples, "times": [1], "seed": 1} | fields)


def assert_tells_its_error(solution, truth):
    square = solution.result["mean_square_norm"]
    assert "too-few-steps" in codes(solution)
    assert 1 / 3 < square["bias"][0] / abs(square["mean"][0] - truth) < 3


def test_missing_variance_stands_out_of_runs_that_differ_on_each_path():
    problem = {"time_order": 0.21, "noise_integration": 0.44, "rho": 0.2, "noise_amplitude": 0.3}
    assert_tells_its_error(checked(problem, "semi-implicit-euler", 64, 400), 0.14052)


def test_a_reaction_that_sees_rough_noise_only_at_the_steps_is_told():
    problem = {"time_order": 0.42, "noise_integration": 0.41, "rho": 0.4, "noise_amplitude": 1.2, "reaction": "-1.1*u"}
    assert_tells_its_error(checked(problem, "exponential-trapezoid", 8, 4000), 0.086476)


def test_an_early_error_of_the_drift_is_not_lost_in_that_of_itos_noise():
    problem = GEOMETRIC | {"time_order": 0.54, "noise_integration": 0.11, "noise_amplitude": 0.5, "reaction": "-3*u"}
    assert_tells_its_error(checked(problem, "l1", 32, 400, times=[0.125]), 0.069642)


def test_faint_rough_noise_does_not_magnify_the_error_of_the_drift():
    problem = {"time_order": 0.5, "noise_integration": 0.05, "reaction": "-u"}
    faint = checked(problem | GEOMETRIC | {"noise_amplitude": 1e-5}, "semi-implicit-euler", 128, 20)
    silent = checked(problem | {"noise_amplitude": 0}, "semi-implicit-euler", 128, 1)
    assert not codes(faint)
    biases = [each.result["mean_square_norm"]["bias"][0] for each in (faint, silent)]
    assert biases[0] == pytest.approx(biases[1], rel=0.3)


def test_euler_near_white_fractional_noise_is_told():
    problem = GEOMETRIC | {"hurst": 0.55, "noise_amplitude": 0.5}
    assert_tells_its_error(checked(problem, "exponential-euler", 64, 2000), WITHOUT_NOISE * math.exp(2 * 0.5**2))


def test_a_long_job_with_colour_far_under_a_step_is_not_checked_by_coarser_steps():
    problem = GEOMETRIC | {"correlation_time": 1e-7, "noise_amplitude": 0.4}
    solution = checked(problem, "exponential-euler", 2048, 400, modes=63)
    assert_tells_its_error(solution, WITHOUT_NOISE * math.exp(2 * 0.4**2))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_variance_that_both_runs_miss_is_predicted(seed):
    problem = {"time_order": 0.36, "noise_integration": 0.25, "scalar_noise": True, "noise_amplitude": 0.5}
    assert_tells_its_error(checked(problem, "l1", 64, 100, seed=seed), 0.32669)
