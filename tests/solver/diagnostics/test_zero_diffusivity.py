"""Components without diffusion: what their modes get wrong, and their noise beyond the modes."""

import pytest

from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import expectation, lone, simulation, system


def with_v(v, observable, boundary="dirichlet", kind=simulation, **job):
    components = {"u": {"initial": "sin(pi*x)"}, "v": {"diffusivity": 0} | v}
    return solve(system(components, {"boundary": boundary}, kind, observables={"h": observable}, **job))


@pytest.mark.parametrize(
    ("v", "observable", "boundary", "is_wrong"),
    [
        ({"initial": "2"}, "v(0)", "dirichlet", True),
        ({"reaction": "1 - v"}, "v(1)", "dirichlet", True),
        ({"reaction": "1 - v"}, "sup(v)", "dirichlet", True),
        ({"initial": "x"}, "v_x(1)", "neumann", True),
        ({"initial": "x < 0.5"}, "sup(v)", "neumann", True),
        ({"initial": "x"}, "sup(v)", "periodic", True),
        ({"reaction": "u > 0.5"}, "sup(v)", "neumann", True),
        ({"reaction": "u - v"}, "v(0) + sup(v)", "dirichlet", False),
        ({"initial": "2"}, "v(0.5) + sup(u) + u(0)", "dirichlet", False),
        (
            {"initial": "1 + x", "reaction": "2*t", "boundary_values": "1 + x + t^2"},
            "v(0) + sup(v)",
            "dirichlet",
            False,
        ),
        ({"initial": "cos(pi*x)", "reaction": "u*(t > 0.1)"}, "v(0) + sup(v)", "neumann", False),
    ],
)
def test_errors_that_every_number_of_modes_shares(v, observable, boundary, is_wrong):
    found = with_v(v, observable, boundary, modes=63, samples=1, times=[0.2])
    assert any("v does not diffuse" in notice["detail"] for notice in found.warnings) == is_wrong


def test_an_expectation_with_such_an_error_is_not_met():
    found = with_v({"initial": "2"}, "v(0)", kind=expectation)
    assert (found.result["tolerance_met"], codes(found)) == (False, {"unresolved-formula", "tolerance-not-met"})


DAMPED = {"diffusivity": 0, "reaction": "-5*u", "rho": 0.5, "noise_amplitude": 1, "final_time": 4}
STATIONARY = 1 / 6 / 10  # Σ 1/(jπ)² over twice the damping


def test_a_constant_damping_limits_the_noise_beyond_the_modes():
    found = solve(lone(DAMPED, expectation, tolerance=1e-3, max_work=1e8)).result
    assert found["tolerance_met"]
    assert found["observables"]["square"]["mean"][0] == pytest.approx(STATIONARY, abs=1e-3)


@pytest.mark.parametrize("modes", [{"modes": 127}, {"modes": 7, "noise_modes": 127}])
def test_and_the_check_and_the_further_modes_know_it(modes):
    found = solve(lone(DAMPED, **modes, steps=200, samples=4000, times=[4], observables={"point": "u(0.5)^2"}))
    norm = found.result["mean_square_norm"]
    assert norm["mean"][0] == pytest.approx(STATIONARY, abs=4 * norm["stderr"][0])
    assert found.warnings == []
