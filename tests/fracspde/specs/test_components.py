"""Functions and expressions in the fields of a system, with operators, and as boundary values."""

import numpy as np
import pytest
import sympy as sp
from scipy import special

from fracspde.specs.given import formulas_as_text
from tests.fracspde.specs.test_functions import refusal
from tests.fracspde.specs.traced import text

SYSTEM = {"components": {"u": {}, "V": None, "φ": {"alpha": 1}}, "parameters": {"k": 2}}
x, y, t = sp.symbols("x y t")
V = 3.0


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda V, u, k: k * u * V**2, "k*u*V^2"),
        (lambda φ, phi_x, V_xx=0: φ * phi_x + V_xx, "phi*phi_x + V_xx"),
        (lambda u, laplace, k: laplace(u**3 - u - k * laplace(u)), "laplace(u^3 - u - k*laplace(u))"),
        (lambda V, frac_laplace, d_dx: d_dx(V**2) - frac_laplace(V, 0.5), "d_dx(V^2) - frac_laplace(V, 0.5)"),
        (sp.Symbol("V") * sp.Function("phi")(x, t).diff(x), "V*phi_x"),
        (sp.Derivative(sp.Symbol("V_x"), x), "V_xx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_text_of_a_reaction(formula, expected):
    assert text(formula, **SYSTEM) == expected


def test_a_derivative_that_the_box_lacks_keeps_its_default():
    assert text(lambda u_x, u_xx, u_y=0, u_yy=0: u_x + u_y + u_xx + u_yy) == "u_x + 0 + u_xx + 0"


def test_a_mixed_derivative():
    assert text(sp.Function("u")(x, y).diff(y, 2, x, 2), lengths=[1, 1]) == "u_xxyy"


def test_an_observable_reads_any_component():
    assert text(lambda V, phi_x: V(0.5) * phi_x(0) + V.max(), "observables", **SYSTEM) == "V(0.5)*phi_x(0) + sup(V)"
    assert text(sp.Function("V")(0.5), "observables", **SYSTEM) == "V(0.5)"


@pytest.mark.parametrize(
    ("formula", "place", "advice"),
    [
        (lambda v: v, "reaction", "did you mean V?"),
        (lambda u: u * V, "reaction", "whatever the component V is"),
        (np.sin, "reaction", "which component"),
        (np.sin, "boundary_values", "of x or of t"),
        (lambda u, w: u * w, "reaction", "the components are u, V and phi"),
        (lambda u, V: (u, V), "reaction", "a function of its own"),
        (sp.Derivative(x**2, x), "initial", "doit()"),
    ],
)
def test_what_would_be_misread_is_refused(formula, place, advice):
    assert advice in refusal(formula, place, **SYSTEM)


def test_beside_a_component_gamma_the_function_is_written_with_a_capital():
    assert text(lambda gamma: special.gamma(gamma + 1), components={"gamma": {}}) == "Gamma(gamma + 1)"


@pytest.mark.parametrize("formula", [lambda u, v: u * v, lambda w_x: w_x, sp.Symbol("v"), sp.Function("v")(x)])
def test_a_second_species_is_told_of_components(formula):
    assert "components" in refusal(formula)
    assert "parameter" not in refusal(formula)


def test_every_field_of_a_component_and_of_the_job():
    functions = {
        "reaction": np.sin,
        "initial": np.cos,
        "noise_factor": lambda a, b: a * b,
        "noise_eigenvalues": lambda lam: 1 / lam,
        "initial_eigenvalues": lambda j: 1 / j,
        "boundary_values": (np.sin, 1),
    }
    problem = {
        "boundary_values": lambda x, t: x * t,
        "components": {"a": {"scalar_noise": True}, "b": functions},
    }
    written = formulas_as_text({"problem": problem, "exact": {"a": lambda t, B: B - t, "b": np.exp}})
    assert list(written["problem"]["components"]["b"].values()) == [
        *("sin(b)", "cos(x)", "a*b", "1/lambda", "1/j"),
        ["sin(t)", 1],
    ]
    assert (written["problem"]["boundary_values"], written["exact"]) == ("x*t", {"a": "B - t", "b": "exp(x)"})


@pytest.mark.parametrize(
    "sweep",
    [
        lambda f: {"v.reaction": [f]},
        lambda f: {"v": {"reaction": [f]}},
        lambda f: {"components.v.reaction": [f]},
        lambda f: {"problem": {"components": {"v": {"reaction": [f]}}}},
        lambda f: {"problem.components": [{"u": {}, "v": {"reaction": f}}]},
    ],
)
def test_a_sweep_reaches_a_components_field(sweep):
    spec = {"problem": {"components": {"u": {}, "v": {}}}}
    for formula, expected in ((np.sin, "sin(v)"), (lambda u, v, c: c * u * v, "c*u*v")):
        written = formulas_as_text(spec | {"sweep": sweep(formula) | {"c": [1, 2]}})
        assert written["sweep"] == sweep(expected) | {"c": [1, 2]}


def test_a_sweep_of_boundary_values_lists_formulas_and_pairs():
    written = formulas_as_text({"sweep": {"boundary_values": [lambda x: 1 - x, [0, np.sin]]}})
    assert written["sweep"] == {"boundary_values": ["1 - x", [0, "sin(t)"]]}


def test_a_component_may_have_the_name_of_a_field():
    components = {
        "lengths": {"reaction": np.sin},
        "sweep": {"boundary_values": [np.sin, 0]},
        "initial": {"initial": np.cos},
    }
    assert formulas_as_text({"problem": {"components": components}})["problem"]["components"] == {
        "lengths": {"reaction": "sin(lengths)"},
        "sweep": {"boundary_values": ["sin(t)", 0]},
        "initial": {"initial": "cos(x)"},
    }
