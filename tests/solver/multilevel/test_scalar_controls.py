"""A control whose mean is not zero moves a value, and no error bar shows it."""

import numpy as np
import pytest

from fracspde_solver.multilevel.levels import CONTROLS
from tests.harness.references import EXPECTATION_CASES
from tests.harness.solving import solve
from tests.harness.specs import expectation
from tests.solver.multilevel.sampling import level_of, summary_of

SCALAR = {"alpha": 0.7, "rho": None, "scalar_noise": True, "noise_amplitude": 3, "reaction": "sin(u)"}
PAIR = {"observables": {"square": "u^2", "pair": "u(0.3)*u(0.6)"}, "points": [[0.4]]}
SYSTEM = {
    "final_time": 0.3,
    "components": {
        "u": {"alpha": 1, "reaction": "v - u", "initial": 0, "scalar_noise": True, "noise_amplitude": 2},
        "v": {"alpha": 0.5, "reaction": "-u", "initial": 0, "scalar_noise": True, "noise_factor": "x"},
        "w": {"alpha": 1, "reaction": "u", "initial": 1, "scalar_noise": True, "noise_factor": "w"},
    },
}
SPECS = {
    "white": expectation(SCALAR, **PAIR),
    "a slope and a shape": expectation(SCALAR | {"reaction": "1 - 3*u", "noise_factor": "x < 0.3"}, **PAIR),
    "fractional": expectation(SCALAR | {"hurst": 0.3}, **PAIR),
    "coloured": expectation(SCALAR | {"correlation_time": 0.1, "boundary": "neumann", "noise_factor": "x"}, **PAIR),
    "system": expectation(observables={"a": "u(0.3)*v(0.6)", "b": "v(0.5)^2"}) | {"problem": SYSTEM},
}


@pytest.mark.parametrize("name", SPECS)
def test_every_control_has_mean_zero(name):
    level = level_of(SPECS[name], steps=2, number=1, is_coupled=True)
    moments = summary_of(level, range(40_000)).moments[level.name]
    stderrs = np.sqrt(np.diagonal(moments.variance, axis1=1, axis2=2) / moments.count)[:, CONTROLS:]
    assert np.count_nonzero(stderrs) >= 14 * len(stderrs)
    assert np.all(np.abs(moments.mean[:, CONTROLS:]) <= 4 * stderrs)


def test_a_linear_problem_needs_only_the_first_samples():
    case = EXPECTATION_CASES["scalar-noise"]
    result = solve(case["spec"]).result
    assert result["tolerance_met"]
    assert max(level["samples"] for level in result["levels"]) <= 512
    assert result["observables"]["square"]["mean"][0] == pytest.approx(case["values"]["square"], abs=0.01)


def test_runs_that_differ_by_rounding_alone_keep_honest_error_bars():
    """u is B itself on every level, so E cos u = exp(−t/2)."""
    problem = SCALAR | {"boundary": "periodic", "reaction": 0, "initial": 0, "noise_amplitude": 1, "final_time": 1}
    wave = solve(expectation(problem, observables={"wave": "cos(u)"}, tolerance=3e-3)).result["observables"]["wave"]
    assert abs(wave["mean"][0] - np.exp(-0.5)) <= 3 * wave["stderr"][0]
