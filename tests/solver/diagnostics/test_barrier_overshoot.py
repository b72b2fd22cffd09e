"""Noise factors that are not Lipschitz. Without a drift u is a martingale, so a u ≥ 0 keeps its mean size."""

import math

import pytest

from fracspde_solver.diagnostics.rounding_growth import rounding_may_matter
from fracspde_solver.equation.steepness import barriers, is_crossed_steeply, steep_barriers
from fracspde_solver.errors import SolverError
from fracspde_solver.plan import Plan
from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import FLAT, expectation, simulation

BRANCHING = FLAT | {"initial": "0.2", "noise_factor": "sqrt(abs(u))"}
SIZE = {"observables": {"size": "abs(u)"}}


@pytest.mark.parametrize(
    ("problem", "found", "is_crossed"),
    [
        ({}, (0, math.inf), False),
        ({"noise_factor": "abs(u)^0.75*(1 + x)", "initial": "0", "reaction": "1 - u"}, (0, math.inf), False),
        ({"noise_factor": "sqrt(max(u*(1 - u), 0))", "reaction": "u*(1 - u)"}, (0, 1), False),
        ({"noise_factor": "cbrt(3 - u)"}, (-math.inf, 3), False),
        ({"noise_factor": "sqrt(abs(u) + 1e-12)", "boundary": "dirichlet"}, (0, math.inf), False),
        ({"reaction": "-1"}, None, True),
        ({"initial": "cos(pi*x)"}, None, True),
        ({"noise_factor": "1 + sqrt(abs(u))"}, None, True),
        ({"noise_factor": "1 + (u > 0)"}, None, True),
        ({"noise_factor": "sqrt(1 + u^2)"}, None, False),
        ({"noise_factor": "u"}, None, False),
    ],
)
def test_where_a_factor_is_steep(problem, found, is_crossed):
    equation = Plan.read(simulation(BRANCHING | problem)).spec.problem.equation
    assert steep_barriers(equation).get(0) == (found and pytest.approx(found, abs=1e-8))
    assert is_crossed_steeply(equation) == is_crossed


@pytest.mark.parametrize(
    ("problem", "observable", "right", "steps"),
    [
        ({}, "abs(u)", 0.2, 64),
        ({}, "abs(u)", 0.2, 512),
        ({"noise_factor": "abs(u)^0.55"}, "abs(u)", 0.2, 64),
        ({"noise_factor": "sqrt(abs(u*(1 - u)))", "initial": "0.8"}, "abs(u) + abs(1 - u)", 1, 64),
    ],
)
def test_a_simulation_measures_the_overshoot(problem, observable, right, steps):
    spec = simulation(
        BRANCHING | problem, modes=4, steps=steps, samples=10_000, times=[1], observables={"size": observable}
    )
    solution = solve(spec)
    size = solution.result["observables"]["size"]
    assert 0.3 < size["bias"][-1] / (size["mean"][-1] - right) < 3
    assert codes(solution) == {"too-few-steps"}
    assert "sqrt(max(u, 0))" in solution.warnings[0]["detail"]


@pytest.mark.parametrize("problem", [{"noise_factor": "sqrt(max(u, 0))"}, {"reaction": "4*(0.2 - u) + 1"}])
def test_a_factor_that_stops_or_a_barrier_that_is_not_reached_gives_no_warning(problem):
    assert not solve(
        simulation(BRANCHING | problem, modes=4, steps=256, samples=4000, times=[0.25, 0.5, 1], **SIZE)
    ).warnings


@pytest.mark.parametrize("seed", [4090, 1, 2])
def test_paths_that_a_root_parts_are_not_put_down_to_rounding(seed):
    problem = {"reaction": "0.15*(0.2 - u)", "initial": "0.27", "noise_factor": "1.3*sqrt(max(u, 0))"}
    solution = solve(simulation(BRANCHING | problem, modes=4, steps=256, samples=4000, times=[1], seed=seed, **SIZE))
    assert not solution.warnings


def test_an_unstable_reaction_beside_a_root_is_still_suspected():
    front = {"reaction": "u*(1 - u)", "final_time": 36, "noise_factor": "1e-12*sqrt(max(u, 0))"}
    assert rounding_may_matter(Plan.read(simulation(BRANCHING | front)).spec.problem.equation)


@pytest.mark.slow
def test_an_expectation_counts_the_overshoot():
    fields = SIZE | {"tolerance": 0.015, "max_work": 2 * 10**8}
    solution = solve(expectation(BRANCHING, **fields))
    assert not solution.result["tolerance_met"]
    assert "sqrt(max(u, 0))" in solution.warnings[0]["detail"]

    result = solve(expectation(BRANCHING | {"noise_factor": "sqrt(max(u, 0))"}, **fields)).result
    assert result["tolerance_met"]
    assert result["observables"]["size"]["mean"][0] == pytest.approx(0.2, abs=0.015)


def test_a_root_of_a_negative_state_is_given_the_advice_that_converges():
    with pytest.raises(SolverError, match=r"write sqrt\(max\(u, 0\)\)"):
        solve(simulation(BRANCHING | {"noise_factor": "sqrt(u)"}, samples=200))


@pytest.mark.parametrize(("factor", "found"), [("u", (0, math.inf)), ("u - u^2", (0, 1)), ("2 + sin(u)", None)])
def test_a_smooth_factor_has_barriers_too(factor, found):
    equation = Plan.read(simulation(BRANCHING | {"noise_factor": factor})).spec.problem.equation
    assert barriers(equation).get(0) == (found and pytest.approx(found, abs=1e-8))
