"""The warnings that need no twin: moved times, and means that a few paths carry."""

import re

import numpy as np
import pytest

from solver import solve
from solver.plan import Plan
from tests.harness.specs import simulation, space_study, study

TWO_WELLS = {"alpha": 1, "rho": 0.3, "noise_amplitude": 0.5, "final_time": 4, "diffusivity": 0.05}
TWO_WELLS |= {"reaction": "4*(u - u^3)", "initial": "0"}


def early_warnings(**fields):
    return {notice["code"]: notice["detail"] for notice in Plan.read(simulation({"final_time": 1}, **fields)).warnings}


def details(spec, code):
    return [notice["detail"] for notice in solve(spec).warnings if notice["code"] == code]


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


def test_rare_paths_that_carry_a_study_are_counted():
    spec = study(TWO_WELLS, schemes=["averaged-midpoint"], steps=[64, 128, 256], samples=100, seed=140)
    (detail,) = details(spec, "few-paths-dominate")
    assert re.search(r"only [0-9.]+ of the 100 effectively count", detail)


def test_a_rare_event_in_a_simulation_is_counted():
    spec = simulation({"reaction": 0, "initial": 0}, samples=2000, times=[0.2], observables={"rare": "u > 0.95"})
    (detail,) = details(spec, "few-paths-dominate")
    assert "the observable 'rare' at t = 0.2" in detail


@pytest.mark.parametrize("samples", [1, 2, 5, 20, 300])
def test_ordinary_and_signed_means_are_quiet(samples):
    signed = simulation({"initial": 0}, observables={"mass": "u"}, points=[0.5, 1])
    for spec in (signed, study(), space_study(), study({"reaction": 0})):
        assert details(spec | {"samples": samples}, "few-paths-dominate") == []
