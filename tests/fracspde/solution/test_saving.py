"""Saving writes over nothing of the user's."""

import shutil
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

import fracspde
from tests.harness.specs import study

SAVED = Path(__file__).parents[1] / "local" / "saved"


@pytest.fixture(scope="module")
def solution():
    return fracspde.solve(study(), workers=1)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["table.tex", "job.json", "panels/errors.pdf"])
def test_a_users_file_stops_the_save_unless_it_may_be_overwritten(solution, tmp_path, name, request):
    if not name.startswith("panels"):
        request.getfixturevalue("no_pictures")
    (tmp_path / "panels").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(FileExistsError, match=f"holds {name}, which fracspde did not write.*overwrite=True"):
        solution.save(tmp_path)
    assert (contents(tmp_path), len(list(tmp_path.glob("*/")))) == ({tmp_path / name: b"mine"}, 1)
    assert tmp_path / name in solution.save(tmp_path, overwrite=True)
    assert (tmp_path / name).read_bytes() != b"mine"


@pytest.mark.usefixtures("no_pictures")
def test_our_own_files_are_replaced_until_the_user_edits_one(solution, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert solution.save(tmp_path) == solution.save(tmp_path)
    with (tmp_path / "table.tex").open("a") as table:
        table.write("% an evening's work")
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match=r"holds table\.tex,"):
        solution.save(tmp_path)
    assert contents(tmp_path) == before
    assert solution.save(tmp_path / "table.tex") == [tmp_path / "table.tex"]
    assert (tmp_path / "table.tex").read_text() == solution.to_latex()


@pytest.mark.usefixtures("no_pictures")
@pytest.mark.parametrize("older", ["0.2.0/expectation", "0.2.0/sweep"])
def test_an_older_releases_folder_is_ours(solution, tmp_path, older):
    shutil.copytree(SAVED / older, tmp_path, dirs_exist_ok=True)
    solution.save(tmp_path)
    assert fracspde.load(tmp_path).result == solution.result
    assert tmp_path / "job-2.json" in fracspde.Sweep([solution, solution]).save(tmp_path)


@pytest.mark.parametrize("name", ["a.h5", "fig.pgf", "a.nc", "a.MAT", "a.json", "a.parquet"])
def test_a_file_type_that_is_not_written_makes_no_folder(solution, tmp_path, name):
    with pytest.raises(ValueError, match=r"save writes no \.\w+ file"):
        solution.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["rho-0.5", "run.v2", "first.draft", "a.h5/"])
def test_a_folder_may_have_a_dot(solution, tmp_path, monkeypatch, name):
    monkeypatch.setattr("fracspde.solution.saving.files", lambda *_, **__: [("job.json", b"{}")])
    assert solution.save(f"{tmp_path}/{name}") == [tmp_path / name / "job.json"]


def test_a_figure_is_saved_with_the_users_tex(solution, monkeypatch):
    seen = []
    monkeypatch.setattr(Figure, "savefig", lambda *_: seen.append(dict(matplotlib.rcParams)))
    with matplotlib.rc_context({"pgf.texsystem": "pdflatex"}):
        solution.plot().savefig("fig.pgf")
    assert seen[0]["pgf.texsystem"] == "pdflatex"
    assert r"\DeclareUnicodeCharacter{03C4}{\ensuremath{\tau}}" in seen[0]["pgf.preamble"]


def test_a_plot_that_fails_does_not_cost_the_data(solution, tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solution.save(tmp_path)
    assert fracspde.load(tmp_path).result == solution.result
    assert not list(tmp_path.glob("*/"))


def test_a_null_sweep_is_none():
    assert isinstance(fracspde.solve(study(sweep=None), workers=1), fracspde.Solution)
