"""A result as other programs get it."""

import base64
import csv
import io
import json
import re
import sys

import numpy as np
import pytest
import xarray as xr
from IPython.core.formatters import DisplayFormatter
from scipy.io import netcdf_file

from fracspde import solve
from fracspde_service.exports.latex import latex_table
from fracspde_service.exports.spreadsheet import csv_table
from fracspde_service.reports.upgrade import upgrade
from tests.harness.specs import expectation, simulation, study
from tests.service.reports.jobs import solved

pytestmark = pytest.mark.filterwarnings("error", "ignore::fracspde.JobWarning")


@pytest.mark.parametrize(
    ("reaction", "stripped"),
    [
        ("u/2 - u^3", "u/2−u^3"),
        ("(1 - u)/(2*x + 1)*u", "((1−u)/(2x+1))u"),
        ("exp(-2*t)*u_x", "e^(−2t)u_x"),
        ("sqrt(1 + u^2) - cbrt(1 + x)", "√(1+u^2)−(1+x)^(1/(3))"),
    ],
)
def test_a_formula_reads_right_in_a_notebook_that_is_not_trusted(reaction, stripped):
    html = solve(simulation({"reaction": reaction, "rho": 1}, samples=2, times=[0.2], check=False))._repr_html_()
    assert "<math" in html
    assert re.sub(r"<[^>]*>|[\s\u2061\u2062]", "", html).count(stripped) == 2


def test_a_notebook_gets_the_plot_by_itself_too():
    forms, _ = DisplayFormatter().format(solve(study()))
    assert base64.b64decode(forms["image/png"]).startswith(b"\x89PNG")
    assert "<table" in forms["text/html"]


@pytest.mark.parametrize(
    ("spec", "coordinate"),
    [
        (simulation(observables={"φ": "u"}, name="α"), None),
        (simulation(points=[0.5, 0.25, 0.5]), None),
        (expectation(tolerance=0.1, points=[0.5, 0.5]), None),
        (simulation(sweep={"keep_paths": [0, 1], "alpha": [0.6, 0.7]}), None),
        (simulation({"reaction": "ε*u"}, sweep={"ε": [1, 2]}), ("epsilon", [1, 2])),
        (simulation({"reaction": "ε*u"}, sweep={"ε": [1, 2], "seed": [1, 2**53 - 1]}), ("seed", [1, 2**53 - 1])),
        (study(sweep={"seed": [1, 2**53 - 1]}), ("seed", [1, 2**53 - 1])),
    ],
)
def test_scipy_writes_a_sound_netcdf_file(spec, coordinate, tmp_path):
    data = solve(spec, workers=1).to_xarray()
    data.to_netcdf(tmp_path / "a.nc", engine="scipy")
    with netcdf_file(tmp_path / "a.nc", mmap=False) as file:
        assert all(file.dimensions.values())  # libnetcdf takes a length of 0 for an unlimited dimension.
    loaded = xr.load_dataset(tmp_path / "a.nc", engine="scipy")
    for name in data.data_vars:
        np.testing.assert_array_equal(loaded[name], data[name])
    if coordinate:
        assert loaded[coordinate[0]].values.tolist() == coordinate[1]
    assert ("ε" in data.dims) == ("ε" in spec.get("sweep", ()))


def test_a_field_is_not_repeated_along_an_axis_that_its_job_lacks():
    sweep = solve(simulation({"rho": 1}, modes=7, sweep={"lengths": [[1], [1, 1]]}), workers=1)
    data = sweep.to_xarray()
    np.testing.assert_equal(data["mean_1d"][0].values, sweep[0].fields["mean"])
    np.testing.assert_equal(data["mean"][1].values, sweep[1].fields["mean"])
    assert data["mean"][0].isnull().all() and data["mean_1d"][1].isnull().all()


def test_a_spec_with_10000_output_times_can_be_read_back_from_latex_and_csv():
    job, _ = solved(simulation(samples=2, check=False))
    job["spec"] = job["spec"] | {"times": (np.arange(1, 10_001) / 3e9).tolist()}
    comments = [line for line in latex_table([upgrade(job)]).decode().splitlines() if line.startswith("%")][1:]
    assert len(comments) > 1 and max(map(len, comments)) < 200_000
    assert json.loads("".join(line[2:] for line in comments))["spec"] == job["spec"]

    first, *_ = csv.DictReader(io.StringIO(csv_table([upgrade(job)]).decode()))
    assert (
        json.loads("".join(text for name, text in first.items() if re.fullmatch(r"spec(_\d+)?", name))) == job["spec"]
    )


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_result_prints_in_a_legacy_code_page(monkeypatch, encoding):
    found = [solve(simulation(observables={"φ中": "u"}, steps=2)), solve(study(sweep={"alpha": [0.4, 0.6]}), workers=1)]
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), encoding))
    print(*found, found, flush=True)
    text = written.getvalue().decode(encoding)
    assert "rho = 0.2" in text and r"\u4e2d" in text
