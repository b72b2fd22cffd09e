"""Functions and expressions on their way through `solve` and a client."""

import math

import numpy as np
import pytest
import sympy as sp

from fracspde import Client, SpecError, solve
from tests.acceptance.test_docs import blocks
from tests.harness.specs import FLAT, digits, simulation, study

pytestmark = pytest.mark.filterwarnings("ignore::fracspde.JobWarning")


def test_the_example_prints_what_the_page_says(capsys):
    exec(*blocks("docs/python-formulas.md", "python"), {})
    assert [capsys.readouterr().out] == blocks("docs/python-formulas.md", "text")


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
