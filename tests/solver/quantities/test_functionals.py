"""Each functional against a closed form, or against NumPy on the kept paths."""

import numpy as np
import pytest

from fracspde_solver.errors import SolverError, SpecError
from tests.harness.solving import solve
from tests.harness.specs import FLAT, digits, simulation

STILL = {"reaction": 0, "noise_amplitude": 0}
WAVES = {"dirichlet": "sin(pi*{})", "neumann": "cos(pi*{})", "periodic": "sin(pi*{} + 1)"}


def means(spec):
    return {name: np.array(each["mean"]) for name, each in solve(spec).result["observables"].items()}


@pytest.mark.parametrize("boundary", WAVES)
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_functionals_of_one_mode(boundary, dimension):
    """u is a product of waves with the wavenumber π, on sides of length 2."""
    axes, at = "xyz"[:dimension], [2.3, 3.1, 2.9][:dimension]
    initial = "*".join(WAVES[boundary].format(axis) for axis in axes)
    place, last = ", ".join(map(str, at)), axes[-1]
    observables = {
        "point": f"u({place})",
        "slope": f"u_{last}({place})",
        "slopes": f"u_{last}^2",
        "seminorm": "u*frac_laplace(u, 0.3)",
        "negative": "u*frac_laplace(u, -1)",
        "laplacian": "sup(abs(laplace(u) + d*pi^2*u))",
        "norm": "mean(u^2)^2",
        "width": "(u + 3 - mean(u + 3))^2",
        "top": "sup(u) - inf(u)",
        "quotient": "integral(x*u^2)/integral(u^2) - mean(x*u^2)/mean(u^2)",
    }
    problem = STILL | {"initial": initial, "lengths": [2] * dimension, "origin": 2, "boundary": boundary}
    spec = simulation(problem | {"parameters": {"d": dimension}}, modes=3, samples=1, times=[0], check=False)
    found = {name: values[0] for name, values in means(spec | {"observables": observables}).items()}

    phases = np.pi * np.array(at) + {"dirichlet": 0, "neumann": np.pi / 2, "periodic": 1}[boundary]
    eigenvalue = dimension * np.pi**2
    assert found.pop("top") == pytest.approx(2, abs=0.02)
    assert found == pytest.approx(
        {
            "point": np.prod(np.sin(phases)),
            "slope": np.prod(np.sin(phases[:-1])) * np.pi * np.cos(phases[-1]),
            "slopes": np.pi**2,
            "seminorm": eigenvalue**0.3,
            "negative": 1 / eigenvalue,
            "laplacian": 0,
            "norm": 4.0**-dimension,
            "width": 1,
            "quotient": 0,
        },
        abs=1e-6,
    )


@pytest.mark.parametrize("boundary", WAVES)
def test_a_mean_without_the_grid_is_that_on_the_grid(boundary):
    observables = {"plain": "u", "linear": "0 + 2*integral(u) - 3*mean(u)"}
    found = means(
        simulation({"lengths": [1, 3], "boundary": boundary, "initial": "x"}, modes=5, observables=observables)
    )
    assert found["linear"] == pytest.approx(found["plain"], abs=(5 * np.pi / 64) ** 4 / 180)  # Simpson's error


@pytest.mark.parametrize("steps", [1, 7, 1100])
def test_the_reductions_in_time_are_those_of_the_path(steps):
    observables = {
        "integral": "time_integral(t*u(0.5)^2)",
        "most": "time_max(mean(u))",
        "least": "time_min(inf(u))",
        "when": "first_time(u(0.5) > 0.4)",
        "crossed": "first_time(u(0.5) > 0.4) < t",
        "nested": "time_max(integral(time_max(u(0.5)) - u))",
        "clock": "time_integral(1)",
    }
    spec = simulation(FLAT | {"final_time": 0.7}, modes=1, steps=steps, samples=11, observables=observables)
    times = np.linspace(0, 0.7, steps + 1)
    u = solve(spec | {"times": times, "keep_paths": 11, "observables": {}, "check": False}).fields["paths"][..., 0]
    for output in {steps, steps // 2}:
        kept = solve(spec | {"times": times[[0, output]], "keep_values": True, "check": False})
        values = kept.fields["values"][:, -1, 1:]
        t, own = times[: output + 1], u[:, : output + 1]
        when = np.where((own > 0.4).any(axis=1), t[(own > 0.4).argmax(axis=1)], t[-1])
        drawdown = (np.maximum.accumulate(own, axis=1) - own).max(axis=1)
        expected = [np.trapezoid(t * own**2, t), own.max(axis=1), own.min(axis=1), when, when < t[-1], drawdown]
        assert pytest.approx(np.array([*expected, np.full(11, t[-1])]), abs=1e-12) == values.T


def test_they_change_no_other_digit_and_the_check_changes_none_of_theirs():
    spec = simulation(samples=3000, steps=30, observables={"m": "u"})
    more = spec | {"observables": {"top": "time_max(u(0.3))", "m": "integral(u)"}}
    plain, full, unchecked = (digits(solve(each).result) for each in (spec, more, more | {"check": False}))
    assert full["observables"]["m"]["mean"] == plain["observables"]["m"]["mean"]
    assert full["observables"]["top"]["mean"] == unchecked["observables"]["top"]["mean"]


def test_a_point_has_the_further_modes_but_a_reduction_in_time_cannot():
    spec = simulation(noise_modes=200, points=[0.3], observables={"at": "u(0.3)"})
    result = solve(spec).result
    assert result["observables"]["at"]["mean"] == pytest.approx(result["points"][0]["mean"], abs=1e-13)
    with pytest.raises(SpecError, match="Leave noise_modes out"):
        solve(spec | {"observables": {"top": "time_max(u(0.3))"}})


def test_a_lone_constant_has_no_slope():
    spec = simulation(FLAT | {"initial": 1}, modes=1, samples=1, observables={"slope": "sup(abs(u_x))"})
    assert not means(spec)["slope"].any()


def test_a_quotient_at_the_start_is_told_what_to_do():
    spec = simulation(observables={"average": "time_integral(u(0.25))/t"})
    with pytest.raises(SolverError, match=r"'average' is undefined or overflows at t = 0\b.*leave that out"):
        solve(spec)
    assert 0 < means(spec | {"times": [0.1]})["average"][0] < 1
