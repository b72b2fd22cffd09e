"""Each case of noise answers the same questions. The answers here are worked out by hand, for α = 1 on (0, 2)."""

import numpy as np
import pytest
from scipy.special import zeta

from fracspde_solver.noise.base import Silence
from fracspde_solver.noise.multiplicative import MultiplicativeNoise, ScalarNoise
from fracspde_solver.noise.spectral import AdditiveNoise
from fracspde_solver.plan import Plan
from tests.harness.specs import simulation

MODES = 7
LONG = 1e3  # by then O is stationary, with the variance σ²/2λ
EIGENVALUES = (np.arange(1, MODES + 1) * np.pi / 2) ** 2
# Σ σ²/2λ over the further modes, for σ = 3/√λ.
BEYOND = 9 / 2 * (2 / np.pi) ** 4 * zeta(4, MODES + 1)
SCALAR = {"rho": None, "scalar_noise": True}


def noise_and_box(fields):
    problem = {"alpha": 1, "rho": 0.5, "noise_amplitude": 3, "lengths": [2]} | fields
    equation = Plan.read(simulation(problem)).spec.problem.equation
    return equation.component.noise, equation.box(MODES)


@pytest.mark.parametrize(
    ("fields", "case", "amplitude"),
    [
        ({}, AdditiveNoise, 3),
        ({"rho": None, "noise_eigenvalues": "1/lambda"}, AdditiveNoise, 3),
        ({"noise_factor": "1/2"}, AdditiveNoise, 1.5),
        ({"noise_factor": "u"}, MultiplicativeNoise, 3),
        ({"noise_factor": "x"}, MultiplicativeNoise, 3),
        (SCALAR, ScalarNoise, 3),
        (SCALAR | {"noise_factor": "u"}, ScalarNoise, 3),
        ({"noise_amplitude": 0, "noise_factor": "u"}, Silence, 0),
        (SCALAR | {"noise_factor": 0}, Silence, 0),
    ],
)
def test_a_problem_gets_the_simplest_case_that_fits(fields, case, amplitude):
    noise, _ = noise_and_box(fields)
    assert (type(noise), noise.amplitude) == (case, amplitude)


@pytest.mark.parametrize(
    ("fields", "known", "unknown"),
    [({}, BEYOND, 0), ({"noise_factor": "u"}, 0, BEYOND), (SCALAR, 0, 0), ({"noise_amplitude": 0}, 0, 0)],
)
def test_the_variance_beyond_a_box_is_known_only_where_it_is_part_of_u(fields, known, unknown):
    noise, box = noise_and_box(fields)
    assert noise.tail(box).variance(LONG) == pytest.approx(known, rel=4e-3, abs=0)
    assert noise.unknown_variance(box, LONG) == pytest.approx(unknown, rel=4e-3, abs=0)


@pytest.mark.parametrize(
    ("fields", "rate"),
    [
        ({}, np.sum(9 / EIGENVALUES) / 2),
        ({"noise_factor": "u"}, np.sum(9 / EIGENVALUES) / 2),
        (SCALAR, 9),
        ({"noise_amplitude": 0}, 0),
    ],
)
def test_the_variance_that_a_point_gains_in_unit_time(fields, rate):
    noise, box = noise_and_box(fields)
    assert noise.mean_variance_rate(box) == pytest.approx(rate, rel=1e-12, abs=0)
