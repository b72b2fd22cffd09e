"""SymPy expressions as formulas."""

import random

import numpy as np
import pytest
import sympy as sp

from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from tests.fracspde.specs.test_functions import refusal, text

u, x, y, t = sp.symbols("u x y t")
field = sp.Function("u")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (u - u**3, "-u^3 + u"),
        (sp.E * u + sp.exp(-t), "e*u + exp(-t)"),
        (sp.sin(2 * sp.pi * x) / (3 * u**2), "sin(2*pi*x)/(3*u^2)"),
        (u ** sp.Rational(-2, 3) - sp.Rational(1, 2), "-1/2 + 1/u^(2/3)"),
        ((0.1 + 0.2) * u, "0.30000000000000004*u"),
        (sp.Max(u, 0) * sp.sqrt(sp.Abs(u)), "sqrt(abs(u))*max(0, u)"),
        (
            sp.Piecewise((1, (x > 0) & (x < 1)), (u, sp.Eq(x, 2)), (0, True)),
            "where(x > 0 and x < 1, 1, where(x == 2, u, 0))",
        ),
        (sp.Lambda((x, u), x * u), "u*x"),
        (-field(x, t) * field(x, t).diff(x), "-u*u_x"),
        (sp.Derivative(u, x), "u_x"),
        (-field(x).diff(x, 2) - field(x).diff(x, 4), "-u_xx - u_xxxx"),
        (sp.Derivative(field(x) ** 2, x), "d_dx(u^2)"),
        (sp.Derivative(field(x) ** 3 - field(x).diff(x, 2), x, 2), "d2_dx2(u^3 - u_xx)"),
        (sp.Function("laplace")(u**3), "laplace(u^3)"),
        (sp.loggamma(u) + sp.zeta(3), "lgamma(u) + 1.2020569031595942"),
        (sp.Poly(u**2 + 1), "u^2 + 1"),
        (sp.sin, "sin(u)"),
        (sp.Integer(0), "0"),
        (sp.lambdify([u, x], sp.sin(x), "numpy"), "sin(x)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_text_of_an_expression(expression, expected):
    assert text(expression) == expected


def test_symbols_are_the_variables_of_their_place_or_parameters():
    assert text(sp.Symbol("lamda") ** -sp.Symbol("s"), "noise_eigenvalues", parameters={"s": 1}) == "lambda^(-s)"
    assert text(sp.Symbol("\\gamma") * (1 - u), parameters={"γ": 1}) == "gamma*(1 - u)"
    assert text(sp.gamma(1 - u), parameters={"gamma": 1}) == "Gamma(1 - u)"
    assert text(field(0.5) ** 2, "observables") == "u(0.5)^2"
    assert text(field(x, y), lengths=[1, 1]) == "u"
    assert "Write u alone" in refusal(field(y, x), lengths=[1, 1])


@pytest.mark.parametrize(
    ("expression", "advice"),
    [
        (u / sp.Symbol("T"), "did you mean t?"),
        (u ^ sp.Symbol("x"), "^ is not a power"),
        (u ^ u, "^ is not a power"),
        (sp.lambdify((u, x), u ^ x), "take comparisons"),
        (sp.Lambda(x, x - x**3), "write lambda u"),
        (sp.lambdify(u, sp.Piecewise((u, u > 0))), "End with (value, True)"),
        (u * sp.Symbol("E"), "E is neither a variable nor a parameter"),
        (u * sp.Symbol("ux"), "ux is neither"),
        (sp.I * u, "real numbers"),
        (sp.oo * u, "finite"),
        (sp.nan, "finite"),
        (sp.Piecewise((1, x > 0)), "(value, True)"),
        (field(x - 1), "Write u alone"),
        (field(0.5), "only an observable"),
        (sp.Function("k")(x), "no definition"),
        (field(x, t).diff(t), "along x, y and z"),
        (sp.Derivative(u**2, u), "doit()"),
        (sp.Integral(u, x), "Integral"),
        (sp.DiracDelta(x), "DiracDelta"),
        (sp.Eq(u, x), "right-hand side"),
        (sp.atan2, "several arguments"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_would_be_misread_is_refused(expression, advice):
    assert advice in refusal(expression)


def test_the_identity_is_not_taken_for_x():
    assert "symbol itself" in refusal(sp.Lambda(u, u))


def random_expression(rng, depth):
    if not depth:
        return rng.choice([u, x, u, x, u - x, sp.Rational(-2, 3) * u, x + sp.pi, -1.25 * x])
    a, b = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    choices = [
        lambda: a + b,
        lambda: a - 2 * b,
        lambda: -a * b / 3,
        lambda: a / (1 + b**2),
        lambda: (2 + sp.cos(a)) ** rng.choice([-1, -sp.S.Half, sp.Rational(2, 3), -1.5, sp.sin(b)]),
        lambda: rng.choice([sp.tanh, sp.atan, sp.asinh, sp.sech, sp.erf, sp.sinc, sp.Heaviside, sp.ceiling])(u - x) * a,
        lambda: sp.Mod(u, -0.75) + sp.Min(u, x) * b,
        lambda: sp.Piecewise((a, (u > 0) ^ (x > 0)), (b, ~((u < 1) & (x >= u))), (1, True)),
    ]
    return rng.choice(choices)()


def test_the_text_of_a_random_expression_has_its_value():
    rng = random.Random(3)
    for _ in range(60):
        expression = random_expression(rng, rng.randint(1, 3))
        at = {"u": rng.uniform(-2, 2), "x": rng.uniform(-2, 2)}
        expected = float(expression.xreplace({u: sp.Float(at["u"], 30), x: sp.Float(at["x"], 30)}))
        written = text(expression)
        np.testing.assert_allclose(evaluate(parse(written), at), expected, rtol=1e-12, atol=1e-14, err_msg=written)


@pytest.mark.parametrize("modules", [None, "numpy"])
def test_a_lambdified_piecewise(modules):
    expression = sp.Piecewise((1, (x > 0.25) & (x < 0.5)), (x, (x < 0.125) | (x > 0.75)), (0, True))
    written = text(sp.lambdify(x, expression, modules), "initial")
    assert written == "where(x > 0.25 and x < 0.5, 1, where(x > 0.75 or x < 0.125, x, 0))"
