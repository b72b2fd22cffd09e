"""The projection of initial data against its true coefficients."""

from functools import reduce

import numpy as np
import pytest

from fracspde_solver.errors import SolverError
from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.space.boundaries import BOUNDARIES
from fracspde_solver.space.box import Box
from fracspde_solver.space.projection import project


def step(modes, length, edge):
    """The coefficients of 1 on (0, edge)."""
    k = np.arange(1, modes + 1) * np.pi / length
    return np.sqrt(2 / length) * (1 - np.cos(k * edge)) / k


@pytest.mark.parametrize(
    ("formula", "lengths", "modes", "expected", "tolerance"),
    [
        ("sin(3 pi x/2)", (2,), (5,), [0, 0, 1, 0, 0], 1e-15),
        ("1", (3,), (500,), step(500, 3, 3), 1e-9),
        ("x < 0.5", (1,), (63,), step(63, 1, 0.5), 1e-14),
        ("where(x < 0.3, 1, 0)", (1,), (63,), step(63, 1, 0.3), 3e-6),
        ("2 (x < 0.3) (y < 1.1)", (1, 2), (9, 20), 2 * np.outer(step(9, 1, 0.3), step(20, 2, 1.1)), 1e-5),
        ("(x < 0.3) & (y < 1.1)", (1, 2), (9, 20), np.outer(step(9, 1, 0.3), step(20, 2, 1.1)), 5e-4),
        (
            "1 + 0*(x + y + z)",
            (1, 2, 3),
            (3, 4, 5),
            np.einsum("i,j,k", step(3, 1, 1), step(4, 2, 2), step(5, 3, 3)),
            2e-5,
        ),
    ],
)
def test_initial_data_gets_its_true_coefficients(formula, lengths, modes, expected, tolerance):
    np.testing.assert_allclose(project(parse(formula), Box.of(lengths, modes)), expected, rtol=0, atol=tolerance)


def test_data_that_is_undefined_on_a_sliver_is_reported():
    with pytest.raises(SolverError, match="initial data"):
        project(parse("sqrt(x - 0.001)"), Box.of((1,), (7,)))


@pytest.mark.parametrize("boundary", BOUNDARIES.values())
@pytest.mark.parametrize(
    ("formula", "dimension"),
    [
        ("exp(-(x - 0.31)^2/1e-14)/sqrt(1e-14 pi)", 1),
        ("exp(-(x - 0.31) (x - 0.31)/1e-12)/sqrt(1e-12 pi)", 1),
        ("1e13 (0.31 < x < 0.3100001) max(0, 1 - 1e6 abs(y - 0.57))", 2),
        ("exp(-((x - 0.31)^2 + (y - 0.57)^2)/1e-10)/(1e-10 pi)", 2),
        ("exp(-((x - 0.31)^2 + (y - 0.57)^2 + (z - 0.4)^2)/1e-8)/(1e-8 pi)^1.5", 3),
    ],
)
def test_a_peak_that_no_node_sees_gets_its_true_coefficients(formula, dimension, boundary):
    box = Box.of((2, 1, 1)[:dimension], (7, 5, 3), (boundary,) * 3, (-1, 0.25, 0))
    lines = [side.values_at(np.array([at]))[0] for side, at in zip(box.sides, (0.31, 0.57, 0.4), strict=False)]
    np.testing.assert_allclose(project(parse(formula), box), reduce(np.multiply.outer, lines), atol=1e-3)


@pytest.mark.parametrize(
    ("formula", "dimension", "place"),
    [
        ("1/(x - 0.5)^2", 1, "x = 0.5"),
        ("1/(x - 0.3)^2", 1, "x = 0.3"),
        ("1000 + 1/abs(x - 0.3)", 1, "x = 0.3"),
        ("tan(3 x)", 1, "x = 0.523599"),
        ("1/((x - 0.3)^2 + (y - 0.6)^2)", 2, "x = 0.3, y = 0.6"),
        ("1 + y/(x - 0.3)^2", 2, "x = 0.3"),
        ("((x - 0.3)^2 + (y - 0.6)^2 + (z - 0.5)^2)^-1.5", 3, "x = 0.3, y = 0.6, z = 0.5"),
    ],
)
def test_data_with_no_integral_is_reported_with_its_place(formula, dimension, place):
    with pytest.raises(SolverError, match=place) as caught:
        project(parse(formula), Box.of((1,) * dimension, (7,) * 3))
    assert caught.value.code == "initial-not-finite"


@pytest.mark.parametrize(
    ("formula", "dimension", "integral"),
    [
        ("log(x)", 1, -1),
        ("abs(x - 0.5)^-0.5", 1, 2 * np.sqrt(2)),
        ("sin(x - 0.5)/(x - 0.5)", 1, 0.9862148),
        ("(1 - cos(x))/x^2", 1, 0.4863854),
        ("1/sqrt(x^2 + y^2)", 2, 2 * np.arcsinh(1)),
        ("abs(x - y)^-0.25", 2, 32 / 21),
    ],
)
def test_a_singularity_with_an_integral_keeps_it(formula, dimension, integral):
    box = Box.of((1,) * dimension, (4, 4), (BOUNDARIES["neumann"],) * 2)
    assert project(parse(formula), box).flat[0] == pytest.approx(integral, rel=3e-3)


@pytest.mark.parametrize(
    "text",
    [
        "1 - 0.5*exp(-((x - 0.3)^2 + (y - 1)^2)/0.1)",
        "x + sin(y)/(2 + x) - 2*(y + x*y)",
        "(x < 0.3) + exp(x - y + 2)",
        "exp(800*x - 800 + 400*y - 800)",
        "exp(800*y - 1600 - x)",
    ],
)
def test_a_sum_of_products_gets_the_digits_of_the_rule_on_the_whole_grid(text):
    box, inseparable = Box.of((1.0, 2.0), (15, 20)), parse(f"max({text}, -99)")
    np.testing.assert_allclose(project(parse(text), box), project(inseparable, box), atol=1e-14)
