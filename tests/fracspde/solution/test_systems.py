"""A system's arrays, in xarray and in files."""

import json

import numpy as np
import pytest
import xarray as xr

from fracspde import Client, Sweep, load, solve
from fracspde_service.exports.fields import fields_json
from tests.harness.specs import simulation
from tests.service.reports.jobs import PAIR

KEPT = {"keep_paths": 1, "keep_noise": True, "spectrum": True, "keep_values": True, "points": [0.5]}
SMALL = {"modes": 3, "samples": 2, "times": [0.1, 0.2], "check": False}
# Not in the alphabet's order, and not all in ASCII.
UNSORTED = {"reaction": None, "components": {"φ": {"reaction": "-c"}, "c": {"reaction": "φ", "diffusivity": 2}}}


def test_the_dataset_has_a_component_dimension():
    solution = solve(simulation(UNSORTED, **SMALL, **KEPT))
    data = solution.to_xarray()
    assert data["component"].values.tolist() == ["φ", "c"]
    assert {name: data[name].dims for name in ("mean", "sample", "paths", "noise", "mode_variance")} == {
        "mean": ("time", "component", "x"),
        "sample": ("component", "x"),
        "paths": ("path", "time", "component", "x"),
        "noise": ("path", "time", "component", "x"),
        "mode_variance": ("time", "component", "mode_x"),
    }
    assert np.array_equal(data["mean"].sel(component="c"), solution.fields["mean"][:, 1])
    assert data["quantity_mean"].sel(quantity="c(0.5)").values.tolist() == solution.result["points"][1]["mean"]


def test_a_client_gets_the_same_dataset(server):
    spec = simulation(UNSORTED, **SMALL, **KEPT)
    with Client(server.url) as client:
        assert client.solve(spec).to_xarray().identical(solve(spec).to_xarray())


def test_scalar_noises_have_no_place():
    data = solve(simulation(PAIR | {"rho": None, "scalar_noise": True}, **SMALL, **KEPT)).to_xarray()
    assert data["noise"].dims == ("path", "time", "component")


def test_a_swept_field_of_a_component_is_a_dimension_in_netcdf_too(tmp_path):
    sweep = solve(simulation(UNSORTED, **SMALL, sweep={"φ.diffusivity": [1, 3], "c.diffusivity": [2, 4]}))
    data = sweep.to_xarray()
    assert data["mean"].dims == ("φ.diffusivity", "c.diffusivity", "time", "component", "x")
    data.to_netcdf(tmp_path / "sweep.nc", engine="scipy")
    mean = xr.load_dataset(tmp_path / "sweep.nc")["mean"].sel({"phi.diffusivity": 3, "c.diffusivity": 2})
    assert np.array_equal(mean.sel(component="φ"), sweep[2].fields["mean"][:, 0])


def test_a_lone_u_beside_a_system_is_not_taken_for_its_other_components():
    lone, system = (solve(simulation(problem, **SMALL)) for problem in ({}, PAIR))
    mean = Sweep([lone, system]).to_xarray()["mean"].isel(job=0)
    assert np.array_equal(mean.sel(component="u"), lone.fields["mean"])
    assert mean.sel(component="v").isnull().all()


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("own_array", [False, True])
def test_a_saved_system_loads_as_it_was(tmp_path, own_array):
    start = np.array([1.0, 2, 1])
    problem = (
        {"components": {"u": {}, "v": {"initial": start}}} if own_array else PAIR | {"initial": np.outer([1, 2], start)}
    )
    solution = solve(simulation(problem, **SMALL, keep_paths=1))
    solution.save(tmp_path)
    loaded = load(tmp_path)
    assert (repr(loaded), loaded.fields.keys()) == (repr(solution), solution.fields.keys())
    assert loaded.to_xarray().identical(solution.to_xarray())
    assert solve(loaded.spec).result["mean_square_norm"] == solution.result["mean_square_norm"]
    document = json.loads(b"".join(fields_json((tmp_path / "fields.npz").read_bytes())))
    assert (document["components"], document["mean"]) == (["u", "v"], solution.fields["mean"].tolist())
