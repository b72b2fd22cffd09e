"""Jobs that once gave a wrong number with confidence."""

import pytest

from tests.harness.references import ACCURACY_WARNINGS, DIAGNOSTIC_CASES, codes, is_honest
from tests.harness.solving import solve

# Their full size takes many seconds, and adds nothing to what is tested here.
SMALLER = {
    "payoff-few-paths-reach": {"tolerance": 0.003},
    "excess-few-paths-reach": {"tolerance": 1e-4},
    "heavy-tail": {"max_work": 10**7},
    "square-root-noise": {"samples": 4000},
    "damped-reference": {"samples": 1, "steps": 4096},
}
# The warning of each case that cannot be right, unless it names its own. All others must be right, and quiet.
WARNINGS = {
    "heavy-tail": "tolerance-not-met",
    "band-beyond-a-simulation": "unresolved-formula",
    "square-root-noise": "too-few-steps",
    "squared-slope": "too-few-steps",
}


@pytest.mark.parametrize("name", DIAGNOSTIC_CASES)
def test_it_is_right_or_has_the_warning_that_it_needs(name):
    case = DIAGNOSTIC_CASES[name] | {"spec": DIAGNOSTIC_CASES[name]["spec"] | SMALLER.get(name, {})}
    solution, warning = solve(case["spec"]), case.get("warning", WARNINGS.get(name))
    assert codes(solution) & ACCURACY_WARNINGS == ({warning} if warning else set())
    assert is_honest(case, solution)
