"""A control whose mean is not zero moves a value, and no error bar shows it."""

import numpy as np
import pytest

from fracspde_solver.multilevel.levels import CONTROLS, DIFFERENCE
from fracspde_solver.statistics.controls import controlled
from fracspde_solver.statistics.summary import Moments
from tests.harness.references import EXPECTATION_CASES
from tests.harness.specs import expectation, system
from tests.solver.multilevel.sampling import level_of, summary_of

SQUARE = {"observables": {"square": "u^2"}}
PAIR = {"u": {"reaction": "v - u^3", "initial": "1"}, "v": {"reaction": "-u", "noise_amplitude": 2, "rho": 0.3}}
SPECS = {
    "a start away from zero": expectation({"initial": "3*sin(pi*x)", "reaction": "2 - u^3"}, **SQUARE),
    "a constant mode": expectation({"boundary": "periodic", "rho": 0, "alpha": 1, "reaction": "cos(u + t)"}, **SQUARE),
    "a random start in 2D": expectation({"lengths": [1, 2], "rho": 1, "initial_eigenvalues": "lambda^-2"}, **SQUARE),
    "boundary values": expectation({"boundary_values": ["1 + t", "2"], "reaction": "-u*u_x", "alpha": 1}, **SQUARE),
    "a system": system(PAIR, kind=expectation, **SQUARE),
}
# Seven coefficients of O and two squares come first.
OF_THE_PATH = slice(CONTROLS + 9, CONTROLS + 21)


def moments_of(spec, steps, samples):
    level = level_of(spec, steps, modes=3 if "lengths" in spec["problem"] else 7)
    return summary_of(level, range(samples)).moments[level.name]


@pytest.mark.parametrize("name", SPECS)
def test_every_control_has_mean_zero(name):
    moments = moments_of(SPECS[name], 8, 40_000)
    stderrs = np.sqrt(np.diagonal(moments.variance[0]) / moments.count)[CONTROLS:]
    assert np.count_nonzero(stderrs) == 22
    assert np.all(np.abs(moments.mean[0, CONTROLS:]) <= 4 * stderrs)


def test_on_the_double_well_they_leave_under_a_third_of_the_variance():
    moments = moments_of(EXPECTATION_CASES["double-well-square"]["spec"], 128, 4096)
    others = np.delete(np.arange(moments.mean.shape[1]), OF_THE_PATH)
    without = Moments(moments.count, moments.mean[:, others], moments.comoment[:, others][:, :, others])
    assert controlled(moments, DIFFERENCE, CONTROLS)[1] < controlled(without, DIFFERENCE, CONTROLS)[1] / 3


@pytest.mark.parametrize(
    "problem", [{"hurst": 0.7}, {"correlation_time": 0.1}, {"time_order": 0.8, "noise_integration": 0.2}]
)
def test_increments_that_depend_on_the_past_give_none(problem):
    assert moments_of(expectation(problem, **SQUARE), 8, 16).mean.shape[1] == CONTROLS + 10
