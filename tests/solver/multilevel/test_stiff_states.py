"""An expectation takes more steps where noise reaches states that are far stiffer than the likely ones."""

import numpy as np
import pytest

from fracspde_solver.multilevel.coarsest_level import steps_for_the_largest
from fracspde_solver.plan import Plan
from tests.harness.references import EXPECTATION_CASES
from tests.harness.solving import solve
from tests.harness.specs import expectation

WELL = EXPECTATION_CASES["double-well-square"]


def test_a_fine_tolerance_starts_again_with_the_steps_that_the_excursions_need():
    result = solve(WELL["spec"] | {"tolerance": 1.5e-3}).result
    assert (result["levels"][0]["modes"], result["levels"][0]["steps"]) == ([7], 128)
    assert result["work"] > sum(level["samples"] * level["modes"][0] * level["steps"] for level in result["levels"])
    assert result["tolerance_met"]
    assert result["observables"]["square"]["mean"][0] == pytest.approx(WELL["values"]["square"], abs=1.5e-3)


def test_a_coarse_tolerance_is_not_worth_it():
    assert solve(WELL["spec"] | {"tolerance": 0.03}).result["levels"][0]["steps"] <= 64


@pytest.mark.parametrize(
    ("reaction", "steps"),
    [("u - u^3", 0.2 * (3 * 5**2 - 1)), ("-50*u", 0), ("sin(9*u)", 0), ("-sqrt(abs(u))*sign(u)", 0), ("u^3", 0)],
)
def test_only_a_damping_that_grows_with_u_asks_for_steps(reaction, steps):
    states = np.random.default_rng(1).uniform(-5, 5, (512, 32, 1))
    equation = Plan.read(expectation({"reaction": reaction})).spec.problem.equation
    assert steps_for_the_largest(equation, np.full((32, 1), 0.5), states) == pytest.approx(steps, rel=0.01)
