"""The law of O under a Caputo derivative."""

import math

import mpmath
import numpy as np
import pytest
from scipy.special import erfcx

from fracspde_solver.noise.laws.coloured import Coloured
from fracspde_solver.noise.laws.fractional import Fractional
from fracspde_solver.noise.laws.subdiffusive import Subdiffusive
from fracspde_solver.noise.laws.white import White
from fracspde_solver.space.box import Box

MU = np.array([0, 2.0, 300])


def half_order_kernel(mu, s):
    """K_b at β = b = ½, in closed form."""
    return erfcx(mu * np.sqrt(s))


def variance_of_fine_sums(motion, mu, time):
    """Of Σ K(middle) Δβ on steps that are graded towards the kernel's peak."""
    edges = time * np.linspace(0, 1, 1201) ** 4
    gaps = np.abs(np.subtract.outer(edges, edges))
    spread = (
        gaps + motion.theta * np.expm1(-gaps / motion.theta)
        if isinstance(motion, Coloured)
        else gaps ** (2 * motion.hurst)
    )
    weights = half_order_kernel(mu, (edges[1:] + edges[:-1]) / 2)
    return -weights @ np.diff(np.diff(spread, axis=0), axis=1) @ weights / 2


@pytest.mark.parametrize(
    "motion", [White(), Fractional(0.3), Fractional(0.8), Coloured(1e-3), Coloured(0.5), Coloured(1e3)]
)
@pytest.mark.parametrize("time", [0.01, 1.7])
def test_the_variance_is_the_limit_of_fine_sums(motion, time):
    variances = Subdiffusive(motion, 0.5, 0.5).variance(np.ones(3), MU, time)
    np.testing.assert_allclose(variances, [variance_of_fine_sums(motion, mu, time) for mu in MU], rtol=2e-4)


@pytest.mark.parametrize(("order", "integration"), [(0.51, 0), (0.9, 0), (0.1, 0.41), (0.6, 0.1), (0.99, 0.3)])
def test_fast_modes_have_the_variance_that_parseval_gives(order, integration):
    """For b < ½, ∫₀^∞ K_b² = (1/π) ∫₀^∞ ω^−2b/|(iω)^β + μ|² dω, which has a closed form."""
    power, angle = (1 - 2 * integration) / order, math.pi * order / 2
    limit = math.sin((1 - power) * angle) / (order * math.sin(angle) * math.sin(math.pi * power))
    law = Subdiffusive(White(), order, integration)
    assert law.saturation(np.array([1e250]), 1.0) == pytest.approx(limit, rel=1e-8)


@pytest.mark.parametrize(("order", "integration"), [(1e-3, 0.9), (0.05, 0.46), (0.7, 1), (1 - 1e-9, 0)])
def test_a_mode_that_does_not_decay_is_a_riemann_liouville_motion(order, integration):
    power = 2 * (order + integration) - 1
    exact = 3**power / (power * mpmath.gamma(order + integration) ** 2)
    assert Subdiffusive(White(), order, integration).variance(np.ones(1), np.zeros(1), 3.0) == pytest.approx(
        exact, 1e-9
    )


def ends(law, common, counts, samples=60_000):
    """By count, as [step, sample, mode]."""
    path = law.path(Box.of((1.0,), (3,)), (MU, np.full(3, 2.0)), 1.0, common, counts, 3, samples)
    seen = {count: [] for count in counts}
    for done in path.walk(np.arange(samples)):
        for count in counts:
            if done % (common // count) == 0:
                seen[count].append(path.end_on(count)[:, :3] / 2)
    return {count: np.array(values) for count, values in seen.items()}


@pytest.mark.parametrize("motion", [White(), Fractional(0.3), Coloured(0.2)])
@pytest.mark.parametrize("common", [4, 8, 12])
def test_a_grid_has_its_own_law_on_any_finer_one(motion, common):
    law = Subdiffusive(motion, 0.6, 0.3)
    seen, weights = ends(law, common, {4})[4], law.weights(MU, 0.25, 4)
    increments = motion.increment_covariances(0.25, 4)[np.abs(np.subtract.outer(range(4), range(4)))]
    for mode in range(3):
        sums = np.tril(weights[np.subtract.outer(range(4), range(4)), mode])
        exact = sums @ increments @ sums.T
        if not motion.has_memory:
            np.fill_diagonal(exact, [law.variance(np.ones(3), MU, time)[mode] for time in (0.25, 0.5, 0.75, 1)])
        stderr = np.sqrt((np.outer(exact.diagonal(), exact.diagonal()) + exact**2) / seen.shape[1])
        assert (abs(seen[..., mode] @ seen[..., mode].T / seen.shape[1] - exact) < 4.5 * stderr).all()
        assert law.path_variance(np.ones(3), MU, 1.0, 4)[mode] == pytest.approx(exact[-1, -1])


def test_two_grids_end_close_together_even_in_a_mode_that_no_step_resolves():
    seen = ends(Subdiffusive(White(), 0.9, 0), 8, {4, 8}, 5000)
    assert all(np.corrcoef(seen[4][-1, :, mode], seen[8][-1, :, mode])[0, 1] > 0.99 for mode in range(3))
