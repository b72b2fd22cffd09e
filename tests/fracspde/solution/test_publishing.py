"""Panels, pyplot, and single files."""

import re

import matplotlib
import numpy as np
import pytest
from matplotlib import cycler, pyplot
from PIL import Image

from fracspde import solve
from fracspde_service.reports.panels import file_stems
from tests.harness.specs import expectation, simulation, space_study, study
from tests.service.reports.jobs import PAIR, texts_of

pytestmark = pytest.mark.filterwarnings("error", "ignore::fracspde.JobWarning")

WATCHED = {"observables": {"mass": "u", "exit": "first_time(mean(u) > 0.05)"}, "times": "0:0.1:T", "keep_paths": 1}
SPECS = {
    "interval": simulation(points=[0.25, 0.5], keep_values=True, spectrum=True, **WATCHED),
    "system": simulation(PAIR | {"lengths": [2, 1]}, modes=3, times=[0.1, 0.2]),
    "cube": simulation({"lengths": [1, 3, 1], "rho": 0}, modes=3, times=[0.2], samples=1),
    "square": simulation({"lengths": [1, 1], "origin": -1, "rho": 1}, modes=3, times=[0.2]),
    "strip": simulation({"lengths": [10, 1, 1], "rho": 1}, modes=3, times=[0.2]),
    "time": study(schemes=["liu", "semi-implicit-euler"], sweep={"alpha": [0.6, 0.8]}),
    "space": space_study(),
    "expectation": expectation(tolerance=0.1),
    "sweep": simulation(observables={"mass": "u"}, sweep={"alpha": [0.6, 0.8], "steps": [4, 8]}),
}
NAMES = {
    "interval": "square-norm mass exit u(0.25) u(0.5) u-probes u u-history u-spectrum square-norm-histogram "
    "mass-histogram exit-histogram u(0.25)-histogram u(0.5)-histogram",
    "system": "square-norm u u-mean u-spread u-at-0.1 u-at-0.2 v v-mean v-spread v-at-0.1 v-at-0.2",
    "cube": "square-norm u",
    "square": "square-norm u u-mean u-spread",
    "strip": "square-norm u u-mean u-spread",
    "time": "errors",
    "space": "errors",
    "expectation": "level-mean level-variance level-samples",
    "sweep": "square-norm square-norm-final mass mass-final",
}


@pytest.fixture(scope="module")
def solution():
    return solve(SPECS["interval"], workers=1)


@pytest.fixture(autouse=True)
def no_windows():
    pyplot.switch_backend("agg")


@pytest.mark.parametrize("case", SPECS)
def test_every_panel_fits_a_column_with_text_of_7_pt(case):
    found = solve(SPECS[case], workers=1)
    assert found.panels == NAMES[case].split()
    for name in found.panels:
        figure = found.plot(name)
        texts = texts_of(figure)
        assert (figure.get_figwidth() <= 3.4, min(text.get_fontsize() for text in texts) >= 7) == (True, True), name
        drawn = figure.get_tightbbox()
        assert min(drawn.x0, drawn.y0, figure.get_figwidth() - drawn.x1, figure.get_figheight() - drawn.y1) > -0.01, (
            name
        )
        assert figure.axes[0].has_data() and figure.axes[0].bbox.width > 1.1 * figure.dpi, name
        pyplot.close(figure)


def test_a_panel_goes_into_the_users_axes_in_the_users_style(solution):
    style = {"font.size": 17, "lines.linewidth": 4, "axes.prop_cycle": cycler(color=["red", "lime"])}
    with matplotlib.rc_context(style | {"font.family": "STIXGeneral"}):
        before = dict(matplotlib.rcParams)
        figure, (left, right) = pyplot.subplots(1, 2)
        assert solution.plot("mass", ax=left) is left
        solution.plot("Square norm", ax=left)
        assert (dict(matplotlib.rcParams), pyplot.get_fignums()) == (before, [figure.number])
    mass, norm = (line for line in left.lines if line.get_linestyle() == "-")
    assert list(mass.get_ydata()) == solution.result["observables"]["mass"]["mean"]
    assert (mass.get_color(), norm.get_color(), mass.get_linewidth()) == ("red", "lime", 4)
    assert (left.yaxis.label.get_fontsize(), left.yaxis.label.get_fontfamily()[0]) == (17, "STIXGeneral")
    assert (left.get_title(), right.has_data(), len(figure.axes)) == ("", False, 2)


def test_no_name_is_handed_to_a_users_latex(solution):
    with matplotlib.rc_context({"text.usetex": True}):
        axes = solution.plot("u-probes", ax=pyplot.subplots()[1])
    assert [text.get_usetex() for text in (axes.yaxis.label, *axes.get_legend().get_texts())] == [False] * 3


def test_a_field_is_drawn_at_any_output_time(solution):
    (line,) = solution.plot("u-at-0.1").axes[0].lines
    assert np.array_equal(line.get_ydata()[1:-1], solution.fields["paths"][0, 1])


def test_an_unknown_panel_is_told_the_names_and_an_observable_keeps_its_own(solution):
    for name, words in (("mas", "no panel 'mas'. This result has: square-norm, mass"), (None, "Name one panel")):
        with pytest.raises(ValueError, match=words):
            solution.plot(name, ax=pyplot.subplots()[1])
    clashing = solve(simulation(observables={"u": "u", "square-norm": "1"}, times=[0.2]), workers=1)
    assert clashing.panels == ["square-norm-2", "u", "square-norm", "u-2"]
    with pytest.raises(ValueError, match="keep_values"):
        clashing.plot("u-histogram")


def test_a_users_name_gives_a_harmless_file_name():
    stems = file_stems(["../../a b", "A/B", "u(0.5)", "φ", "ψ", "NUL"])
    assert list(stems.values()) == ["a-b", "a-b-2", "u-0.5", "panel", "panel-2", "panel-nul"]


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_pyplot_saves_and_shows_the_plot(tmp_path):
    solution = solve(study(), workers=1)
    solution._repr_html_()
    assert pyplot.get_fignums() == []
    figure = solution.plot()
    assert pyplot.gcf() is figure
    pyplot.savefig(tmp_path / "by-pyplot.png")
    assert len(Image.open(tmp_path / "by-pyplot.png").getcolors(2**24)) > 100
    pyplot.show()
    pyplot.close(figure)
    figure.show()
    assert pyplot.gcf() is figure


def test_a_name_with_a_suffix_is_one_file(solution, tmp_path):
    starts = {"a.pdf": b"%PDF", "new/a.SVG": b"<?xml", "a.jpg": b"\xff\xd8", "a.tex": b"% Needs", "a.gif": b"GIF"}
    for name, start in starts.items():
        options = {} if name.endswith(("tex", "gif")) else {"panel": "mass"}
        assert solution.save(tmp_path / name, **options) == [tmp_path / name]
        assert (tmp_path / name).read_bytes().startswith(start)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert (re.search(rb"/MediaBox \[ 0 0 (\d+)", pdf)[1], b"solver_version" in pdf) == (b"243", True)
    rates = solve(study(), workers=1)
    assert rates.save(tmp_path / "whole.pdf")[0].read_bytes().startswith(b"%PDF")
    assert tmp_path / "alpha-0.5/panels/errors.pdf" in rates.save(tmp_path / "alpha-0.5")
    for name, options in (("film.gif", {}), ("folder", {"panel": "errors"})):
        with pytest.raises(ValueError, match="one"):
            rates.save(tmp_path / name, **options)
