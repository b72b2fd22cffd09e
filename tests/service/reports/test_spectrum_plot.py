"""The structure factor, and its theory."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from fracspde_service.reports.plots.fields import Scene
from fracspde_service.reports.plots.spectrum import draw_spectrum_row
from fracspde_service.reports.upgrade import upgrade
from tests.harness.specs import simulation
from tests.service.reports.jobs import figure_for, solved

pytestmark = pytest.mark.filterwarnings("error")

AT_REST = {"reaction": "0", "initial": "0"}


def panel(problem, component="u", **fields):
    job, arrays = solved(simulation(problem, **{"spectrum": True, "check": False, "times": [0.2]} | fields))
    draw_spectrum_row(Scene(upgrade(job).spec, arrays, component), figure := Figure().subfigures())
    return figure.axes[0], job


def test_the_plot_has_a_structure_factor_only_with_a_spectrum():
    for spectrum in (False, True):
        figure = figure_for([(run := solved(simulation(spectrum=spectrum, check=False)))[0]], run[1])
        assert any(axes.get_title() == "Structure factor at t = 0.2" for axes in figure.axes) == spectrum
    figure.draw_without_rendering()


@pytest.mark.parametrize("samples", [1, 3])
def test_the_structure_factor_sums_to_the_mean_square_norm(samples):
    axes, job = panel({}, samples=samples, noise_modes=31)
    assert axes.lines[0].get_xdata() == pytest.approx(np.pi * np.arange(1, 32))
    assert axes.lines[0].get_ydata().sum() == pytest.approx(job["result"]["mean_square_norm"]["mean"][-1], rel=1e-12)


def test_cosine_and_sine_are_averaged_and_the_constant_mode_is_left_out():
    problem = {"boundary": "periodic", "initial": "5 + sqrt(2)*(cos(2*pi*x) + 3*sin(2*pi*x))", "noise_amplitude": 0}
    (line,) = panel(problem, samples=1, times=[0])[0].lines
    assert (line.get_xdata()[0], line.get_ydata()[0]) == pytest.approx((2 * np.pi, 5))


@pytest.mark.parametrize(
    "problem",
    [
        {"reaction": "c*u", "parameters": {"c": 12}, "noise_factor": "3", "diffusivity": 2},  # The first mode grows.
        {"reaction": "-u/2", "rho": None, "noise_eigenvalues": "1/(j1 + 9*j2^2 + 1)", "lengths": [1, 2]},
        {"boundary": ["periodic", "neumann", "dirichlet"], "lengths": [1, 1, 2], "rho": 1},
        {"boundary": "dirichlet-neumann"},
        {"alpha": None, "reaction": "-u_xx - 0.05*u_xxxx + 0.3*u_yy - u", "lengths": [1, 2]},  # Some modes grow.
        {"reaction": "-0.01*frac_laplace(u, 1.5)"},
    ],
)
def test_the_samples_of_a_linear_equation_follow_its_theory(problem):
    axes, _ = panel(AT_REST | problem, modes=5, steps=64, samples=2000)
    measured, theory = axes.lines
    assert (theory.get_linestyle(), theory.get_label().partition("\n")[0]) == ("--", "theory:")
    assert measured.get_ydata() == pytest.approx(theory.get_ydata(), rel=4 * np.sqrt(2 / 2000))


def test_each_component_has_its_own_spectrum_and_theory():
    components = {"u": {"reaction": "v"}, "v": {"reaction": "-v", "alpha": 0.9, "noise_eigenvalues": "j^-3"}}
    axes, _ = panel(AT_REST | {"components": components}, "v", modes=5, steps=64, samples=2000)
    measured, theory = axes.lines
    assert axes.get_title() == "Structure factor of v at t = 0.2"
    assert measured.get_ydata() == pytest.approx(theory.get_ydata(), rel=4 * np.sqrt(2 / 2000))


@pytest.mark.parametrize(
    "problem",
    [
        {"components": {"u": {"reaction": "v"}, "v": {}}},
        {"components": {"u": {"reaction": "v_x"}, "v": {}}},
        {"components": {"u": {"reaction": "0.01*laplace(v)"}, "v": {}}},
        {"components": {"u": {"noise_factor": "v"}, "v": {}}},
        {"reaction": "0.01*laplace(u^3) + u_xx"},
        {"reaction": "u_xx - u^3"},
        {"boundary_values": [1, 0]},
    ],
)
def test_a_component_that_more_than_its_noise_drives_has_no_theory(problem):
    assert len(panel(AT_REST | problem, modes=3)[0].lines) == 1


def test_a_second_components_reaction_does_not_pass_for_a_linear_one():
    axes, _ = panel(AT_REST | {"components": {"u": {}, "v": {"reaction": "-v^3"}}}, "v")
    assert axes.lines[1].get_label().startswith("theory for f = 0:")


def test_a_mode_that_neither_grows_nor_decays_gains_its_noise_linearly():
    axes, _ = panel(AT_REST | {"reaction": "pi^2*u", "alpha": 1, "rho": 0, "noise_amplitude": 3})
    assert axes.lines[1].get_ydata()[0] == pytest.approx(9 * 0.2)


@pytest.mark.parametrize(
    ("problem", "title"),
    [
        ({"reaction": "u - u^3"}, "theory for f = 0:"),
        ({"reaction": "x*u"}, "theory for f = 0:"),
        ({"reaction": "1 - u"}, "theory for f = 0:"),
        ({"reaction": "abs(u)", "initial": "x"}, "theory for f = 0 and u₀ = 0:"),
        ({"initial_eigenvalues": "j^-2"}, "theory for u₀ = 0:"),
    ],
)
def test_the_theory_of_another_equation_says_which(problem, title):
    theory, linear = (panel(AT_REST | each)[0].lines[1] for each in (problem, {}))
    assert theory.get_label().startswith(title)
    assert np.array_equal(theory.get_ydata(), linear.get_ydata())


@pytest.mark.parametrize(
    "problem", [{"noise_factor": "u"}, {"rho": None, "scalar_noise": True}, {"noise_amplitude": 0}]
)
def test_only_additive_noise_has_a_theory(problem):
    assert len(panel(problem)[0].lines) == 1


@pytest.mark.parametrize(("problem", "modes"), [(AT_REST | {"noise_amplitude": 0}, 7), ({"boundary": "neumann"}, 1)])
def test_a_flat_solution_has_nothing_to_draw(problem, modes):
    axes, _ = panel(problem, modes=modes)
    assert (list(axes.lines), "S(k) = 0" in axes.texts[0].get_text()) == ([], True)
