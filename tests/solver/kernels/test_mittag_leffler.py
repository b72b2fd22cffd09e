"""Mittag-Leffler's kernels against an inversion of their Laplace transforms in mpmath's arithmetic."""

from functools import cache

import mpmath
import numpy as np
import pytest

from fracspde_solver.kernels.mittag_leffler import falling_step_integrals, kernel, relaxation, step_integrals

RATES = np.array([0, 1e-6, 0.3, 1, 7, 200, 1e6, 1e12])


@cache
def talbot_rule(count=48):
    """Returns the nodes z and weights w of the fixed Talbot contour, with f(1) = Re Σ w F(z) to about 28 digits."""
    radius, angles = mpmath.mpf(2) * count / 5, [mpmath.pi * k / count for k in range(1, count)]
    nodes = [radius * a * (mpmath.cot(a) + 1j) for a in angles]
    turns = [1 + 1j * (a + (a * mpmath.cot(a) - 1) * mpmath.cot(a)) for a in angles]
    weights = [mpmath.exp(radius) / 2, *(mpmath.exp(z) * turn for z, turn in zip(nodes, turns, strict=True))]
    return np.array([radius, *nodes]), np.array(weights) * radius / count


@cache
def node_powers(exponent):
    return talbot_rule()[0] ** exponent


def exact_kernel(order, power, mu, time):
    """Inverts z^−c/(z^β + μ) at t = 1, where all times share their nodes: K(t; μ) = t^(β+c−1) K(1; μt^β)."""
    with mpmath.workdps(50):
        order, power, time = map(mpmath.mpf, (order, power, time))
        transform = node_powers(-power) / (node_powers(order) + time**order * mu)
        return time ** (order + power - 1) * mpmath.fdot(talbot_rule()[1], transform).real


@pytest.mark.parametrize("order", [0.02, 0.3, 0.6, 0.9, 0.999])
@pytest.mark.parametrize("power", [0, 0.4, 1, 3])
def test_kernels_match_mpmath_even_where_they_are_tiny(order, power):
    times = np.array([1e-4, 1, 3])
    exact = [[float(exact_kernel(order, power, mu, time)) for mu in RATES] for time in times]
    np.testing.assert_allclose(kernel(order, power, RATES, times), exact, rtol=1e-8)


def test_relaxation_of_order_one_half_is_a_scaled_error_function():
    times = np.linspace(0.01, 30, 50)
    with mpmath.workdps(30):  # x² is up to 1e6, and its rounding would be the exponential's relative error.
        exact = [
            [float(mpmath.exp(x * x) * mpmath.erfc(x)) for x in map(mpmath.mpf, RATES[:6] * t**0.5)] for t in times
        ]
    np.testing.assert_allclose(relaxation(0.5, RATES[:6], times), exact, rtol=1e-10)


@pytest.mark.parametrize(("order", "power"), [(0.2, 0), (0.6, 0.4), (0.95, 1)])
def test_the_weights_of_late_steps_keep_their_digits(order, power):
    tau, steps, rates = 2.0**-15, 2**15, RATES[[0, 4, 5]]
    whole, falling = (table(order, power, rates, tau, steps) for table in (step_integrals, falling_step_integrals))
    for step in (0, 1, 2, 3, steps - 1):
        with mpmath.workdps(30):

            def at(more, steps):
                return np.array(
                    [exact_kernel(order, more + mpmath.mpf(power), mu, steps * tau) if steps else 0 for mu in rates]
                )

            exact = at(1, step + 1) - at(1, step), (at(2, step + 1) - at(2, step)) / tau - at(1, step)
        np.testing.assert_allclose([whole[step], falling[step]], np.array(exact, dtype=float), rtol=1e-7)
