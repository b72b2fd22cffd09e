"""The law of O under white noise."""

import mpmath
import numpy as np
import pytest

from fracspde_solver.kernels import phi
from fracspde_solver.noise.laws.white import White, WhitePath
from fracspde_solver.space.box import Box, modes_of

RATES = 10.0 ** np.arange(-12, 7)
mpmath.mp.dps = 120


def exact_covariance(mu, h):
    """Of O⁺, Ō and ΔB from O = 0, with σ = 1: the integrals of the products of e^−μs, (1 − e^−μs)/(μh) and 1."""
    mu, h = mpmath.mpf(mu), mpmath.mpf(h)
    once, twice, x = -mpmath.expm1(-mu * h) / mu, -mpmath.expm1(-2 * mu * h) / (2 * mu), mu * h
    end_mean, mean_mean, mean_increment = (once - twice) / x, (h - 2 * once + twice) / x**2, (h - once) / x
    rows = [[twice, end_mean, once], [end_mean, mean_mean, mean_increment], [once, mean_increment, h]]
    return np.array(rows, dtype=float)


@pytest.mark.parametrize("x", [*RATES, 0.3, 0.999, 1.001, 1.999, 2.001, 5, 1e-200, 1e120])
def test_coefficient_functions_keep_their_digits(x):
    with mpmath.workdps(900):
        y = mpmath.mpf(x)
        phi1 = -mpmath.expm1(-y) / y
        expected = {
            phi.phi1: phi1,
            phi.phi2: (1 - phi1) / y,
            phi.step_variance: (1 - 2 * (1 - phi1) / y) / (2 * y),
            phi.bridge_weight: mpmath.tanh(y / 2) / y,
            phi.bridge_spread: mpmath.sqrt((y - 2 * mpmath.tanh(y / 2)) / y**3),
        }
    for function, value in expected.items():
        assert function(np.array([x]))[0] == pytest.approx(float(value), rel=3e-15, abs=0)


@pytest.mark.parametrize("fine_steps", [1, 6])
def test_the_joint_law_of_end_mean_and_increment(fine_steps):
    samples, h, box = 100_000, 0.25, Box.of((1.0,), (len(RATES),))
    mu = RATES / h
    path = WhitePath(box, (mu, np.full(len(mu), 3.0)), h, fine_steps, {1, min(fine_steps, 2)}, 5, samples)
    list(path.walk(np.arange(samples)))
    for mode, rate in enumerate(mu):
        end, mean = path.end[:, mode], path.means[1][:, mode]
        draws = np.array([end, mean, end + rate * h * mean]) / 3
        exact = exact_covariance(rate, h)
        stderr = np.sqrt((np.outer(exact.diagonal(), exact.diagonal()) + exact**2) / samples)
        assert (abs(draws @ draws.T / samples - exact) < 4.5 * stderr).all(), f"μh = {rate * h}"


def final_noise(modes, samples, mean_counts=()):
    box = Box.of((1.0,) * len(modes), modes)
    path = WhitePath(box, (box.eigenvalues() ** 0.5, np.ones(modes)), 1.0, 6, mean_counts, 9, len(samples))
    list(path.walk(np.array(samples)))
    return modes_of(path.end, box, box)[:, 0]


@pytest.mark.parametrize(("few", "many"), [((5,), (40,)), ((3, 5), (9, 12)), ((2, 3, 4), (5, 4, 11))])
def test_adding_modes_leaves_the_others_noise_as_it_was(few, many):
    small, large = final_noise(few, [0, 1]), final_noise(many, [0, 1])
    assert np.array_equal(small, large[:, *(slice(count) for count in few)])
    assert len(np.unique(large)) == large.size


def test_a_path_depends_neither_on_its_batch_nor_on_whether_means_are_drawn():
    assert np.array_equal(final_noise((20,), [7])[0], final_noise((20,), range(10), {2, 3})[7])


def test_means_of_step_counts_that_are_not_nested_average_the_fine_ones():
    box = Box.of((1.0,), (8,))
    path = WhitePath(box, (np.arange(1.0, 9), np.ones(8)), 1.0, 12, {1, 2, 3, 4, 6}, 1, 2)
    fine = []
    for done in path.walk(np.arange(2)):
        fine.append(path.means[12].copy())
        for count in (count for count in (1, 2, 3, 4, 6) if done % (12 // count) == 0):
            np.testing.assert_allclose(path.means[count], np.mean(fine[-12 // count :], axis=0), atol=1e-15)


def test_the_laws_variances_are_those_of_its_covariance():
    law, h, mu = White(), 0.25, RATES / 0.25
    strength = np.full(len(mu), 9.0)
    exact = np.array([9 * exact_covariance(rate, h)[0, 0] for rate in mu])
    np.testing.assert_allclose(law.variance(strength, mu, h), exact, rtol=1e-14)
    np.testing.assert_allclose(law.stationary_variance(strength, mu) * law.saturation(mu, h), exact, rtol=1e-14)
    assert law.variance(np.ones(1), np.zeros(1), h) == law.motion_variance(h) == h


def test_the_straying_is_that_of_a_stationary_path_within_a_step():
    samples, fine_steps, box = 2000, 2000, Box.of((1.0,), (3,))
    mu, sigma = np.array([2.0, 5.0, 20.0]), np.full(3, 3.0)
    path = White().path(box, (mu, sigma), 4.0, fine_steps, {4}, 2, samples)
    last_step = [path.end[:, :3].copy() for done in path.walk(np.arange(samples)) if done > 3 * fine_steps // 4]
    found = np.mean((np.array(last_step) - path.means[4][:, :3]) ** 2, axis=(0, 1))
    np.testing.assert_allclose(found, White().step_variance(sigma**2, mu, 1.0), rtol=0.05)
