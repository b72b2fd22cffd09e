"""Jobs on the random systems, operators and boundary values, and what they ought to have said.

A simulation is judged as the ordinary ones are, by `Trial`. Even numbers have a closed form. Odd numbers are compared
with a much finer run, whose distance from a run of half its modes and steps counts as its uncertainty. Every
component's square is observed, and a probe's scale is the RMS of its own component, so that a small component cannot
hide behind a large one.
"""

import numpy as np

from benchmarks.calibration.hard_trials import Claim
from benchmarks.calibration.random_problems import Trial, column, log_uniform
from benchmarks.calibration.system_problems import TIMES, system_problem
from fracspde_solver.errors import SolverError
from fracspde_solver.model.problem import components_of
from tests.harness.references import ACCURACY_WARNINGS, codes
from tests.harness.solving import solve

MAX_WORK = 3 * 10**8
FOR_ADDITIVE_NOISE = (
    *["averaged-midpoint"] * 5,
    "exponential-euler",
    "lawson-euler",
    "ou-euler",
    "semi-implicit-euler",
)
FOR_OTHER_NOISE = (*["exponential-milstein"] * 3, "milstein", "exponential-euler")


def _noisy_components(fields):
    return [own for own in components_of(fields).values() if own.get("noise_amplitude", 1)]


def is_additive(fields):
    return not any("noise_factor" in own or own.get("scalar_noise") for own in _noisy_components(fields))


def _random_spec(problem, rng):
    fields, names = problem.fields, list(components_of(problem.fields))
    is_noisy, is_flat = bool(_noisy_components(fields)), len(fields["lengths"]) == 1
    # Where the truth is itself sampled, the job must stay well below what that run can afford.
    finest = 3 if is_noisy and not problem.answer else 4
    observables = {name: f"{name}^2" for name in names}
    if not problem.answer:
        observables["product"] = "*".join(names)
    return {
        "kind": "simulation",
        "problem": fields,
        "scheme": str(rng.choice(FOR_ADDITIVE_NOISE if is_additive(fields) else FOR_OTHER_NOISE)),
        "modes": int(rng.choice([7, 15, 31, 63][:finest] if is_flat else [7, 11, 15])),
        "steps": int(rng.choice([8, 24, 64, 256][:finest])),
        "samples": int(rng.choice([100, 400, 1000][: finest - 1] if is_flat else [100])) if is_noisy else 1,
        "times": TIMES,
        "points": [problem.probe],
        "observables": observables,
        "seed": int(rng.integers(2**31)),
    }


def _finer_resolution(spec):
    if spec["samples"] > 1:
        return 127, 256
    return (511, 4096) if len(spec["problem"]["lengths"]) == 1 else (95, 1024)


def finer_truth(spec, modes, steps):
    """The truth and its uncertainty, as [statistic, time], and the largest mean of ∫|h| for each observable."""
    observables = spec["observables"]
    absolute = {f"size of {name}": f"abs({formula})" for name, formula in observables.items()}
    finer = spec | {"scheme": None, "check": False, "observables": observables | absolute}
    if spec["samples"] > 1:
        finer |= {"samples": 6 * spec["samples"], "noise_modes": 511 if is_additive(spec["problem"]) else None}
    fine = solve(finer | {"modes": modes, "steps": steps, "seed": 2}).result
    half = solve(finer | {"modes": modes // 2, "steps": steps // 2, "seed": 3}).result
    means, stderrs = column(fine, "mean"), np.nan_to_num(column(fine, "stderr"))
    beyond_chance = np.maximum(np.abs(means - column(half, "mean")) - 3 * np.sqrt(2) * stderrs, 0)
    sizes = slice(1 + len(observables), 1 + 2 * len(observables))
    return np.delete(means, sizes, 0), np.delete(stderrs + beyond_chance, sizes, 0), means[sizes].max(axis=1)


def simulation_trial(number):
    """Its family and its trial, which is None if the job or the finer run blows up."""
    family, problem, rng = system_problem(number, is_linear=number % 2 == 0)
    spec = _random_spec(problem, rng)
    return family, judged(spec, problem.answer, _finer_resolution(spec))


def judged(spec, answer, finer_resolution, precision=1e-7):
    """Against the `answer`, which is good to that share of a scale, or else a finer run. None if a run blows up."""
    is_noisy = spec["samples"] > 1
    try:
        solution = solve(spec)
        # The job's own expectation, which its samples only estimate.
        larger = spec | {"check": False, "samples": 16 * spec["samples"], "seed": 1}
        own = solve(larger).result if is_noisy else solution.result
        if answer:
            squares, probes = answer
            truth, uncertainty, sizes = np.vstack([squares.sum(axis=0), squares, probes]), 0, squares.max(axis=1)
        else:
            truth, uncertainty, sizes = finer_truth(spec, *finer_resolution)
    except SolverError:
        return None
    mean_squares = sizes[: len(components_of(spec["problem"]))] / np.prod(spec["problem"]["lengths"])
    scale = np.concatenate([[truth[0].max()], sizes, np.sqrt(mean_squares)])[:, None]
    floor = precision if answer else 2e-4 if is_noisy else 2e-6
    return Trial(
        spec,
        codes(solution) & ACCURACY_WARNINGS,
        np.abs(column(own, "mean") - truth),
        np.hypot(np.nan_to_num(column(own, "stderr")), uncertainty) + floor * scale,
        column(solution.result, "bias"),
        np.nan_to_num(column(solution.result, "stderr")),
        scale,
    )


def expectation_trial(number):
    """The square of one component of a linear problem, to between 0.3% and 10% of its value."""
    family, problem, rng = system_problem(number, is_linear=True)
    names = list(components_of(problem.fields))
    index = rng.integers(len(names))
    right = problem.answer.squares[index, -1]
    tolerance = float(f"{right * log_uniform(rng, 0.003, 0.1):.2g}")
    return claimed(family, problem.fields, f"{names[index]}^2", right, tolerance, seed=number, max_work=MAX_WORK)


def claimed(family, fields, observable, right, tolerance, **settings):
    spec = {"kind": "expectation", "problem": fields, "observables": {"h": observable}, "tolerance": tolerance}
    spec |= settings
    result = solve(spec).result
    error = abs(result["observables"]["h"]["mean"][0] - right) / tolerance
    return Claim(family, result["tolerance_met"], False, error, spec)
