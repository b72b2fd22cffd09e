import numpy as np
import pytest

from solver import SolverError, solve
from tests.harness.specs import simulation

LINEAR = {"reaction": "-u", "initial": 0}
STILL = {"reaction": 0, "noise_amplitude": 0}


def test_samples_differ_and_kept_paths_give_the_statistics():
    solution = solve(simulation(samples=600, keep_paths=600, points=[0.25]))
    paths = solution.fields["paths"]
    assert len(np.unique(paths[:, -1, 3])) == 600
    np.testing.assert_allclose(solution.fields["mean"], paths.mean(axis=0), atol=1e-14)
    np.testing.assert_allclose(solution.fields["variance"], paths.var(axis=0, ddof=1), atol=1e-14)
    norms = (paths**2).sum(axis=2) / 16
    for statistic, values in (
        (solution.result["mean_square_norm"], norms),
        (solution.result["points"][0], paths[..., 3]),
    ):
        np.testing.assert_allclose(statistic["mean"], values.mean(axis=0), atol=1e-13)
        np.testing.assert_allclose(statistic["stderr"], values.std(axis=0, ddof=1) / 600**0.5, atol=1e-13)


def test_tripling_the_amplitude_multiplies_a_linear_variance_by_nine():
    once, thrice = (solve(simulation(LINEAR | {"noise_amplitude": size})).fields["variance"] for size in (1, 3))
    assert once[-1].min() > 0
    np.testing.assert_allclose(thrice, 9 * once, rtol=1e-11)


def test_output_options_and_the_number_of_samples_change_no_path():
    plain = solve(simulation(keep_paths=2, samples=30_000))
    options = {"times": [0.2, 0.07], "observables": {"mass": "u"}, "points": [0.3], "keep_paths": 5}
    observed = solve(simulation(samples=30_000, **options))
    assert observed.result["times"] == [0.075, 0.2]
    assert np.array_equal(observed.fields["paths"][:2], plain.fields["paths"][:, [3, 8]])
    assert observed.result["mean_square_norm"]["mean"][-1] == plain.result["mean_square_norm"]["mean"][-1]
    assert np.array_equal(solve(simulation(keep_paths=1, samples=1)).fields["paths"], plain.fields["paths"][:1])


@pytest.mark.parametrize(("steps", "count"), [(1, 2), (8, 9), (20, 21), (33, 21), (1000, 21)])
def test_default_times_run_from_zero_to_the_end(steps, count):
    solution = solve(simulation(steps=steps, samples=1))
    times = solution.result["times"]
    assert (len(times), times[0], times[-1]) == (count, 0, 0.2)
    assert solution.spec["times"] == times


@pytest.mark.parametrize(("lengths", "modes", "noise_modes"), [([2], 6, 200), ([1, 2], [3, 5], [20, 9])])
def test_every_output_includes_the_further_modes(lengths, modes, noise_modes):
    problem = {"reaction": 0, "initial": 0, "rho": 0.1, "lengths": lengths}
    point = [side / 2 for side in lengths]
    options = {"observables": {"square": "u^2"}, "points": [point], "times": [0.025, 0.05, 0.2], "keep_paths": 3000}
    solution = solve(simulation(problem, modes=modes, noise_modes=noise_modes, samples=3000, **options))
    result, fields = solution.result, solution.fields
    waves = np.meshgrid(
        *(np.arange(1, n + 1) * np.pi / side for n, side in zip(np.ravel(noise_modes), lengths, strict=True))
    )
    eigenvalues = sum(k**2 for k in waves)
    heights = np.prod([2 / side * np.sin(k * side / 2) ** 2 for k, side in zip(waves, lengths, strict=True)], axis=0)
    centre = tuple(len(fields[axis]) // 2 for axis in "xy"[: len(lengths)])
    for index, time in enumerate(result["times"]):
        variances = eigenvalues**-0.2 * -np.expm1(-2 * eigenvalues**0.6 * time) / (2 * eigenvalues**0.6)
        norm = result["mean_square_norm"]
        assert abs(norm["mean"][index] - variances.sum()) < 4 * norm["stderr"][index]
        assert result["observables"]["square"]["mean"][index] == pytest.approx(norm["mean"][index], rel=1e-12)
        assert fields["variance"][index, *centre] == pytest.approx((variances * heights).sum(), rel=0.1)
        assert fields["mean"][index, *centre] == pytest.approx(result["points"][0]["mean"][index], abs=1e-13)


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
