"""Studies against an exact solution, in the maximum norm, at the worst time, and of any observable."""

import numpy as np
import pytest

from fracspde_solver.errors import SpecError
from tests.harness.references import codes
from tests.harness.solving import solve
from tests.harness.specs import FLAT, space_study, study

HEAT = {"alpha": 1, "rho": None, "noise_amplitude": 0, "reaction": "0", "initial": "sin(pi*x)", "final_time": 1}
DECAY = "exp(-pi^2*t)*sin(pi*x)"
STEPS = np.array([4, 8, 16])
EULER = {"schemes": ["semi-implicit-euler"], "steps": STEPS, "samples": 1}


def errors(spec):
    return np.array([row["error"] for row in solve(spec).result["series"][0]["rows"]])


def amplitudes(steps):
    """Of semi-implicit Euler, at the ends of its steps."""
    return (1 + np.pi**2 / steps) ** -np.arange(1.0, steps + 1)


@pytest.mark.parametrize("error_time", ["final", "max"])
@pytest.mark.parametrize(("error_norm", "size"), [("l2", 0.5**0.5), ("max", 1)])
@pytest.mark.parametrize("partner", [{"exact": DECAY}, {}, {"reference_steps": 32}])
def test_each_norm_time_and_partner(partner, error_norm, size, error_time):
    def expected(steps):
        exact = np.exp(-(np.pi**2) * np.arange(1, steps + 1) / steps)
        gaps = np.abs(amplitudes(steps) - (exact if partner else amplitudes(2 * steps)[1::2]))
        return size * (gaps.max() if error_time == "max" else gaps[-1])

    spec = study(HEAT, **EULER, **partner, error_norm=error_norm, error_time=error_time)
    assert errors(spec) == pytest.approx(list(map(expected, STEPS)), rel=1e-9)


@pytest.mark.parametrize("dimension", [1, 2])
def test_the_distance_to_an_exact_solution_counts_what_lies_beyond_the_modes(dimension):
    problem = HEAT | {"initial": "*".join(f"{a}*(1 - {a})" for a in "xy"[:dimension]), "lengths": [1] * dimension}
    problem |= {"final_time": 1e-30}
    spec = space_study(problem, modes=[3, 7, 15], reference_modes=None, exact=problem["initial"], samples=1)
    # The odd modes of x(1 − x) have the coefficients √32/(πj)³.
    held = np.cumsum(32 / (np.pi * np.arange(1, 16, 2)) ** 6)[[1, 3, 7]]
    result = solve(spec).result
    assert result["error_measure"] == "distance-to-exact"
    assert [series["name"] for series in result["series"]] == ["galerkin"]
    found = [row["error"] for row in result["series"][0]["rows"]]
    assert found == pytest.approx(np.sqrt(30.0**-dimension - held**dimension), rel=0.003)


def test_a_study_in_space_takes_the_maximum_norm_at_the_worst_time():
    spec = space_study(
        HEAT | {"initial": "x*(1 - x)"}, modes=[1], steps=50, samples=1, error_norm="max", error_time="max"
    )
    j, x = np.arange(3, 32, 2)[:, None], np.linspace(0, 1, 513)
    after_one_step = np.sum(8 / (np.pi * j) ** 3 * np.exp(-((np.pi * j) ** 2) / 50) * np.sin(np.pi * j * x), axis=0)
    assert errors(spec) == pytest.approx([np.abs(after_one_step).max()], rel=1e-6)


@pytest.mark.parametrize("factor", [1, 3])
def test_b_is_the_specs_own_noise(factor):
    problem = FLAT | {"noise_amplitude": 0.5, "noise_factor": factor}
    solution = solve(study(problem, modes=1, exact=f"{factor}*B", error_time="max"))
    assert codes(solution) == {"rounding-level"}
    wrong = errors(study(problem, modes=1, samples=4000, exact=f"{factor + 1}*B"))
    assert wrong == pytest.approx(0.5, rel=0.04)


