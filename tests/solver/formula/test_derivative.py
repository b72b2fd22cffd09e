import random

import numpy as np
import pytest

from fracspde_solver.formula import FormulaError
from fracspde_solver.formula.algebra.derivative import derivative
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import NUMBER, evaluate, walk
from tests.solver.formula.generated import TEMPLATES, random_formula

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

U = np.random.default_rng(0).uniform(-2, 2, 40)


def values(node, u):
    return evaluate(node, {"u": u, "x": 0.61, "t": 1.37}) + np.zeros_like(u)


def points_that_agree_with_differences(text):
    """Checks every point at which differences of two widths agree, and counts them."""
    node = parse(text)
    wide, narrow = ((values(node, U + step) - values(node, U - step)) / (2 * step) for step in (1e-5, 3e-6))
    smooth = (abs(wide - narrow) < 1e-7 * (1 + abs(wide))) & (abs(values(node, U)) < 1e3)
    for part in walk(node):
        smooth &= abs(values(part, U)) < 1e6
    slopes = values(derivative(node, "u"), U)
    smooth &= np.isfinite(slopes) | (wide != 0)  # sqrt(u − u) is flat, but no chain rule can tell.
    np.testing.assert_allclose(slopes[smooth], narrow[smooth], rtol=1e-5, atol=1e-5, err_msg=text)
    return smooth.sum()


@pytest.mark.parametrize("template", sorted(set(TEMPLATES)))
def test_every_operation(template):
    assert points_that_agree_with_differences(template.format("(0.9u)", "(u^2 + x)", "cos(u)", "(u + 3)")) >= 5


def test_random_formulas():
    rng, points = random.Random(0), 0
    for _ in range(400):
        try:
            points += points_that_agree_with_differences(random_formula(rng, 3))
        except FormulaError:
            continue
    assert points > 8000


@pytest.mark.parametrize(
    ("text", "slope"), [("sin(x)*t", 0), ("3", 0), ("u > 1", 0), ("x + 2u", 2), ("1 - u/4", -0.25)]
)
def test_a_constant_slope_is_a_number(text, slope):
    node = derivative(parse(text), "u")
    assert (node.op, node.value) == (NUMBER, slope)


@pytest.mark.parametrize("text", ["u^2", "sqrt(max(u, 0))", "max(0, u)^0.75", "sqrt(abs(u))", "u^3 x", "u^0"])
def test_slopes_are_finite_at_and_below_zero(text):
    assert np.isfinite(values(derivative(parse(text), "u"), np.array([-1.0, 0.0]))).all()


@pytest.mark.parametrize(
    ("text", "slope"),
    [
        ("+".join("u" * 1000), 1000),
        ("*".join("u" * 1000), 1000),
        ("/".join("u" * 1000), -998),
        (f"max({','.join(f'{factor}u' for factor in range(400))})", 399),
        ("u^" * 60 + "u", 1),
    ],
    ids=["sum", "product", "quotient", "maximum", "tower"],
)
def test_long_formulas_stay_small(text, slope):
    node = derivative(parse(text), "u")
    assert node.size < 30_000
    assert evaluate(node, {"u": 1.0}) == slope


def test_a_factor_after_a_divisor_may_be_zero():
    slope = derivative(parse("2*u/(1 + u)*t"), "u")
    assert evaluate(slope, {"u": 1.0, "t": np.array([0.0, 2.0])}).tolist() == [0, 1]
