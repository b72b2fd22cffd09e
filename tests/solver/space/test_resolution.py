"""Cell averages and quadrature for formulas that a grid does not resolve."""

import numpy as np
import pytest

from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.space.boundaries import BOUNDARIES
from fracspde_solver.space.box import Box
from fracspde_solver.space.resolution.averages import Averages
from fracspde_solver.space.resolution.cell_averaging import CellAverager
from fracspde_solver.space.resolution.counts import resolving_counts
from fracspde_solver.space.resolution.lattice import Span


@pytest.mark.parametrize("boundary", BOUNDARIES.values())
def test_averages_keep_a_thin_peak_s_mass_and_place(boundary):
    box = Box.of((2,), (15,), (boundary,), (-1,))
    averages = Averages(parse("1e12 ((0.3 < x < 0.300001) & (0.6 < t < 0.61))/1e4"), box, Span(0, 1, 8))
    masses = np.array([averages.true(step / 8) for step in range(8)]) * (2 / 16) / 8
    assert masses.sum(axis=1) == pytest.approx([0, 0, 0, 0, 1, 0, 0, 0], abs=5e-3)
    assert masses[4] @ box.axes()[0] == pytest.approx(0.3, abs=2e-3)


@pytest.mark.parametrize("boundary", BOUNDARIES.values())
def test_averages_and_samples_agree_on_a_smooth_formula(boundary):
    averages = Averages(parse("cos(2 pi x) + cos(2 pi y)"), Box.of((1, 1), (63, 47), (boundary,) * 2), None)
    # Beside a wall with u = 0 the samples are not smoothed, and hardly count.
    np.testing.assert_allclose(averages.true(0)[1:-1, 1:-1], averages.sampled(0)[1:-1, 1:-1], atol=1e-5)


def test_a_factor_of_the_noise_keeps_its_mean_square():
    steps = Span(0, 1, 4)
    averager = CellAverager(Box.of((1,), (3,)), steps, {"t": steps}, lambda part: False)
    true = averager.versions(parse("10 u*(0.3 < t < 0.31)"), in_square=True).true
    assert evaluate(true, {"u": 1.0, "t": 0.25}) ** 2 / 4 == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("formulas", "observable", "expected"),
    [
        (["u - u^3"], "u^2", ((1,), 1, False)),
        (["u", "1 + 0.1 sin(40 pi x)"], "u", ((127,), 1, False)),
        (["u*(0.3 < t < 0.31)"], "u", ((1,), 1024, False)),
        (["u", "0.3 < y < 0.4"], "u*(0.3 < t < 0.31)", ((1, 127), 1, False)),
        (["u"], "u*(0.3 < x < 0.31)", ((1023,), 1, False)),
        (["u", "u sin(100 t)"], "u", ((1,), 128, False)),
        (["0.3 < t < 0.3000001"], "u", ((1,), 2**20, True)),
    ],
)
def test_resolving_counts(formulas, observable, expected):
    unit = (1,) * len(expected[0])
    assert resolving_counts(Box.of(unit, unit), 1, map(parse, formulas), [parse(observable)]) == expected
