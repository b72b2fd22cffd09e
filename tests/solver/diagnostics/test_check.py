"""A simulation's check of itself."""

import re
from functools import cache

import numpy as np
import pytest

from fracspde_solver.diagnostics.check import design
from fracspde_solver.input.limits import Limits
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.deployment import ROOT
from tests.harness.references import ACCURACY_WARNINGS
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, FLAT, digits, example, simulation

STILL = {"alpha": 1, "noise_amplitude": 0, "final_time": 1, "diffusivity": 0.01}
WELLS = {"alpha": 0.8, "rho": 0.5, "noise_amplitude": 0.1, "final_time": 1, "diffusivity": 0.01}
WELLS |= {"reaction": "10*(u - u^3)", "initial": "0.01*sin(pi*x)"}
WHITE = {"alpha": 1, "rho": 0, "final_time": 0.1, "reaction": 0, "initial": 0, "diffusivity": 0.1}
FRONT = STILL | {"diffusivity": 1, "reaction": "u*(1 - u)", "initial": "exp(-(x - 10)^2/4)", "lengths": [300]}
PINNED = FRONT | {"final_time": 200, "reaction": "u*(1 - u)*(u - 0.4)", "initial": "(1 - tanh((x - 30)/2))/2"}
MASS = {"observables": {"mass": "u"}}

# The job, its warning, and the equation's own value of its last statistic.
TRAPS = {
    "coarse steps": (simulation(WELLS, modes=127, steps=8, samples=400), "too-few-steps", 0.905),
    "false steady state": (
        simulation(
            WELLS | {"alpha": 1, "reaction": "100*(u - u^3)", "initial": "0.5*sin(pi*x)"},
            modes=255,
            steps=64,
            samples=100,
            points=[0.5],
        ),
        "too-few-steps",
        1.0,
    ),
    "stiff decay": (
        simulation(STILL | {"reaction": "-50*u", "initial": "sin(pi*x)"}, steps=25, samples=1, points=[0.5]),
        "too-few-steps",
        0.0,
    ),
    "thin interfaces": (
        simulation(WELLS | {"diffusivity": 0.001}, modes=7, steps=128, samples=400),
        "too-few-modes",
        0.958,
    ),
    "pinned front": (
        simulation(PINNED | {"lengths": [200]}, modes=31, steps=2000, samples=1, **MASS),
        "too-few-modes",
        55.5,
    ),
    "noise cut short": (simulation(WHITE, modes=31, steps=4, samples=20_000), "too-few-modes", 0.34894),
}
SOUND = {
    "double well": simulation(WELLS, modes=127, steps=128, samples=400, **MASS),
    "white noise": simulation(WHITE, modes=31, steps=4, samples=2000, noise_modes=4095),
    "odd solution": simulation({"noise_amplitude": 0}, modes=63, steps=32, samples=1, points=[0.5], **MASS),
    "zero mean": simulation(
        modes=63, steps=32, samples=1000, noise_modes=1023, times=[0, 0.05, 0.1, 0.2], points=[0.5], **MASS
    ),
    "nothing at all": simulation(STILL | {"initial": 0, "reaction": "u - u^3"}, points=[0.5], **MASS),
    "young front": simulation(FRONT | {"final_time": 20}, modes=1023, steps=1000, samples=1, **MASS),
    "one noisy path": simulation(WELLS, modes=127, steps=128, samples=1, points=[0.5], **MASS),
    "tamed from far out": simulation(
        STILL | {"reaction": "u - u^3", "initial": "30*sin(pi*x)", "final_time": 8},
        scheme="tamed-exponential-euler",
        modes=31,
        steps=1000,
        samples=1,
        times=[8],
    ),
}


def warnings_of(solution):
    return {notice["code"]: notice["detail"] for notice in solution.warnings if notice["code"] in ACCURACY_WARNINGS}


def last_statistic(result):
    return [result["mean_square_norm"], *result["observables"].values(), *result["points"]][-1]


@pytest.fixture(params=["finer runs", "coarser runs"])
def coupled_runs(request, monkeypatch):
    """Small jobs get the finer runs, which a long job of few samples cannot afford."""
    if request.param == "coarser runs":
        every = design._designs
        monkeypatch.setattr(design, "_designs", lambda job: (each for each in every(job) if not each.refines))
    return request.param


@cache
def solved_trap(name, coupled_runs):
    """Two tests read each solution. It depends on the fixture `coupled_runs`, whose value is therefore in the key."""
    return solve(TRAPS[name][0])


