"""Formulas that the grid or the steps miss: made right, warned of, or named in a failure."""

import numpy as np
import pytest

from fracspde_solver.errors import SolverError
from fracspde_solver.plan import Plan
from fracspde_solver.schemes import SCHEMES
from fracspde_solver.statistics.summary import Summary
from tests.harness.random_formulas import trial
from tests.harness.solving import solve

PROBLEM = {"alpha": 1, "rho": 1, "noise_amplitude": 0, "final_time": 1, "diffusivity": 0.1, "initial": "sin(pi x)"}
SIMULATION = {"kind": "simulation", "modes": 31, "steps": 32, "samples": 1, "seed": 1, "check": False}
TIME_STUDY = {"kind": "time-convergence", "modes": 31, "steps": [4, 8, 16, 32], "samples": 8, "seed": 1}
SPACE_STUDY = {
    "kind": "space-convergence",
    "modes": [3, 7],
    "reference_modes": 31,
    "steps": 32,
    "samples": 8,
    "seed": 1,
}
NOISY, ROUGH = {"noise_amplitude": 0.1}, {"noise_amplitude": 1, "rho": 0.3}


def job(reaction, base=SIMULATION, problem=None, **fields):
    return {**base, "problem": {**PROBLEM, "reaction": reaction, **(problem or {})}, **fields}


def unresolved(spec):
    return " ".join(warning["detail"] for warning in solve(spec).warnings if warning["code"] == "unresolved-formula")


@pytest.mark.parametrize("scheme", ["averaged-midpoint", "liu", "semi-implicit-euler", "exponential-euler"])
@pytest.mark.parametrize("heater", ["10 (0.45 < x < 0.55)", "(10 (x > 0.45) - 10 (x > 0.55)) (1 - exp(-20 t))"])
def test_a_narrow_heater_gives_its_true_heat(scheme, heater):
    problem = {"final_time": 3, "diffusivity": 1, "initial": "0", "noise_amplitude": 1e-9}
    solution = solve(job(heater, problem=problem, modes=39, scheme=scheme, observables={"mass": "u"}, times=[3]))
    assert solution.result["observables"]["mass"]["mean"] == pytest.approx([0.125 - 0.1**2 / 24], rel=1e-5)
    assert not solution.warnings


def test_a_source_between_the_nodes_of_a_square_drives_the_first_mode():
    source = "exp(-((x - 0.31)^2 + (y - 0.57)^2)/1e-8)/(1e-8 pi)"
    result = solve(job(source, problem={"lengths": [1, 1], "initial": "0"}, modes=1, times=[1])).result
    mu = 0.2 * np.pi**2
    coefficient = 2 * np.sin(0.31 * np.pi) * np.sin(0.57 * np.pi) * -np.expm1(-mu) / mu
    assert result["mean_square_norm"]["mean"] == pytest.approx([coefficient**2], rel=1e-3)


def test_a_space_study_projects_a_source_in_every_row():
    series = solve(job("1e4 (0.51 < x < 0.5101)", SPACE_STUDY, {"initial": "0"})).result["series"][0]
    j = np.arange(1, 32)
    mu = 0.1 * (j * np.pi) ** 2
    hat = np.sqrt(2) * np.sin(0.51005 * np.pi * j) * -np.expm1(-mu) / mu
    expected = [np.linalg.norm(hat[modes:]) for modes in (3, 7)]
    assert [row["error"] for row in series["rows"]] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("spec", "says"),
    [
        (job("100 (0.3 < t < 0.31) sin(pi x)"), "near t = 0.297 that the steps miss"),
        (job("1e6 (0.3 < t < 0.300001)", problem=NOISY, samples=50), "over a million"),
        (job("100 u*(t > 0.3) (t < 0.31)"), "Try 32768 steps"),
        (job("where(0.3 < t < 0.31, 100 u, -u)"), "steps miss"),
        (job("100 u ((t > 0.3) & (u > 0) & (t < 0.31))"), "steps miss"),
        (job("u exp(4 - u^2 - (t - 0.31)^2/1e-5)"), "steps miss"),
        (job("1e4 (0.3 < t < 0.31) (0.51 < x < 0.52)"), "steps miss"),
        (job("5 cos(128 pi t)"), "Try 512 steps"),
        (job("5 u cos(64 pi x)"), "Try 255 modes"),
        (job("-1e6 u*(0.51 < x < 0.510001)"), "near x = 0.5 that the grid misses"),
        (job("-1e5 u exp(-((x - 0.51)^2 + (y - 0.3)^2)/1e-6)", problem={"lengths": [1, 1]}, modes=15), "y = 0.312"),
        (job("100 exp(-(x - t)^2/1e-5)"), "steps and 2047 modes"),
        (job("0", problem={"initial": "sin(pi x) + sin(200 pi x)", "alpha": 0.2}, times=[1]), "initial data"),
        (job("0", problem={"initial": "sin(pi x) + sin(1e5 x)"}), "Only the first output time"),
        (job("0", problem={**ROUGH, "noise_factor": "5 u*(0.3 < t < 0.31)"}, samples=400), "The noise factor"),
        (job("-u u_x + 100 (0.3 < t < 0.31)", problem={"boundary": "periodic"}), "steps miss"),
        (job("-1e4 u*(0.51 < x < 0.5101)", problem={"boundary": "neumann", "origin": [0.25]}), "near x = 0.516"),
        (job("10 sin(200 pi x)", problem={"alpha": 0.2}), "A source"),
        (job("0", observables={"window": "u*(0.3 < x < 0.3001)"}), "'window' has a pulse"),
        (job("u - u^3 + 100 (0.5 < t < 0.505) sin(pi x)", TIME_STUDY, NOISY), "The row at 32 steps"),
        (job("u - u^3 + 100 (0.51 < t < 0.52)", TIME_STUDY, NOISY, steps=[4, 8, 1024]), "The row at 8 steps"),
        (job("-1e4 u*(0.51 < x < 0.5101)", TIME_STUDY, NOISY), "grid misses"),
        (job("100 (0.3 < t < 0.31) sin(pi x)", SPACE_STUDY), "steps miss"),
        (job("-1e4 u*(0.51 < x < 0.5101)", SPACE_STUDY), "grid misses"),
    ],
)
def test_a_missed_feature_is_named_with_its_place_and_remedy(spec, says):
    assert says in unresolved(spec)


