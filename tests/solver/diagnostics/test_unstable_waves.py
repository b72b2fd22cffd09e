import pytest

from tests.harness.solving import solve
from tests.harness.specs import lone, study, system

FAINT = {"rho": 0, "noise_amplitude": 1e-4, "boundary": "periodic", "final_time": 40}
SWIFT_HOHENBERG = FAINT | {"reaction": "0.5*u - u - 2*u_xx - u_xxxx - u^3", "lengths": [200]}
TURING = {"u": {"reaction": "u - v - u^3", "diffusivity": 0.01}, "v": {"reaction": "3*u - 2*v", "diffusivity": 1}}


def finds_a_pattern(spec):
    return any("grow, and the modes lack them" in notice["detail"] for notice in solve(spec).warnings)


@pytest.mark.parametrize(("modes", "is_missed"), [(15, True), (127, False)])
def test_waves_that_grow_beyond_twice_the_modes(modes, is_missed):
    job = {"modes": modes, "steps": 200, "samples": 4}
    assert finds_a_pattern(lone(SWIFT_HOHENBERG, **job)) == is_missed
    assert finds_a_pattern(system(TURING, FAINT | {"lengths": [50]}, **job)) == is_missed
    assert finds_a_pattern(lone(SWIFT_HOHENBERG, study, **job | {"steps": [100, 200]})) == is_missed


def test_waves_that_nothing_starts_are_harmless():
    flat = SWIFT_HOHENBERG | {"noise_amplitude": 0, "initial": "1", "final_time": 4}
    assert not finds_a_pattern(lone(flat, steps=100, samples=1))
