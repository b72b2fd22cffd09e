"""What is refused, warned of or filled in for a Caputo derivative and for correlated noise."""

import pytest

from fracspde_solver.errors import SpecError
from fracspde_solver.input.limits import Limits
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.specs import expectation, simulation, study
from tests.solver.input.test_spec import faults, read

CAPUTO = {"time_order": 0.6, "noise_integration": 0.4}
GEOMETRIC = {"rho": None, "scalar_noise": True, "noise_factor": "u"}
BOTH_INTEGRALS = CAPUTO | {"reaction_integration": 0.4}


@pytest.mark.parametrize(
    ("problem", "field", "words"),
    [
        ({"hurst": 1}, "hurst", "between 0 and 1"),
        ({"hurst": 0}, "hurst", "between 0 and 1"),
        ({"hurst": 1e-9}, "hurst", "at least 1e-06 from 0"),
        ({"correlation_time": 0}, "correlation_time", "greater than 0"),
        ({"hurst": 0.5, "correlation_time": 1}, "correlation_time", "only one of"),
        ({"time_order": 1.5}, "time_order", "wave equation"),
        ({"time_order": 0}, "time_order", "(0, 1]"),
        ({"time_order": 0.7}, "noise_integration", "give 1 − β, which is 0.3 here"),
        (CAPUTO | {"noise_integration": 1.1}, "noise_integration", "[0, 1]"),
        ({"noise_integration": 0.4}, "noise_integration", "noise_integration: 1 - beta"),
        ({"reaction_integration": 0.4}, "reaction_integration", "must be 0 while time_order is 1"),
        ({"time_order": 0.4, "noise_integration": 0.1}, "noise_integration", "No solution exists"),
        ({"time_order": 0.6, "noise_integration": 0, "hurst": 0.3}, "noise_integration", "above 0.1,"),
        (GEOMETRIC | {"hurst": 0.4}, "hurst", "too rough"),
        (GEOMETRIC | {"hurst": 0.7, "calculus": "ito"}, "calculus", "Leave calculus out"),
        (GEOMETRIC | {"correlation_time": 1, "calculus": "Itô"}, "calculus", "Leave calculus out"),
        (GEOMETRIC | CAPUTO | {"calculus": "stratonovich"}, "calculus", "only Itô's"),
        (GEOMETRIC | CAPUTO | {"hurst": 0.7}, "noise_factor", "does not go with both"),
        (CAPUTO | {"boundary_values": ["t", 0]}, "boundary_values", "change in time"),
        (BOTH_INTEGRALS | {"boundary_values": "x^2"}, "boundary_values", "Laplacian must be 0"),
        (BOTH_INTEGRALS | {"reaction": "u_xx"}, "reaction", "alpha and diffusivity"),
        ({"H": 0.3}, "H", "'hurst'"),
        ({"beta": 0.3}, "beta", "'time_order'"),
        ({"caputo": 0.3}, "caputo", "'time_order'"),
        ({"components": {"u": {"hurst": 0.3}}}, "components/u/hurst", "all components share it"),
    ],
)
def test_a_refusal_names_the_field_and_says_what_to_do(problem, field, words):
    ((pointer, detail),) = faults(simulation(problem)).items()
    assert pointer == f"#/problem/{field}"
    assert words in detail


def test_h_in_lower_case_is_still_the_spacing():
    assert "'modes'" in faults(simulation(h=0.1))["#/h"]
    assert "'hurst', which belongs inside 'problem'" in faults(simulation(H=0.1))["#/H"]


@pytest.mark.parametrize(
    ("problem", "scheme", "others"),
    [
        (CAPUTO, "averaged-midpoint", "semi-implicit-euler, exponential-euler, l1, exponential-trapezoid."),
        (CAPUTO, "liu", "semi-implicit-euler, exponential-euler, l1, exponential-trapezoid."),
        (CAPUTO | GEOMETRIC, "exponential-euler", "semi-implicit-euler, l1."),
        (CAPUTO | GEOMETRIC, "exponential-trapezoid", "semi-implicit-euler, l1."),
    ],
)
def test_a_scheme_that_does_not_apply_names_those_that_do(problem, scheme, others):
    assert faults(simulation(problem, scheme=scheme))["#/scheme"].endswith(f"this problem: {others}")