@pytest.mark.parametrize("name", TRAPS)
def test_a_wrong_number_is_told_with_its_size(name, coupled_runs):
    _, code, truth = TRAPS[name]
    solution = solved_trap(name, coupled_runs)
    assert code in warnings_of(solution)
    statistic = last_statistic(solution.result)
    if coupled_runs == "finer runs":
        assert warnings_of(solution).keys() == {code}
        assert 1 / 3 < statistic["bias"][-1] / abs(statistic["mean"][-1] - truth) < 3


@pytest.mark.slow
@pytest.mark.parametrize("name", TRAPS)
def test_the_advice_corrects_the_job(name):
    spec, code, truth = TRAPS[name]
    detail = warnings_of(solved_trap(name, "finer runs"))[code]
    steps, field, count = re.search(r"[Tt]ry (?:(\d+) steps|(\w+) (\d+))", detail).groups()
    advised = spec | {field or "steps": count or steps, "check": False, "times": [spec["problem"]["final_time"]]}
    if name == "false steady state":  # Its paths all end in one well, and hardly differ.
        advised["samples"] = 8
    statistic = last_statistic(solve(advised).result)
    assert statistic["mean"][-1] == pytest.approx(truth, rel=0.02, abs=1e-9)


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(("scheme", "error"), [("semi-implicit-euler", 0.062), ("exponential-euler", 0.051)])
def test_an_error_is_told_though_long_steps_move_each_path_by_more(scheme, error, seed):
    """The errors are those of 20,000 samples from a run of 200 steps. Some paths change wells when steps are halved."""
    problem = {"alpha": 0.7, "diffusivity": 0.02, "rho": 0.4, "noise_amplitude": 0.3, "final_time": 4}
    problem |= {"reaction": "u - u^3", "initial": "0.2*sin(pi*x)"}
    solution = solve(simulation(problem, scheme=scheme, modes=127, steps=4, times=[4], samples=400, seed=seed))
    assert warnings_of(solution).keys() == {"too-few-steps"}
    assert 0.5 < solution.result["mean_square_norm"]["bias"][-1] / error < 2


@pytest.mark.parametrize("seed", [1, 2, 3, 1732805138])
def test_so_is_the_variance_that_long_steps_damp(seed):
    problem = {"alpha": 0.86, "diffusivity": 0.34, "rho": 0.54, "noise_amplitude": 0.23, "final_time": 1}
    problem |= {"reaction": "0.4*tanh(u) - u", "initial": "0"}
    spec = simulation(problem, scheme="semi-implicit-euler", modes=63, steps=4, times=[1], samples=400, seed=seed)
    assert warnings_of(solve(spec)).keys() == {"too-few-steps"}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_job_is_quiet(name, coupled_runs):
    assert warnings_of(solve(SOUND[name])) == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "examples").glob("*.json")))
def test_every_example_is_quiet(name):
    for solution in read_sweep(example(name), solve):
        assert warnings_of(solution) == {}


def test_a_blow_up_that_taming_hides_is_told(coupled_runs):
    problem = STILL | {"final_time": 1.2, "reaction": "u^2", "initial": "sin(pi*x)", "diffusivity": 0.001}
    solution = solve(simulation(problem, modes=63, steps=64, samples=1, scheme="tamed-exponential-euler"))
    assert "the equation itself may blow up" in warnings_of(solution)["too-few-steps"]


def test_a_coupled_run_that_blows_up_is_a_warning_and_not_a_failure():
    problem = STILL | {"final_time": 1.12, "reaction": "u^2", "initial": "sin(pi*x)", "diffusivity": 0.001}
    solution = solve(simulation(problem, modes=63, steps=64, samples=1, scheme="exponential-euler"))
    assert "blew up" in warnings_of(solution)["too-few-steps"]
    norm = solution.result["mean_square_norm"]
    assert norm["bias"][-1] >= norm["mean"][-1]


@pytest.mark.parametrize("size", [{"modes": 1023, "steps": 1800}, {"modes": 2047, "steps": 3600, "times": [36]}])
@pytest.mark.slow
def test_amplified_rounding_is_told_and_refining_is_not_advised(coupled_runs, size):
    solution = solve(simulation(FRONT | {"final_time": 36}, samples=1, **MASS) | size)
    assert abs(last_statistic(solution.result)["mean"][-1] / 75.51 - 1) > 0.02
    assert warnings_of(solution).keys() == {"rounding-amplified"}


def test_the_missing_noise_is_counted_exactly():
    """With every mode, E‖u‖² = √(T/2πκ) − T/2."""
    result = solve(simulation(WHITE, modes=31, steps=4, times=[0, 0.1], observables={"square": "u^2"})).result
    mu = 0.1 * (np.arange(1, 32) * np.pi) ** 2
    missing = np.sqrt(1 / (2 * np.pi)) - 0.05 - np.sum(-np.expm1(-0.2 * mu) / (2 * mu))
    for statistic in (result["mean_square_norm"], result["observables"]["square"]):
        assert statistic["bias"] == pytest.approx([0, missing], rel=1e-5)


