"""Jobs on the hard problems, and what they ought to have said."""

from typing import NamedTuple

import numpy as np

from benchmarks.calibration.hard_problems import hard_problem
from benchmarks.calibration.random_problems import log_uniform
from tests.harness.references import ACCURACY_WARNINGS, codes
from tests.harness.solving import solve

MAX_WORK = 10**9
# A tolerance must be met if plain sampling would need no more than so many samples for one standard error of it.
EASY_SAMPLES = 1000


class Verdict(NamedTuple):
    family: str
    must_warn: bool
    must_be_quiet: bool
    warned: bool
    spec: dict


def _statistics(result, part):
    return np.array([result["mean_square_norm"][part][-1], result["observables"]["h"][part][-1]])


def simulation_trial(number):
    """Rare paths make each run's error its own, so that is what is judged; five standard errors rule out chance.

    A job must stay quiet if a run of 16 times its samples shows both its mean and its standard error to be sound.
    A standard error of over 15% of the scale rests on too few events for that, however right it happens to be.
    """
    family, problem, rng = hard_problem(number)
    spec = {"kind": "simulation", "problem": problem.fields, "observables": {"h": problem.observable}, "seed": number}
    spec |= {"modes": int(rng.choice(problem.modes)), "steps": int(rng.choice([16, 64, 256]))}
    spec |= {"samples": int(rng.choice([200, 1000, 4000][: 2 + (spec["modes"] < 60)]))}
    spec |= {"times": [problem.fields["final_time"]]}
    solution = solve(spec)
    right, scale = np.array([problem.square, problem.mean]), np.array([problem.square, problem.scale or problem.mean])
    error, stderr = np.abs(_statistics(solution.result, "mean") - right), _statistics(solution.result, "stderr")
    must_warn = bool((error > np.maximum(0.02 * scale, 5 * stderr)).any())
    must_be_quiet = bool((error < np.maximum(0.005 * scale, 2 * stderr)).all())
    if must_be_quiet:
        larger = solve(spec | {"samples": 16 * spec["samples"], "seed": number + 10**6, "check": False}).result
        gap, uncertainty = np.abs(_statistics(larger, "mean") - right), _statistics(larger, "stderr")
        is_sound = 4 * uncertainty <= np.minimum(1.5 * stderr, 0.15 * scale)
        must_be_quiet = bool((is_sound & (gap + uncertainty < np.maximum(0.005 * scale, stderr))).all())
    return Verdict(family, must_warn, must_be_quiet, bool(codes(solution) & ACCURACY_WARNINGS), spec)


def study_trial(number):
    """A study in space of the heat equation, against the same paths under a scheme that is exact for it."""
    rng = np.random.default_rng(number)
    problem = {"alpha": round(rng.uniform(0.55, 1), 2), "rho": round(rng.uniform(0, 0.8), 2), "reaction": "0"}
    problem |= {"initial": "0", "final_time": 1, "diffusivity": log_uniform(rng, 1e-4, 1)}
    spec = {"kind": "space-convergence", "problem": problem, "modes": [3, 7, 15], "reference_modes": 63}
    spec |= {"steps": int(rng.choice([16, 128, 1024])), "samples": 200, "seed": number}
    solution = solve(spec | {"scheme": str(rng.choice(["semi-implicit-euler", "lawson-euler", "liu"]))})
    own, exact = (
        np.array([row["error"] for row in each.result["series"][0]["rows"]])
        for each in (solution, solve(spec | {"scheme": "exponential-euler"}))
    )
    gap = np.abs(own / exact - 1).max()
    return Verdict("damping", gap > 0.1, gap < 0.025, "too-few-steps" in codes(solution), solution.spec)


class Claim(NamedTuple):
    family: str
    is_met: bool
    is_easy: bool
    error: float  # in tolerances
    spec: dict


def expectation_trial(number):
    family, problem, rng = hard_problem(number)
    tolerance = problem.mean * log_uniform(rng, 0.02, 0.4)
    spec = {"kind": "expectation", "problem": problem.fields, "observables": {"h": problem.observable}}
    spec |= {"tolerance": tolerance, "max_work": MAX_WORK, "seed": number}
    result = solve(spec).result
    is_easy = (problem.deviation / tolerance) ** 2 <= EASY_SAMPLES and not problem.is_slow
    error = abs(result["observables"]["h"]["mean"][0] - problem.mean) / tolerance
    return Claim(family, result["tolerance_met"], is_easy, error, spec)
