"""What keep_values, spectrum and keep_noise add, in the .npz, in JSON and in xarray."""

import json

import numpy as np
import pytest
import xarray as xr

from fracspde import solve
from fracspde_service.exports.fields import fields_json, fields_npz, read_fields
from tests.harness.specs import simulation
from tests.service.reports.jobs import solved

pytestmark = pytest.mark.filterwarnings("error", "ignore::fracspde.JobWarning")

KEPT = {"keep_values": True, "spectrum": True, "keep_noise": True, "keep_paths": 2, "check": False, "modes": 7}
WATCHED = {"observables": {"z ε": "u", "a": "u^3"}, "points": [0.5, 0.25, 0.5]}
SQUARE = {"rho": 1, "lengths": [1, 2], "boundary": ["periodic", "neumann"]}


def assert_netcdf_keeps(data, folder):
    data.to_netcdf(folder / "a.nc", engine="scipy")
    xr.testing.assert_equal(xr.load_dataset(folder / "a.nc", engine="scipy"), data)


def test_the_file_and_the_json_have_every_array():
    job, fields = solved(simulation(SQUARE, **KEPT, observables={'"ε"': "u"}))
    npz = fields_npz(job, fields)
    np.testing.assert_equal(read_fields(npz), fields)
    document = json.loads(b"".join(fields_json(npz)))
    assert document["quantities"] == ["mean_square_norm", 'observable "ε"']
    assert document["wavenumbers"] == [fields["wavenumbers_x"].tolist(), fields["wavenumbers_y"].tolist()]
    for name in ("values", "mode_mean", "mode_variance", "noise"):
        assert document[name] == fields[name].tolist()


def test_what_was_not_asked_for_is_null():
    document = json.loads(b"".join(fields_json(fields_npz(*solved(simulation(check=False))))))
    names = ("values", "quantities", "mode_mean", "mode_variance", "wavenumbers", "noise")
    assert [document[name] for name in names] == [None] * 6


def test_the_dataset_names_each_value(tmp_path):
    solution = solve(simulation(**KEPT, **WATCHED), workers=1)
    data = solution.to_xarray()
    assert data.sample_values.dims == ("sample_number", "time", "quantity")
    xr.testing.assert_allclose(data.sample_values.mean("sample_number").T, data.quantity_mean, atol=1e-14)
    np.testing.assert_array_equal(data.sample_values.sel(quantity="u(0.25)"), solution.fields["values"][..., 4])
    assert (data.noise.dims, data.mode_variance.dims) == (("path", "time", "x"), ("time", "mode_x"))
    np.testing.assert_allclose(data.mode_mean.wavenumbers_x, np.pi * np.arange(1, 8))
    assert_netcdf_keeps(data, tmp_path)


def test_scalar_noise_has_no_axis_and_one_sample_no_variance():
    spec = simulation({"rho": None, "scalar_noise": True}, **KEPT | {"keep_paths": 1}, samples=1)
    data = solve(spec, workers=1).to_xarray()
    assert (data.noise.dims, "mode_variance" in data) == (("path", "time"), False)


def test_each_job_of_a_sweep_keeps_its_own_wavenumbers_and_counts(tmp_path):
    sweep = solve(
        simulation(**KEPT, **WATCHED, sweep={"lengths": [1, 2], "modes": [3, 7], "samples": [2, 3]}), workers=1
    )
    data = sweep.to_xarray()
    for each in sweep:
        modes, samples = each.spec["modes"], each.spec["samples"]
        own = data.sel(lengths=each.spec["problem"]["lengths"][0], modes=modes, samples=samples)
        np.testing.assert_array_equal(own.wavenumbers_x.dropna("mode_x"), each.fields["wavenumbers_x"])
        np.testing.assert_array_equal(own.mode_mean.dropna("mode_x"), each.fields["mode_mean"])
        np.testing.assert_array_equal(own.noise.dropna("x"), each.fields["noise"])
        values = own.sample_values.sel(quantity="observable a").dropna("sample_number")
        np.testing.assert_array_equal(values, each.fields["values"][..., 2])
    assert_netcdf_keeps(data, tmp_path)


def test_jobs_that_keep_different_arrays_share_a_dataset(tmp_path):
    scalar = simulation({"rho": None, "scalar_noise": True}, **KEPT)
    sweep = solve([simulation(check=False), simulation(**KEPT), simulation(SQUARE, **KEPT), scalar], workers=1)
    data = sweep.to_xarray()
    assert data.sample_values[0].isnull().all() and data.wavenumbers_x[0].isnull().all()
    np.testing.assert_array_equal(data.mode_mean_1d[1], sweep[1].fields["mode_mean"])
    np.testing.assert_array_equal(data.mode_mean[2], sweep[2].fields["mode_mean"])
    np.testing.assert_array_equal(data.noise.isel(job=3, x=0, y=0), sweep[3].fields["noise"])
    data.to_netcdf(tmp_path / "a.nc", engine="scipy")
