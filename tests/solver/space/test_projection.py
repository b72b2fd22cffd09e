import numpy as np
import pytest

from solver import SolverError
from solver.formula.parser import parse
from solver.space.box import Box
from solver.space.projection import project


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
