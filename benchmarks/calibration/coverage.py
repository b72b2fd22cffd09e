"""How often an expectation with a known answer is within its tolerance, over many seeds."""

from functools import partial

from benchmarks.calibration.checks import all_of
from benchmarks.measuring import report
from tests.harness.references import (
    EXPECTATION_CASES,
    errors_in_tolerances,
)
from tests.harness.solving import solve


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
