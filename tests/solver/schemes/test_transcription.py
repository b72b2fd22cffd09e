"""Whole jobs against the printed formulas, on the same noise, to rounding."""

import numpy as np
import pytest

from fracspde_solver.noise.laws.white import WhitePath
from fracspde_solver.plan import Plan
from fracspde_solver.space.box import Box, modes_of
from fracspde_solver.space.projection import project
from tests.harness.schemes import WITH_NOISE
from tests.harness.solving import solve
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


class Transcribed:
    def __init__(self, spec, modes, f, fine_steps, q=None):
        problem = Plan.read(spec).spec.problem
        box = problem.equation.box(modes)
        self.plain = Transcription(
            problem.model_dump(), box, f, project(problem.equation.component.initial, box).ravel(), q
        )
        spectrum = self.plain.mu.reshape(box.modes), self.plain.sigma.reshape(box.modes)
        if problem.scalar_noise:
            box, spectrum = Box.of([1], (1,)), (np.zeros(1), np.full(1, problem.noise_amplitude))
        path = WhitePath(box, spectrum, problem.final_time, fine_steps, {fine_steps}, 1, SAMPLES)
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
    spec = study(
        problem, schemes=list(WITH_NOISE), modes=modes, steps=[3, 2], reference_steps=reference, samples=SAMPLES
    )
    transcribed = Transcribed(spec, modes, f, 12)
    for series in solve(spec).result["series"]:
        for row in series["rows"]:
            partner = (
                transcribed.final("averaged-midpoint", 12)
                if reference
                else transcribed.final(series["name"], 2 * row["steps"])
            )
            expected = rms(transcribed.final(series["name"], row["steps"]) - partner)
            assert row["error"] == pytest.approx(expected, rel=1e-8), series["name"]


def test_the_correction_is_large_enough_for_the_transcription_to_see():
    problem, modes, f = CASES["interval"]
    transcribed = Transcribed(study(problem), modes, f, 4)
    assert rms(transcribed.final("liu", 4) - transcribed.final("ou-euler", 4)) > 1e-3


@pytest.mark.parametrize("scheme", WITH_NOISE)
def test_space_studies(scheme):
    problem, _, f = CASES["interval"]
    spec = space_study(problem, scheme=scheme, modes=[6], samples=SAMPLES)
    row, reference = Transcribed(spec, 6, f, 4), Transcribed(spec, 31, f, 4)
    mu, sigma = reference.plain.mu[6:], reference.plain.sigma[6:]
    partner = reference.final(scheme, 4)
    galerkin = np.pad(row.final(scheme, 4), [(0, 0), (0, 25)])
    with_truncated_variance = row.final(
        scheme, 4, truncated_variance=lambda t: np.sum(sigma**2 * (1 - np.exp(-2 * mu * t)) / (2 * mu))
    )
    postprocessed = np.hstack([with_truncated_variance, reference.ou[:, -1, 6:]])
    errors = [series["rows"][0]["error"] for series in solve(spec).result["series"]]
    assert errors == pytest.approx([rms(galerkin - partner), rms(postprocessed - partner)], rel=1e-7)


def smooth(eigenvalues):
    return 1 / (1 + eigenvalues)


