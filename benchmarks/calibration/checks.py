"""How often a job's warnings and its `bias` are right, and what the check costs."""

import multiprocessing
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import TypeVar

import numpy as np

from benchmarks.calibration.hard_trials import expectation_trial, simulation_trial, study_trial
from benchmarks.calibration.random_problems import Trial, long_step_trial, trial
from benchmarks.measuring import one_core, report
from fracspde_solver.diagnostics.check.coupled_runs import MOMENTS
from fracspde_solver.errors import SolverError
from fracspde_solver.plan import Plan
from fracspde_solver.statistics.summary import Summary
from tests.harness.solving import solve
from tests.harness.specs import example, simulation, study

Outcome = TypeVar("Outcome")

# The diagnostics were developed on the problems below 1,000. Once one of these leads to a change, take new ones.
PROBLEMS = range(2000, 2160)
LONG_STEP_PROBLEMS = range(3200, 3400)
HARD_PROBLEMS = range(5000, 5240)
HARD_STUDIES = range(5000, 5060)


def _unless_it_blows_up(trial_of: Callable[[int], Trial], number: int) -> Trial | None:
    with suppress(SolverError):
        return trial_of(number)
    return None


def warnings(scheme: str | None = None) -> None:
    """Each problem has a random scheme, unless one is given."""
    trials = all_of(partial(_unless_it_blows_up, partial(trial, scheme=scheme)), PROBLEMS)
    report_trials([each for each in trials if each], len(PROBLEMS))


def long_step_warnings() -> None:
    trials = all_of(partial(_unless_it_blows_up, long_step_trial), LONG_STEP_PROBLEMS)
    report_trials([each for each in trials if each], len(LONG_STEP_PROBLEMS))


def report_trials(trials: list[Trial], attempted: int) -> None:
    due, quiet = [each for each in trials if each.must_warn], [each for each in trials if each.must_be_quiet]
    ratios = [each.bias_ratios() for each in trials]
    near = [(own > 1 / 3) & (own < 3) for own in ratios if len(own)]
    report(f"of {attempted} problems, those that did not blow up", len(trials), "", at_least=100)
    report(f"silent, of {len(due)} that must warn", sum(not each.codes for each in due), "", at_most=0)
    wolves = sum(bool(each.codes) for each in quiet)
    report(f"warning, of {len(quiet)} that must stay quiet", 100 * wolves / len(quiet), "%", at_most=2)
    values = np.concatenate(near)
    report(f"bias within a factor of 3, of {len(values)} values", 100 * values.mean(), "%", at_least=90)


def all_of(trial_of: Callable[[int], Outcome], numbers: range) -> list[Outcome]:
    """Nothing here is timed, so every core is used. A job that fails would end the benchmark."""
    with multiprocessing.Pool() as pool:
        return pool.map(trial_of, numbers, chunksize=1)


def hard_warnings() -> None:
    verdicts = all_of(simulation_trial, HARD_PROBLEMS) + all_of(study_trial, HARD_STUDIES)
    for family in dict.fromkeys(each.family for each in verdicts):
        due = [each for each in verdicts if each.family == family and each.must_warn]
        report(f"{family}: silent, of {len(due)} that must warn", sum(not each.warned for each in due), "", at_most=0)
    alarms = [each.warned for each in verdicts if each.must_be_quiet]
    report(f"warning, of {len(alarms)} that must stay quiet", 100 * np.mean(alarms), "%", at_most=2)


def hard_expectations() -> None:
    claims = all_of(expectation_trial, HARD_PROBLEMS)
    errors = np.array([claim.error for claim in claims if claim.is_met])
    report(f"within the tolerance, of {len(errors)} that say so", 100 * np.mean(errors <= 1), "%", at_least=95)
    report("the largest error of those, in tolerances", errors.max(), "", at_most=2)
    alarms = [not claim.is_met for claim in claims if claim.is_easy]
    report(f"not met, of {len(alarms)} that are easy", 100 * np.mean(alarms), "%", at_most=2)


