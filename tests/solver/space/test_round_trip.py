"""The fused way from coefficients through a formula and back, against its three passes."""

import numpy as np
import pytest

from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.kernels.arrays import aligned_zeros, pad
from fracspde_solver.space.boundaries import BOUNDARIES
from fracspde_solver.space.box import Box
from fracspde_solver.space.grid_formula import GridFormula
from fracspde_solver.space.round_trip import RoundTrip
from fracspde_solver.space.transform import Transform

# The logarithm has no value in the padding, which must not spread.
FORMULAS = {1: ["sin(u) - u^3*cos(x + 2*y + t) + log(abs(u))/100"], 2: ["u*v - 2", "y - u"]}


def assert_same_as_three_passes(box, texts, averaged_over=()):
    random, batch = np.random.default_rng(1), 3
    formula = GridFormula([parse(text, components=("u", "v")[: box.count]) for text in texts], box, averaged_over)
    for spread in formula.spreads.values():
        spread[...] = random.random(spread.shape)
    u_hat = pad(random.standard_normal((batch, box.count, *box.modes)) / 30).reshape(batch, -1)
    transform, values = Transform(box, batch), aligned_zeros([batch, box.values_size])
    expected, found = aligned_zeros(u_hat.shape), np.full(u_hat.shape, np.nan)
    round_trip = RoundTrip(box, batch)
    for time in (0.0, 0.3):
        round_trip(formula.program_at(time), u_hat, found)
        transform.to_grid(u_hat, values)
        formula(values, time, values)
        transform.to_modes(values, expected)
        assert np.isfinite(expected).all()
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13 * np.abs(expected).max())


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("modes", [(31, 15), (40, 1), (33, 100), (95, 23), (35, 5, 12), (63, 1, 7)])
@pytest.mark.parametrize("count", FORMULAS)
def test_a_round_trip_is_the_three_passes(boundary, modes, count):
    sides = Box.of([1, 2, 0.5][: len(modes)], modes, [BOUNDARIES[boundary]] * 3).sides
    box = Box(sides, tuple(range(count)))
    assert RoundTrip.serves(box)
    assert_same_as_three_passes(box, FORMULAS[count])


@pytest.mark.parametrize("text", ["u", "2", "x*y", "t"])
def test_a_formula_may_be_a_single_instruction(text):
    assert_same_as_three_passes(Box.of([1, 1], (50, 9)), [text])


def test_with_straying_and_other_boundaries_on_each_axis():
    sides = Box.of([1, 2], (47, 20), [BOUNDARIES["periodic"], BOUNDARIES["neumann"]]).sides
    assert_same_as_three_passes(Box(sides, (0, 1)), FORMULAS[2], [[0, 1], [0]])
