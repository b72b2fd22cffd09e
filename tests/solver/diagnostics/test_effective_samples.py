"""The warning for means that a few paths carry."""

import re

import pytest

from tests.harness.solving import solve
from tests.harness.specs import simulation, space_study, study

TWO_WELLS = {"alpha": 1, "rho": 0.3, "noise_amplitude": 0.5, "final_time": 4, "diffusivity": 0.05}
TWO_WELLS |= {"reaction": "4*(u - u^3)", "initial": "0"}


def details(spec, code):
    return [notice["detail"] for notice in solve(spec).warnings if notice["code"] == code]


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