def intervals() -> None:
    """A study of 100 samples on 200 seeds, against one of 400,000."""
    truth = solve(study(samples=400_000, seed=10**6)).result["series"][0]["fitted_rate"]
    runs = [solve(study(samples=100, seed=seed)).result["series"][0] for seed in range(200)]
    covered = 100 * np.mean([low <= truth <= high for low, high in (run["fitted_rate_ci"] for run in runs)])
    report("intervals that hold the large-sample rate", covered, "%", at_least=90)
    report("intervals that miss it", 100 - covered, "%", at_least=1)
    for name in ("error", "rate"):
        values, stderrs = np.array([[run["rows"][2][name], run["rows"][2][f"{name}_stderr"]] for run in runs]).T
        gap = 100 * abs(values.std() / stderrs.mean() - 1)
        report(f"the {name}'s spread over the seeds: its gap from the standard error", gap, "%", at_most=15)


def rare_paths() -> None:
    problem = {"alpha": 1, "rho": 0.3, "noise_amplitude": 0.5, "final_time": 4, "diffusivity": 0.05}
    problem |= {"reaction": "4*(u - u^3)", "initial": "0"}
    spec = study(problem, schemes=["averaged-midpoint"], steps=[64, 128, 256], samples=100)
    misses = silent = 0
    for seed in range(1, 101):
        solution = solve(spec | {"seed": seed})
        low, high = solution.result["series"][0]["fitted_rate_ci"]
        misses += not low <= 1.9 <= high
        silent += not low <= 1.9 <= high and not solution.warnings
    report(f"seeds that miss the rate 1.9 with no warning, of {misses} that miss it", silent, "", at_most=5)


def _job_and_check(spec: dict) -> tuple[float, float]:
    """The job's own CPU seconds, and the check's as a share of them.

    Both come from one run, since two runs of the job itself can differ by more than the check adds.
    """
    own_chunks = Plan.read(spec | {"check": False}).chunk_count
    plan, ends, summaries = Plan.read(spec), [time.process_time()], []
    for chunk in range(plan.chunk_count):
        summaries.append(plan.run_chunk(chunk))
        ends.append(time.process_time())
    assert not any(MOMENTS in summary.moments for summary in summaries[:own_chunks])
    plan.finish(reduce(Summary.merge, summaries), 0)
    own = ends[own_chunks] - ends[0]
    return own, (time.process_time() - ends[own_chunks]) / own


def check_cost() -> None:
    watched = {"observables": {"mass": "u"}, "points": [0.5]}
    cube = {"lengths": [1, 1, 1], "rho": 0.6}
    many = {
        "63 modes, 32 steps": simulation(modes=63, steps=32),
        "the same with noise_modes and outputs": simulation(modes=63, steps=32, noise_modes=1023, **watched),
        "500 modes, 16 steps of liu": simulation(modes=500, steps=16, scheme="liu"),
        "allen-cahn-1d": example("allen-cahn-1d"),
        "31 × 31 modes": simulation({"lengths": [1, 1], "rho": 0.5}, modes=31, steps=16),
        "7 × 7 × 7 modes": simulation(cube, modes=7, steps=16),
    }
    few = {
        "one path, 1D": simulation(modes=2047, steps=20_000, samples=1),
        "one path of 31 modes": simulation(modes=31, steps=100_000, samples=1),
        "no noise, 1D": simulation({"noise_amplitude": 0}, modes=2047, steps=30_000, samples=1, **watched),
        "no noise, 2D, Euler": simulation(
            {"noise_amplitude": 0, "lengths": [1, 1]}, modes=255, steps=2500, samples=1, scheme="exponential-euler"
        ),
        "one path, 3D": simulation(cube, modes=63, steps=100, samples=1),
        "one path, 3D, mostly outputs": simulation(cube, modes=63, steps=20, samples=1, observables={"mass": "u"}),
        "one step, 3D": simulation(cube, modes=159, steps=1, samples=1),
        "eight paths, 1D": simulation(modes=1023, steps=8000, samples=8),
        "twenty paths, 3D": simulation(cube, modes=31, steps=50, samples=20),
        "allen-cahn-2d": example("allen-cahn-2d"),
    }
    with one_core():
        for name, spec in many.items():
            plain, share = _job_and_check(spec | {"samples": 4000})
            report(f"4,000 samples, {name}, {plain:.2f} s: added", 100 * share, "%", at_most=15)
        for name, spec in few.items():
            plain, share = _job_and_check(spec)
            report(f"{name}, {plain:.2f} s: times as long", 1 + share, "×", at_most=4)
