import io
import re

import numpy as np
import pytest
from PIL import Image, ImageSequence

from fracspde_service.exports.animation import animation
from fracspde_service.exports.plots import plot
from fracspde_service.reports.plots.convergence import tick_labels
from fracspde_service.reports.upgrade import upgrade
from tests.harness.specs import FLAT, expectation, simulation, study
from tests.service.reports.jobs import DOUBT, figure_for, solved, texts_of, titled, upgraded, with_problem


@pytest.fixture(scope="module")
def interval():
    return solved(simulation(name="Run", observables={"mass": "u"}, points=[0.25, 0.5], keep_paths=1))


def test_every_statistic_is_drawn_over_time_with_its_band(interval):
    result, panels = interval[0]["result"], {axes.get_ylabel(): axes for axes in figure_for([interval[0]]).axes}
    expected = {
        "E‖u‖²": [result["mean_square_norm"]],
        "mass": [result["observables"]["mass"]],
        "u at the probes": result["points"],
    }
    for label, statistics in expected.items():
        solid = [line for line in panels[label].lines if line.get_linestyle() == "-"]
        for statistic, line, band in zip(statistics, solid, panels[label].collections, strict=True):
            assert (list(line.get_xdata()), list(line.get_ydata())) == (result["times"], statistic["mean"])
            top = np.array(statistic["mean"]) + 1.96 * np.array(statistic["stderr"])
            assert band.get_paths()[0].vertices[:, 1].max() == pytest.approx(top.max())


def test_the_map_is_of_the_kept_path_or_says_that_it_is_the_mean(interval):
    job, fields = interval
    for paths, title, values in (
        (fields["paths"], "A sample path", fields["paths"][0]),
        (fields["paths"][:0], "The mean", fields["mean"]),
    ):
        (axes,) = titled(figure_for([job], fields | {"paths": paths}), title)
        assert np.array_equal(axes.collections[0].get_array()[:, 1:-1], values)


NODES = {"dirichlet": [-0.5, 0, 0.5], "neumann": [-2 / 3, 0, 2 / 3], "periodic": [-1, -1 / 3, 1 / 3]}


@pytest.mark.parametrize(
    ("boundary", "drawn"), [("dirichlet", [0, 1, 2, 3, 0]), ("neumann", [1, 1, 2, 3, 3]), ("periodic", [1, 2, 3, 1])]
)
def test_fields_reach_the_ends_as_their_boundary_says(interval, boundary, drawn):
    values, nodes = np.array([1.0, 2, 3]), np.array(NODES[boundary])
    fields = {
        "x": nodes,
        "times": np.array([0.2]),
        "mean": values[None],
        "sample": values,
        "paths": np.empty((0, 1, 3)),
    }
    job = with_problem(interval[0], boundary=boundary, origin=[-1], lengths=[2])
    (line,) = titled(figure_for([job], fields), "u at")[0].lines
    assert (list(line.get_xdata()), list(line.get_ydata())) == (sorted({-1, *nodes, 1}), drawn)

    plane = np.add.outer(values, [0, 10, 20])
    job = with_problem(job, boundary=[boundary, "neumann"], origin=[-1, 4], lengths=[2, 3])
    fields |= {"y": np.array([4.5, 5.5, 6.5]), "mean": plane[None], "sample": plane}
    (image,) = titled(figure_for([job], fields), "A sample path")[0].images
    pixels, (left, right, bottom, top) = image.get_array(), image.get_extent()
    columns = (nodes - left) / (right - left) * pixels.shape[1] - 0.5
    assert columns == pytest.approx(columns.round())
    assert (np.array_equal(pixels[:, columns.round().astype(int)], plane.T), bottom, top) == (True, 4, 7)


def test_snapshots_in_three_dimensions_are_of_the_middle_slice_on_one_scale():
    job, fields = solved(simulation({"lengths": [1, 2, 3]}, modes=3, samples=2, keep_paths=1))
    images = [axes.images[0] for axes in titled(figure_for([job], fields), "t = ")]
    assert len({image.get_clim() for image in images}) == 1
    for image, time in zip(images, (0, 2, 4, 6, 8), strict=True):
        assert np.array_equal(image.get_array()[1:-1, 1:-1].T, fields["paths"][0, time, :, :, 1])
    assert Image.open(io.BytesIO(animation(upgrade(job), fields))).n_frames == 9


