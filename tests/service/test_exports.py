import io
import json
import re
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from fracspde_service.exports.latex_text import escape
from fracspde_service.exports.plots import plot
from fracspde_service.reports import REPORTS
from fracspde_service.reports.captions.numbers import measured, measured_column
from fracspde_service.reports.upgrade import upgrade
from fracspde_solver.input.kinds import KINDS
from tests.harness.solving import solve
from tests.harness.specs import ENDLESS, simulation, space_study, study
from tests.service.reports.jobs import compared, upgraded, with_problem

HOSTILE = '=_<img src=x onerror=alert(1)> $\\frac$ \\input{x} 50% #1 & ^^M ~ "é中", --\x1b[2J\nend'
SPECS = {
    "time": study(name=HOSTILE, schemes=["liu", "averaged-midpoint"]),
    "space": space_study(samples=1),
    "zero": study({"reaction": 0, "initial": 0}, steps=[4]),
    "1d": simulation(name=HOSTILE, observables={HOSTILE: "u"}, points=[0.5], keep_paths=2, modes=4000),
    "2d": simulation({"lengths": [1, 9]}, modes=[200, 190], samples=1, times=[0.2]),
    "3d": simulation({"lengths": [1, 2, 3], "initial": 0}, modes=[3, 4, 1], times=[0]),
}


@pytest.fixture(scope="module")
def jobs(server):
    return {name: server.solve(spec) for name, spec in SPECS.items()}


def export(server, job, name):
    return server.http.get(f"/jobs/{job['id']}/{name}").raise_for_status()


@pytest.mark.parametrize("name", SPECS)
def test_every_export_carries_the_spec_and_the_version(server, jobs, name):
    job = jobs[name]
    source = {"solver_version": job["result"]["solver_version"], "spec": job["spec"]}
    svg = ElementTree.fromstring(export(server, job, "plot.svg").content)
    assert json.loads(svg.find(".//{*}description").text) == source
    assert json.loads(export(server, job, "table.tex").text.splitlines()[1][2:]) == source
    frame = pd.read_csv(io.BytesIO(export(server, job, "table.csv").content))
    assert (json.loads(frame["spec"][0]), set(frame["seed"])) == (job["spec"], {1})


