"""Systems against lone equations, against closed forms, and in every kind of job."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm

from fracspde_solver.errors import SolverError
from tests.harness.references import codes
from tests.harness.schemes import WITH_NOISE
from tests.harness.solving import solve
from tests.harness.specs import TABLE_1, expectation, simulation, space_study, study, system

FIRST = {"alpha": 0.6, "noise_amplitude": 1, "reaction": "sin(u) + x*t", "initial": "sin(2*pi*x)"}
NOISES = {
    "additive": {"rho": 0.2},
    "multiplicative": {"rho": 0.6, "noise_factor": "cos(u)", "initial_eigenvalues": "1/lambda"},
    "scalar": {"scalar_noise": True, "noise_factor": "u"},
}
SECOND = {"alpha": 0.9, "diffusivity": 0.3, "noise_amplitude": 2, "reaction": "Q - Q^3", "initial": "3*x"}


def renamed(fields, name):
    return {field: value.replace("u", name) if isinstance(value, str) else value for field, value in fields.items()}


def last(solution, name):
    return solution.result["observables"][name]["mean"][-1]


UNCOUPLED = [
    (name, first, second)
    for name, scheme in WITH_NOISE.items()
    for first, second in product(NOISES if scheme.noise_term else ["additive"], repeat=2)
    if name != "liu"
]
UNCOUPLED_JOB = {"modes": [7, 5], "samples": 3, "keep_paths": 3, "keep_noise": True, "check": False}
RECTANGLE = {"lengths": [1, 2], "final_time": 0.2, "calculus": "ito"}


@cache
def fields_alone(scheme, noise):
    return solve(simulation(scheme=scheme, **UNCOUPLED_JOB) | {"problem": FIRST | NOISES[noise] | RECTANGLE}).fields


@pytest.mark.parametrize(("scheme", "first", "second"), UNCOUPLED)
def test_an_uncoupled_first_component_has_the_lone_equations_digits(scheme, first, second):
    own, other = FIRST | NOISES[first], SECOND | renamed(NOISES[second], "Q")
    alone = fields_alone(scheme, first)
    both = solve(system({"w": renamed(own, "w"), "Q": other}, RECTANGLE, scheme=scheme, **UNCOUPLED_JOB)).fields
    assert both["components"].tolist() == ["w", "Q"]
    np.testing.assert_allclose(both["paths"][:, :, 0], alone["paths"], atol=1e-12)
    noise = both["noise"][:, :, 0]
    np.testing.assert_allclose(
        noise[..., 0, 0] if noise.ndim > alone["noise"].ndim else noise, alone["noise"], atol=1e-12
    )


def test_one_named_component_is_a_lone_u_with_an_axis_more():
    job = {"points": [0.3], "keep_values": True, "spectrum": True, "noise_modes": 31}
    alone, named = (
        solve(simulation(**job)),
        solve(system({"c": {}}, TABLE_1 | {"reaction": "sin(c)", "noise_amplitude": 1}, **job)),
    )
    assert named.result["points"] == [alone.result["points"][0] | {"component": "c"}]
    assert named.fields["quantities"].tolist() == ["mean_square_norm", "c(0.3)"]
    for name in ("mean", "variance", "mode_mean", "mode_variance"):
        np.testing.assert_array_equal(named.fields[name][:, 0], alone.fields[name])


@pytest.mark.parametrize("lengths", [[1], [1, 1], [1, 1, 1]])
def test_eight_components_have_independent_noises(lengths):
    problem = {"rho": 1, "noise_amplitude": 1, "lengths": lengths, "initial_eigenvalues": "1/lambda^3"}
    spec = system({f"c{k}": {} for k in range(8)}, problem, modes=3, steps=2, samples=400, keep_paths=400, check=False)
    paths = solve(spec).fields["paths"]
    for time in (0, -1):
        values = paths[:, time].reshape(400, 8, -1)[..., 0]
        assert np.abs(np.corrcoef(values.T) - np.eye(8)).max() < 0.2


def test_the_midpoint_rule_averages_over_the_noisy_components_that_a_reaction_reads():
    """Over the 2n states a ± √(nv), the mean of a⁴ is a⁴ + 6a²v + nv². One step from rest is τ times that."""
    noisy = {"rho": 0, "noise_amplitude": 3}
    reactions = {"one": "a^4", "two": "a^4 + b", "rest": "b"}
    components = dict.fromkeys(["a", "b", "unread"], noisy) | {name: {"reaction": f} for name, f in reactions.items()}
    fields = solve(system(components, {"boundary": "neumann"}, modes=1, steps=1, samples=1, check=False)).fields
    one, two, rest = fields["sample"][3:, 0]
    within_step = 9 * 0.2 / 6  # of a Brownian motion about its mean
    assert two - rest - one == pytest.approx(0.2 * (2 - 1) * within_step**2)


def test_a_reaction_reads_another_components_derivative():
    waves = {"p": {"reaction": "q_x", "initial": "sin(x)"}, "q": {"reaction": "p_x"}}
    problem = {"diffusivity": 0, "boundary": "periodic", "lengths": ["2*pi"], "final_time": 1}
    found = solve(
        system(waves, problem, steps=500, observables={"q": "q(1)", "slope": "p_x(1)", "curve": "p*laplace(p)"})
    )
    expected = np.cos(1) * np.sin(1), np.cos(1) ** 2, -np.pi * np.cos(1) ** 2
    assert [last(found, name) for name in ("q", "slope", "curve")] == pytest.approx(expected, rel=1e-5)


def test_stratonovichs_correction_takes_each_factors_derivative_in_its_own_component():
    noises = {"u": {"noise_factor": "u"}, "v": {"noise_factor": "u + 0.5*v"}}
    problem = {
        "scalar_noise": True,
        "noise_amplitude": 1,
        "calculus": "stratonovich",
        "boundary": "neumann",
        "initial": "1",
    }
    job = {"modes": 1, "steps": 32, "samples": 20_000, "times": [0.2], "check": False}
    found = solve(system(noises, problem, observables={"u": "u", "v": "v"}, **job))
    expected = expm(0.2 * np.array([[0.5, 0], [0.25, 0.125]])).sum(axis=1)
    assert [last(found, "u"), last(found, "v")] == pytest.approx(expected, abs=0.02)


PAIR = {"u": {"rho": 0.2, "alpha": 0.6, "reaction": "sin(u)"}, "v": {"rho": 0.5, "reaction": "cos(v)"}}
NOISY = {"noise_amplitude": 1, "initial": "sin(2*pi*x)"}


@pytest.mark.parametrize("kind", [study, space_study])
@pytest.mark.parametrize("norm", ["l2", "max"])
def test_errors_sum_their_squares_over_the_components(kind, norm):
    scheme = {"schemes": ["exponential-euler"]} if kind is study else {}
    still = {"reaction": "0", "initial": "0", "noise_amplitude": 0}

    def errors(components):
        result = solve(system(components, NOISY, kind, error_norm=norm, **scheme)).result
        assert {series["theoretical_rate"] for series in result["series"]} == {None}
        return np.array([[row["error"] for row in series["rows"]] for series in result["series"]])

    parts = errors(PAIR | {"v": still}), errors(PAIR | {"u": still})
    np.testing.assert_allclose(errors(PAIR), np.hypot(*parts), rtol=1e-9)


@pytest.mark.parametrize("measure", [{}, {"error_norm": "max"}, {"weak_observable": "u*v + v(0.3)^2"}])
def test_an_exact_solution_has_a_formula_for_each_component_with_its_own_noise(measure):
    pair = {"u": {"noise_factor": "u"}, "v": {"noise_factor": "v", "noise_amplitude": 0.5}}
    exact = {"v": "exp(-(pi^2 + 1/8)*t + B)*sin(pi*x)", "u": "exp(-(pi^2 + 1/2)*t + B)*sin(pi*x)"}
    problem = {"scalar_noise": True, "noise_amplitude": 1, "initial": "sin(pi*x)"}
    found = solve(
        system(pair, problem, study, exact=exact, schemes=["milstein"], steps=[16, 64], samples=4000, **measure)
    )
    assert list(found.spec["exact"]) == ["u", "v"]
    assert found.result["series"][0]["rows"][-1]["error"] < 3e-4


@pytest.mark.parametrize(
    ("v", "gamma", "warned"),
    [
        ({}, 0.5, set()),
        ({"diffusivity": 0}, 0.5, set()),
        ({"diffusivity": 0, "rho": 0.2}, -0.1, {"gamma-not-positive"}),
    ],
)
def test_gamma_is_the_least_over_the_noisy_components(v, gamma, warned):
    components = PAIR | {"v": PAIR["v"] | v, "quiet": {"rho": 0, "alpha": 0.1, "noise_amplitude": 0}}
    found = solve(system(components, NOISY, check=False))
    assert (found.result["gamma"], codes(found)) == (gamma, warned)
    assert all("For v, " in notice["detail"] for notice in found.warnings)


def test_the_noise_beyond_the_modes_of_a_component_that_does_not_diffuse():
    spec = system({"v": {"diffusivity": 0, "rho": 0.5, "noise_amplitude": 1}}, check=False)
    beyond = np.sum(1 / np.arange(16, 10**6) ** 2) / np.pi**2
    assert solve(spec).result["truncation_error"] == pytest.approx(np.sqrt(0.2 * beyond), rel=1e-3)


def test_an_expectation_counts_each_components_own_tail():
    pair = {
        "u": {"rho": 0, "noise_amplitude": 1},
        "v": {"rho": 0.5, "noise_amplitude": 2, "diffusivity": 0, "reaction": "-3*v"},
    }
    observables = {"u": "u^2", "v": "v^2", "both": "u^2 + v^2", "point": "u(0.5)^2 + u(0.5)*v(0.5)"}
    found = solve(system(pair, kind=expectation, tolerance=2e-3, observables=observables, points=[0.5]))
    squares = (np.pi * np.arange(1, 10**6)) ** 2
    of_u, of_v = -np.expm1(-0.4 * squares) / (2 * squares), 4 / squares * -np.expm1(-1.2) / 6
    expected = of_u.sum(), of_v.sum(), of_u.sum() + of_v.sum(), 2 * of_u[::2].sum()
    assert found.result["tolerance_met"]
    assert [last(found, name) for name in observables] == pytest.approx(expected, abs=2e-3)
    assert [point["component"] for point in found.result["points"]] == ["u", "v"]


def test_the_check_judges_a_probe_by_its_own_components_size():
    pair = {"u": {"initial": "1000*sin(pi*x)"}, "v": {"initial": "1e-3*sin(pi*x)", "reaction": "20*v"}}
    found = solve(system(pair, points=[0.5], steps=4, samples=1))
    assert codes(found) == {"too-few-steps"}
    assert "v(0.5)" in found.warnings[0]["detail"]


def test_an_event_that_needs_two_components_at_once_and_that_no_sample_meets():
    spec = system({"u": {}, "v": {}}, {"rho": 2, "noise_amplitude": 450}, observables={"both": "(u > 3)*(v > 3)"})
    found = solve(spec | {"samples": 200, "times": [0.2]})
    assert last(found, "both") == 0
    assert "few-paths-dominate" in codes(found)


def test_a_component_that_overshoots_its_barrier_is_warned_of():
    root = {"rho": 0, "noise_amplitude": 2, "noise_factor": "sqrt(abs(v))", "initial": "0.05*sin(pi*x)"}
    found = solve(system({"u": {"initial": "sin(pi*x)"}, "v": root}, observables={"v": "v^2"}, samples=2000, steps=16))
    assert any("vanishes like a root" in notice["detail"] for notice in found.warnings)


def test_a_blow_up_names_the_component():
    with pytest.raises(SolverError, match=r"The reaction of v has no value at u = -[\d.]+, v = 0, x ="):
        solve(system({"u": {"initial": "-sin(pi*x)"}, "v": {"reaction": "sqrt(u)"}}, scheme="exponential-euler"))


def test_a_system_restarts_from_its_own_last_state():
    pair = {
        "u": {"reaction": "u*v", "initial": "1 + x^2", "boundary_values": [1, 2]},
        "v": {"reaction": "-u", "initial": "x"},
    }
    whole = solve(system(pair, steps=16, samples=1)).fields["sample"]
    half = solve(system(pair, {"final_time": 0.1}, steps=8, samples=1)).fields["sample"]
    inheriting = {name: own | {"initial": None} for name, own in pair.items()}
    for components, problem in (
        (inheriting, {"initial": half}),
        (inheriting | {"v": pair["v"] | {"initial": half[1]}}, {"initial": half * [[1], [0]]}),
    ):
        rest = solve(system(components, problem | {"final_time": 0.1}, steps=8, samples=1))
        np.testing.assert_allclose(rest.fields["sample"], whole, atol=1e-12)


def test_the_check_has_paths_enough_for_an_error_under_noise_factors():
    """u and v are off by about four standard errors at t = 0.5, which twelve paths could not tell from chance."""
    u = {"alpha": 0.89, "diffusivity": 0.3, "reaction": "-1.4*u + 0.63*v", "noise_factor": "0.28*u"}
    v = {"alpha": 0.93, "diffusivity": 0.086, "reaction": "0.16*u - 0.045*v", "noise_factor": "0.74*v"}
    pair = {"u": u | {"initial": "0.53*cos(pi*x)"}, "v": v | {"initial": "0.68*cos(pi*x)"}}
    problem = {"final_time": 1, "boundary": "neumann", "scalar_noise": True, "noise_amplitude": 1}
    job = {"modes": 31, "samples": 400, "times": [0.5, 1], "points": [0.16], "observables": {"u": "u^2"}}
    for seed in (40585254, *range(8)):
        assert "too-few-steps" in codes(solve(system(pair, problem, **job, seed=seed)))


def test_irregular_coarse_levels_do_not_end_an_expectation():
    u = {"alpha": 0.84, "diffusivity": 0.089, "reaction": "-0.92*u - 3.9*v", "initial": "0.45*cos(2.5*pi*x)"}
    v = {"alpha": 0.71, "diffusivity": 0.057, "reaction": "3.4*u - 3.3*v", "initial": "0.42*cos(2.5*pi*x)"}
    problem = {"final_time": 1, "boundary": "neumann-dirichlet"}
    found = solve(system({"u": u, "v": v}, problem, expectation, tolerance=2.7e-7, observables={"u": "u^2"}))
    rates = np.array([0.089, 0.057]) * (2.5 * np.pi) ** (2 * np.array([0.84, 0.71]))
    heights = expm(np.array([[-0.92, -3.9], [3.4, -3.3]]) - np.diag(rates)) @ [0.45, 0.42]
    assert found.result["tolerance_met"]
    assert last(found, "u") == pytest.approx(heights[0] ** 2 / 2, abs=2.7e-7)
