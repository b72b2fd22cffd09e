from dataclasses import replace

import numpy as np
import pytest

from solver.formula.parser import parse
from solver.formula.tree import evaluate
from solver.space.boundaries import BOUNDARIES
from solver.space.box import Box
from solver.space.equation import Equation
from solver.space.resolution.averages import Averages
from solver.space.resolution.counts import resolving_counts
from solver.space.resolution.lattice import Span
from solver.space.resolution.mending import Mender
from solver.space.resolution.sources import split_sources


def equation(reaction, initial="0", boundary="dirichlet", dimension=1):
    sides = (1.0,) * dimension, (BOUNDARIES[boundary],) * dimension, (0.0,) * dimension
    return Equation(1, 1, *sides, 1, parse(reaction), parse(initial), 0)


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
    # Beside a wall with u = 0 the samples are not blurred, and hardly count.
    np.testing.assert_allclose(averages.true(0)[1:-1, 1:-1], averages.sampled(0)[1:-1, 1:-1], atol=1e-5)


def test_a_factor_of_the_noise_keeps_its_mean_square():
    steps = Span(0, 1, 4)
    mender = Mender(Box.of((1,), (3,)), steps, {"t": steps}, lambda part: False)
    true = mender.versions(parse("10 u (0.3 < t < 0.31)"), in_square=True).true
    assert evaluate(true, {"u": 1.0, "t": 0.25}) ** 2 / 4 == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_only_the_narrow_source_is_projected(boundary):
    own = equation("(1 + 1e6 (0.3 < x < 0.300001) cos(t) - u)/2", boundary=boundary)
    sources = split_sources(own, box := own.box(15))
    ((strength, hat),) = sources.projected
    assert evaluate(sources.reaction, {"u": 3.0}) == -1
    expected = box.sides[0].values_at(np.array([0.3]))[0] * np.cos(2) / 2
    np.testing.assert_allclose(evaluate(strength, {"t": 2.0}) * hat, expected, atol=1e-4)


@pytest.mark.parametrize(
    "reaction", ["1", "abs(x - 0.4)", "sqrt(x)", "exp(-(x - 0.4)^2/0.002)", "9 (0.4 < x < 0.5) - 9 u (0.4 < x < 0.5)"]
)
def test_a_source_that_is_resolved_or_balanced_stays_on_the_grid(reaction):
    own = equation(reaction)
    assert split_sources(own, own.box(31)).reaction is own.reaction


@pytest.mark.parametrize(
    ("own", "observable", "expected"),
    [
        (equation("u - u^3"), "u^2", ((1,), 1, False)),
        (equation("u", "1 + 0.1 sin(40 pi x)"), "u", ((127,), 1, False)),
        (equation("u (0.3 < t < 0.31)"), "u", ((1,), 1024, False)),
        (equation("u", "0.3 < y < 0.4", dimension=2), "u (0.3 < t < 0.31)", ((1, 127), 1, False)),
        (equation("u"), "u (0.3 < x < 0.31)", ((1023,), 1, False)),
        (replace(equation("u"), noise_factor=parse("u sin(100 t)")), "u", ((1,), 128, False)),
        (equation("0.3 < t < 0.3000001"), "u", ((1,), 2**20, True)),
    ],
)
def test_resolving_counts(own, observable, expected):
    assert resolving_counts(own, [parse(observable)]) == expected
