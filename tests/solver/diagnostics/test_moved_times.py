"""The warning for output times that the steps do not hit."""

import re

import numpy as np
import pytest

from fracspde_solver.plan import Plan
from tests.harness.specs import simulation


def early_warnings(**fields):
    return {notice["code"]: notice["detail"] for notice in Plan.read(simulation({"final_time": 1}, **fields)).warnings}


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ([0.01, 0.02, 1], "0.01 → 0, 0.02 → 0. That leaves 2 of the 3 times. With 100 steps"),
        ([1 / 3], "0.333333 → 0.35. With 21 steps"),
        ([0.999, 1], "0.999 → 1, 1 → 1"),
        (np.geomspace(1e-3, 1, 40).tolist(), "more"),
    ],
)
def test_moved_times_are_listed_with_a_step_count_that_hits_them(times, words):
    detail = early_warnings(steps=20, times=times)["times-moved"]
    assert words in detail
    assert early_warnings(steps=int(re.search(r"With (\d+) steps", detail)[1]), times=times) == {}


@pytest.mark.parametrize("times", [None, [0, 0.5, 0.5, 1], [0.1 + 0.2, 0.3], [0.504]])
def test_times_that_are_hit_or_hardly_move_are_quiet(times):
    assert early_warnings(steps=30, times=times) == {}
