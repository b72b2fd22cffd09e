"""Cox and Matthews's scheme has their weights, and order four."""

import mpmath
import numpy as np
import pytest

from fracspde_solver.errors import SolverError, SpecError
from fracspde_solver.kernels.steps.runge_kutta import WEIGHT_COUNT, fill_weights
from fracspde_solver.space.round_trip import RoundTrip
from tests.harness.solving import solve
from tests.harness.specs import FLAT, expectation, lone, simulation, study, system

ALLEN_CAHN = {"alpha": 1, "diffusivity": 0.01, "boundary": "periodic", "lengths": [2 * np.pi], "final_time": 5}
ALLEN_CAHN |= {"reaction": "u - u^3", "initial": "0.3*sin(x) + 0.05"}
SMOOTH = {
    "periodic": ALLEN_CAHN,
    "fractional": {"alpha": 0.6, "reaction": "sin(3*u)", "initial": "sin(2*pi*x)", "final_time": 1},
    "slope": {"alpha": 1, "diffusivity": 0.05, "reaction": "-u*u_x", "initial": "sin(2*pi*x)", "final_time": 0.3},
    "source": {"alpha": 1, "reaction": "cos(9*t)*sin(pi*x) - u^3", "final_time": 1},
    "moving wall": {"alpha": 1, "diffusivity": 0.1, "reaction": "0", "boundary_values": ["sin(25*t)^2", "0"]},
    "growing modes": {
        "boundary": "periodic",
        "lengths": [8 * np.pi],
        "reaction": "-0.1*laplace(u) - 0.01*laplace(laplace(u)) - u^3",
        "initial": "cos(x)/4",
        "final_time": 5,
    },
}


def rates(spec):
    return [row["rate"] for row in solve(spec).result["series"][0]["rows"][1:]]


def test_the_weights_are_the_papers_to_rounding_at_every_rate():
    rates = np.array([0, 1e-300, 1e-9, 1e-3, 0.5, 1.999, 2, 2.001, 7, 60, 1399, 1401, 1e5, 1e12, 1e100, 1e300])
    weights = np.empty((WEIGHT_COUNT, len(rates)))
    fill_weights(weights, rates, 1.0)
    with mpmath.workdps(1300):
        for rate, found in zip(rates, weights.T, strict=True):
            z = -mpmath.mpf(max(rate, 1e-305))
            e = mpmath.exp(z)
            exact = [
                mpmath.exp(z / 2),
                (mpmath.exp(z / 2) - 1) / z,
                (-4 - z + e * (4 - 3 * z + z**2)) / z**3,
                2 * (2 + z + e * (z - 2)) / z**3,
                (-4 - 3 * z - z**2 + e * (4 - z)) / z**3,
            ]
            # A weight may be far smaller than their sum, φ₁, and is right to rounding of that.
            assert found == pytest.approx([float(each) for each in exact], rel=2e-15, abs=2e-15 / (1 + rate))


@pytest.mark.parametrize("problem", SMOOTH)
def test_order_four(problem):
    spec = lone(SMOOTH[problem], study, schemes=["etdrk4"], modes=63, steps=[64, 128, 256], samples=1)
    assert rates(spec) == pytest.approx([4, 4], abs=0.2)


def test_a_reaction_that_moves_with_a_wall_feeds_the_stiff_modes_and_costs_it_part_of_an_order():
    problem = SMOOTH["moving wall"] | {"reaction": "u"}
    assert all(3 < rate < 4 for rate in rates(lone(problem, study, schemes=["etdrk4"], modes=63, steps=[32, 64, 128])))


@pytest.mark.parametrize("lengths", [[1.5], [1, 2], [1, 0.5, 2]])
def test_it_reaches_a_manufactured_solution_at_order_four(lengths):
    shape = "*".join(f"sin(pi*{axis}/{side})" for axis, side in zip("xyz", lengths, strict=False))
    mu = 0.3 * sum((np.pi / side) ** 2 for side in lengths) ** 0.6
    exact = f"cos(t)*{shape}"
    problem = {"alpha": 0.6, "diffusivity": 0.3, "lengths": lengths, "initial": shape, "final_time": 1}
    problem["reaction"] = f"-u^3 + ({exact})^3 + ({mu}*cos(t) - sin(t))*{shape}"
    spec = lone(problem, study, exact=exact, schemes=["etdrk4"], modes=7, steps=[16, 32], samples=1)
    assert rates(spec) == pytest.approx([4], abs=0.1)


def test_a_system_turns_as_it_should():
    components = {"u": {"reaction": "-3*v", "initial": "1"}, "v": {"reaction": "3*u"}}
    job = {"scheme": "etdrk4", "modes": 3, "steps": 100, "samples": 1, "observables": {"u": "u", "v": "v"}}
    found = solve(system(components, {"boundary": "neumann", "final_time": 1}, **job)).result["observables"]
    assert [found[name]["mean"][-1] for name in "uv"] == pytest.approx([np.cos(3), np.sin(3)], abs=3e-8)


