"""The functions of an observable, and the newer functions, beside parameters of the same names."""

import numpy as np
import pytest
from scipy import special

from fracspde_solver.errors import SpecError
from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.algebra.bounds import bounds
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.algebra.functionals import as_number
from fracspde_solver.formula.algebra.nonlinearity import roughness
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.formula.typeset import to_latex
from fracspde_solver.formula.vocabulary import DERIVATIVES, VARIABLES
from fracspde_solver.plan import Plan
from tests.harness.solving import solve
from tests.harness.specs import FLAT, simulation


def observable(text, **parameters):
    return parse(text, (*VARIABLES, *DERIVATIVES), parameters=parameters, is_observable=True)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("u(0.5)^2", "u(0.5)^{2}"),
        ("u*(0.5)", r"\int u \cdot 0.5\,\mathrm{d}x"),
        ("1", r"\int 1\,\mathrm{d}x"),
        ("t", r"\int t\,\mathrm{d}x"),
        ("x*u(0.5)", r"\int x u(0.5)\,\mathrm{d}x"),
        ("t*u_x(0)", "t u_{x}(0)"),
        ("(u - mean(u))^2", r"\int (u - \mathrm{mean}_{x}(u))^{2}\,\mathrm{d}x"),
        ("integral(u + 1)^2", r"(\int (u + 1)\,\mathrm{d}x)^{2}"),
        ("u*frac_laplace(u, 0.5) - laplace(u)", r"\int (u (-\Delta)^{0.5} u - \Delta u)\,\mathrm{d}x"),
        ("time_max(sup(abs(u))) > 2", r"\max_{t}(\sup_{x}(\left|u\right|)) > 2"),
        ("time_integral(inf(u))", r"\int_{0}^{t} \inf_{x}(u)\,\mathrm{d}t"),
    ],
)
def test_the_reading_that_is_taken(text, latex):
    assert to_latex(as_number(observable(text))) == latex


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("time_max(u)", r"time_max\(sup\(u\)\)"),
        ("time_integral(x*u(0.5))", "varies over the box"),
        ("first_time(u > 1)", r"first_time\(sup\(u\) > 1\)"),
        ("first_time(u(0.5))", "takes a condition"),
        ("first_time(u(0.5) == 1)", "jump over"),
        ("max(u)", r"sup\(u\)"),
        ("laplace(u^2)", "u itself"),
        ("frac_laplace(u, x)", "a constant"),
        ("frac_laplace(u)", r"frac_laplace\(u, 0.5\)"),
        ("mean u", "brackets"),
        ("gamma*u", "parameters"),
        ("gamma(-1)", "finite"),
    ],
)
def test_refusal(text, advice):
    with pytest.raises(FormulaError, match=advice):
        observable(text)


def test_an_equation_cannot_measure():
    with pytest.raises(SpecError, match="only an observable may use mean"):
        Plan.read(simulation({"reaction": "u - mean(u)"}))


@pytest.mark.parametrize(("name", "function"), [("gamma", special.gamma), ("lgamma", special.gammaln)])
def test_the_gamma_functions(name, function):
    tree, u = parse(f"{name}(u)"), np.array([-2.3, -0.4, 0.2, 1.1, 7.5])
    slope = special.digamma(u) * (function(u) if name == "gamma" else 1)
    assert evaluate(derivative(tree, "u"), {"u": u}) == pytest.approx(slope, rel=1e-7)

    low = np.random.default_rng(0).uniform(-4, 6, 2000)
    high = low + np.random.default_rng(1).uniform(0, 1, 2000) ** 3
    found, values = bounds(tree, {"u": (low, high)}), function(np.linspace(low, high, 50))
    assert np.all((found.low <= values + 1e-10) & (values - 1e-10 <= found.high))
    assert np.isfinite(found.high[low > 0]).all()

    spec = simulation(FLAT | {"initial": 2.5, "noise_amplitude": 0}, samples=1, observables={"h": f"{name}(u)"})
    assert solve(spec).result["observables"]["h"]["mean"][0] == pytest.approx(function(2.5), rel=1e-12)


def test_scipys_name_reaches_the_function_beside_a_parameter():
    assert parse("gamma * special.gamma(5)", parameters={"gamma": 2}).value == 48
    assert parse(r"\Gamma(5)").value == 24


@pytest.mark.parametrize(
    ("text", "power", "of_extremes"),
    [
        ("u_x", None, None),
        ("integral(u_x)^2", None, None),
        ("u*u_x", None, None),
        ("u_x(0.2)*u_x(0.7)", None, None),
        ("u(0.5)^2", 0, None),
        ("u_x^2/2 + u^4", 1, None),
        ("abs(u_x(0))", 1, None),
        ("u*frac_laplace(u, 0.3)", 0.3, None),
        ("laplace(u)^2", 2, None),
        ("sup(u_x)", 1, 1),
        ("first_time(u(0.5) > 1)", 0, 0),
        ("time_max(mean(u))", None, None),
    ],
)
def test_which_noise_beyond_the_modes_it_feels(text, power, of_extremes):
    assert roughness(as_number(observable(text)))[:2] == (power, of_extremes)
