"""Fractional and coloured noise against their exact covariances."""

import math

import numpy as np
import pytest

from fracspde_solver.kernels import phi
from fracspde_solver.kernels.circulant import spectral_factors
from fracspde_solver.kernels.fft.line_plan import fast_length
from fracspde_solver.noise.laws.coloured import Coloured, transition, triangular_root
from fracspde_solver.noise.laws.fractional import Fractional, step_correlations, step_deviations
from fracspde_solver.space.box import Box, modes_of
from tests.solver.noise.laws import formulas

RATES = np.array([0, 1e-4, 0.7, 1, 45, 1e6])
LAWS = {Fractional(0.2): formulas.fractional(0.2), Fractional(0.8): formulas.fractional(0.8)}
LAWS[Coloured(0.4)] = formulas.coloured(0.4)


def drawn_by_embedding(hurst, zeta, steps):
    """[lag, later, earlier, ζ]: the covariances of what the kernel makes of unit normals with these factors."""
    length = fast_length(2 * steps)
    l11, real, imaginary, l22 = np.moveaxis(spectral_factors(step_correlations(hurst, zeta, length // 2)), 1, 0)
    root = np.array([[l11, 0 * l11], [real + 1j * imaginary, l22]])
    spectrum = 2 * length * np.einsum("ikfx,jkfx->fijx", root, root.conj())
    spectrum[[0, -1]] /= 2
    deviations = step_deviations(hurst, zeta)
    return np.fft.irfft(spectrum, axis=0)[:steps] * deviations[:, None] * deviations


def drawn_by_transition(theta, zeta, steps):
    response, covariance = transition(zeta, 1 / theta)
    root, of_colour = triangular_root(covariance), response[:, 0]
    within = np.einsum("ix,jx->ijx", of_colour, of_colour) + np.einsum("ikx,jkx->ijx", root, root)
    apart = of_colour[1:, None] * within[0, 1:] * of_colour[0] ** np.arange(steps - 1)[:, None, None, None]
    return np.concatenate([within[None, 1:, 1:], apart]) / (2 * theta)


def assert_matches(drawn, variance):
    for column, zeta in enumerate(RATES):
        exact = {lag: formulas.step_covariance(variance, zeta, lag) for lag in (0, 1, 2, len(drawn) - 1)}
        deviations = np.sqrt(exact[0].diagonal())
        for lag, covariance in exact.items():
            errors = np.abs(drawn[lag, ..., column] - covariance) / np.outer(deviations, deviations)
            assert errors.max() < 1e-8, f"ζ = {zeta}, lag {lag}"


@pytest.mark.parametrize("hurst", [0.05, 0.3, 0.501, 0.75, 0.95])
def test_fractional_paths_are_drawn_from_the_formulas_covariances(hurst):
    assert_matches(drawn_by_embedding(hurst, RATES, 37), formulas.fractional(hurst))


@pytest.mark.parametrize("theta", [1e-3, 1, 1e5])
def test_coloured_paths_are_drawn_from_the_formulas_covariances(theta):
    assert_matches(drawn_by_transition(theta, RATES, 5), formulas.coloured(theta))


@pytest.mark.parametrize("hurst", [0.01, 0.05, 0.45, 0.55, 0.95, 0.999])
@pytest.mark.parametrize("steps", [1, 2, 3, 10, 256, 2500])
def test_the_embedding_loses_nothing_to_negative_eigenvalues(hurst, steps):
    zeta = np.append(0, np.geomspace(1e-6, 1e8, 29))
    deviations = step_deviations(hurst, zeta)
    drawn = drawn_by_embedding(hurst, zeta, steps) / (deviations[:, None] * deviations)
    np.testing.assert_allclose(drawn, step_correlations(hurst, zeta, steps)[:steps], rtol=0, atol=1e-9)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("steps", "fine"), [(2, 1), (3, 2), (5, 4)])
def test_the_joint_law_of_a_path_on_any_grid_that_nests(law, steps, fine):
    samples, mu, box = 50_000, np.array([0, 0.7, 45]), Box.of((1.0,), (3,))
    path = law.path(box, (mu, np.full(3, 2.0)), steps, steps * fine, {steps}, 5, samples)
    before, pairs = np.zeros((samples, 3)), []
    for done in path.walk(np.arange(samples)):
        if done % fine == 0:
            end, mean = path.end[:, :3] / 2, path.means[steps][:, :3] / 2
            pairs.append([end - np.exp(-mu) * before, mean - phi.phi1(mu) * before])
            before = end
    pairs = np.array(pairs)
    for mode, zeta in enumerate(mu):
        within = formulas.step_covariance(LAWS[law], zeta, 0)
        for lag in (0, steps - 1):
            exact = formulas.step_covariance(LAWS[law], zeta, lag) if lag else within
            seen = pairs[-1, ..., mode] @ pairs[-1 - lag, ..., mode].T / samples
            stderr = np.sqrt((np.outer(within.diagonal(), within.diagonal()) + exact**2) / samples)
            assert (abs(seen - exact) < 4.5 * stderr).all(), f"ζ = {zeta}, lag {lag}"


@pytest.mark.parametrize("law", LAWS)
def test_the_variance_and_its_saturation(law):
    exact = [formulas.step_covariance(formulas.sped_up(LAWS[law], 3), zeta, 0)[0, 0] for zeta in RATES]
    np.testing.assert_allclose(law.variance(np.full(6, 2.0), RATES / 3, 3.0), 2 * np.array(exact), rtol=1e-9)
    mu = RATES[1:] / 3
    np.testing.assert_allclose(law.stationary_variance(np.ones(5), mu) * law.saturation(mu, 3.0), exact[1:], rtol=1e-9)
    assert law.saturation(np.array([1e250]), 3.0) == pytest.approx(law.saturation(np.array([1e30]), 3.0))
    assert law.motion_variance(3.0) == pytest.approx(exact[0])
    assert not law.variance(np.ones(6), RATES, 0.0).any()


@pytest.mark.parametrize("law", [Fractional(0.05), Fractional(0.7), Coloured(0.5), Coloured(1e4)])
def test_the_variance_within_a_step_is_the_spectral_integral(law):
    def density(omega):
        if isinstance(law, Coloured):
            return 1 / (1 + (law.theta * omega) ** 2)
        return math.gamma(2 * law.hurst + 1) * math.sin(math.pi * law.hurst) * omega ** (1 - 2 * law.hurst)

    mu = np.array([0.3, 2, 1e3])
    exact = [formulas.spectral_step_variance(density, rate, 0.25) for rate in mu]
    np.testing.assert_allclose(law.step_variance(np.ones(3), mu, 0.25), exact, rtol=1e-5)


@pytest.mark.parametrize("law", LAWS)
def test_a_mode_has_its_path_whatever_the_box_the_batch_and_the_means(law):
    def final(modes, samples, counts):
        box = Box.of((1.0, 1.0), modes)
        path = law.path(box, (box.eigenvalues() ** 0.5, np.ones(modes)), 1.0, 6, counts, 9, len(samples))
        list(path.walk(np.array(samples)))
        return modes_of(path.end, box, box)[:, 0]

    few = final((3, 5), [4, 7], {3})
    assert np.array_equal(few[1], final((3, 5), [7, 0, 1], {3})[0])
    np.testing.assert_allclose(final((9, 12), [4, 7], ())[:, :3, :5], few, rtol=1e-9)
