"""keep_values, spectrum and keep_noise."""

import numpy as np
import pytest

from fracspde_solver.errors import SpecError
from tests.harness.solving import solve
from tests.harness.specs import FLAT, digits, simulation

EVERYTHING = {"keep_values": True, "spectrum": True, "keep_noise": True}
LINEAR = {"reaction": "0", "initial": "0"}
WATCHED = {"observables": {"mass": "u"}, "points": [0.25]}


@pytest.mark.parametrize("more", [{}, {"noise_modes": 40}, {"scheme": "liu"}])
def test_they_change_no_other_digit(more):
    spec = simulation(samples=9000, keep_paths=2, **WATCHED) | more
    plain, full = solve(spec), solve(spec | EVERYTHING)
    assert digits(full.result) == digits(plain.result)
    assert all(np.array_equal(full.fields[name], values) for name, values in plain.fields.items())
    assert full.fields["noise"].shape == full.fields["paths"].shape

    values = full.fields["values"]
    assert list(full.fields["quantities"]) == ["mean_square_norm", "observable mass", "u(0.25)"]
    assert values.shape == (9000, 9, 3)
    assert values[:, :, 1].mean(axis=0) == pytest.approx(full.result["observables"]["mass"]["mean"], abs=1e-14)
    assert values[:2, :, 2] == pytest.approx(full.fields["paths"][:, :, 3], abs=1e-13)

    squares = full.fields["mode_mean"] ** 2 + full.fields["mode_variance"] * 8999 / 9000
    assert squares.sum(axis=1) == pytest.approx(full.result["mean_square_norm"]["mean"], rel=1e-12)


def test_the_spectrum_of_the_linear_equation():
    problem = LINEAR | {"lengths": [1, 2], "boundary": ["periodic", "dirichlet"], "rho": 0, "alpha": 1}
    fields = solve(simulation(problem, modes=[5, 3], samples=4000, spectrum=True, check=False)).fields
    assert fields["wavenumbers_x"] == pytest.approx(2 * np.pi * np.array([0, 1, 1, 2, 2]))
    mu = np.add.outer(fields["wavenumbers_x"] ** 2, fields["wavenumbers_y"] ** 2)
    assert fields["mode_variance"][-1] == pytest.approx(-np.expm1(-0.4 * mu) / (2 * mu), rel=0.09)


@pytest.mark.parametrize("more", [{}, {"noise_modes": 31}])
@pytest.mark.parametrize("factor", [2, "2 + 0*x"])
def test_without_diffusion_u_is_g_times_the_kept_noise(more, factor):
    problem = LINEAR | {"diffusivity": 1e-30, "noise_amplitude": 0.5, "noise_factor": 2 if more else factor}
    fields = solve(simulation(problem, keep_paths=3, keep_noise=True, times=[0.1, 0.2], check=False) | more).fields
    assert np.abs(fields["noise"]).max() > 0.1
    assert fields["paths"] == pytest.approx(2 * fields["noise"], abs=1e-12)


@pytest.mark.parametrize("more", [{"modes": 3}, {"modes": 1, "noise_modes": 3}])
def test_the_kept_noise_is_brownian_and_drives_its_own_path(more):
    spec = simulation(LINEAR | {"alpha": 1, "rho": 0}, steps=2, samples=20_000, keep_paths=20_000, keep_noise=True)
    fields = solve(spec | more | {"check": False}).fields
    middle = len(fields["x"]) // 2
    u, noise = fields["paths"][:, -1, middle], fields["noise"][:, -1, middle]
    mu = (np.pi * np.array([1, 3])) ** 2  # The second mode is 0 in the middle, and the others' squares are 2.
    assert np.mean(noise**2) == pytest.approx(4 * 0.2, rel=0.04)
    assert np.mean(u * noise) == pytest.approx(np.sum(2 * -np.expm1(-0.2 * mu) / mu), rel=0.05)


def test_scalar_noise_is_one_number_for_each_path_and_time():
    fields = solve(simulation(FLAT | {"noise_amplitude": 3}, keep_paths=4, keep_noise=True, times=[0, 0.5])).fields
    assert fields["noise"].shape == (4, 2)
    assert fields["noise"] == pytest.approx(fields["paths"][..., 0], abs=1e-13)


def test_refusals():
    with pytest.raises(SpecError, match="set keep_paths"):
        solve(simulation(keep_noise=True))
    with pytest.raises(SpecError, match="FRACSPDE_MAX_FIELD_VALUES"):
        solve(simulation(samples=10**7, keep_values=True))
