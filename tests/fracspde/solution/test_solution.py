"""What a result can be turned into."""

import csv
import io
import pickle
import re
import sys
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from fracspde import Client, Sweep, solve
from fracspde_service.reports import REPORTS
from tests.harness.specs import example, simulation, space_study, study

pytestmark = pytest.mark.filterwarnings("error", "ignore::fracspde.JobWarning")

SPECS = {
    "time-convergence": study(schemes=["ou-euler", "liu"]),
    "space-convergence": space_study(),
    "simulation": simulation({"lengths": [1, 2]}, modes=[3, 5], times=[0.1, 0.2], keep_paths=2, observables={"m": "u"}),
    "expectation": example("expectation") | {"tolerance": 0.01},
}
ALPHAS = {"alpha": [0.8, 0.9]}


@pytest.mark.parametrize("sweep", [{}, {"sweep": ALPHAS}], ids=["job", "sweep"])
@pytest.mark.parametrize("kind", REPORTS)
def test_every_form_of_every_kind(kind, sweep):
    spec = SPECS[kind] | sweep
    found = pickle.loads(pickle.dumps(solve(spec | {"problem": spec["problem"] | {"rho": 0.5}})))
    assert isinstance(found, Sweep) == bool(sweep)
    assert isinstance(found.plot(), Figure)
    assert "seed = 1" in " ".join(str(found).split())
    assert found.to_latex().count(r"\caption") == (2 if kind == "expectation" and not sweep else 1)

    frame, data = found.to_dataframe(), found.to_xarray()
    column = "error" if "error" in frame else "mean"
    values = data[f"quantity_{column}" if kind == "simulation" else column]
    assert values.size == len(frame)
    for row in frame.to_dict("records"):
        place = {name: row[f"problem.{name}" if name == "alpha" else name] for name in values.dims}
        assert values.sel(place) == row[column]


def test_fields_have_their_coordinates_along_a_sweep():
    sweep = solve(SPECS["simulation"] | {"sweep": ALPHAS | {"scheme": ["liu", "ou-euler"]}})
    data = sweep.to_xarray()
    assert data["paths"].dims == ("alpha", "scheme", "path", "time", "x", "y")
    np.testing.assert_equal(data["paths"].sel(alpha=0.9, scheme="liu").values, sweep[2].fields["paths"])
    np.testing.assert_equal(data["y"].values, sweep[0].fields["y"])
    assert list(sweep[:3].to_xarray()["alpha"].sel(job=[0, 2])) == [0.8, 0.9]


def test_jobs_on_different_grids_or_rows_keep_all_their_values():
    sweep = solve(simulation(sweep={"modes": [3, 7]}))
    coarse = sweep.to_xarray()["mean"].sel(modes=3).dropna("x")
    np.testing.assert_equal(coarse.values, sweep[0].fields["mean"])
    studies = solve(study(sweep={"steps": [[2, 4], [4, 8]]})).to_xarray()
    assert (studies["error"].dims, int(studies["error"].count())) == (("job", "series", "steps"), 4)
    with pytest.raises(ValueError, match="different kinds"):
        solve([study(), simulation()]).to_xarray()


def test_save_writes_what_the_server_exports(server, tmp_path):
    with Client(server.url) as client:
        job = client.wait(client.submit(simulation(times=[0.2])))
        solution = client.solution(job["id"])
        names = [path.name for path in solution.save(tmp_path / "new/folder") if path.parent.name == "folder"]
        assert names[0] == "job.json"
        assert set(names[1:]) == set(server.http.get(f"/jobs/{job['id']}/report").json()["downloads"])
        for name in ("table.csv", "table.tex"):
            assert (tmp_path / "new/folder" / name).read_bytes() == client.export(job, name)
        stored = np.load(io.BytesIO(client.export(job, "fields.npz")))
    np.testing.assert_equal(dict(np.load(tmp_path / "new/folder/fields.npz")), dict(stored))
    rows = list(csv.DictReader(io.StringIO((tmp_path / "new/folder/table.csv").read_text())))
    frame = solution.to_dataframe()
    assert (list(frame), list(frame["mean"])) == (list(rows[0]), [float(row["mean"]) for row in rows])


@pytest.mark.parametrize(("font_type", "mark"), [(3, b"/Type3"), (42, b"/CIDFontType2")])
def test_a_figure_is_saved_with_its_users_font_type_and_alike_in_pdfpages(font_type, mark):
    figure = solve(study()).plot(bare=True)
    figure.savefig(io.BytesIO(), format="pdf")
    figure.set_layout_engine("none")
    with matplotlib.rc_context({"pdf.fonttype": font_type, "pdf.compression": 0}):
        figure.savefig(alone := io.BytesIO(), format="pdf")
        with PdfPages(pages := io.BytesIO()) as pdf:
            pdf.savefig(figure)
    assert mark in alone.getvalue() and mark in pages.getvalue()
    drawn = [re.findall(rb"\[ .* \] TJ", file.getvalue()) for file in (alone, pages)]
    assert drawn[0] == drawn[1] != []


def test_a_users_resolution_counts_for_their_figure_and_not_for_our_files(tmp_path):
    solution = solve(study())
    with matplotlib.rc_context({"savefig.dpi": 50, "pdf.fonttype": 3}):
        (figure := solution.plot()).savefig(tmp_path / "own.png")
        solution.save(tmp_path)
    widths = [pyplot.imread(tmp_path / name).shape[1] / figure.get_figwidth() for name in ("own.png", "plot.png")]
    assert widths == pytest.approx([50, 160])
    assert b"/Type3" not in (tmp_path / "plot.pdf").read_bytes()


def test_a_blended_map_holds_the_path_at_each_output_time():
    solution = solve(simulation(steps=20, keep_paths=1))
    (mesh,) = (axes.collections[0] for axes in solution.plot().axes if axes.get_title() == "A sample path")
    rows = mesh.get_array()[:, 1:-1].tolist()
    places = [rows.index(values) for values in solution.fields["paths"][0].tolist()]
    assert places == sorted(places)
    assert min(np.diff(places)) > 5


@pytest.mark.parametrize(("method", "module"), [("to_dataframe", "pandas"), ("to_xarray", "xarray")])
def test_a_missing_extra_is_named(monkeypatch, method, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"needs {module}.*pip install"):
        getattr(solve(study()), method)()


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, [name for name, _ in attributes]))

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("sweep", [{}, {"sweep": {"reaction": ["where(u<x, u, 0)", "u"]}}], ids=["job", "sweep"])
def test_hostile_names_stay_text_in_a_notebook(sweep):
    def page(name):
        spec = simulation({"reaction": "where(u<x, u, 0)"}, name=name, observables={name: "u"}, times=[0.2])
        return solve(spec | sweep)._repr_html_()

    name = '"><img src=x onerror=alert(1)>$\\href{a}{b}$'
    hostile = page(name)
    assert Page(hostile).elements == Page(page("plain")).elements
    assert Page(hostile).text.count(name) >= 2
    assert hostile.startswith('<div class="tex2jax_ignore mathjax_ignore">')
