"""Whole jobs against the printed formulas, on the same noise, to rounding."""

import numpy as np
import pytest

from solver import solve
from solver.noise.path import NoisePath
from solver.plan import Plan
from solver.schemes import SCHEMES
from solver.space.box import Box
from solver.space.coefficients import modes_of
from solver.space.projection import project
from tests.harness.specs import space_study, study
from tests.solver.schemes.transcription import Transcription

SAMPLES = 3
CASES = {
    "interval": ({"reaction": "cos(3u)", "rho": 0.05}, 20, lambda u, x, t: np.cos(3 * u)),
    "time": ({"reaction": "sin(u + 5t) + x", "lengths": [2.5]}, 9, lambda u, x, t: np.sin(u + 5 * t) + x[0]),
    "rectangle": (
        {"reaction": "u - y u^3 + t", "lengths": [1, 2], "diffusivity": 0.3, "noise_amplitude": 2},
        [6, 9],
        lambda u, x, t: u - x[1] * u**3 + t,
    ),
    "cuboid": (
        {"reaction": "z cos(u) + x t", "lengths": [1, 0.5, 2], "initial": "x y z"},
        [3, 4, 6],
        lambda u, x, t: x[2] * np.cos(u) + x[0] * t,
    ),
}


class Twin:
    def __init__(self, spec, modes, f, fine_steps, q=None):
        problem = Plan.read(spec).spec.problem
        box = problem.equation.box(modes)
        self.plain = Transcription(problem.model_dump(), box, f, project(problem.equation.initial, box).ravel(), q)
        spectrum = self.plain.mu.reshape(box.modes), self.plain.sigma.reshape(box.modes)
        if problem.equation.scalar_noise:
            box, spectrum = Box.of([1], (1,)), (np.zeros(1), np.full(1, problem.noise_amplitude))
        path = NoisePath(box, spectrum, problem.final_time, fine_steps, {fine_steps}, 1, SAMPLES)
        records = [
            [modes_of(values, box, box).reshape(SAMPLES, -1).copy() for values in (path.end, path.means[fine_steps])]
            for _ in path.walk(np.arange(SAMPLES))
        ]
        ends, self.means = np.array(records).transpose(1, 2, 0, 3)
        self.ou = np.insert(ends, 0, 0, axis=1)

    def final(self, scheme, steps, **options):
        stride = self.means.shape[1] // steps
        means = self.means.reshape(SAMPLES, steps, stride, -1).mean(axis=2)
        solver = self.plain.solve_with_factor if "g" in options else self.plain.solve
        return np.array([solver(scheme, self.ou[k, ::stride], means[k], **options) for k in range(SAMPLES)])


def rms(difference):
    return np.sqrt((difference**2).sum(axis=1).mean())


@pytest.mark.parametrize("reference", [None, 12])
@pytest.mark.parametrize("case", CASES)
def test_time_studies(case, reference):
    problem, modes, f = CASES[case]
    spec = study(problem, schemes=list(SCHEMES), modes=modes, steps=[3, 2], reference_steps=reference, samples=SAMPLES)
    twin = Twin(spec, modes, f, 12)
    for series in solve(spec).result["series"]:
        for row in series["rows"]:
            partner = twin.final("averaged-midpoint", 12) if reference else twin.final(series["name"], 2 * row["steps"])
            expected = rms(twin.final(series["name"], row["steps"]) - partner)
            assert row["error"] == pytest.approx(expected, rel=1e-8), series["name"]


def test_the_correction_is_large_enough_for_the_transcription_to_see():
    problem, modes, f = CASES["interval"]
    twin = Twin(study(problem), modes, f, 4)
    assert rms(twin.final("liu", 4) - twin.final("ou-euler", 4)) > 1e-3


@pytest.mark.parametrize("scheme", SCHEMES)
def test_space_studies(scheme):
    problem, _, f = CASES["interval"]
    spec = space_study(problem, scheme=scheme, modes=[6], samples=SAMPLES)
    row, reference = Twin(spec, 6, f, 4), Twin(spec, 31, f, 4)
    mu, sigma = reference.plain.mu[6:], reference.plain.sigma[6:]
    partner = reference.final(scheme, 4)
    galerkin = np.pad(row.final(scheme, 4), [(0, 0), (0, 25)])
    felt = row.final(scheme, 4, further_variance=lambda t: np.sum(sigma**2 * (1 - np.exp(-2 * mu * t)) / (2 * mu)))
    postprocessed = np.hstack([felt, reference.ou[:, -1, 6:]])
    errors = [series["rows"][0]["error"] for series in solve(spec).result["series"]]
    assert errors == pytest.approx([rms(galerkin - partner), rms(postprocessed - partner)], rel=1e-7)
