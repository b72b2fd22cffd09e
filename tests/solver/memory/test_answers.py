"""Jobs with memory against closed forms, and against the digits that they must keep."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erfcx

from fracspde_solver.errors import SolverError
from fracspde_solver.kernels.steps import history
from fracspde_solver.work import cost
from tests.harness.references import codes
from tests.harness.schemes import WITH_NOISE
from tests.harness.solving import solve
from tests.harness.specs import FLAT, digits, expectation, simulation, space_study, study, system

HALF = {"time_order": 0.5, "noise_integration": 0.5}
CAPUTO = {"time_order": 0.6, "noise_integration": 0.4}
MEMORIES = [
    {"hurst": 0.3},
    {"correlation_time": 0.05},
    CAPUTO,
    CAPUTO | {"hurst": 0.7},
    CAPUTO | {"correlation_time": 0.05},
]
WITH_A_HISTORY = "semi-implicit-euler", "l1", "exponential-euler", "exponential-trapezoid"


def half_order_variance(mu, time):
    """∫ K_b² at β = b = ½, where K_b = erfcx(μ√s)."""
    knee = min(1 / max(mu, 1e-9), math.sqrt(time) / 2)
    logs = quad(lambda y: 2 * math.exp(2 * y) * erfcx(mu * math.exp(y)) ** 2, math.log(knee), math.log(time) / 2)[0]
    return quad(lambda r: 2 * r * erfcx(mu * r) ** 2, 0, knee)[0] + logs


def is_near(statistic, exact, at=-1, bias=0.0):
    return abs(statistic["mean"][at] - exact) < 4 * statistic["stderr"][at] + bias * abs(exact) < 0.1 * abs(exact)


@pytest.mark.parametrize(
    "spec",
    [
        simulation(noise_modes=31),
        simulation({"noise_factor": "u", "rho": 1, "calculus": "stratonovich"}),
        simulation({"noise_factor": "u"}),
        study(schemes=list(WITH_NOISE)),
        space_study(),
        expectation(tolerance=0.01),
    ],
)
def test_white_noise_and_order_one_by_their_new_names_keep_their_digits(spec):
    named = {"hurst": 0.5, "time_order": 1, "reaction_integration": 0, "noise_integration": 0}
    plain, same = solve(spec), solve(spec | {"problem": spec["problem"] | named})
    assert (digits(same.result), same.warnings) == (digits(plain.result), plain.warnings)


@pytest.mark.parametrize("memory", [*MEMORIES, CAPUTO | {"noise_factor": "u"}, {"hurst": 0.7, "noise_factor": "u"}])
def test_a_path_has_its_digits_in_any_batch(memory, monkeypatch):
    spec = simulation(memory, steps=40, samples=40, keep_paths=40, check=False)
    whole = solve(spec).fields["paths"]
    assert np.array_equal(solve(spec | {"samples": 11, "keep_paths": 11}).fields["paths"], whole[:11])
    monkeypatch.setattr(cost, "_BATCH_HISTORY", 1)
    assert np.array_equal(solve(spec).fields["paths"], whole)


@pytest.mark.parametrize("lengths", [[1], [1, 2], [1, 2, 0.5]])
@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
def test_subdiffusion_is_exact_at_each_time_on_stepped_and_further_modes(lengths, boundary):
    wave = "sin" if boundary == "dirichlet" else "cos"
    start = "*".join(f"{wave}(pi*{axis}/{side})" for axis, side in zip("xyz", lengths, strict=False))
    problem = HALF | {
        "reaction": 0,
        "initial": start,
        "lengths": lengths,
        "boundary": boundary,
        "rho": 0,
        "diffusivity": 0.3,
    }
    norm = solve(simulation(problem, modes=3, noise_modes=5, steps=2, samples=3000, check=False)).result[
        "mean_square_norm"
    ]
    indices = np.arange(5) + (boundary == "dirichlet")
    mu = 0.3 * sum(np.ix_(*((indices * np.pi / side) ** 2 for side in lengths))).ravel() ** 0.6
    slowest = 0.3 * sum((np.pi / side) ** 2 for side in lengths) ** 0.6
    for at, time in (1, 0.1), (2, 0.2):
        of_start = math.prod(side / 2 for side in lengths) * erfcx(slowest * math.sqrt(time)) ** 2
        assert is_near(norm, of_start + sum(half_order_variance(rate, time) for rate in mu), at)


def test_the_tail_of_subdiffusion_is_the_sum_over_all_further_modes():
    result = solve(simulation(HALF | {"alpha": 1, "rho": 0}, modes=7, samples=1, check=False)).result
    exact = sum(half_order_variance((j * np.pi) ** 2, 0.2) for j in range(8, 600))
    assert result["truncation_error"] ** 2 == pytest.approx(exact, rel=2e-4)
    assert result["gamma"] == 1.5


@pytest.mark.parametrize(
    ("memory", "variance", "gamma"),
    [
        ({"hurst": 0.3}, lambda mu: math.gamma(1.6) / 2 * mu**-0.6, 0.26),
        ({"correlation_time": 1e-3}, lambda mu: 1 / (2 * mu * (1 + 1e-3 * mu)), 1.1),
    ],
)
def test_the_tail_of_correlated_noise_is_the_sum_of_stationary_variances(memory, variance, gamma):
    result = solve(study(memory | {"final_time": 20})).result
    waves = np.pi * np.arange(16, 2 * 10**6)
    terms = waves**-0.8 * variance(waves**1.2)
    assert result["truncation_error"] ** 2 == pytest.approx(terms.sum() + terms[-1] * 2e6 / (2 * gamma), rel=3e-4)
    assert result["gamma"] == gamma
    assert result["series"][0]["theoretical_rate"] is None


@pytest.mark.parametrize("scheme", ["milstein", "exponential-milstein"])
@pytest.mark.parametrize(
    ("memory", "variance"), [({"hurst": 0.55}, 1), ({"correlation_time": 0.5}, (1 + math.exp(-2)) / 2)]
)
def test_geometric_motion_follows_the_ordinary_calculus_path_by_path(scheme, memory, variance):
    problem = FLAT | memory | {"initial": 1, "noise_factor": "0.5*u"}
    (series,) = solve(study(problem, schemes=[scheme], modes=1, steps=[32, 128], exact="exp(0.5*B)")).result["series"]
    assert series["rows"][1]["error"] < 2e-3
    assert series["fitted_rate"] > 1
    result = solve(simulation(problem, scheme=scheme, modes=1, steps=64, samples=4000, points=[0.5])).result
    assert is_near(result["points"][0], math.exp(variance / 8))


@pytest.mark.parametrize("scheme", WITH_A_HISTORY)
def test_constant_boundary_values_are_reached_by_mittag_leffler(scheme):
    """u = x² + w, where w has the source Δb = 2 and starts at the first mode, less what that source holds up."""
    problem = {"alpha": 1, "time_order": 0.5, "noise_amplitude": 0, "reaction": 0, "boundary_values": "x^2"}
    spec = simulation(
        problem | {"initial": "x + sin(pi*x)"}, scheme=scheme, modes=63, steps=512, samples=1, points=[0.5]
    )
    assert solve(spec).result["points"][0]["mean"][-1] == pytest.approx(0.5 + erfcx(np.pi**2 * 0.2**0.5), rel=1e-3)


@pytest.mark.parametrize(("scheme", "order"), list(zip(WITH_A_HISTORY, (1, 1, 1, 1.5), strict=True)))
def test_a_coupled_pair_converges_to_its_closed_form(scheme, order):
    """The sum relaxes with μ, and the difference with μ + 2."""
    components = {"u": {"reaction": "v - u", "initial": "2*sin(pi*x)"}, "v": {"reaction": "u - v"}}
    total, difference = (erfcx(rate * 0.2**0.5) for rate in (0.1 * np.pi**2, 0.1 * np.pi**2 + 2))
    exact = {"u": f"{total + difference}*sin(pi*x)", "v": f"{total - difference}*sin(pi*x)"}
    fields = {"schemes": [scheme], "modes": 3, "steps": [512, 1024], "samples": 1, "exact": exact}
    (series,) = solve(system(components, {"time_order": 0.5, "diffusivity": 0.1}, study, **fields)).result["series"]
    assert series["fitted_rate"] == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("memory", MEMORIES)
def test_the_kept_noise_is_the_one_that_drives_the_path(memory):
    """Without decay, and with b = 1 − β, u is B."""
    problem = memory | {"alpha": None, "diffusivity": 0, "reaction": 0, "initial": 0, "rho": 1}
    fields = solve(simulation(problem, keep_paths=3, keep_noise=True, check=False)).fields
    assert fields["noise"].any()
    np.testing.assert_allclose(fields["paths"], fields["noise"], atol=1e-6)


@pytest.mark.parametrize("problem", [{"hurst": 0.3}, CAPUTO])
def test_a_space_study_says_when_its_steps_damp_the_high_modes(problem):
    assert "too-few-steps" in codes(solve(space_study(problem, scheme="semi-implicit-euler")))
    assert "too-few-steps" not in codes(solve(space_study(problem)))


def test_a_blow_up_counts_the_steps_with_the_power_of_the_order():
    spec = simulation({"time_order": 0.5, "noise_amplitude": 0, "reaction": "-400*u^3"}, steps=64, samples=1)
    with pytest.raises(SolverError, match=r"τ\^0.5 \|f′\| under about 1, so to halve that takes 4 times the steps"):
        solve(spec)


@pytest.mark.parametrize(
    "problem",
    [
        CAPUTO | {"hurst": 0.7, "rho": None, "noise_eigenvalues": "0"},
        {"time_order": 0.3, "noise_integration": 0, "noise_amplitude": 0, "initial_eigenvalues": "exp(-lambda)"},
    ],
)
def test_noise_that_is_not_there_does_no_harm(problem):
    silent = problem | {"rho": None, "noise_eigenvalues": None, "noise_amplitude": 0, "noise_integration": None}
    own, plain = (
        solve(expectation(each, tolerance=0.01)).result["observables"]["square"] for each in (problem, silent)
    )
    assert own["mean"] == pytest.approx(plain["mean"], rel=0.05)


@pytest.mark.parametrize("memory", [CAPUTO | {"hurst": 0.7}, CAPUTO, CAPUTO | {"noise_factor": "u"}])
def test_tables_are_the_same_in_small_groups(memory, monkeypatch):
    spec = simulation(memory | {"lengths": [1, 2]}, modes=5, steps=40, keep_paths=2, check=False)
    whole = solve(spec).fields["paths"]
    monkeypatch.setattr(history, "VALUES_AT_ONCE", 200)
    np.testing.assert_allclose(solve(spec).fields["paths"], whole, rtol=0, atol=1e-9)


def test_a_source_with_a_pole_at_the_start_is_pointed_to_what_can_take_it():
    """∫₀¹ K_0(1 − s) s^−½ ds = √π erfcx(μ), for β = ½."""
    problem = {"time_order": 0.5, "noise_amplitude": 0, "alpha": 1, "diffusivity": "1/pi^2", "final_time": 1}
    problem |= {"reaction": "sin(pi*x)/sqrt(t)", "initial": 0}
    with pytest.raises(SolverError, match=r"no value at t = 0\..*l1"):
        solve(simulation(problem, samples=1))
    exact = math.sqrt(math.pi) * erfcx(1)
    by_l1 = solve(simulation(problem, scheme="l1", modes=3, steps=4096, samples=1, points=[0.5], check=False))
    assert by_l1.result["points"][0]["mean"][-1] == pytest.approx(exact, rel=0.01)
    (point,) = solve(expectation(problem, points=[0.5], tolerance=0.01)).result["points"]
    assert point["mean"][0] == pytest.approx(exact, abs=0.01)
