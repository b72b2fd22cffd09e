"""Pictures of several components, and of fields with boundary values."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from fracspde_service.exports.animation import animation
from fracspde_service.reports.plots.film import Film
from fracspde_service.reports.plots.histograms import histogram_columns
from fracspde_service.reports.upgrade import upgrade
from fracspde_solver.model.problem import Problem
from fracspde_solver.space.boundaries import BOUNDARIES
from tests.harness.specs import simulation
from tests.service.reports.jobs import PAIR, figure_for, solved, titled

pytestmark = pytest.mark.filterwarnings("error")

HEAT = {"alpha": 1, "reaction": "0", "noise_amplitude": 0}


def test_each_component_has_a_row_and_a_panel_of_its_probes():
    job, fields = solved(simulation(PAIR, points=[0.25, 0.5], keep_paths=1, check=False))
    figure = figure_for([job], fields)
    panels = {axes.get_ylabel(): axes for axes in figure.axes}
    assert "E(‖u‖² + ‖v‖²)" in panels
    for index, name in enumerate("uv"):
        (profile,), (history,) = titled(figure, f"{name} at t"), titled(figure, f"A sample path of {name}")
        assert np.array_equal(profile.lines[-1].get_ydata()[1:-1], fields["mean"][-1, index])
        assert np.array_equal(history.collections[0].get_array()[:, 1:-1], fields["paths"][0, :, index])
        means = [point["mean"] for point in job["result"]["points"] if point["component"] == name]
        assert [list(line.get_ydata()) for line in panels[f"{name} at the probes"].lines] == means


@pytest.mark.parametrize("lengths", [[1, 2], [1, 2, 3]])
def test_each_component_has_its_maps_and_its_part_of_the_film(lengths):
    job, fields = solved(simulation(PAIR | {"lengths": lengths}, modes=3, samples=2, times=[0.1, 0.2], check=False))
    figure, film = figure_for([job], fields), Film(upgrade(job), fields)
    film.picture.draw(frame := Figure().subfigures())
    film.show(1)
    for index, name in enumerate("uv"):
        for drawn, title, values in (
            (figure, f"A sample path of {name} at", fields["sample"][index]),
            (figure, f"Standard deviation of {name}", np.sqrt(fields["variance"][-1, index])),
            (frame, f"The mean of {name}", fields["mean"][-1, index]),
        ):
            (axes,) = titled(drawn, title)
            assert np.array_equal(axes.images[0].get_array()[1:-1, 1:-1].T, values[..., 1] if lengths[2:] else values)
    assert Image.open(io.BytesIO(animation(upgrade(job), fields))).n_frames == 2


def test_the_tallest_of_pictures_can_be_laid_out():
    problem = {"reaction": "0", "components": {name: {} for name in "uvwabcdf"}}
    job, fields = solved(simulation(problem, points=[0.5], observables={"mass": "u"}, keep_values=True, check=False))
    figure = figure_for([job], fields, bare=True)
    figure.get_layout_engine().execute(figure)
    assert min(axes.bbox.height for axes in figure.axes) > figure.dpi


def test_histograms_keep_the_probes_of_a_position_together():
    job, _ = solved(simulation(PAIR, points=[0.1, 0.2, 0.3, 0.4, 0.5], keep_values=True, check=False))
    columns = {column: each.name for column, each in histogram_columns(upgrade(job)).items() if each.is_probe}
    assert columns == {1: "u(0.1)", 2: "v(0.1)", 5: "u(0.3)", 6: "v(0.3)", 9: "u(0.5)", 10: "v(0.5)"}


def test_the_ends_of_every_boundary_are_known():
    for name, boundary in BOUNDARIES.items():
        (ends,) = Problem(final_time=1, boundary=name).end_conditions
        assert tuple(condition == "dirichlet" for condition in ends) == boundary.walls


@pytest.mark.parametrize(
    ("boundary", "values"),
    [
        ("dirichlet", ["1 + 2*t", "4 + 2*t"]),
        ("dirichlet-neumann", ["1 + 2*t", 4]),
        ("neumann-dirichlet", [-2, "4 + 2*t"]),
        ("neumann", [-2, 4]),
        ("dirichlet-neumann", "x^2 + 2*t"),
    ],
)
def test_a_curve_ends_on_its_boundary_values(boundary, values):
    problem = HEAT | {"origin": [-1], "lengths": [3], "initial": "x^2", "boundary": boundary, "boundary_values": values}
    job, fields = solved(simulation(problem, modes=63, samples=1, times=[0.1, 0.2], check=False))
    figure = figure_for([job], fields)
    for line, time in zip(titled(figure, "u at")[0].lines, (0.1, 0.2), strict=True):
        x, u = line.get_data()
        assert (x[0], x[-1]) == (-1, 2)
        assert u == pytest.approx(x**2 + 2 * time, abs=2e-3)  # Half a cell from an end, u differs by 0.05 or more.
    history = titled(figure, "A sample path")[0].collections[0].get_array()
    assert np.asarray(history[:, 0]) == pytest.approx([1.2, 1.4], abs=2e-3)


def test_a_wall_with_a_value_has_no_spread():
    job, fields = solved(simulation({"boundary_values": [2, 3]}, times=[0.2], check=False))
    x, u = titled(figure_for([job], fields), "u at")[0].collections[0].get_paths()[0].vertices.T
    assert (set(u[x == 0]), set(u[x == 1])) == ({2}, {3})


@pytest.mark.parametrize("boundary", ["dirichlet", "dirichlet-neumann", "neumann-dirichlet"])
@pytest.mark.parametrize("lengths", [[1, 2], [1, 2, 4]])
def test_a_map_has_the_boundary_values_and_no_zeros(boundary, lengths):
    steady = "5 + x*y + z" if lengths[2:] else "5 + x*y"
    problem = HEAT | {"lengths": lengths, "initial": steady, "boundary": boundary, "boundary_values": steady}
    job, fields = solved(simulation(problem, modes=3, samples=1, times=[0.2], check=False))
    (image,) = titled(figure_for([job], fields), "A sample path")[0].images
    (left, right, bottom, top), (rows, columns) = image.get_extent(), image.get_array().shape
    x, y = np.linspace(left, right, 2 * columns + 1)[1::2], np.linspace(bottom, top, 2 * rows + 1)[1::2]
    z = fields["z"][len(fields["z"]) // 2] if lengths[2:] else 0
    assert np.asarray(image.get_array()) == pytest.approx(5 + np.outer(y, x) + z)
    assert image.get_clim()[0] > 4.99
