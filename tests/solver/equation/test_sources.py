"""Which terms of a reaction are projected, and which stay on the grid."""

import numpy as np
import pytest

from fracspde_solver.equation.sources import split_sources
from fracspde_solver.formula.tree import evaluate
from fracspde_solver.plan import Plan
from fracspde_solver.space.boundaries import BOUNDARIES
from tests.harness.specs import study


def equation(reaction, boundary="dirichlet"):
    problem = {"alpha": 1, "final_time": 1, "reaction": reaction, "initial": 0, "noise_amplitude": 0}
    return Plan.read(study(problem | {"boundary": boundary})).spec.problem.equation


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_only_the_narrow_source_is_projected(boundary):
    own = equation("(1 + 1e6 (0.3 < x < 0.300001) cos(t) - u)/2", boundary=boundary)
    (sources,) = split_sources(own, box := own.box(15))
    ((strength, hat),) = sources.projected
    assert evaluate(sources.reaction, {"u": 3.0}) == -1
    expected = box.sides[0].values_at(np.array([0.3]))[0] * np.cos(2) / 2
    np.testing.assert_allclose(evaluate(strength, {"t": 2.0}) * hat, expected, atol=1e-4)


@pytest.mark.parametrize(
    "reaction", ["1", "abs(x - 0.4)", "sqrt(x)", "exp(-(x - 0.4)^2/0.002)", "9 (0.4 < x < 0.5) - 9 u*(0.4 < x < 0.5)"]
)
def test_a_source_that_is_resolved_or_balanced_stays_on_the_grid(reaction):
    own = equation(reaction)
    assert split_sources(own, own.box(31))[0].reaction is own.component.reaction