@pytest.mark.parametrize(
    "spec",
    [
        job("0.01 (0.3 < t < 0.31)"),
        job("(t > 0.5) sin(pi x)"),
        job("0", problem={**ROUGH, "noise_factor": "0.1 u*(0.3 < t < 0.31) + u*(t > 0.5)"}, samples=400),
        job("100 (0.3 < t < 0.31)", times=[0.25]),
        job("3 (0.3 < t < 0.31)", problem={"noise_amplitude": 3}, samples=8, points=[0.5]),
        job("-2 u*(x < 0.3)", modes=127, points=[0.3]),
        job("5 exp(-(x - t)^2/0.01)", points=[0.5]),
        job("where(x == 0.5, 1, sin(x - 0.5)/(x - 0.5))"),
        job("where(x > 0.5, sqrt(x - 0.5), 0) + u sin(t)/t"),
        job("0", problem={"initial": "x < 0.3"}),
        job("0", problem={"initial": "sin(200 pi x)"}, times=[1], points=[0.5]),
        job("-50 u + 50 sin(pi x)", problem={"initial": "sin(200 pi x)", "alpha": 0.1}, times=[1], steps=256),
        job("0", observables={"left": "u*(x < 0.3)", "late": "u*(t > 0.3)", "swept": "u*(x < t)"}, times=[0.5, 1]),
        job("sin(u) + 5 sin(20 t)", TIME_STUDY, NOISY),
        job("sin(u) + 5 exp(-(t - 0.4)^2/0.01)", TIME_STUDY, NOISY),
        job("sin(u) + 5 (t > 0.5) + abs(t - 0.3)", TIME_STUDY, NOISY),
        job("100 (0.5 < t < 0.505)", TIME_STUDY, NOISY, reference_steps=2048),
        job("sin(u) + u exp(-(x - 0.4)^2/0.005)", SPACE_STUDY, NOISY),
    ],
)
def test_a_feature_that_is_seen_or_does_not_matter_gets_no_warning(spec):
    assert not unresolved(spec)


@pytest.mark.slow
def test_the_advice_corrects_the_result():
    solution = solve(job("100 (0.3 < t < 0.31) sin(pi x)", problem={"initial": "0"}, steps=32768, points=[0.5]))
    assert solution.result["points"][0]["mean"][-1] == pytest.approx(0.50362, rel=5e-3)
    assert not solution.warnings


def test_the_warning_survives_a_stored_summary():
    plan = Plan.read(job("100 (0.3 < t < 0.31)"))
    summary = Summary.from_bytes(plan.run_chunk(0).to_bytes())
    assert [warning["code"] for warning in Plan(plan.spec).finish(summary, 0).warnings] == ["unresolved-formula"]


@pytest.mark.parametrize(
    ("spec", "says"),
    [
        (job("sin(x - 0.5)/(x - 0.5)"), "at x = 0.5, whatever u is. If it has a limit there, write where(x == 0.5,"),
        (job("u sin(x - 0.5)/(x - 0.5)", TIME_STUDY), "x = 0.5"),
        (job("0", problem={**ROUGH, "noise_factor": "sin(x - 0.5)/(x - 0.5)"}), "The noise factor is undefined"),
        (job("u + sqrt(0.5 - t)"), "t = 0.515625"),
        (job("sin(t)/t", scheme="liu"), "where(t == 0"),
        (job("u + 1/(x - 0.3)^2"), "near x = 0.3 that it has no integral"),
        *((job("1/t", scheme=scheme), "t = 0") for scheme in list(SCHEMES)[:6]),
    ],
)
def test_a_reaction_with_no_value_is_not_told_to_take_more_steps(spec, says):
    with pytest.raises(SolverError) as caught:
        solve(spec)
    assert caught.value.code == "reaction-not-finite"
    assert says in caught.value.detail
    assert "steps" not in caught.value.detail


@pytest.mark.parametrize("number", [5, 9, 10, 17, 26])
def test_a_random_feature_that_moves_a_statistic_is_told(number):
    result = trial(number)
    assert result.error > 0.02
    assert "unresolved-formula" in result.codes


@pytest.mark.parametrize("number", [0, 3, 4, 7, 8, 11, 12, 13, 15, 18, 19])
def test_a_random_feature_that_moves_none_is_not(number):
    result = trial(number)
    assert result.error < 0.005
    assert "unresolved-formula" not in result.codes
