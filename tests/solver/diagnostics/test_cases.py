"""Jobs that once gave a wrong number with confidence. `make bench ARGS=doubts` runs them whole, on five seeds."""

import pytest

from tests.harness.references import DOUBT_CASES, is_honest
from tests.harness.solving import solve

# Their full size takes many seconds, and adds nothing to what is tested here.
SMALLER = {
    "payoff-few-paths-reach": {"tolerance": 0.003},
    "excess-few-paths-reach": {"tolerance": 1e-4},
    "heavy-tail": {"max_work": 10**7},
    "square-root-noise": {"samples": 4000},
    "damped-reference": {"samples": 1, "steps": 4096},
}


@pytest.mark.parametrize("name", DOUBT_CASES)
def test_it_is_right_or_says_so(name):
    case = DOUBT_CASES[name] | {"spec": DOUBT_CASES[name]["spec"] | SMALLER.get(name, {})}
    assert is_honest(case, solve(case["spec"]))
