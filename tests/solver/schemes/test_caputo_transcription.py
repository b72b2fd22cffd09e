"""The schemes with a history against their printed formulas, summed directly, on the same noise."""

import math
from functools import cache

import mpmath
import numpy as np
import pytest
from scipy.special import binom

from fracspde_solver.noise.laws.fractional import Fractional
from fracspde_solver.noise.laws.white import White
from fracspde_solver.plan import Plan
from fracspde_solver.space.box import modes_of
from fracspde_solver.space.projection import project
from tests.harness.solving import solve
from tests.harness.specs import study
from tests.solver.schemes.transcription import Transcription

ORDER, OF_REACTION, OF_NOISE, SAMPLES, MODES, FINE = 0.6, 0.25, 0.3, 2, 3, 40
PROBLEM = {"time_order": ORDER, "reaction_integration": OF_REACTION, "noise_integration": OF_NOISE, "rho": 0}
PROBLEM |= {"reaction": "sin(u + 5t) + x", "boundary": "neumann", "diffusivity": 0.2, "initial": "cos(2x)"}


def reaction(u, x, t):
    return np.sin(u + 5 * t) + x[0]


@cache
def kernel(power, mu, time):
    """By the series of Mittag-Leffler's function."""
    terms = ((-mu * time**ORDER) ** k * mpmath.rgamma(ORDER * (k + 1) + power) for k in range(60))
    return float(time ** (ORDER + power - 1) * sum(terms)) if time else 0.0


def series(power, tau, steps):
    return (-1.0) ** np.arange(steps) * binom(power, np.arange(steps)) / tau**power


class Printed:
    def __init__(self, spec, law):
        problem = Plan.read(spec).spec.problem
        box = problem.equation.box(MODES)
        start = project(problem.equation.component.initial, box).ravel()
        self.plain = Transcription(problem.model_dump(), box, reaction, start)
        path = law.path(box, (0 * self.plain.mu, self.plain.sigma), problem.final_time, FINE, (), 1, SAMPLES)
        motions = [modes_of(path.end, box, box)[:, 0].copy() for _ in path.walk(np.arange(SAMPLES))]
        self.motions = np.insert(motions, 0, 0, axis=0).swapaxes(0, 1)

    def forcing(self, u_hat, time):
        return self.plain.project(reaction(self.plain.basis @ u_hat, self.plain.x, time))

    def quadrature(self, scheme, increments, g):
        plain, steps = self.plain, len(increments)
        tau, u = 0.2 / steps, [plain.initial_hat]
        d, a, b = (series(power, tau, steps) for power in (ORDER, -OF_REACTION, -OF_NOISE))
        if scheme == "l1":
            d = np.diff(np.diff(np.arange(steps + 1) ** (1 - ORDER)), prepend=0) / (math.gamma(2 - ORDER) * tau**ORDER)
        forcings, increment_factors = [], []
        for n in range(steps):
            forcings.append(self.forcing(u[n], (n + (scheme == "l1")) * tau))
            increment_factors.append(
                plain.project(g(plain.basis @ u[n], n * tau) * (plain.basis @ increments[n])) / tau
            )
            right = sum(a[k] * forcings[n - k] + b[k] * increment_factors[n - k] for k in range(n + 1))
            past = sum(d[k] * (u[n + 1 - k] - u[0]) for k in range(1, n + 1))
            u.append((right - past + d[0] * u[0]) / (d[0] + plain.mu))
        return u[-1]

    def exponential(self, scheme, increments):
        steps = len(increments)
        tau, u = 0.2 / steps, [self.plain.initial_hat]

        def table(power):
            return np.array([[kernel(power, mu, k * tau) for mu in self.plain.mu] for k in range(steps + 1)])

        whole, of_noise = np.diff(table(OF_REACTION + 1), axis=0), np.diff(table(OF_NOISE + 1), axis=0) / tau
        of_ends = np.diff(table(OF_REACTION + 2), axis=0) / tau - table(OF_REACTION + 1)[:-1]
        forcings = []
        for n in range(steps):
            forcings.append(self.forcing(u[n], n * tau))
            new = table(1 - ORDER)[n + 1] * u[0]
            new = new + sum(whole[n - k] * forcings[k] + of_noise[n - k] * increments[k] for k in range(n + 1))
            if scheme == "exponential-trapezoid":
                new = new + sum(of_ends[n - k] * (forcings[k + 1] - forcings[k]) for k in range(n))
                new = new + of_ends[0] * (self.forcing(new, (n + 1) * tau) - forcings[n])
            u.append(new)
        return u[-1]

    def final(self, scheme, steps, g):
        paths = np.diff(self.motions[:, :: FINE // steps], axis=1)
        if scheme.startswith("exponential"):
            return np.array([self.exponential(scheme, increments) for increments in paths])
        return np.array([self.quadrature(scheme, increments, g) for increments in paths])


QUADRATURES = ["semi-implicit-euler", "l1"]


@pytest.mark.parametrize(
    ("fields", "law", "schemes", "g"),
    [
        ({"hurst": 0.7}, Fractional(0.7), [*QUADRATURES, "exponential-euler", "exponential-trapezoid"], lambda u, t: 1),
        ({}, White(), QUADRATURES, lambda u, t: 1),
        ({"noise_factor": "cos(u + 9t)"}, White(), QUADRATURES, lambda u, t: np.cos(u + 9 * t)),
        ({"noise_factor": "1 + t", "hurst": 0.3}, Fractional(0.3), QUADRATURES, lambda u, t: 1 + t),
    ],
)
def test_time_studies(fields, law, schemes, g):
    spec = study(PROBLEM | fields, schemes=schemes, modes=MODES, steps=[5, 20], samples=SAMPLES)
    printed = Printed(spec, law)
    for found in solve(spec).result["series"]:
        for row in found["rows"]:
            own, partner = (printed.final(found["name"], by * row["steps"], g) for by in (1, 2))
            assert row["error"] == pytest.approx(np.sqrt(((own - partner) ** 2).sum(axis=1).mean()), rel=1e-7)
