import numpy as np
import pytest

from fracspde_solver.errors import SolverError
from tests.harness.solving import solve
from tests.harness.specs import simulation

STILL = {"reaction": 0, "noise_amplitude": 0}


@pytest.mark.parametrize("lengths", [[2], [2, 3], [2, 3, 0.5]])
def test_observables_are_integrals_over_the_whole_box(lengths):
    initial = "*".join(f"sin(pi*{axis}/{side})" for axis, side in zip("xyz", lengths, strict=False))
    observables = {"one": 1, "mass": "u", "moment": "(1 + t) x^2", "even": "1 - u^4"}
    spec = simulation(STILL | {"initial": initial, "lengths": lengths}, modes=3, samples=1, observables=observables)
    found = {name: values["mean"] for name, values in solve(spec).result["observables"].items()}
    volume, dimension = np.prod(lengths), len(lengths)
    assert found["one"][0] == pytest.approx(volume, rel=1e-13)
    assert found["mass"][0] == pytest.approx(volume * (2 / np.pi) ** dimension, rel=2e-6)
    assert found["moment"][-1] == pytest.approx(1.2 * volume * 4 / 3, rel=1e-13)
    assert found["even"][0] == pytest.approx(volume * (1 - (3 / 8) ** dimension), rel=1e-13)


def test_points_sum_the_series_and_are_zero_on_the_boundary():
    problem = STILL | {"initial": "sin(pi x) sin(pi y) sin(2 pi z)", "lengths": [1, 2, 1]}
    points = solve(simulation(problem, modes=4, samples=1, points=[[0.1, 1.3, 0.2], [1, 0.5, 0.2]])).result["points"]
    assert points[0]["mean"][0] == pytest.approx(np.sin(0.1 * np.pi) * np.sin(1.3 * np.pi) * np.sin(0.4 * np.pi))
    assert set(points[1]["mean"]) == {0}


@pytest.mark.parametrize("formula", ["log(u)", "1/u", "exp(1000 u)"])
def test_an_observable_that_is_not_finite_fails_the_job(formula):
    with pytest.raises(SolverError, match="observable 'bad'"):
        solve(simulation(observables={"bad": formula}))
