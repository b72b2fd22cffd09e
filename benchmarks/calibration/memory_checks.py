"""How often the warnings, `bias` and tolerances are right under memory. Jobs are judged as those on systems are."""

import numpy as np

from benchmarks.calibration.checks import all_of
from benchmarks.calibration.hard_trials import Claim
from benchmarks.calibration.memory_problems import Fields, Problem, memory_problem, moments
from benchmarks.calibration.random_problems import Trial, log_uniform
from benchmarks.calibration.system_checks import report_claims, report_simulations
from benchmarks.calibration.system_trials import FOR_ADDITIVE_NOISE, claimed, finer_truth, is_additive, judged
from fracspde_solver.errors import SolverError

# Once one of these has led to a change in the diagnostics, move on to new ones.
SIMULATIONS = range(13_000, 13_210)
EXPECTATIONS = range(21_000, 21_105)

MAX_WORK = 10**8
# The share of a scale to which the quadratures are good.
_PRECISION = 7e-4
# A tolerance is no finer than so many times the uncertainty of its truth.
_UNCERTAINTIES_A_TOLERANCE = 5


def _schemes(fields: Fields) -> tuple[str, ...]:
    quadratures = "semi-implicit-euler", "l1"
    if "time_order" in fields:
        return (*quadratures, *["exponential-euler", *["exponential-trapezoid"] * 3] * is_additive(fields))
    if is_additive(fields):
        others = "l1", "exponential-trapezoid", "tamed-exponential-euler"
        return (*FOR_ADDITIVE_NOISE, *others, *["liu"] * ("components" not in fields))
    return (*quadratures, "exponential-euler", "exponential-euler", "milstein", *["exponential-milstein"] * 2)


def _random_spec(problem: Problem, rng: np.random.Generator) -> Fields:
    fields, is_flat = problem.fields, len(problem.fields["lengths"]) == 1
    is_random = bool(fields["noise_amplitude"]) or "initial_eigenvalues" in fields
    # Where the truth is itself sampled, the job must stay well below what that run can afford.
    is_modest = is_random and not (problem.is_linear and is_flat)
    steps = int(rng.choice([8, 16, 32, 64] if is_modest else [8, 16, 32, 64, 128, 256]))
    modes = int(rng.choice(([7, 15, 31] if is_random else [15, 31, 63]) if is_flat else [7, 11]))
    samples = int(rng.choice([100, 200] if is_modest else [100, 400] if steps > 32 else [100, 400, 2000]))
    first = 1 / 8 if is_modest else float(rng.choice([1 / steps, 1 / 8]))
    return {
        "kind": "simulation",
        "problem": fields,
        "scheme": str(rng.choice(_schemes(fields))),
        "modes": modes,
        "steps": steps,
        "samples": samples if is_random else 1,
        "times": [first, 0.5, 1] if rng.random() < 0.6 else [1],
        "points": [[round(rng.uniform(0.1, 0.9), 2) for _ in fields["lengths"]]],
        "observables": {name: f"{name}^2" for name in fields.get("components", "u")},
        "seed": int(rng.integers(2**31)),
    }


def _finer_resolution(spec: Fields) -> tuple[int, int]:
    if spec["samples"] > 1:
        return 63, 512
    return (255, 4096) if len(spec["problem"]["lengths"]) == 1 else (31, 1024)


def simulation_trial(number: int) -> tuple[str, Trial | None]:
    problem, rng = memory_problem(number)
    spec = _random_spec(problem, rng)
    answer = moments(problem, spec["points"][0], np.array(spec["times"], dtype=float)) if problem.is_linear else None
    return problem.family, judged(spec, answer, _finer_resolution(spec), _PRECISION)


def expectation_trial(number: int) -> Claim | None:
    """∫u² at T, to between 0.3% and 10% of its value. None if the job or the finer run blows up."""
    problem, rng = memory_problem(number)
    spec = _random_spec(problem, rng) | {"times": [1]}
    try:
        if problem.is_linear:
            right, uncertainty = moments(problem, spec["points"][0], np.ones(1)).squares[0, 0], 0
        else:
            truths, uncertainties, _ = finer_truth(spec, *_finer_resolution(spec))
            right, uncertainty = truths[1, 0], uncertainties[1, 0]
        tolerance = float(
            f"{max(right * log_uniform(rng, 0.003, 0.1), _UNCERTAINTIES_A_TOLERANCE * uncertainty, 1e-9):.2g}"
        )
        return claimed(problem.family, problem.fields, "u^2", right, tolerance, seed=number, max_work=MAX_WORK)
    except SolverError as error:
        if error.code != "blow-up":
            raise
        return None


def warnings() -> None:
    report_simulations(dict(zip(SIMULATIONS, all_of(simulation_trial, SIMULATIONS), strict=True)))


def expectations() -> None:
    claims = zip(EXPECTATIONS, all_of(expectation_trial, EXPECTATIONS), strict=True)
    report_claims({number: claim for number, claim in claims if claim})
