"""Operators in a reaction: what is stepped exactly, what is conserved, and the noise under the true μ."""

import numpy as np
import pytest

from fracspde_solver.errors import SolverError
from tests.harness.references import codes
from tests.harness.schemes import WITH_NOISE
from tests.harness.solving import solve
from tests.harness.specs import expectation, lone, space_study, study

CAHN_HILLIARD = "laplace(u^3 - u - 0.01*laplace(u))"
SWIFT_HOHENBERG = {"reaction": "0.5*u - u - 2*u_xx - u_xxxx - u^3", "boundary": "periodic", "lengths": ["100*pi"]}


@pytest.mark.parametrize(
    ("problem", "rate"),
    [
        ({"reaction": "0.3*u_xx + 0.05*u_yy"}, (0.3 + 0.05 * 4) * np.pi**2),
        ({"reaction": "-0.01*laplace(laplace(u))"}, 0.01 * 25 * np.pi**4),
        ({"reaction": "-0.1*frac_laplace(u, 1.3)", "alpha": 0.5}, 0.1 * (5 * np.pi**2) ** 1.3 + 5**0.5 * np.pi),
        ({"reaction": "-0.1*u_xx", "alpha": 1, "diffusivity": 0.2}, (1 - 0.1) * np.pi**2),
    ],
)
def test_the_linear_part_is_exact_in_one_step(problem, rate):
    start = {"lengths": [1, 1], "initial": "sin(pi*x)*sin(2*pi*y)"}
    result = solve(lone(problem | start, steps=1, samples=1, points=[[0.5, 0.25]])).result
    assert result["points"][0]["mean"][-1] == pytest.approx(np.exp(-0.2 * rate), rel=1e-9)
    assert result["gamma"] is None


def test_a_mode_that_operators_make_grow():
    problem = {"reaction": "-u_xx - u_xxxx", "lengths": ["2*pi"], "initial": "sin(x/2)", "final_time": 4}
    found = solve(lone(problem, steps=400, samples=1, points=["pi"]))
    assert found.result["points"][0]["mean"][-1] == pytest.approx(np.exp(4 * 3 / 16), rel=1e-6)


@pytest.mark.parametrize("scheme", [name for name in WITH_NOISE if name != "liu"])
@pytest.mark.parametrize("box", [{"boundary": "neumann"}, {"boundary": ["periodic", "neumann"], "lengths": [1, 2]}])
def test_cahn_hilliard_cook_keeps_its_mass_to_rounding(scheme, box):
    problem = {"reaction": CAHN_HILLIARD, "noise_eigenvalues": "lambda", "noise_amplitude": 0.1, "initial": "0.2 + x/4"}
    job = {"scheme": scheme, "steps": 400, "samples": 3, "observables": {"mass": "mean(u)"}, "keep_values": True}
    values = solve(lone(problem | box, **job, check=False)).fields["values"]
    assert np.ptp(values[:, -1, 0]) > 1e-3
    np.testing.assert_allclose(values[..., 1], 0.325, atol=1e-14)


@pytest.mark.parametrize(
    ("reaction", "rates"),
    [
        ("-laplace(laplace(u))", lambda a, b: (a + b) ** 2),
        ("u_xx - 0.01*u_yyyy", lambda a, b: a + 0.01 * b**2),
        ("-0.01*laplace(20*pi^2*10*u + laplace(u))", lambda a, b: 0.01 * (a + b) * (a + b - 200 * np.pi**2)),
    ],
)
@pytest.mark.parametrize("q", ["1/lambda", "(lambda > 3000)/lambda"])
def test_the_tail_has_the_true_rates(reaction, rates, q):
    problem = {
        "reaction": reaction,
        "lengths": [1, 1],
        "noise_eigenvalues": q,
        "noise_amplitude": 1,
        "final_time": 1e-3,
    }
    found = solve(lone(problem, modes=15, steps=1, samples=1, check=False)).result["truncation_error"]
    a, b = np.meshgrid(*[(np.pi * np.arange(1, 1500)) ** 2] * 2, sparse=True)
    x = 2e-3 * np.maximum(rates(a, b), 1e-9)
    variances = 1e-3 * -np.expm1(-x) / x / (a + b) * (a + b > (3000 if ">" in q else 0))
    variances[:15, :15] = 0
    assert found == pytest.approx(np.sqrt(variances.sum()), rel=0.01)


