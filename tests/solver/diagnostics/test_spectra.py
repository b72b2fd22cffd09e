"""Random initial data and noise whose variance lies beyond the modes."""

import numpy as np
import pytest

from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import expectation, simulation, space_study

STILL = {"alpha": 1, "rho": None, "final_time": 1, "reaction": "0", "initial": "0", "boundary": "periodic"}
STILL |= {"diffusivity": 1e-6}
BAND = "0.01*(40 <= j <= 60)"
INITIAL_BAND = STILL | {"noise_amplitude": 0, "initial_eigenvalues": BAND}
NOISE_BAND = STILL | {"initial": "1", "noise_eigenvalues": BAND, "noise_factor": "u"}


def square(solution):
    return solution.result["observables"]["square"]["mean"][-1]


@pytest.mark.parametrize(
    ("problem", "tolerance", "right"),
    [
        (INITIAL_BAND, 0.01, 0.34416),
        (NOISE_BAND, 0.03, 1.46464),
        (INITIAL_BAND | {"initial_eigenvalues": "0.1*exp(-(j - 300)^2/8)", "diffusivity": 1e-12}, 0.05, 1.00265),
        # The first levels hold next to nothing of it, and so do their corrections.
        (INITIAL_BAND | {"initial_eigenvalues": "1e-5*(j <= 2000)", "diffusivity": 1e-12}, 0.01, 0.04),
        # f makes the band grow, which the exact tail does not know: 0.42 (e² − 1)/2.
        (STILL | {"noise_eigenvalues": BAND, "reaction": "u", "diffusivity": 1e-12}, 0.03, 1.3417),
    ],
)
@pytest.mark.slow
def test_an_expectation_reaches_them(problem, tolerance, right):
    solution = solve(expectation(problem, tolerance=tolerance, max_work=10**9))
    assert solution.result["tolerance_met"]
    assert square(solution) == pytest.approx(right, abs=tolerance)


def test_an_expectation_that_cannot_reach_them_says_so():
    problem = INITIAL_BAND | {"initial_eigenvalues": "j == 10^7", "diffusivity": 1e-20}
    assert codes(solve(expectation(problem, tolerance=0.1, max_work=10**6))) == {"tolerance-not-met"}


@pytest.mark.parametrize(
    ("eigenvalues", "lengths", "modes"),
    [("(5000 <= j <= 5010)", [1], 22), ("j <= 3000", [1], 6001), ("(j1 == 150)*(j2 <= 2)", [1, 1], 10)],
)
def test_the_exact_tail_counts_every_mode_of_a_far_band(eigenvalues, lengths, modes):
    problem = STILL | {"noise_eigenvalues": eigenvalues, "diffusivity": 1e-16, "lengths": lengths}
    held = 7 if "<= 3000" in eigenvalues else 0
    result = solve(simulation(problem, modes=7, samples=2, check=False)).result
    assert result["truncation_error"] == pytest.approx(np.sqrt(modes - held), rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "advice"),
    [
        (INITIAL_BAND, "Try 127 modes."),
        (NOISE_BAND, "Try 127 modes."),
        (NOISE_BAND | {"noise_eigenvalues": "0.05*exp(-((j - 22)/1.8)^2)"}, "Try 63 modes."),
        (INITIAL_BAND | {"initial_eigenvalues": "j == 100000", "diffusivity": 1e-14}, "Try 262143 modes."),
        (NOISE_BAND | {"noise_eigenvalues": "1e-5*(j <= 30000)", "diffusivity": 1e-14}, "Try 65535 modes."),
    ],
)
def test_a_simulation_warns_of_them(problem, advice):
    solution = solve(simulation(problem, modes=31, steps=16, samples=200))
    (detail,) = [notice["detail"] for notice in solution.warnings if notice["code"] == "unresolved-formula"]
    assert "variance beyond the modes" in detail
    assert advice in detail


def test_a_study_warns_of_a_band_beyond_its_reference():
    assert "unresolved-formula" in codes(solve(space_study(INITIAL_BAND | {"initial": "cos(2*pi*x)"})))


@pytest.mark.parametrize(
    ("problem", "fields"),
    [
        (INITIAL_BAND, {"modes": 127}),
        (INITIAL_BAND | {"initial": "1", "diffusivity": 1}, {"times": [1]}),
        (INITIAL_BAND | {"initial": "100"}, {}),
    ],
)
def test_a_band_that_is_held_or_has_decayed_or_is_faint_gives_no_warning(problem, fields):
    assert not solve(simulation(problem, **{"modes": 31, "samples": 200} | fields)).warnings
