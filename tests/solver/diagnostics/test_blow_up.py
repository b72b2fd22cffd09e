"""A failure names its real cause."""

import pytest

from fracspde_solver.errors import SolverError
from tests.harness.solving import solve
from tests.harness.specs import example, simulation

STILL = {"alpha": 1, "rho": 1, "noise_amplitude": 0}


def failure(spec):
    with pytest.raises(SolverError) as raised:
        solve(spec)
    return raised.value


@pytest.mark.parametrize("steps", [12, 20])
def test_a_blow_up_is_not_blamed_on_an_observable(steps):
    spec = example("allen-cahn-1d")
    error = failure(spec | {"problem": spec["problem"] | {"final_time": 40}, "steps": steps})
    assert error.code == "blow-up"
    assert "more steps" in error.detail


def test_an_observable_that_overflows_on_a_sound_path_is_to_blame():
    error = failure(simulation({"reaction": "-u", "initial": "100 sin(pi x)"}, observables={"steep": "exp(u^2)"}))
    assert error.code == "observable-not-finite"


@pytest.mark.parametrize(("reaction", "final_time", "steps"), [("u*(1 - u)", 44, 1100), ("4*(u - u^2)", 12, 600)])
def test_a_front_into_an_unstable_state_is_not_told_to_take_more_steps(reaction, final_time, steps):
    problem = STILL | {
        "final_time": final_time,
        "reaction": reaction,
        "initial": "exp(-(x - 15)^2/4)",
        "lengths": [300],
    }
    error = failure(simulation(problem, modes=2047, steps=steps, samples=1))
    assert "rounding errors" in error.detail
    assert "Try more steps" not in error.detail


@pytest.mark.parametrize(("reaction", "steps"), [("400*(u - u^3)", 64), ("-3000*u", 500), ("20*u^2", 2000)])
def test_rounding_is_not_blamed_for_a_coarse_step_or_a_true_blow_up(reaction, steps):
    problem = STILL | {"final_time": 1, "reaction": reaction, "initial": "sin(pi x)/2", "diffusivity": 0.01}
    error = failure(simulation(problem, modes=63, steps=steps, samples=1))
    assert "rounding" not in error.detail
    assert "so does the equation itself" in error.detail


def test_a_reaction_that_has_no_value_where_u_goes_says_where():
    error = failure(simulation(STILL | {"reaction": "sqrt(u) - 30", "initial": "1"}, scheme="exponential-euler"))
    assert "The reaction has no value at u = -" in error.detail
    assert "more steps" not in error.detail
