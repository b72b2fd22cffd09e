"""An array's coefficients, against the series and the integrals written out."""

import numpy as np
import pytest

from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.space.arrays.interpolants import Polyline, Series, interpolant_at
from fracspde_solver.space.arrays.profile import Profile, lumps_of_array
from fracspde_solver.space.boundaries import BOUNDARIES
from fracspde_solver.space.box import Box
from fracspde_solver.space.projection import project

EVERY_BOUNDARY = pytest.mark.parametrize("boundary", BOUNDARIES)


def interval(boundary, modes):
    return Box.of([3.0], (modes,), [BOUNDARIES[boundary]], [-1.0])


def by_quadrature(side, knots, values):
    """The coefficients and ∫ f², with 200 Gauss nodes on each straight piece."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    edges = np.unique(np.clip(knots, -1, 2))
    x = np.ravel(edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2)
    f, dx = np.interp(x, knots, values), np.ravel(np.diff(edges)[:, None] * weights / 2)
    return (f * dx) @ side.values_at(x), np.sum(f**2 * dx)


@EVERY_BOUNDARY
@pytest.mark.parametrize("modes", [1, 2, 3, 4, 5, 9, 11, 15, 16, 40])
def test_a_series_passes_through_its_values(boundary, modes):
    (side,) = interval(boundary, modes).sides
    values = np.random.default_rng(modes).standard_normal(side.points)
    series, (wider,) = interpolant_at(side, side.nodes().astype(np.float32)), interval(boundary, 101).sides
    assert isinstance(series, Series)
    assert wider.values_at(side.nodes()) @ series.coefficients(values, 101) == pytest.approx(values, abs=1e-13)


@EVERY_BOUNDARY
@pytest.mark.parametrize("modes", [1, 7, 65])
def test_a_polyline_has_its_own_integrals_however_thin_its_features(boundary, modes):
    knots = np.array([-1.5, -0.7, 0.3, 0.3 + 1e-6, 0.3 + 2e-6, 1.1, 1.1 + 1e-12, 2.25])
    values = np.array([1, -2, 0, 1e6, 0, 0.5, 3, 1])
    (side,) = interval(boundary, modes).sides
    line = interpolant_at(side, knots)
    coefficients, square_norm = by_quadrature(side, knots, values)
    assert line.coefficients(values, modes) == pytest.approx(coefficients, abs=1e-8)
    assert np.sum(line.orthonormal(values) ** 2) == pytest.approx(square_norm, rel=1e-8)


@pytest.mark.parametrize(
    ("boundary", "ends"),
    [
        ("dirichlet", (0, 0)),
        ("neumann", (1, 4)),
        ("periodic", (2, 2)),
        ("dirichlet-neumann", (0, 4)),
        ("neumann-dirichlet", (1, 0)),
    ],
)
def test_a_gap_at_an_end_is_filled_as_the_boundary_says(boundary, ends):
    (side,) = interval(boundary, 9).sides
    line = interpolant_at(side, np.array([-0.9, 0.5, 1.8]))
    expected, _ = by_quadrature(side, [-1, -0.9, 0.5, 1.8, 2], [ends[0], 1, -3, 4, ends[1]])
    assert line.coefficients(np.array([1.0, -3, 4]), 9) == pytest.approx(expected, abs=1e-9)


def test_a_profile_is_the_product_of_its_axes():
    box = Box.of([1.0, 2.0, 3.0], (5, 4, 3), list(BOUNDARIES.values()))
    axes = [Polyline(box.sides[0], np.array([0, 0.2, 1])), Series(box.sides[1]), Polyline(box.sides[2], np.arange(2))]
    lines = [np.random.default_rng(3).standard_normal(len(axis.shares)) for axis in axes]
    profile = Profile(np.einsum("s,i,j,k", [1, 3], *lines).transpose(3, 0, 1, 2), axes)
    factors = [axis.coefficients(line, modes) for axis, line, modes in zip(axes, lines, box.modes, strict=True)]
    assert profile.coefficients(np.array([1]), box.modes)[0] == pytest.approx(3 * np.einsum("i,j,k", *factors))
    squares = [np.sum(axis.orthonormal(line) ** 2) for axis, line in zip(axes, lines, strict=True)]
    assert profile.mean_square_norm() == pytest.approx(5 * np.prod(squares))
    place = {"x": 0.2, "y": box.sides[1].nodes()[2], "z": 1.5}
    single = Profile(profile.values[:1], axes).as_node()
    assert evaluate(single, place) == pytest.approx(lines[0][1] * lines[1][2] * lines[2].mean())


def test_the_octaves_beyond_a_box_hold_all_that_it_lacks():
    box, x = Box.of([1.0], (15,)), np.linspace(0, 1, 20_001)
    values = np.sin(np.pi * x) + 0.5 * np.sin(200 * np.pi * x) + 100 * (x == 0.5)
    lumps = lumps_of_array(Profile(values[None], [interpolant_at(box.sides[0], x)]), box)
    by_octave = np.bincount(lumps.octaves, lumps.totals)
    spike = 100**2 * 2 / 3 / 20_000
    assert by_octave.sum() == pytest.approx(0.5 + 0.125 + spike + 2 * 100 / 20_000, rel=1e-4)
    assert by_octave[4] == pytest.approx(0.125 + 128 * (100 / 20_000) ** 2, rel=1e-3)  # the modes 128 to 255


@EVERY_BOUNDARY
def test_a_series_less_a_formula_has_that_difference_at_its_nodes(boundary):
    (side,) = interval(boundary, 9).sides
    values = np.random.default_rng(0).standard_normal((2, side.points))
    rest = Profile(values, [Series(side)]).less(parse("exp(x)"))
    found = rest.coefficients(np.arange(2), (40,)) @ interval(boundary, 41).sides[0].values_at(side.nodes()).T[:40]
    assert found == pytest.approx(values - np.exp(side.nodes()), abs=1e-13)


@pytest.mark.parametrize(("formula", "error"), [("2", 1e-8), ("x^2", 1e-7), ("x^2 + x sin(y)", 3e-6), ("y^1.5", 3e-6)])
def test_a_coarse_table_less_a_curved_formula_keeps_its_straight_lines(formula, error):
    dimension = 2 if "y" in formula else 1
    box = Box.of([1.0] * dimension, (7, 5), [BOUNDARIES["dirichlet-neumann"], BOUNDARIES["neumann"]])
    axes = [Polyline(side, np.array([-0.1, 0.3, 1])) for side in box.sides]
    table = Profile(np.random.default_rng(0).standard_normal((1, *[3] * dimension)), axes)
    expected = table.mean_coefficients(box) - project(parse(formula), box)
    assert table.less(parse(formula)).mean_coefficients(box) == pytest.approx(expected, abs=error)
