"""Sums of a spectrum by lumps, against sums over every mode."""

import numpy as np
import pytest

from fracspde_solver.formula.parse.parser import parse
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.formula.vocabulary import SPECTRAL
from fracspde_solver.space.boundaries import BOUNDARIES
from fracspde_solver.space.box import Box
from fracspde_solver.space.mode_sums import lumps_of, mode_variables


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    ("formula", "dimension", "octaves"),
    [
        ("j == 70001", 1, 15),
        ("(40 <= j <= 60)/j^0.5 + 1/(1 + j)^3", 1, 12),
        ("exp(-(j - 3000)^2/50)", 1, 10),
        ("(200^2 < lambda < 205^2)", 2, 6),
        ("(j1 == 90)*(j2 < 5)", 2, 6),
        ("exp(-(sqrt(lambda) - 60)^2/8)", 3, 3),
    ],
)
def test_each_octave_has_the_sum_over_its_modes(boundary, formula, dimension, octaves):
    def box(modes):
        return Box.of([1, 1.3, 0.8][:dimension], (modes,) * dimension, [BOUNDARIES[boundary]] * 3)

    tree, small = parse(formula, SPECTRAL), box(7)
    large = box(2 * (8 << octaves))
    variables = mode_variables(large, [side.indices() for side in large.sides])
    values = np.broadcast_to(np.nan_to_num(evaluate(tree, variables)), large.modes)
    last_index = np.max(np.broadcast_arrays(*(variables[f"j{axis + 1}"] for axis in range(dimension))), axis=0)
    end = small.sides[0].last_index + 1
    sums = [values[last_index < end << octave].sum() for octave in range(octaves + 1)]

    lumps = lumps_of(tree, small, np.ones_like)
    found = np.cumsum(np.bincount(lumps.octaves, lumps.totals))[: octaves + 1]
    assert sums[-1] > 0
    assert found == pytest.approx(sums, abs=(1e-2 if dimension == 3 else 1e-4) * sums[-1])