@pytest.mark.parametrize(
    ("problem", "scheme", "calculus"),
    [
        ({"hurst": 0.3}, "averaged-midpoint", "stratonovich"),
        (GEOMETRIC | {"hurst": 0.5}, "exponential-milstein", "ito"),
        (GEOMETRIC | {"hurst": 0.7}, "exponential-milstein", "stratonovich"),
        (GEOMETRIC | {"correlation_time": 1, "noise_factor": "x", "calculus": "ito"}, "exponential-milstein", "ito"),
        (CAPUTO | {"correlation_time": 1}, "exponential-trapezoid", "stratonovich"),
        (CAPUTO | GEOMETRIC, "semi-implicit-euler", "ito"),
        ({"time_order": 0.1, "noise_amplitude": 0}, "exponential-trapezoid", "ito"),
    ],
)
def test_the_defaults_are_stored_and_post_again(problem, scheme, calculus):
    stored = read(simulation(problem))
    assert (stored["scheme"], stored["problem"]["calculus"]) == (scheme, calculus)
    assert read(stored) == stored


@pytest.mark.parametrize(
    ("problem", "field", "words"),
    [
        ({"hurst": 0.1, "rho": 0}, "rho", "γ = 2ρ + 2Hα − d/2 = -0.38"),
        ({"time_order": 0.6, "noise_integration": 0, "rho": 0}, "rho", "rho > 0.15"),
        ({"hurst": 0.6, "rho": 0, "noise_factor": "u"}, "rho", "rho > 0.19"),
        (CAPUTO | {"alpha": 0.2, "rho": 1, "initial_eigenvalues": "1"}, "initial_eigenvalues", "Σ q/μ² diverges"),
    ],
)
def test_what_has_no_limit_is_warned_of_and_has_no_expectation(problem, field, words):
    assert words in faults(expectation(problem))[f"#/problem/{field}"]
    (warning,) = Plan.read(simulation(problem)).warnings
    assert words in warning["detail"]
    assert warning["code"] == ("no-limit" if "noise_factor" in problem else "gamma-not-positive")


@pytest.mark.parametrize("problem", [{"hurst": 0.3}, CAPUTO])
def test_the_batch_shrinks_before_a_history_is_refused(problem):
    def plan(steps):
        return Plan.read(simulation(problem, modes=1023, steps=steps, samples=64), Limits())

    assert plan(8192)._study.batch == 1
    assert plan(8192).estimate["chunk_bytes"] > 8 * 2 * 1024 * 8192
    assert (
        plan(64).estimate["cpu_seconds"]
        > Plan.read(simulation(modes=1023, steps=64, samples=64)).estimate["cpu_seconds"]
    )
    with pytest.raises(SpecError) as raised:
        plan(2**18)
    (fault,) = raised.value.errors
    assert fault["pointer"] == "#/steps"
    assert "Most of it is history" in fault["detail"]


def test_a_sweep_must_say_whether_it_means_the_field_or_a_parameter_of_that_name():
    old = study({"parameters": {"hurst": 1}, "reaction": "hurst*u"}, sweep={"hurst": [0.2, 0.3]})
    with pytest.raises(SpecError, match="both a field and a parameter"):
        read_sweep(old, read)
    problems = [spec["problem"] for spec in read_sweep(old | {"sweep": {"parameters.hurst": [0.2, 0.3]}}, read)]
    assert [(problem["hurst"], problem["parameters"]) for problem in problems] == [
        (None, {"hurst": h}) for h in (0.2, 0.3)
    ]
    assert [spec["problem"]["hurst"] for spec in read_sweep(study(sweep={"hurst": [0.2, 0.3]}), read)] == [0.2, 0.3]


def test_the_sweep_that_the_refusal_suggests_reaches_order_one():
    problem = {"parameters": {"beta": 1}, "time_order": "beta", "noise_integration": "1 - beta"}
    specs = read_sweep(simulation(problem, sweep={"beta": [0.5, 1]}), read)
    assert [(spec["problem"]["time_order"], spec["problem"]["noise_integration"]) for spec in specs] == [
        (0.5, 0.5),
        (1, 0),
    ]
