"""The problems with known answers, over many seeds."""

from functools import partial

from benchmarks.calibration.checks import all_of
from benchmarks.measuring import deployed, report
from tests.harness.references import (
    DOUBT_CASES,
    EXPECTATION_CASES,
    WIDER_CASES,
    disagreements,
    errors_in_tolerances,
    is_honest,
)
from tests.harness.solving import solve


def wider_equations() -> None:
    """Through HTTP. A problem without noise needs one seed."""
    with deployed("embedded") as deployment:
        deployment.start(workers=2)
        for name, case in WIDER_CASES.items():
            seeds = range(2, 22) if case["spec"]["samples"] > 1 else range(1)
            results = (deployment.solve(case["spec"] | {"seed": seed})["result"] for seed in seeds)
            agreeing = sum(not any(disagreements(case, result)) for result in results)
            report(f"{name}: seeds that agree, of {len(seeds)}", 100 * agreeing / len(seeds), "%", at_least=95)


def coverage() -> None:
    names = "very-rough-linear", "table-1-alpha-0.4", "double-well-square", "scalar-noise"
    cases = {name: EXPECTATION_CASES[name] for name in names}
    # Only a fine tolerance makes it start again with more steps.
    well = EXPECTATION_CASES["double-well-square"]
    cases["double-well-square to 1.5e-3"] = well | {"spec": well["spec"] | {"tolerance": 1.5e-3}}
    # At its own tolerance, a third of this, its 200 seeds would take most of an hour.
    anderson = EXPECTATION_CASES["anderson-periodic"]
    cases["anderson-periodic"] = anderson | {"spec": anderson["spec"] | {"tolerance": 0.03}}
    for name, case in cases.items():
        _cover(name, case)


def _is_within(case: dict, seed: int) -> bool:
    return abs(*errors_in_tolerances(case, solve(case["spec"] | {"seed": seed}).result)) <= 1


def _cover(name: str, case: dict) -> None:
    within = sum(all_of(partial(_is_within, case), range(1000, 1200)))
    report(f"{name}: seeds within the tolerance, of 200", within / 2, "%", at_least=95)


def doubts() -> None:
    for name, case in DOUBT_CASES.items():
        solutions = [solve(case["spec"] | {"seed": seed}) for seed in range(1, 6)]
        warned = sum(bool(solution.warnings) for solution in solutions)
        honest = sum(is_honest(case, solution) for solution in solutions)
        report(f"{name}, which warns on {warned}: seeds that hold, of 5", honest, "", at_least=5)