@pytest.mark.slow
def test_the_check_changes_no_other_digit_and_repeats():
    spec = simulation({"lengths": [1, 2]}, samples=3000, noise_modes=20, points=[[0.3, 1]], keep_paths=2, **MASS)
    spec["times"] = [0.1, 0.2]
    assert Plan.read(spec | {"check": False}).chunk_count > 1
    checked, again, plain = solve(spec), solve(spec), solve(spec | {"check": False})
    assert digits(checked.result) == digits(again.result)
    np.testing.assert_equal(checked.fields, plain.fields)
    for statistic in (
        checked.result["mean_square_norm"],
        checked.result["observables"]["mass"],
        *checked.result["points"],
    ):
        assert len(statistic["bias"]) == len(statistic["mean"])
        statistic["bias"] = None
    assert digits(checked.result) == digits(plain.result)


@pytest.mark.parametrize(
    "spec", [ENDLESS, simulation(samples=10**7), simulation({"lengths": [1] * 3}, modes=63, steps=200, samples=1)]
)
def test_the_estimate_counts_the_check(spec):
    checked, plain = (Plan.read(spec | {"check": check}).estimate for check in (True, False))
    assert plain["chunks"] < checked["chunks"]
    assert plain["work"] < checked["work"]
    assert plain["cpu_seconds"] < checked["cpu_seconds"] < 3.6 * plain["cpu_seconds"]


@pytest.mark.parametrize(("limit", "figure"), [("max_work", "work"), ("max_chunk_bytes", "chunk_bytes")])
def test_a_job_that_fits_a_limit_only_without_its_check_runs_without_and_says_so(limit, figure):
    spec = simulation(modes=63, samples=8)
    most = Plan.read(spec | {"check": False}).estimate[figure]
    plan = Plan.read(spec, Limits(**{limit: most}))
    assert (plan.spec.check, plan.estimate[figure]) == (False, most)
    assert [notice["code"] for notice in plan.warnings] == ["not-checked"]


EXACT = {"alpha": 1, "final_time": 1, "reaction": "0", "initial": "sin(pi*x)", "diffusivity": 0.1, "noise_amplitude": 0}


@pytest.mark.parametrize("error", ["({})^2", "abs({})", "{}", "sqrt(abs({}))"])
@pytest.mark.parametrize("height", [1, 1e6])
def test_an_observable_that_is_only_rounding_gives_no_warning(error, height):
    observables = {"error": error.format(f"u - {height}*exp(-0.1*pi^2*t)*sin(pi*x)")}
    spec = simulation(
        EXACT | {"initial": f"{height}*sin(pi*x)"}, modes=31, steps=40, samples=1, observables=observables
    )
    assert not solve(spec).warnings


def test_a_small_observable_that_is_no_rounding_still_does():
    problem = EXACT | {"reaction": "3*u", "initial": "1e-20*sin(pi*x)"}
    solution = solve(simulation(problem, steps=4, samples=1, observables={"mass": "u"}, scheme="exponential-euler"))
    assert [notice["code"] for notice in solution.warnings] == ["too-few-steps"]


@pytest.mark.parametrize(
    ("problem", "modes", "enough"),
    [
        ({"initial": "cos(16*pi*x)", "boundary": "periodic"}, 16, 17),
        ({"initial": "sin(pi*x) + sin(20*pi*x)"}, 15, 20),
        ({"initial": "cos(9*pi*x)*cos(pi*y)", "boundary": "neumann", "lengths": [1, 1]}, 8, [10, 8]),
    ],
)
def test_a_wave_just_beyond_the_modes_is_told_the_modes_that_hold_it(problem, modes, enough):
    spec = simulation(EXACT | problem | {"diffusivity": 1e-4}, modes=modes, samples=1)
    details = [notice["detail"] for notice in solve(spec).warnings]
    assert len(details) == 1 and details[0].endswith(f"Try modes {enough}.")
    assert not solve(spec | {"modes": enough}).warnings


def test_one_checked_path_at_a_narrow_bump_is_no_evidence_of_too_few_steps():
    problem = FLAT | {"reaction": "-0.4*u", "initial": "59", "noise_factor": "0.25*u"}
    observables = {"bump": "exp(-((u - 62.95577505798371)/0.38992150803084574)^2)"}
    spec = simulation(problem, modes=4, steps=256, samples=1000, times=[1], observables=observables, seed=66)
    assert list(warnings_of(solve(spec))) == ["few-paths-dominate"]
