import numpy as np
import pytest

from tests.harness.solving import solve
from tests.harness.specs import simulation

LINEAR = {"reaction": "-u", "initial": 0}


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
