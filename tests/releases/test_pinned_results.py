"""Results as each release computed them. People have published these seeds, so the files are never regenerated.

Simulations and studies keep their digits, and an expectation keeps its tolerance. Either may move further only to
correct a wrong result, in a commit that says which. `bias` and warnings may improve.
"""

import copy
import json
from pathlib import Path

import numpy as np
import pytest

from fracspde.local.run import jobs_of
from tests.harness.solving import solve

PINNED = {
    f"{path.stem}-{name}": case
    for path in sorted(Path(__file__).parent.glob("*.json"))
    for name, case in json.loads(path.read_bytes()).items()
}
TOLERANCE = 1e-9
# A value that is zero but for rounding, such as the mass of an odd function, has no digits to keep.
ROUNDING = 1e-14


def assert_kept(now, then, path):
    """Later releases may add fields to an object and may improve `bias`, and change nothing else."""
    if path.endswith("/bias") and isinstance(then, list):
        assert len(now) == len(then) and min(now) >= 0, path
    elif isinstance(then, dict):
        for name, value in then.items():
            assert_kept(now[name], value, f"{path}/{name}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for index, value in enumerate(then):
            assert_kept(now[index], value, f"{path}/{index}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=TOLERANCE, abs=ROUNDING), path
    else:
        assert now == then, path


def bound(statistic):
    return statistic["bias"][0] + 1.96 * statistic["stderr"][0]


def assert_tolerance_kept(now, then, tolerance):
    """The true value lies within the release's bound of its mean, and must lie within the tolerance of ours."""
    assert then.keys() <= now.keys() and then["levels"][0].keys() <= now["levels"][0].keys()
    for name in ("gamma", "truncation_error", "times", "tolerance_met"):
        assert_kept(now[name], then[name], f"result/{name}")
    assert list(now["observables"]) == list(then["observables"])
    statistics = ([*result["observables"].values(), *result["points"]] for result in (now, then))
    for ours, theirs in zip(*statistics, strict=True):
        assert ours.get("position") == theirs.get("position")
        assert bound(ours) <= tolerance
        assert abs(ours["mean"][0] - theirs["mean"][0]) <= tolerance + bound(theirs)


@pytest.mark.parametrize("name", PINNED)
def test_a_released_spec_keeps_its_numbers(name):
    case = PINNED[name]
    solution = solve(case["spec"])
    assert_kept(solution.spec, case["filled_spec"], "spec")
    # The spec that the release stored is the same job. It is compared as text, so that the order of components counts.
    assert json.dumps(jobs_of(case["filled_spec"])[0].view["spec"]) == json.dumps(solution.spec)
    if solution.spec["kind"] == "expectation":
        assert_tolerance_kept(solution.result, case["result"], solution.spec["tolerance"])
    else:
        assert_kept(solution.result, case["result"], "result")
    for field, values in case["fields"].items():
        found = solution.fields[field]
        np.testing.assert_allclose(found.ravel(), np.ravel(values), rtol=TOLERANCE, atol=ROUNDING, err_msg=field)
        assert np.shape(found.tolist()) == np.shape(values), field  # As JSON, an empty array has lost its later axes.


def test_the_pins_let_bias_and_an_expectations_digits_move_and_nothing_else():
    then = PINNED["0.2.0-simulation-checked"]["result"]
    now = copy.deepcopy(then)
    now["mean_square_norm"]["bias"][-1] *= 2
    assert_kept(now, then, "result")
    now["mean_square_norm"]["stderr"][-1] *= 1 + 1e-8
    with pytest.raises(AssertionError, match="stderr"):
        assert_kept(now, then, "result")

    case = PINNED["0.2.0-expectation-additive"]
    now, tolerance = copy.deepcopy(case["result"]), case["spec"]["tolerance"]
    mean = next(iter(now["observables"].values()))["mean"]
    mean[0] += tolerance
    assert_tolerance_kept(now, case["result"], tolerance)
    mean[0] += 1.01 * tolerance
    with pytest.raises(AssertionError):
        assert_tolerance_kept(now, case["result"], tolerance)
