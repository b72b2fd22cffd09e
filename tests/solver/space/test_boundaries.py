"""Every boundary's transforms against dense matrices."""

import numpy as np
import pytest

from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.kernels.arrays import corner, pad, padded
from fracspde_solver.space import transform
from fracspde_solver.space.boundaries import BOUNDARIES
from fracspde_solver.space.box import Box, alias_onto
from fracspde_solver.space.projection import project
from tests.solver.space.bases import basis

BATCH = 11
BOXES = [
    *(((name,), (modes,)) for name in BOUNDARIES for modes in [*range(1, 26), 39, 47, 64, 79, 95, 127, 191, 300, 512]),
    (("periodic", "neumann"), (16, 12)),
    (("neumann", "dirichlet"), (3, 20)),
    (("dirichlet", "periodic", "neumann"), (6, 13, 16)),
    (("periodic", "neumann", "periodic"), (23, 1, 4)),
    (("dirichlet-neumann", "periodic"), (12, 7)),
    (("neumann-dirichlet", "dirichlet", "dirichlet-neumann"), (20, 5, 13)),
]


def make(names, modes, fineness=1):
    lengths = (1.5, 0.7, 3.0)[: len(modes)]
    return Box.of(lengths, modes, [BOUNDARIES[name] for name in names], (-1.0, 0.0, 2.0), fineness)


def matrices(box, derivative_axis=None, at=None):
    return [
        basis(side.name, side.modes, side.length, grid.nodes() - side.origin, axis == derivative_axis)
        for axis, (side, grid) in enumerate(zip(box.sides, (at or box).sides, strict=True))
    ]


def multiplied(factors, batch):
    for axis, matrix in enumerate(factors, start=1):
        batch = np.moveaxis(np.tensordot(matrix, batch, (1, axis)), 0, axis)
    return batch


def assert_applies(direction, factors, batch=BATCH):
    inputs = np.random.default_rng(0).normal(size=(batch, *(matrix.shape[1] for matrix in factors)))
    source, expected = np.full(padded(inputs.shape), np.nan), pad(multiplied(factors, inputs))
    source[corner(inputs.shape)] = inputs
    for _ in range(2):  # Nothing may be left over from the call before.
        found = np.full(expected.shape, np.nan)
        direction(source.reshape(batch, -1), found.reshape(batch, -1))
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12 * max(1, abs(expected).max()))


def assert_transforms(box, *batches):
    closed = box.closed([2 * count for count in box.intervals])
    values, on_closed = matrices(box), matrices(closed)
    derivatives = [matrices(box, axis) for axis in range(box.dimension)]
    projections = [side.length / side.intervals * e.T for side, e in zip(box.sides, values, strict=True)]
    for batch in batches:
        directions = transform.Transform(box, batch)
        assert_applies(directions.to_grid, values, batch)
        assert_applies(directions.to_modes, projections, batch)
        for axis, factors in enumerate(derivatives):
            assert_applies(directions.to_derivative(axis), factors, batch)
        assert_applies(transform.Transform(closed, batch).to_grid, on_closed, batch)


@pytest.mark.parametrize("compiled", [True, False])
def test_values_derivatives_and_projections(compiled, monkeypatch):
    if not compiled:
        monkeypatch.setattr(transform, "LONGEST_COMPILED", 0)
    for box in dict.fromkeys(make(*case, fineness) for case in BOXES for fineness in (1, 1.5)):
        assert_transforms(box, BATCH)


@pytest.mark.parametrize("name", BOUNDARIES)
@pytest.mark.parametrize("modes", [100, 127, 255, 383, 511, 639, 1023])
def test_one_line_at_a_time(name, modes):
    box = make((name,), (modes,))
    assert transform.takes_lone_lines(box, 2)
    assert_transforms(box, 1, 2)


@pytest.mark.parametrize(("batch", "longest"), [(1, 2**17), (BATCH, 2**17), (1, 0)])
@pytest.mark.parametrize(
    ("name", "walls"), [("dirichlet", [0, 512]), ("dirichlet-neumann", [0]), ("neumann-dirichlet", [512])]
)
def test_the_modes_are_exactly_zero_at_a_wall(name, walls, batch, longest, monkeypatch):
    monkeypatch.setattr(transform, "LONGEST_COMPILED", longest)
    closed = make((name,), (127,)).closed([512])
    values = np.empty((batch, closed.grid_size))
    transform.Transform(closed, batch).to_grid(np.ones((batch, closed.mode_size)), values)
    assert not values[:, walls].any()


def test_the_modes_are_orthonormal_on_the_nodes():
    for box in (make(*case) for case in BOXES):
        for side, e in zip(box.sides, matrices(box), strict=True):
            np.testing.assert_allclose(e.T @ e * side.length / side.intervals, np.eye(side.modes), atol=1e-12)
            np.testing.assert_allclose(side.values_at(side.nodes()), e, atol=1e-11)


def test_sums_of_squared_modes():
    for box in (make(*case) for case in BOXES):
        weights = np.random.default_rng(0).uniform(size=box.modes)
        expected = multiplied([e**2 for e in matrices(box)], weights[None])[0]
        np.testing.assert_allclose(box.squared_mode_sum(weights), expected, rtol=1e-11)


def test_further_modes_keep_their_values_on_a_coarser_grid():
    for names, modes in (case for case in BOXES if max(case[1]) < 50):
        grid, whole = make(names, modes).with_every_mode(), make(names, [5 * count + 3 for count in modes])
        coefficients = np.random.default_rng(0).normal(size=(BATCH, *whole.modes))
        found = np.empty((BATCH, grid.grid_size))
        transform.Transform(grid, BATCH).to_grid(pad(alias_onto(coefficients, grid)).reshape(BATCH, -1), found)
        expected = pad(multiplied(matrices(whole, at=grid), coefficients))
        np.testing.assert_allclose(found.reshape(expected.shape), expected, atol=1e-10)


@pytest.mark.parametrize("name", BOUNDARIES)
def test_a_formula_gets_its_true_coefficients_from_any_origin(name):
    box = make((name,), (9,))
    x, weights = np.polynomial.legendre.leggauss(60)
    x = 0.75 * (x + 1)
    expected = 0.75 * (weights * np.exp(x - 1)) @ basis(name, 9, 1.5, x)
    np.testing.assert_allclose(project(parse("exp(x)"), box), expected, atol=1e-12)


@pytest.mark.parametrize("name", BOUNDARIES)
def test_derivatives_and_means_of_the_modes(name):
    (side,) = make((name,), (9,)).sides
    x, weights = np.polynomial.legendre.leggauss(60)
    x = 0.75 * (x + 1)
    np.testing.assert_allclose(side.derivatives_at(x - 1), basis(name, 9, 1.5, x, True), atol=1e-12)
    np.testing.assert_allclose(side.means(), weights / 2 @ basis(name, 9, 1.5, x), atol=1e-13)


@pytest.mark.parametrize("name", BOUNDARIES)
def test_an_axis_knows_which_condition_holds_at_each_end(name):
    (side,) = make((name,), (9,)).sides
    ends = np.array([-1.0, 0.5])
    assert side.walls == tuple(~side.values_at(ends).any(axis=1))
    assert side.is_flux == tuple(~side.derivatives_at(ends).any(axis=1))


@pytest.mark.parametrize("name", BOUNDARIES)
def test_a_wavenumber_gives_back_its_index(name):
    (side,) = make((name,), (9,)).sides
    assert side.index_at(float(side.wavenumbers(np.array(7.3)))) == pytest.approx(7.3)