WIDER = {"rho": None, "noise_eigenvalues": "1/(1 + lambda)", "initial": "cos(2x)", "diffusivity": 0.3}
BOXES = {
    "neumann": ({"boundary": "neumann", "reaction": "cos(3u) + t"}, 12, lambda u, x, t: np.cos(3 * u) + t),
    "burgers": ({"reaction": "-u*u_x", "origin": -1}, 9, lambda u, x, t: -u * x[-1][0]),
    "channel": (
        {
            "boundary": ["periodic", "neumann"],
            "lengths": [2, 1],
            "origin": [-1, 0.5],
            "reaction": "u_y^2/9 - x*u_x + u",
        },
        [8, 5],
        lambda u, x, t: x[-1][1] ** 2 / 9 - x[0] * x[-1][0] + u,
    ),
    "cuboid": (
        {"boundary": ["neumann", "dirichlet", "periodic"], "lengths": [1, 0.5, 2], "reaction": "z cos(u) + x t"},
        [3, 4, 7],
        lambda u, x, t: x[2] * np.cos(u) + x[0] * t,
    ),
}
FACTOR = {"g": lambda u, x, t: np.sin(u + t) + x[0], "slope_of_g": lambda u, x, t: np.cos(u + t)}
NOISES = {
    "additive": ({}, {}),
    "ito": ({"noise_factor": "sin(u + t) + x"}, FACTOR),
    "stratonovich": ({"noise_factor": "sin(u + t) + x", "calculus": "stratonovich"}, FACTOR),
    "scalar": (
        {"noise_factor": "sin(u + t) + x", "scalar_noise": True, "noise_eigenvalues": None, "noise_amplitude": 0.7},
        FACTOR,
    ),
    "scalar additive": (
        {"scalar_noise": True, "noise_eigenvalues": None},
        {"g": lambda u, x, t: 1 + 0 * u, "slope_of_g": lambda u, x, t: 0},
    ),
    "scalar stratonovich": (
        {
            "noise_factor": "sin(u + t) + x",
            "scalar_noise": True,
            "noise_eigenvalues": None,
            "calculus": "stratonovich",
            "noise_amplitude": 2,
        },
        FACTOR,
    ),
}


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("box", BOXES)
def test_every_boundary_and_noise_under_every_scheme_that_takes_it(box, noise):
    (place, modes, f), (fields, options) = BOXES[box], NOISES[noise]
    problem, q = WIDER | place | fields, smooth
    if noise == "stratonovich":  # which needs a finite trace
        problem, q = (
            problem | {"noise_eigenvalues": "20/(1 + lambda)^2"},
            lambda eigenvalues: 20 * smooth(eigenvalues) ** 2,
        )
    equation = Plan.read(study(problem, modes=modes)).spec.problem.equation
    schemes = [name for name, scheme in WITH_NOISE.items() if not scheme.refusal(equation)]
    assert len(schemes) == (7 if options else 12 - bool(equation.derivatives))
    spec = study(problem, schemes=schemes, modes=modes, steps=[3, 2], reference_steps=12, samples=SAMPLES)
    transcribed = Transcribed(spec, modes, f, 12, q)
    partner = transcribed.final("exponential-milstein" if options else "averaged-midpoint", 12, **options)
    for series in solve(spec).result["series"]:
        for row in series["rows"]:
            expected = rms(transcribed.final(series["name"], row["steps"], **options) - partner)
            assert row["error"] == pytest.approx(expected, rel=1e-8), series["name"]


def test_weak_errors_and_their_standard_errors():
    problem, _, f = CASES["interval"]
    transcribed, reference = Transcribed(study(problem), 6, f, 4), Transcribed(study(problem), 31, f, 4)
    options = {"samples": SAMPLES, "weak_observable": "u^2"}
    in_time = solve(study(problem, modes=6, steps=[2], **options)).result
    in_space = solve(space_study(problem, scheme="liu", modes=[6], **options)).result
    assert (in_time["error_measure"], in_space["error_measure"]) == ("weak-to-twice-the-steps", "weak-to-reference")
    coarse, fine, whole = (
        (u**2).sum(axis=1)
        for u in (transcribed.final("liu", 2), transcribed.final("liu", 4), reference.final("liu", 4))
    )
    further = (reference.ou[:, -1, 6:] ** 2).sum(axis=1)
    for series, gaps in zip(
        in_time["series"] + in_space["series"], (coarse - fine, fine - whole, fine + further - whole), strict=True
    ):
        row = series["rows"][0]
        assert [row["error"], row["error_stderr"]] == pytest.approx(
            [abs(gaps.mean()), gaps.std(ddof=1) / SAMPLES**0.5], rel=1e-8
        )
        assert series["theoretical_rate"] is None
