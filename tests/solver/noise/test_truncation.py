"""The variance of the truncated modes against known sums."""

import numpy as np
import pytest
from scipy.special import zeta

from fracspde_solver.plan import Plan
from tests.harness.specs import study


def truncation(modes, **fields):
    equation = Plan.read(study(fields, modes=modes)).spec.problem.equation
    noise, box = equation.component.noise, equation.box(modes)
    found = noise.truncation_error(box, equation.final_time)
    assert noise.tail(box).variance(equation.final_time) == pytest.approx(found**2, rel=4e-3, abs=0)
    return found


@pytest.mark.parametrize("modes", [1, 10, 500, 10**6])
@pytest.mark.parametrize(("alpha", "rho"), [(1, 0), (0.4, 0.2), (0.5, 1e-6), (0.01, 0.25), (0.9, 6)])
def test_the_stationary_tail_on_an_interval_is_a_zeta_function(modes, alpha, rho):
    power = 4 * rho + 2 * alpha
    exact = 3 * np.sqrt((2 / np.pi) ** power * zeta(power, modes + 1) / (2 * 0.5))
    found = truncation(modes, alpha=alpha, rho=rho, lengths=[2], final_time=1e3, diffusivity=0.5, noise_amplitude=3)
    assert found == pytest.approx(exact, rel=2e-3, abs=0)


@pytest.mark.parametrize("rho", [0.001, 0.05, 0.5])
def test_the_stationary_tail_on_a_square_is_an_epstein_zeta_function(rho):
    s = 2 * rho + 1
    whole = zeta(s) * (zeta(s, 0.25) - zeta(s, 0.75)) / 4**s - zeta(2 * s)
    kept = (np.add.outer(np.arange(1, 8) ** 2, np.arange(1, 21) ** 2) ** -s).sum()
    exact = np.sqrt((whole - kept) / (2 * np.pi ** (2 * s)))
    assert truncation([7, 20], alpha=1, rho=rho, lengths=[1, 1], final_time=10) == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("diffusivity", [1e-9, 1e-2, 10])
def test_an_uneven_cuboid_against_the_sum_itself(diffusivity):
    waves = np.ix_(*(np.arange(1, count + 1) * np.pi / side for count, side in [(150, 1), (450, 3), (30, 0.2)]))
    eigenvalues = sum(k**2 for k in waves)
    mu = diffusivity * eigenvalues**0.6
    variances = eigenvalues**-3 * -np.expm1(-0.4 * mu) / (2 * mu)
    variances[:3, :12, :2] = 0
    found = truncation([3, 12, 2], rho=1.5, lengths=[1, 3, 0.2], diffusivity=diffusivity)
    assert found == pytest.approx(np.sqrt(variances.sum()), rel=2e-3)


def test_white_noise_before_its_modes_have_settled():
    """With all modes, E‖O‖² = √(T/2πκ) − T/2 up to exponentially small terms."""
    mu = 1e-8 * (np.arange(1, 11) * np.pi) ** 2
    exact = np.sqrt(np.sqrt(0.2 / (2 * np.pi * 1e-8)) - 0.1 - np.sum(-np.expm1(-0.4 * mu) / (2 * mu)))
    assert truncation(10, alpha=1, rho=0, diffusivity=1e-8) == pytest.approx(exact, rel=2e-3)
