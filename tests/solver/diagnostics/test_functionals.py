"""The bias and the warnings of observables that are not plain integrals, against closed forms."""

import numpy as np
import pytest
from scipy import special

from fracspde_solver.errors import SpecError
from tests.harness.references import ACCURACY_WARNINGS, codes
from tests.harness.solving import solve
from tests.harness.specs import FLAT, expectation, simulation, space_study

LINEAR = {"alpha": 1, "rho": 0, "final_time": 5, "reaction": "0", "initial": "0"}
STILL = {"alpha": 1, "rho": None, "noise_amplitude": 0, "reaction": "0", "final_time": 1}
# With these, u is in the end half a Brownian bridge in variance: Cov(u(x), u(y)) = x(1 − y)/2 for x ≤ y.
OF_THE_BRIDGE = {
    "u(0.5)^2": 1 / 8,
    "u(0.02)^2": 0.02 * 0.98 / 2,
    "(u(0.5) - u(0.51))^2": 0.01 * 0.99 / 2,
    "time_integral(integral(u^2))": 5 / 12 - 1 / 360,
    "(u - mean(u))^2": 1 / 12 - 1 / 24,
    "sup(u)": np.sqrt(np.pi) / 4,
    "sup(u) > 0.5": np.exp(-1),
}


def final(solution, name):
    return (solution.result["observables"][name][part][-1] for part in ("mean", "stderr", "bias"))


def assert_the_bias_is_honest(solution, name, value):
    mean, stderr, bias = final(solution, name)
    error = abs(mean - value)
    assert error > 4 * stderr, "the case must have an error to find"
    assert (error - 3 * stderr) / 2 < bias < 2 * (error + 3 * stderr), name


def test_the_noise_beyond_the_modes_moves_each_functional_in_its_own_way():
    observables = {name: name for name in (*OF_THE_BRIDGE, "integral(u)^2")}
    solution = solve(simulation(LINEAR, modes=7, steps=200, samples=6000, times=[5], observables=observables))
    for name, value in OF_THE_BRIDGE.items():
        if name != "u(0.5)^2":
            assert_the_bias_is_honest(solution, name, value)
    mean, _, bias = final(solution, "integral(u)^2")
    assert bias < 0.005 * mean
    assert "Try modes" in next(notice["detail"] for notice in solution.warnings if notice["code"] == "too-few-modes")


def test_a_point_and_a_derivative_gain_the_exact_variance():
    observables = {"point": "u(0.5)^2", "wall": "u(0)^2", "energy": "u_x^2", "seminorm": "u*frac_laplace(u, 0.5)"}
    problem = LINEAR | {"rho": 0.5, "boundary": "neumann"}
    solution = solve(simulation(problem, modes=16, steps=1, samples=300, times=[5], observables=observables))
    tail = {power: special.zeta(4 - 2 * power, 16) * np.pi ** (2 * power - 4) / 2 for power in (0, 0.5, 1)}
    biases = {name: statistic["bias"][0] for name, statistic in solution.result["observables"].items()}
    assert biases == pytest.approx(
        {"point": tail[0], "wall": 2 * tail[0], "energy": tail[1], "seminorm": tail[0.5]}, rel=0.12
    )


def test_what_happens_between_the_steps_has_order_one_half():
    values = {
        "time_max(u(0.5))": np.sqrt(2 / np.pi),
        "time_min(mean(u)) < -1": special.erfc(0.5**0.5),
        "first_time(u(0.5) > 1)": 0.8493204333122721,
    }
    spec = simulation(
        FLAT, modes=1, steps=33, samples=10_000, times=[0.5, 1], observables={name: name for name in values}
    )
    solution = solve(spec)
    for name, value in values.items():
        assert_the_bias_is_honest(solution, name, value)
    _, notice = solution.warnings  # The time 0.5 has moved.
    assert notice["code"] == "too-few-steps"
    assert "Try 2112 steps" in notice["detail"]


def test_a_few_coupled_runs_see_what_the_steps_do_to_a_condition():
    """Euler's steps give u(1) the mean 1.25 for 1, and the standard deviation is 1/2."""
    spec = simulation(FLAT | {"reaction": "2 - 2*t", "noise_amplitude": 0.5}, modes=1, steps=4, samples=2000, times=[1])
    for seed in range(5):
        solution = solve(spec | {"observables": {"above": "u(0.5) > 1"}, "seed": seed})
        assert_the_bias_is_honest(solution, "above", 0.5)


def test_a_first_time_without_noise_is_known_only_to_a_step():
    """Halving the step, or doubling it, finds the same time."""
    spec = simulation(FLAT | {"reaction": 1, "noise_amplitude": 0}, modes=1, samples=1, times=[1])
    solution = solve(spec | {"observables": {"when": "first_time(u(0.5) > 0.45)"}})
    mean, _, bias = final(solution, "when")
    assert (mean, bias) == (0.5, 0.0625)
    assert codes(solution) == {"too-few-steps"}


def test_resolved_functionals_and_zeros_raise_no_alarm():
    observables = {
        "zero": "u(0.5)",
        "identically": "u*u_x",
        "mass": "time_max(abs(integral(u)))",
        "error": "sup(abs(u - exp(-4*pi^2*t)*sin(2*pi*x)))",
        "energy": "u_x^2/2 + (1 - u^2)^2/4",
        "when": "first_time(sup(u) < 0.5)",
    }
    problem = STILL | {"initial": "sin(2*pi*x)", "final_time": 0.03}
    assert solve(simulation(problem, steps=200, samples=1, observables=observables)).warnings == []
    smooth = {"rho": 1.5, "alpha": 1, "noise_factor": "u", "initial": "sin(pi*x) + sin(11*pi*x)", "final_time": 0.01}
    observables = {"top": "sup(u)", "at": "u(0.4)^2", "energy": "u_x^2"}
    assert solve(simulation(smooth, modes=19, steps=200, samples=200, observables=observables)).warnings == []


