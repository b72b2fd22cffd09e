"""Expectations under memory. Truths with no closed form are from benchmarks/calibration/memory_answers.py."""

import math

import pytest

from tests.harness.references import codes
from tests.harness.solving import solve

WAVE = {"final_time": 1, "alpha": 1, "diffusivity": 0.1, "initial": "sin(pi*x)", "reaction": "0"}
GEOMETRIC = {"scalar_noise": True, "noise_factor": "u", "noise_amplitude": 0.4}
ROUGH = {"time_order": 0.2, "rho": 0.6, "noise_amplitude": 2, "reaction": "-0.5*u"}
CORRELATED = {"time_order": 0.6, "noise_integration": 0.2, "hurst": 0.7, "rho": 0.3, "reaction": "-u"}


def square_of(problem, tolerance):
    spec = {"kind": "expectation", "problem": WAVE | problem, "observables": {"h": "u^2"}, "tolerance": tolerance}
    solution = solve(spec | {"max_work": 3 * 10**7, "seed": 1})
    return solution.result["observables"]["h"], codes(solution)


@pytest.mark.parametrize(
    ("problem", "tolerance", "truth"),
    [
        (ROUGH | {"noise_integration": 0.4}, 0.014, 0.28232),
        (ROUGH | {"noise_integration": 0.35}, 0.064, 0.64467),
        (GEOMETRIC | {"time_order": 0.6, "noise_integration": 0}, 0.005, 0.11379),
    ],
    ids=["a reaction on rough noise", "on rougher noise", "Itô's factor"],
)
def test_corrections_that_hardly_fall_are_not_called_met(problem, tolerance, truth):
    square, warnings = square_of(problem, tolerance)
    assert "tolerance-not-met" in warnings
    assert abs(square["mean"][0] - truth) < square["bias"][0] + 2 * square["stderr"][0]


@pytest.mark.parametrize(
    ("problem", "tolerance", "truth"),
    [
        (GEOMETRIC | {"hurst": 0.55}, 0.0048, math.exp(2 * 0.4**2 - 0.2 * math.pi**2) / 2),
        (CORRELATED, 0.0026, 0.085342),
    ],
    ids=["geometric fractional motion", "both kinds of memory"],
)
def test_a_tolerance_within_reach_is_met(problem, tolerance, truth):
    square, warnings = square_of(problem, tolerance)
    assert not warnings
    assert abs(square["mean"][0] - truth) < tolerance
