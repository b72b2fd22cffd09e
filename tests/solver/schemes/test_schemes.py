"""Each scheme converges at its rate, and to the right solution."""

import numpy as np
import pytest

from tests.harness.schemes import WITH_NOISE
from tests.harness.solving import solve
from tests.harness.specs import simulation, study

# On Table 1's problem γ/α = 5/6. The noise limits only schemes that damp ΔB, to γ/2α; elsewhere Euler's order 1 shows.
RATES = {
    "semi-implicit-euler": (0.41, 0.53),
    "ou-euler": (0.92, 1.05),
    "liu": (0.92, 1.05),
    "exponential-euler": (0.95, 1.07),
    "tamed-exponential-euler": (0.95, 1.07),
    "averaged-midpoint": (1.38, 1.52),
    "lawson-euler": (0.36, 0.48),
    "milstein": (0.36, 0.48),
    "exponential-milstein": (0.95, 1.07),
    "secant-midpoint": (1.38, 1.56),
    "l1": (0.41, 0.53),
    "exponential-trapezoid": (0.92, 1.07),
}


@pytest.fixture(scope="module")
def comparison():
    spec = study(schemes=list(WITH_NOISE), modes=511, steps=[8, 16, 32], reference_steps=256, samples=96)
    return {series["name"]: series for series in solve(spec).result["series"]}


@pytest.mark.parametrize("scheme", WITH_NOISE)
def test_rate(comparison, scheme):
    low, high = RATES[scheme]
    assert low < comparison[scheme]["fitted_rate"] < high
    bound = {"semi-implicit-euler": 5 / 12, "ou-euler": 5 / 12, "liu": 5 / 6}.get(scheme)
    assert comparison[scheme]["theoretical_rate"] == pytest.approx(bound)


@pytest.mark.parametrize("scheme", WITH_NOISE)
def test_a_linear_problem_has_its_closed_form_moments(scheme):
    problem = {"reaction": "2u", "initial": "sin(pi*x/2)", "lengths": [2], "diffusivity": 0.7, "final_time": 0.5}
    job = {"modes": 7, "steps": 512, "samples": 4000, "points": [1], "times": [0.5], "check": False}
    result = solve(simulation(problem, scheme=scheme, **job)).result
    eigenvalues = (np.arange(1, 8) * np.pi / 2) ** 2
    rate = 0.7 * eigenvalues**0.6 - 2
    mean_square = np.exp(-rate[0]) + np.sum(eigenvalues**-0.4 * -np.expm1(-rate) / (2 * rate))
    for statistic, exact in ((result["mean_square_norm"], mean_square), (result["points"][0], np.exp(-rate[0] / 2))):
        assert abs(statistic["mean"][0] - exact) < 4 * statistic["stderr"][0] < 0.07 * exact


@pytest.mark.parametrize("lengths", [[1.5], [1, 2], [1, 0.5, 2]])
@pytest.mark.parametrize("scheme", WITH_NOISE)
def test_a_manufactured_solution_is_reached_at_the_deterministic_order(scheme, lengths):
    shape = "*".join(f"sin(pi*{axis}/{side})" for axis, side in zip("xyz", lengths, strict=False))
    mu = 0.3 * sum((np.pi / side) ** 2 for side in lengths) ** 0.6
    exact = f"cos(t)*{shape}"
    reaction = f"-u^3 + ({exact})^3 + ({mu}*cos(t) - sin(t))*{shape}"
    problem = {"reaction": reaction, "initial": shape, "lengths": lengths, "diffusivity": 0.3, "noise_amplitude": 0}
    errors = []
    counts = (1024, 2048) if scheme == "secant-midpoint" else (64, 128)  # At first its error falls faster.
    for steps in counts:
        options = {"scheme": scheme, "modes": 7, "steps": steps, "samples": 1, "times": [1], "check": False}
        spec = simulation(problem | {"final_time": 1}, observables={"gap": f"(u - {exact})^2"}, **options)
        errors.append(solve(spec).result["observables"]["gap"]["mean"][0] ** 0.5)
    order = 2 if scheme in ("averaged-midpoint", "secant-midpoint", "exponential-trapezoid") else 1
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.05)
    assert errors[1] < counts[1] ** -order


@pytest.mark.parametrize("diffusivity", [1e-30, 1e-12, 1e6, 1e30])
@pytest.mark.parametrize("scheme", sorted(set(WITH_NOISE) - {"semi-implicit-euler", "l1", "lawson-euler", "milstein"}))
def test_extreme_rates_give_the_exact_variance(scheme, diffusivity):
    problem = {"reaction": 0, "initial": 0, "diffusivity": diffusivity}
    norm = solve(simulation(problem, scheme=scheme, samples=2000, check=False)).result["mean_square_norm"]
    eigenvalues = (np.arange(1, 16) * np.pi) ** 2
    mu = diffusivity * eigenvalues**0.6
    exact = np.sum(eigenvalues**-0.4 * -np.expm1(-0.4 * mu) / (2 * mu))
    assert abs(norm["mean"][-1] - exact) < 4 * norm["stderr"][-1] < 0.1 * exact


def test_liu_takes_the_derivative_where_u_has_not_moved():
    """At the steady state of a linear f, with faint noise, q must be f′, so the noise's effect stays linear."""
    problem = {"alpha": 1, "reaction": f"-3u + {3 + np.pi**2}*sin(pi*x)", "initial": "sin(pi*x)"}
    faint, plain = (
        solve(study(problem | {"noise_amplitude": amplitude})).result["series"][0]["rows"][0]["error"] / amplitude
        for amplitude in (1e-9, 1)
    )
    assert faint == pytest.approx(plain, rel=1e-4)