@pytest.mark.parametrize("problem", [{"initial": "1"}, {"initial": "x < 0.4", "boundary": "neumann"}])
def test_the_overshoot_of_a_jumps_series_is_no_maximum(problem):
    """u never exceeds 1, but its series at t = 0 does on any modes."""
    problem, observables = STILL | problem | {"final_time": 0.1}, {"top": "time_max(sup(u))", "low": "time_min(inf(u))"}
    spec = simulation(problem, modes=255, steps=100, samples=1, times=[0.1], observables=observables)
    solution = solve(spec)
    mean, _, bias = final(solution, "top")
    assert mean - 1 == pytest.approx(bias, rel=0.01)
    assert bias > 0.08
    assert codes(solution) - {"too-few-modes"} == {"unresolved-formula"}  # The least value is all error.
    assert not solve(spec | {"observables": {"top": "time_max((t > 0)*sup(u))"}}).warnings

    result = solve(expectation(problem, observables=observables, tolerance=0.01)).result
    assert result["tolerance_met"]
    assert [each["mean"][0] for each in result["observables"].values()] == pytest.approx([1, 0], abs=0.01)


def test_an_overshoot_that_outlasts_every_levels_first_step_counts_as_bias():
    problem = STILL | {"initial": "1", "alpha": 0.3, "final_time": 0.1}
    solution = solve(expectation(problem, observables={"top": "time_max(sup(u))"}, tolerance=0.01, max_work=1e7))
    mean, _, bias = final(solution, "top")
    assert not solution.result["tolerance_met"]
    assert bias > mean - 1 > 0.1


def test_a_reduction_in_time_sees_a_band_of_the_start_that_soon_decays():
    problem = STILL | {"initial": "0", "initial_eigenvalues": "j == 100"}
    observables = {"most": "time_max(integral(u^2))"}
    assert "unresolved-formula" in codes(solve(simulation(problem, times=[1], observables=observables)))
    solution = solve(expectation(problem, observables=observables, tolerance=0.2))
    mean, _, _ = final(solution, "most")
    assert solution.result["tolerance_met"]
    assert mean == pytest.approx(1, abs=0.2)


def test_a_squared_gradient_of_white_noise_has_no_limit():
    energy = {"energy": "u_x^2"}
    solution = solve(simulation(LINEAR, modes=255, observables=energy | {"slope": "u_x(0.5)"}))
    (notice,) = solution.warnings
    assert notice["code"] == "no-limit"
    assert "'energy'" in notice["detail"]
    assert "rho > 0.25" in notice["detail"]
    assert "no-limit" in codes(solve(space_study(LINEAR, weak_observable="u_x^2")))
    with pytest.raises(SpecError, match="#/observables/energy: This has no limit"):
        solve(expectation(LINEAR, observables=energy))


@pytest.mark.parametrize("event", ["u(0.5) > 4", "time_max(u(0.5)) > 4", "max(integral(u) - 4, 0)"])
def test_an_event_that_no_sample_has_met_is_told(event):
    spec = simulation(FLAT, modes=1, samples=100, times=[1], observables={"event": event})
    assert codes(solve(spec)) & ACCURACY_WARNINGS == {"few-paths-dominate"}


@pytest.mark.parametrize(
    "narrow",
    [
        "time_integral((abs(t - 0.3) < 1e-4)*u(0.5))",
        "sup((abs(x - 0.3) < 1e-5)*u)",
        "integral((abs(x - 0.3) < 1e-4)*u)^2",
    ],
)
def test_a_window_that_the_steps_or_the_nodes_miss_is_told(narrow):
    problem = STILL | {"initial": "1", "boundary": "neumann"}
    assert "unresolved-formula" in codes(solve(simulation(problem, samples=1, observables={"h": narrow})))


def test_levels_that_all_fall_short_of_an_event_do_not_agree_on_it():
    """On this seed no sample of the first corrections crosses the level on one run alone."""
    solution = solve(expectation(LINEAR, observables={"h": "sup(u) > 1"}, tolerance=0.01, seed=50))
    mean, _, bias = final(solution, "h")
    assert solution.result["tolerance_met"]
    assert mean == pytest.approx(np.exp(-4), abs=0.01)
    assert bias > 1e-4


@pytest.mark.parametrize(
    ("problem", "observable", "value", "tolerance"),
    [
        (LINEAR, "u(0.4)*u(0.6) + (u(0.5) - u(0.51))^2", 0.08 + 0.01 * 0.99 / 2, 1e-3),
        (LINEAR, "time_integral(u(0.5)^2)", 5 / 8 - 1 / 192, 1e-2),
        (LINEAR | {"rho": 0.5}, "u_x^2", 1 / 12, 1e-3),
        (LINEAR, "sup(u)", np.sqrt(np.pi) / 4, 5e-2),
        (FLAT, "time_max(u(0.5))", np.sqrt(2 / np.pi), 5e-2),
        # Several levels in a row have the same step, or the same node, nearest to the answer.
        (FLAT | {"reaction": 1, "noise_amplitude": 0}, "first_time(u(0.5) > 0.4993)", 0.4993, 5e-4),
        (STILL | {"initial": "1", "boundary": "neumann"}, "sup(-u*(x - 0.503)^2)", 0, 1e-6),
    ],
)
def test_an_expectation_keeps_its_tolerance(problem, observable, value, tolerance):
    solution = solve(expectation(problem, observables={"h": observable}, tolerance=tolerance))
    mean, _, _ = final(solution, "h")
    assert solution.result["tolerance_met"]
    assert abs(mean - value) <= tolerance
