import numpy as np
import pytest

from fracspde_solver.formula.algebra.bounds import bounds
from fracspde_solver.formula.algebra.terms import independent_factors, product_of, sum_of, terms
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import Node, evaluate, variable
from fracspde_solver.formula.vocabulary import FUNCTIONS

FORMULAS = [
    *(f"{name}(x*y - 0.3)" for name, function in FUNCTIONS.items() if function.arguments == 1),
    *(f"{name}(x, y)" for name, function in FUNCTIONS.items() if function.arguments in (2, None)),
    *(f"x^{exponent}" for exponent in (2, 3, 40, -1, -2, 0.5, -0.25, 0)),
    *(f"x {sign} y" for sign in ("<", "<=", ">", "==", "!=", "/", "-")),
    "where(0 < x < y, 1/x, -sin(9 y))",
    "2^x",
]


@pytest.mark.parametrize("formula", FORMULAS)
@np.errstate(invalid="ignore")
def test_bounds_hold_every_value_on_a_cell(formula):
    rng, root = np.random.default_rng(1), parse(formula)
    low, size = rng.uniform(-3, 3, (2, 500, 1)), 10 ** rng.uniform(-3, 0.7, (2, 500, 1))
    found = bounds(root, dict(zip("xy", zip(low, low + size, strict=True), strict=True)))
    values = evaluate(root, dict(zip("xy", low + size * rng.random((2, 500, 40)), strict=True)))
    slack = 1e-12 * (1 + np.abs(values))
    assert not ((values < found.low - slack) | (values > found.high + slack)).any()
    is_bounded = (np.isfinite(found.low) & np.isfinite(found.high))[:, 0]
    assert is_bounded[np.isfinite(values).all(axis=1) & (size.max(axis=(0, 2)) < 0.05)].mean() > 0.8


@pytest.mark.parametrize(
    ("formula", "is_rough"),
    [
        ("x^3 - sin(pi x) + exp(x)/(1 + x)", False),
        ("x + (0.55 < x < 0.550000001)", True),
        ("x + (0.65 < x < 0.650000001)", False),
        ("exp(-(x - 0.53)^2/1e-14)", True),
        ("1/(1 + 1e12 (x - 0.53)^2)", True),
        ("max(0, 1 - 1e8 abs(x - 0.53))", True),
        ("sin(100 x)", True),
        ("where(x < 0.7, 1, sin(100 x))", False),
    ],
)
def test_a_feature_of_any_width_makes_its_cell_rough(formula, is_rough):
    assert (bounds(parse(formula), {"x": (np.array(0.5), np.array(0.6))}).rough_width > 0) == is_rough


def test_an_unknown_operation_has_no_bounds():
    node = Node("spacing", (variable("x"),), variables=frozenset("x"))
    assert bounds(node, {"x": (np.array(1.0), np.array(2.0))})[:3] == (-np.inf, np.inf, np.inf)


def test_terms_and_factors_make_up_their_formula():
    root, values = parse("-(x y/t - 2 (u - sin(x) t))/0.1 + x (1 - u)"), {"x": 0.3, "y": 0.7, "t": 1.9, "u": -0.4}
    rebuilt = [product_of(independent_factors(term)) for term in terms(root)]
    assert ["".join(sorted(term.variables)) for term in rebuilt] == ["txy", "u", "tx", "ux"]
    assert evaluate(sum_of(rebuilt), values) == pytest.approx(evaluate(root, values))