def test_the_animation_moves(interval):
    gif = Image.open(io.BytesIO(animation(upgrade(interval[0]), interval[1], bare=True)))
    assert b"solver_version" in gif.info["comment"]
    below_the_title = [np.array(frame.convert("RGB"))[60:].tobytes() for frame in ImageSequence.Iterator(gif)]
    assert len(set(below_the_title)) == len(interval[1]["times"])


def test_a_bare_plot_has_no_title_and_no_parameters(interval):
    title, parameters, note = (text.get_text() for text in figure_for([interval[0]]).texts)
    assert (title, parameters[:7], "95%" in note) == ("Run", "α = 0.6", True)
    assert figure_for([interval[0]], bare=True).texts == []


@pytest.mark.parametrize(
    "specs",
    [
        [study({"reaction": "u - u^3"})],
        [study({"reaction": 0, "initial": 0}, schemes=["ou-euler"])],
        [simulation(FLAT, observables={"exit": "first_time(u(0) > 1)"}, keep_values=True, spectrum=True)],
        [simulation(points=[0.1, 0.2, 0.3] * 9, keep_values=True)],
        [expectation(tolerance=0.1)],
        [simulation({"alpha": alpha}) for alpha in (0.6, 0.8)],
    ],
    ids=["study", "no errors", "all that is kept", "many probes", "expectation", "sweep"],
)
def test_a_bare_picture_has_no_sentence_but_keeps_a_warnings_code(specs):
    jobs, fields = zip(*map(solved, specs), strict=True)
    figure = figure_for([job | {"warnings": [DOUBT]} for job in jobs], fields[0] if len(jobs) == 1 else {}, bare=True)
    texts = [text.get_text() for text in texts_of(figure)]
    assert [text for text in texts if re.search(r"\.(\s|$)|\b(is|are|was|had|has|see|add)\b", text)] == []
    assert any(DOUBT["code"] in text for text in texts)


def test_an_axis_has_one_notation():
    job = solved(study())[0]
    for row, error in zip(job["result"]["series"][0]["rows"], (4e-4, 1e-4, 3e-5), strict=True):
        row |= {"error": error, "error_stderr": 0}
    sweep = [solved(simulation({"noise_amplitude": size}, times=[0.2], check=False))[0] for size in (5e-9, 1e-8, 1e-4)]
    errors, sizes = figure_for([job]), figure_for(sweep)
    errors.draw_without_rendering()
    assert {"0.00005", "0.0001"} <= {label.get_text() for label in errors.axes[0].get_yticklabels()}
    assert [label.get_text() for label in sizes.axes[0].get_xticklabels()] == [r"$5{\times}10^{-9}$", "$10^{-4}$"]


def test_an_svg_needs_no_font(interval):
    svg = plot(upgraded([interval[0]]), "svg")
    assert (b"<text" in svg, b"font-family" in svg, b"<!-- mass -->" in svg) == (False, False, True)


@pytest.mark.parametrize(
    ("places", "final_times", "labels"),
    [
        ([1 / 32, 1 / 16], {1}, ["1/32", "1/16"]),
        ([0.2 / 32, 0.2 / 3], {0.2}, ["1/160", "1/15"]),
        ([np.pi / 8, np.pi / 4], {np.pi}, ["T/8", "T/4"]),
        ([np.pi / 8, 0.5], {np.pi, 1}, ["0.393", "0.5"]),
        ([15, 31], {1}, ["15", "31"]),
    ],
)
def test_ticks(places, final_times, labels):
    assert tick_labels(places, final_times) == labels


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
def test_a_solved_field_is_drawn_where_it_stands(boundary):
    problem = {"boundary": boundary, "origin": [-1], "lengths": [2], "initial": "2 + cos(pi*x)", "noise_factor": "u"}
    job, fields = solved(simulation(problem, samples=1, times=[0], check=False))
    (line,) = titled(figure_for([job], fields), "u at")[0].lines
    x, u = line.get_data()
    assert (x[0], x[-1]) == (-1, 1)
    assert u[1:-1] == pytest.approx(2 + np.cos(np.pi * x[1:-1]))
    assert (u[0], u[-1]) == pytest.approx((1, 1), abs=1 - np.cos(np.pi / 15))


def test_a_bar_that_reaches_zero_ends_in_an_arrow():
    job = solved(study())[0]
    assert len(figure_for([job]).axes[0].containers) == 1
    row = job["result"]["series"][0]["rows"][1]
    row["error_stderr"] = row["error"]
    _, arrows = figure_for([job]).axes[0].containers
    (shaft,) = arrows.lines[2][0].get_segments()
    assert (shaft[0, 0], shaft[:, 1].max()) == (row["step_size"], row["error"])
