"""What rare paths add to a mean, against closed forms; and a simulation's warning of it."""

import numpy as np
import pytest
from scipy.stats import norm

from fracspde_solver.diagnostics.rare_events.places import choose_places
from fracspde_solver.diagnostics.rare_events.quantiles import CentralRange, TailModel
from fracspde_solver.diagnostics.rare_events.tails import Tails
from fracspde_solver.plan import Plan
from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import FLAT, simulation


def tails(problem, observable, quantile):
    """For a u that is the same all over the box, and is quantile(z)."""
    read = Plan.read(simulation(FLAT | problem)).spec.problem
    box, tree = read.equation.box(7), read.tree(observable)
    places = choose_places(box, [tree], 1)
    central = CentralRange(*(np.full(len(places.nodes), float(quantile(score))) for score in (-2, 0, 2)))
    quantiles = TailModel(read.equation, box, places.at(1), 1).quantiles(central, 12, 1)
    return Tails.of(tree, places.at(1), places.weights, quantiles, 1)


@pytest.mark.parametrize(
    ("observable", "mean"),
    [
        ("max(u - 4, 0)", norm.pdf(4) - 4 * norm.sf(4)),
        ("1000*(u < -4.1)", 1000 * norm.sf(4.1)),
        ("exp(-((u - 3.3)/1e-4)^2)", 1e-4 * np.sqrt(np.pi) * norm.pdf(3.3)),
        ("u^2 + max(u - 4, 0)", norm.pdf(4) - 4 * norm.sf(4)),
        ("3*u^2 - u + x", 0),
        ("u > 100", 0),
    ],
)
def test_of_a_normal_only_the_residual_is_left_out(observable, mean):
    # At z = 4 the midpoint rule on cells of width 1/4 errs by (4/4)²/24 = 4%.
    assert tails({}, observable, lambda z: z).contribution(0.01)[0] == pytest.approx(mean, rel=0.05, abs=0)


@pytest.mark.parametrize("size", [1, 2])
def test_a_linear_noise_factor_gives_lognormal_tails(size):
    found = tails({"initial": "1", "noise_factor": f"{size}*u"}, "u^2", lambda z: np.exp(size * z - size**2 / 2))
    right = np.exp(size**2) * norm.sf(norm.isf(1e-4) - 2 * size)
    assert found.contribution(1e-4)[0] == pytest.approx(right, rel=0.25)


def test_a_reaction_that_holds_large_states_back_thins_them():
    free, held = (
        tails(
            {"initial": "1", "noise_factor": "2*u", "reaction": reaction}, "u^2", lambda z: np.exp(z / 2)
        ).contribution(1e-4)[0]
        for reaction in ("u", "u - u^3")
    )
    assert held < free / 2


def test_a_narrow_window_gets_its_places():
    problem = Plan.read(simulation()).spec.problem
    places = choose_places(problem.equation.box(4095), [problem.tree("(abs(x - 0.3) < 0.002)*max(u - 3, 0)")], 0)
    assert places.weights[np.abs(places.positions[:, 0] - 0.3) < 0.002].sum() == pytest.approx(0.004, rel=0.15)


@pytest.mark.parametrize(
    ("problem", "observable"),
    [
        ({"initial": "100", "noise_factor": "0.2*u"}, "max(u - 220, 0)"),
        ({"initial": "100", "noise_factor": "0.2*u"}, "u < 45"),
        ({}, "exp(-400*(u - 4)^2)"),
        ({"scalar_noise": False, "rho": 1, "noise_amplitude": 0, "initial_eigenvalues": "j == 0"}, "u > 4"),
        ({"initial": "1", "noise_factor": "2*u"}, "u^2"),
    ],
)
def test_a_simulation_warns_of_what_its_samples_cannot_reach(problem, observable):
    for seed in range(3):
        spec = simulation(FLAT | problem, modes=4, steps=64, samples=1000, observables={"h": observable}, seed=seed)
        assert "few-paths-dominate" in codes(solve(spec | {"check": False}))


@pytest.mark.parametrize(
    ("problem", "observable"),
    [
        ({"initial": "100", "noise_factor": "0.2*u"}, "max(u - 120, 0)"),
        ({"initial": "100", "noise_factor": "0.2*u"}, "u < 0"),
        ({"initial": "1", "noise_factor": "0.5*u"}, "log(u)"),
        ({}, "u > 10"),
        ({}, "cos(3*u)"),
        # Each path has hundreds of chances.
        ({"scalar_noise": False, "rho": 0, "diffusivity": 1e-12, "noise_amplitude": 1 / 16}, "u > 3.5"),
    ],
)
def test_it_does_not_of_what_they_reach_or_nothing_does(problem, observable):
    spec = simulation(FLAT | problem, modes=255, steps=8, samples=1000, observables={"h": observable}, times=[1])
    assert not codes(solve(spec | {"check": False})) - {"gamma-not-positive"}


def test_samples_that_happen_to_look_tame_do_not_hide_a_lognormal_tail():
    """E u² is 1.095, and these samples give 0.56 with a standard error of 0.07."""
    problem = FLAT | {"reaction": "-0.4*u", "initial": "0.76", "noise_factor": "1.2*u"}
    assert "few-paths-dominate" in codes(
        solve(simulation(problem, modes=4, steps=16, samples=1000, times=[1], seed=2042))
    )