def test_a_floor_under_the_errors_is_told():
    problem = HEAT | {"initial": "sin(pi*x) + sin(4*pi*x)", "final_time": 0.04}
    coarse = solve(study(problem, **EULER, modes=3, exact=f"{DECAY} + exp(-16*pi^2*t)*sin(4*pi*x)"))
    assert f"Too few modes: about {np.exp(-0.64 * np.pi**2) / 2**0.5:.2g} of the exact" in coarse.warnings[0]["detail"]
    (notice,) = solve(study(HEAT, **EULER, exact="sin(pi*x)")).warnings
    assert "exact is not the solution" in notice["detail"]
    assert not solve(study(HEAT | {"final_time": 0.1}, **EULER, exact=DECAY)).warnings


@pytest.mark.parametrize("partner", [{"exact": DECAY}, {"reference_steps": 128}])
@pytest.mark.parametrize(
    ("observable", "of_amplitude"),
    [
        ("u^2", lambda a: a**2 / 2),
        ("u(0.25)*u_x(0)", lambda a: a**2 * np.pi / 2**0.5),
        ("u*laplace(u) + sup(u)", lambda a: a - (np.pi * a) ** 2 / 2),
    ],
)
def test_a_weak_error_of_any_observable(partner, observable, of_amplitude):
    expected = [abs(of_amplitude(amplitudes(steps)[-1]) - of_amplitude(np.exp(-(np.pi**2)))) for steps in STEPS]
    assert errors(study(HEAT, **EULER, **partner, weak_observable=observable)) == pytest.approx(expected, rel=1e-7)


def test_the_weak_order_of_a_maximum_is_one_half():
    spec = study(FLAT, modes=1, steps=[16, 64], samples=4000, weak_observable="time_max(u(0.5))")

    def mean_maximum(steps):  # Spitzer's identity
        return np.sum(np.arange(1, steps + 1) ** -0.5) / np.sqrt(2 * np.pi * steps)

    assert errors(spec) == pytest.approx([mean_maximum(2 * n) - mean_maximum(n) for n in (16, 64)], rel=0.08)
    assert codes(solve(spec | {"exact": "B"})) == {"rounding-level"}


def test_a_study_in_space_follows_the_steps():
    problem = {"alpha": 1, "rho": 0, "reaction": "0", "initial": "0"}
    spec = space_study(
        problem, modes=[1], reference_modes=7, samples=4000, weak_observable="time_integral(integral(u^2))"
    )
    galerkin, postprocessed = (series["rows"][0] for series in solve(spec).result["series"])
    mu, t = (np.pi * np.arange(2, 8)[:, None]) ** 2, np.linspace(0, 0.2, 5)
    assert galerkin["error"] == pytest.approx(
        np.trapezoid(np.sum(-np.expm1(-2 * mu * t) / (2 * mu), axis=0), t), rel=0.03
    )
    assert postprocessed["error"] < 1e-15


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        (study(exact=DECAY), "every mode is random"),
        (study(HEAT | {"initial_eigenvalues": "1"}, exact=DECAY), "every mode is random"),
        (study(HEAT, exact="B"), "only if the noise is scalar"),
        (study(FLAT | {"parameters": {"B": 2}}, exact="2*B"), "give the parameter another name"),
        (study(FLAT, exact="b"), "did you mean B"),
        (study(FLAT, exact="B(t)"), "write B alone"),
        (study(HEAT, exact="u"), "not available"),
        (study(HEAT, exact="log(x)"), "not finite at x = 0"),
        (study(HEAT, exact=DECAY, reference_steps=64), "only one of the two"),
        (space_study(HEAT, exact=DECAY), "only one of the two"),
        (space_study(HEAT, reference_modes=None), "required, unless"),
        (study(error_time="max", reference_steps=20), "try 24"),
        (study(error_norm="linf"), "l2, max"),
        (study(error_norm="max", weak_observable="u"), r"observe sup\(u\)"),
        (study(error_time="max", weak_observable="u"), "time_max"),
        (study(HEAT, exact=DECAY, weak_observable="u*frac_laplace(u, 0.5)"), "no fractional Laplacian"),
    ],
)
def test_refusal(spec, complaint):
    with pytest.raises(SpecError, match=complaint):
        solve(spec)
