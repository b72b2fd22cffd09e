"""Results as each release computed them. People have published these seeds, so the files are never regenerated.

A value may move only to correct a wrong result, in a commit that says which.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from solver import solve

PINNED = {
    f"{path.stem}-{name}": case
    for path in sorted(Path(__file__).parent.glob("*.json"))
    for name, case in json.loads(path.read_bytes()).items()
}
TOLERANCE = 1e-9
# A value that is zero but for rounding, such as the mass of an odd function, has no digits to keep.
ROUNDING = 1e-14


def assert_kept(now, then, path):
    """Later releases may add fields to an object, and change nothing else."""
    if isinstance(then, dict):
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


@pytest.mark.parametrize("form", ["spec", "filled_spec"])
@pytest.mark.parametrize("name", PINNED)
def test_a_released_spec_keeps_its_numbers(name, form):
    case = PINNED[name]
    solution = solve(case[form])
    assert_kept(solution.spec, case["filled_spec"], "spec")
    assert_kept(solution.result, case["result"], "result")
    for field, values in case["fields"].items():
        found = solution.fields[field]
        np.testing.assert_allclose(found.ravel(), np.ravel(values), rtol=TOLERANCE, atol=ROUNDING, err_msg=field)
        assert not found.size or found.shape == np.shape(values)
