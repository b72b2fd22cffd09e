"""Saved folders. Those under saved/ are as each release wrote them, less their pictures. Never regenerate them."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from fracspde import JobWarning, Solution, Sweep, load, solve
from tests.harness.specs import digits, simulation, study

SAVED = Path(__file__).with_name("saved")

pytestmark = [pytest.mark.filterwarnings("ignore::fracspde.JobWarning"), pytest.mark.usefixtures("no_pictures")]


@pytest.mark.parametrize(
    ("name", "count"), [("0.1.0/two-kinds", 2), ("0.2.0/sweep", 2), ("0.2.0/expectation", 1), ("0.3.0/system", 2)]
)
def test_a_folder_of_an_earlier_release_loads_and_shows_its_numbers(name, count, tmp_path):
    loaded = load(SAVED / name)
    assert type(loaded) is (Sweep if count > 1 else Solution)
    solutions = list(loaded) if count > 1 else [loaded]
    assert [each.result["solver_version"] for each in solutions] == [name[:5]] * count
    with (SAVED / name / "table.csv").open(encoding="utf-8") as file:
        then = [float(row["mean"] or "nan") for row in csv.DictReader(file)]
    np.testing.assert_equal(list(loaded.to_dataframe()["mean"]), then)
    assert "toprule" in loaded.to_latex() and "α = 0.6" in repr(solutions[0])
    assert solutions[-1].plot().axes and solutions[-1].to_xarray().data_vars
    loaded.save(tmp_path)
    assert load(tmp_path).result == loaded.result


@pytest.mark.parametrize("name", ["0.1.0/two-kinds", "0.2.0/sweep", "0.3.0/system"])
def test_their_fields_are_those_of_their_specs(name):
    loaded = load(SAVED / name / "job-2.json")
    again = solve(loaded.spec, workers=1)
    assert loaded.fields.keys() == again.fields.keys()
    assert loaded.fields["paths"] == pytest.approx(again.fields["paths"], abs=1e-9)


def test_a_solution_with_an_array_comes_back_whole_and_runs_again(tmp_path):
    start = xr.DataArray([0, 1, 0], {"x": [0, 0.3, 2]}, "x")
    solution = solve(simulation({"initial": start}, keep_values=True, spectrum=True, keep_noise=True, keep_paths=1))
    solution.save(tmp_path)
    with pytest.warns(JobWarning, match="array-cropped"):
        loaded = load(str(tmp_path))
    assert (loaded.spec, loaded.result, loaded.warnings) == (solution.spec, solution.result, solution.warnings)
    np.testing.assert_equal(loaded.fields, solution.fields)
    assert f"array {solution.spec['problem']['initial'][7:15]}" in loaded.to_latex()
    for again in (solve(loaded.spec), solve(tmp_path / "job.json")):
        assert digits(again.result) == digits(solution.result)

    (array_file,) = tmp_path.glob("initial-*.npz")
    np.savez(array_file, values=[0, 2, 0], x=[0, 0.3, 1])
    with pytest.raises(ValueError, match="has been changed"):
        solve(tmp_path / "job.json")
    array_file.unlink()
    with pytest.raises(ValueError, match=f"needs its {array_file.name} beside it"):
        solve(load(tmp_path).spec)


def test_what_earlier_saves_left_in_the_folder_is_not_loaded(tmp_path):
    sweep = solve(study(sweep={"alpha": [0.4, 0.6, 0.8]}))
    for latest in (sweep, sweep[::-2], sweep[1], sweep[:2]):
        latest.save(tmp_path)
        assert load(tmp_path).result == latest.result
    (tmp_path / "table.csv").unlink()
    with pytest.raises(ValueError, match="several saves"):
        load(tmp_path)


@pytest.fixture
def sweep_folder(tmp_path):
    return shutil.copytree(SAVED / "0.2.0/sweep", tmp_path / "sweep")


def test_a_job_that_failed_is_left_out_with_a_warning(sweep_folder):
    failure = {"status": "failed", "result": None, "error": {"code": "blow-up", "detail": "It blew up."}}
    (sweep_folder / "job-3.json").write_text(
        json.dumps(json.loads((sweep_folder / "job-1.json").read_text()) | failure)
    )
    with pytest.warns(JobWarning, match="job-3.json has no result.*It blew up"):
        assert len(load(sweep_folder)) == 2
    with pytest.raises(ValueError, match="It blew up"):
        load(sweep_folder / "job-3.json")


@pytest.mark.parametrize(
    ("name", "content", "error", "cause"),
    [
        ("job-1.json", None, FileNotFoundError, "job-1.json"),
        ("job-2.json", None, ValueError, "lacks some"),
        ("fields-2.npz", None, FileNotFoundError, "fields-2.npz"),
        ("job-2.json", b'{"id": ', ValueError, "cut short"),
        ("job-2.json", json.dumps(study()).encode(), ValueError, "give it to solve"),
        ("fields-2.npz", (SAVED / "0.2.0/sweep/fields-2.npz").read_bytes()[:-99], ValueError, "damaged"),
        ("fields-2.npz", (SAVED / "0.2.0/sweep/fields-1.npz").read_bytes(), ValueError, "another spec"),
    ],
    ids=["no first job", "no last job", "no fields", "a cut job", "a spec", "cut fields", "another job's fields"],
)
def test_a_damaged_folder_is_refused(sweep_folder, name, content, error, cause):
    (sweep_folder / name).unlink()
    if content:
        (sweep_folder / name).write_bytes(content)
    with pytest.raises(error, match=cause):
        load(sweep_folder)


def test_a_folder_that_is_none_is_refused(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"has no job\.json"):
        load(tmp_path)
    with pytest.raises(FileNotFoundError, match="absent"):
        load(tmp_path / "absent")