@pytest.mark.parametrize(("file_type", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_binary_plots(server, jobs, file_type, start):
    response = export(server, jobs["time"], f"plot.{file_type}")
    assert response.content.startswith(start)
    assert b"solver_version" in response.content
    assert response.headers["Content-Disposition"] == f'inline; filename="{jobs["time"]["id"][:8]}-plot.{file_type}"'


def test_the_csv_has_numeric_columns_with_every_digit_and_no_formula(server, jobs):
    frame = pd.read_csv(io.BytesIO(export(server, jobs["time"], "table.csv").content))
    rows = pd.DataFrame([row for series in jobs["time"]["result"]["series"] for row in series["rows"]])
    pd.testing.assert_frame_equal(frame[rows.columns], rows, check_exact=True)
    assert set(frame["name"]) == {"'" + HOSTILE}
    frame = pd.read_csv(io.BytesIO(export(server, jobs["1d"], "table.csv").content))
    assert list(frame[frame["quantity"] == "u(0.5)"]["mean"]) == jobs["1d"]["result"]["points"][0]["mean"]


def test_every_kind_has_a_report():
    assert REPORTS.keys() == KINDS.keys()


def html_rows(server, job):
    fragment = ElementTree.fromstring(export(server, job, "report").json()["html"])
    in_formulas = {node for math in fragment.iter("math") for node in math.iter()}
    assert all(node.tag.startswith("m") for node in in_formulas)
    tags = {node.tag for node in fragment.iter() if node not in in_formulas}
    assert tags - {"strong"} == {"div", "p", "table", "thead", "tbody", "tfoot", "tr", "th", "td"}
    assert len({sum(int(cell.get("colspan", 1)) for cell in row) for row in fragment.iter("tr")}) == 1
    assert "<img src=x onerror=alert(1)>" in fragment.find("p").text
    return [[cell.text or "" for cell in row] for row in fragment.iter("tr")]


def test_the_html_table_has_each_number_in_its_place_and_names_as_text(server, jobs):
    rows, series = html_rows(server, jobs["time"]), jobs["time"]["result"]["series"]
    assert rows[:2] == [["", "liu", "averaged-midpoint"], ["Steps", "Error", "Rate", "Error", "Rate"]]
    assert [row[0] for row in rows[2:]] == ["2", "4", "8", "Fit", "95%", "Theory"]
    errors, stderrs = ([row[name] for row in series[1]["rows"]] for name in ("error", "error_stderr"))
    assert [row[3] for row in rows[2:5]] == measured_column(errors, stderrs)
    assert rows[5][1:] == [f"{each['fitted_rate']:.3f}" for each in series]
    rows, point = html_rows(server, jobs["1d"]), jobs["1d"]["result"]["points"][0]
    assert rows[0][2].startswith("=_<img src=x")
    assert (rows[0][3], rows[-1][3]) == ("u(0.5)", measured(point["mean"][-1], point["stderr"][-1]))


@pytest.mark.parametrize(("name", "further"), [("space", []), ("2d", ["fields.npz", "animation.gif"])])
def test_the_page_is_told_which_downloads_a_job_has(server, jobs, name, further):
    downloads = export(server, jobs[name], "report").json()["downloads"]
    assert downloads == ["table.csv", "table.tex", "plot.svg", "plot.png", "plot.pdf", *further]


def test_a_field_that_a_stored_spec_lacks_counts_as_its_default(jobs):
    job = jobs["time"]
    problem = {name: value for name, value in job["spec"]["problem"].items() if name != "diffusivity"}
    older = job | {"spec": job["spec"] | {"problem": problem}}
    assert compared([job, older]).own_settings(upgrade(job)) == ""
    assert compared([older]).shared_settings() == compared([job]).shared_settings()


def test_a_name_stays_text_in_a_plot(server, jobs):
    several = plot(
        upgraded([jobs["time"] | {"name": "_a $x$"}, jobs["zero"] | {"name": "b"}, jobs["space"] | {"name": "c"}]),
        "svg",
    )
    single = export(server, jobs["time"], "plot.svg").content
    for svg, words in ((single, "=_<img src=x onerror=alert(1)> $\\frac$ \\input{x}"), (several, "_a $x$, liu: rate")):
        # Each text is drawn as paths, after a comment that holds it.
        parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
        texts = [unescape(node.text).strip() for node in ElementTree.fromstring(svg, parser).iter(ElementTree.Comment)]
        assert any(words in text for text in texts)
        assert "RMS distance to twice the steps" in texts


def test_a_name_stays_text_in_latex(server, jobs):
    assert escape("\\a_{1} 5% #&$ ^~<é中α--\n") == (
        r"\textbackslash{}a\_\{1\} 5\% \#\&\$ \textasciicircum{}\textasciitilde{}"
        r"\textless{}\'{e}{[}U+4E2D{]}$\alpha$-{}- "
    )
    for name in ("time", "1d"):
        text = export(server, jobs[name], "table.tex").text
        assert text.isascii()
        assert not re.search(r"\\input|\\frac|\^\^", re.sub(r"(?m)^%.*", "", text))


@pytest.mark.parametrize("name", ["1d", "2d", "3d"])
def test_fields_as_json_and_npz_equal_the_librarys(server, jobs, name):
    expected, document = solve(SPECS[name]).fields, export(server, jobs[name], "fields").json()
    with np.load(io.BytesIO(export(server, jobs[name], "fields.npz").content)) as npz:
        assert all(np.array_equal(npz[key], values) for key, values in expected.items())
        assert json.loads(str(npz["spec"])) == document["spec"] == jobs[name]["spec"]
    assert document["grid"] == [expected[axis].tolist() for axis in "xyz" if axis in expected]
    for key in ("times", "mean", "variance", "paths"):
        assert document[key] == (expected[key].tolist() if key in expected else None)


def test_exports_wait_for_success_and_a_study_has_no_fields(server, jobs):
    job_id, names = server.submit(ENDLESS), ("fields", "table.csv", "plot.png", "report")
    statuses = {server.http.get(f"/jobs/{job_id}/{name}").status_code for name in names}
    server.http.delete(f"/jobs/{job_id}")
    assert statuses == {409}
    assert server.http.get(f"/jobs/{jobs['time']['id']}/fields").status_code == 404


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (0.0421456, 7.97e-5, "0.04215(8)"),
        (2.9894e-5, 1.46e-7, "2.989(15)e-5"),
        (0.099996, 1e-9, "0.1000"),
        (0.099996, 6e-5, "0.1000(1)"),
        (-0.4718, 0.0123, "-0.472(12)"),
        (1e-5, 0.0032, "0.0000(32)"),
        (123456.0, 789.0, "1.235(8)e5"),
        (1234.4, 250.0, "1.23(25)e3"),
        (1234.4, None, "1234"),
        (0.0, 0.0, "0"),
    ],
)
def test_a_value_with_its_standard_error(value, stderr, text):
    assert measured(value, stderr) == text


def test_unnamed_jobs_are_labelled_by_what_differs(jobs):
    unnamed = [with_problem(jobs["zero"], alpha=alpha) for alpha in (0.4, 0.8)]
    assert compared(unnamed).labels() == ["α = 0.4", "α = 0.8"]


def test_a_panel_is_an_export_of_one_job_or_of_several(server, jobs):
    panels = export(server, jobs["1d"], "report").json()["panels"]
    assert panels[2:] == ["u(0.5)", "u", "u-history"]
    for panel in panels[1:]:
        response = server.http.get(f"/jobs/{jobs['1d']['id']}/plot.svg", params={"panel": panel})
        assert ElementTree.fromstring(response.content).get("width") == "243pt"
    both = {"job": [jobs["1d"]["id"], jobs["2d"]["id"]]}
    assert server.http.get("/comparison/plot.pdf", params=both | {"panel": "square-norm"}).content[:4] == b"%PDF"
    unknown = server.http.get("/comparison/plot.pdf", params=both | {"panel": "u"})
    assert (unknown.status_code, "square-norm, square-norm-final" in unknown.json()["detail"]) == (404, True)


def test_pictures_come_bare_on_request_and_only_a_simulation_has_an_animation(server, jobs):
    assert b"seed = 1" in export(server, jobs["time"], "plot.svg").content
    assert b"seed = 1" not in export(server, jobs["time"], "plot.svg?bare=true").content
    for name in ("1d", "2d", "3d"):
        response = export(server, jobs[name], "animation.gif")
        assert (response.headers["Content-Type"], response.content[:6]) == ("image/gif", b"GIF89a")
    assert server.http.get(f"/jobs/{jobs['time']['id']}/animation.gif").status_code == 404
    assert server.http.get(f"/jobs/{jobs['time']['id']}/plot.png?bare=perhaps").status_code == 422