def test_each_random_start_has_its_own_path():
    problem = ALLEN_CAHN | {"initial_eigenvalues": "0.01*exp(-lambda)"}
    job = {"modes": 31, "samples": 11, "keep_paths": 11, "times": [5], "check": False}
    own, other = (
        solve(lone(problem, scheme=scheme, steps=steps, **job)).fields["paths"]
        for scheme, steps in (("etdrk4", 100), ("averaged-midpoint", 4000))
    )
    assert np.ptp(own, axis=0).max() > 0.1
    np.testing.assert_allclose(own, other, atol=2e-5)


@pytest.mark.parametrize(
    ("boundary", "modes"), [("periodic", [33, 13]), ("dirichlet", [35, 1]), ("neumann", [37, 3, 10])]
)
def test_stages_formed_in_the_rows_are_the_whole_ones(boundary, modes, monkeypatch):
    components = {"u": {"reaction": "sin(9*t + x) - u*v", "initial": "cos(x + y)"}, "v": {"reaction": "u - v^3"}}
    problem = {"boundary": boundary, "lengths": [3] * len(modes), "initial_eigenvalues": "exp(-lambda/9)"}
    job = {"scheme": "etdrk4", "modes": modes, "steps": 5, "samples": 3, "keep_paths": 3, "check": False}
    with monkeypatch.context() as without:
        without.delattr("fracspde_solver.schemes.etdrk4.take_stage")
        in_rows = solve(system(components, problem, **job)).fields["paths"]
    monkeypatch.setattr(RoundTrip, "serves", lambda box: False)
    np.testing.assert_allclose(in_rows, solve(system(components, problem, **job)).fields["paths"], rtol=0, atol=1e-13)


def test_a_blow_up_in_the_rows_is_reported_as_any_other(monkeypatch):
    def complaint():
        problem = {"alpha": 1, "lengths": [9, 9], "reaction": "u^2", "initial": "5", "final_time": 1}
        with pytest.raises(SolverError) as caught:
            solve(lone(problem, scheme="etdrk4", modes=[31, 7], steps=50, samples=1))
        return str(caught.value)

    in_rows = complaint()
    monkeypatch.setattr(RoundTrip, "serves", lambda box: False)
    assert in_rows == complaint()


def test_a_pulse_of_the_boundary_value_within_a_step_leaves_no_mass_behind():
    """The stages' slopes of b add up to its change over the step, so u = b + w is as if b had never moved."""
    problem = {"alpha": 1, "diffusivity": 1e-12, "reaction": 0, "boundary_values": ["exp(-1e4*(t - 0.035)^2)", "0"]}
    found = solve(lone(problem, scheme="etdrk4", steps=2, samples=1, points=[0.5], times=[0.2], check=False))
    assert abs(found.result["points"][0]["mean"][-1]) < 1e-6


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ({}, "takes no noise"),
        ({"noise_factor": "u"}, "takes no noise"),
        ({"time_order": 0.5, "noise_amplitude": 0}, "time_order"),
    ],
)
def test_it_refuses_noise_and_memory(problem, reason):
    with pytest.raises(SpecError, match=f"etdrk4 .*{reason}.* These schemes can solve this problem"):
        solve(simulation(problem, scheme="etdrk4"))


@pytest.mark.parametrize(("steps", "is_warned_of"), [(4, True), (16, False)])
def test_the_check_measures_it_against_itself(steps, is_warned_of):
    job = {"scheme": "etdrk4", "modes": 127, "samples": 1, "times": [5]}
    found, exact = (solve(lone(ALLEN_CAHN, steps=count, **job)) for count in (steps, 512))
    norm = found.result["mean_square_norm"]
    error = abs(norm["mean"][-1] - exact.result["mean_square_norm"]["mean"][-1])
    assert error / 3 < abs(norm["bias"][-1]) < 6 * error
    assert ("too-few-steps" in [warning["code"] for warning in found.warnings]) == is_warned_of


def test_the_advice_on_steps_names_it_only_where_it_applies():
    def advice(problem):
        found = solve(lone(ALLEN_CAHN | problem, scheme="exponential-euler", modes=63, steps=8, samples=1))
        return next(warning["detail"] for warning in found.warnings if warning["code"] == "too-few-steps")

    assert "the scheme etdrk4" in advice({})
    assert "etdrk4" not in advice({"noise_amplitude": 1e-3, "rho": 1})


@pytest.mark.parametrize(("rate", "growth", "is_of_order_four"), [("2", 2, True), ("1 + (t > 0.3)", 1.7, False)])
def test_an_expectation_without_noise_uses_it_unless_f_reads_the_time(rate, growth, is_of_order_four):
    problem = FLAT | {"noise_amplitude": 0, "initial": "0.1", "reaction": f"({rate})*u*(1 - u)"}
    result = solve(expectation(problem, tolerance=1e-6, points=[0.5])).result
    assert result["tolerance_met"]
    assert result["points"][0]["mean"][0] == pytest.approx(1 / (1 + 9 * np.exp(-growth)), abs=1e-6)
    before, last = (level["mean"][0] for level in result["levels"][-2:])
    assert (14 < before / last < 18) == is_of_order_four
