"""Functions and expressions on their way through `solve` and a client."""

import math

import numpy as np
import pytest
import sympy as sp

from fracspde import Client, SpecError, solve
from tests.harness.pages import blocks
from tests.harness.specs import FLAT, digits, simulation, study

pytestmark = pytest.mark.filterwarnings("ignore::fracspde.JobWarning")


def test_each_example_prints_what_the_page_says(capsys):
    names = {}
    for code, printed in zip(*(blocks("docs/python-formulas.md", kind) for kind in ("python", "text")), strict=True):
        exec(code, names)
        assert capsys.readouterr().out == printed


def test_a_sweep_varies_the_parameter_of_a_function():
    traced, typed = (
        solve(simulation({"reaction": reaction}, check=False, sweep={"a": [1, 2]}), workers=1)
        for reaction in (lambda u, a=0: a * np.sin(u), "a sin(u)")
    )
    assert list(map(digits, traced.result)) == list(map(digits, typed.result))
    assert digits(traced[0].result) != digits(traced[1].result)


def test_points_and_reductions_have_their_values():
    observables = {
        "point": lambda u, L: u(L / 4) ** 2 + u(0) + u(1),
        "product": lambda u: u * 0.5,
        "slope": lambda u_x: u_x(0),
        "mean": np.mean,
        "range": lambda u: u.max() - u.min(),
        "sympy": sp.Function("u")(sp.Rational(1, 2)),
    }
    problem = {"initial": lambda x, L: np.sin(np.pi * x / L), "lengths": [2], "parameters": {"L": 2}}
    result = solve(simulation(problem, observables=observables, times=[0], check=False), workers=1).result
    found = [each["mean"][0] for each in result["observables"].values()]
    assert found == pytest.approx([1.5, 2 / np.pi, np.pi / 2, 2 / np.pi, 1, math.sqrt(0.5)], rel=1e-6)


def test_an_exact_solution_may_read_the_noise():
    problem = FLAT | {"initial": "1", "noise_factor": lambda u: u}
    traced, typed = (
        solve(study(problem, exact=exact), workers=1) for exact in (lambda t, B: np.exp(B - t / 2), "exp(B - t/2)")
    )
    assert digits(traced.result) == digits(typed.result)


def test_a_client_sends_the_text_and_refuses_before_it_sends(server):
    with Client(server.url) as client:
        assert client.submit(simulation({"reaction": np.cos}))["spec"]["problem"]["reaction"] == "cos(u)"
        with pytest.raises(SpecError, match="#/problem/reaction"):
            client.submit(simulation({"reaction": math.cos}))


def competing(u, v, v_x, a):
    return -a * u * v + v_x


def test_a_system_of_functions_is_that_of_their_texts():
    def system(reactions, ends, observable):
        components = {"u": {"boundary_values": ends}, "v": {"reaction": "u - v"}}
        problem = {"components": components, "parameters": {"a": 2}}
        return simulation(problem, observables={"h": observable}, check=False, sweep={"u.reaction": reactions})

    traced = solve(system([competing, np.sin], [np.sin, 1], lambda u, v: u(0.5) * v(0.25)), workers=1)
    typed = solve(system(["-a*u*v + v_x", "sin(u)"], ["sin(t)", 1], "u(0.5)*v(0.25)"), workers=1)
    assert list(map(digits, traced.result)) == list(map(digits, typed.result))
    assert digits(traced[0].result) != digits(traced[1].result)


def test_a_systems_exact_solution_is_a_function_for_each_component():
    components = {"a": {"initial": 1, "noise_factor": lambda a: a}, "c": {"initial": 2, "noise_factor": lambda c: -c}}
    functions = {"a": lambda t, B: np.exp(B - t / 2), "c": lambda t, B: 2 * np.exp(-B - t / 2)}
    traced, typed = (
        solve(study(FLAT | {"components": components}, exact=exact), workers=1)
        for exact in (functions, {"a": "exp(B - t/2)", "c": "2*exp(-B - t/2)"})
    )
    assert digits(traced.result) == digits(typed.result)


def test_sympys_derivatives_damp_a_mode_at_their_rate():
    x = sp.Symbol("x")
    u = sp.Function("u")(x)
    problem = {"reaction": u.diff(x, 2) - u.diff(x, 4) / 10, "initial": sp.sin(sp.pi * x), "final_time": 0.1}
    problem |= {"diffusivity": 0, "noise_amplitude": 0}
    observables = {"at": "u(0.5)", "steep": lambda u, gradient_squared: gradient_squared(u)}
    found = solve(simulation(problem, observables=observables, times=[0.1], check=False), workers=1).result[
        "observables"
    ]
    height = math.exp(-0.1 * (np.pi**2 + np.pi**4 / 10))
    assert [each["mean"][0] for each in found.values()] == pytest.approx([height, (np.pi * height) ** 2 / 2], rel=1e-9)