@pytest.mark.parametrize(
    ("problem", "has_limit"),
    [
        ({"reaction": CAHN_HILLIARD, "noise_eigenvalues": "lambda"}, True),
        ({"reaction": CAHN_HILLIARD, "noise_eigenvalues": "lambda", "lengths": [1, 1]}, False),
        ({"reaction": CAHN_HILLIARD, "rho": 0, "lengths": [1, 1, 1]}, True),
        ({"reaction": "u_xx", "rho": 0.2, "lengths": [1, 1]}, False),
        ({"reaction": "u_xx", "rho": 0.4, "lengths": [1, 1]}, True),
        ({"reaction": "u_xx", "rho": 0.2, "lengths": [1, 1], "boundary": "periodic"}, False),
    ],
)
def test_the_limit_is_judged_by_the_true_rates(problem, has_limit):
    found = solve(lone(problem | {"noise_amplitude": 0.01}, modes=3, samples=1, check=False))
    assert ("gamma-not-positive" not in codes(found)) == has_limit


@pytest.mark.parametrize("kind", [study, space_study])
def test_studies_converge_and_claim_no_theory(kind):
    problem = {
        "reaction": "laplace(u^3 - 0.1*laplace(u))",
        "initial": "0.3*sin(pi*x)",
        "rho": 0.5,
        "noise_amplitude": 1,
    }
    rows = {"steps": [32, 64, 128]} if kind is study else {"steps": 64}
    series = solve(lone(problem, kind, **rows)).result["series"][0]
    assert (series["theoretical_rate"], series["fitted_rate"] > 1.3) == (None, True)


def test_an_operator_under_multiplicative_noise():
    problem = {
        "reaction": "0.1*laplace(u + 1e-9*u^2)",
        "initial": "sin(pi*x)",
        "scalar_noise": True,
        "noise_factor": "u",
    }
    exact = "exp(-(0.1*pi^2 + 0.5)*t + B)*sin(pi*x)"
    found = solve(lone(problem | {"noise_amplitude": 1}, study, exact=exact, steps=[16, 64], samples=200))
    assert found.result["series"][0]["fitted_rate"] == pytest.approx(1, abs=0.15)


def test_an_expectation_starts_with_the_waves_that_grow():
    problem = SWIFT_HOHENBERG | {"initial": "0.01*cos(x) + 0.01*cos(x/50)", "final_time": 40}
    found = solve(lone(problem, expectation, tolerance=0.01, observables={"size": "mean(u^2)"}))
    assert found.result["levels"][0]["modes"][0] >= 100
    assert found.result["observables"]["size"]["mean"][0] == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize(
    ("reaction", "boundary", "warns"),
    [
        ("laplace(u + exp(u)/10)", "dirichlet", True),
        ("laplace(u + x/10)", "neumann-dirichlet", True),
        ("laplace(u + x/10)", "dirichlet-neumann", False),
        ("laplace(u + (exp(u) - 1)/10)", "dirichlet", False),
        ("laplace(u + exp(u)/10)", "neumann", False),
        ("laplace(exp(u) - laplace(u))", "dirichlet", False),
    ],
)
def test_an_argument_that_is_not_zero_on_a_wall(reaction, boundary, warns):
    found = solve(lone({"reaction": reaction, "boundary": boundary}, steps=64, samples=1, check=False))
    assert codes(found) == ({"unresolved-formula"} if warns else set())


def test_a_blow_up_says_which_terms_are_explicit():
    with pytest.raises(SolverError, match="twice the modes may need four times the steps"):
        solve(lone({"reaction": "laplace(u^3)", "initial": "sin(pi*x)"}, modes=63, steps=64, samples=1))
