"""Tables, captions and the typeset equation of systems, of operators in a reaction, and of boundary values."""

from xml.etree import ElementTree

import pytest

from fracspde_service.exports.code_pages import writable
from fracspde_service.reports.equations.equation import equation_mathml
from fracspde_solver.input.sweep import read_sweep
from fracspde_solver.plan import Plan
from tests.harness.specs import expectation, simulation, space_study, study
from tests.service.reports.jobs import (
    PAIR,
    compared,
    csv_rows,
    html_text,
    plot_text,
    printed_latex,
    solved,
    terminal_text,
)

AT_REST = {"rho": None, "noise_amplitude": 0, "reaction": "0", "initial": "0", "alpha": 1}


def lines_of(problem):
    """The equations and their conditions, as their characters alone."""
    fragment = ElementTree.fromstring(equation_mathml(Plan.read(simulation(problem)).spec.problem))
    return ["".join(line.itertext()).replace("\u2061", "").replace("\u2062", "") for line in fragment]


def test_each_component_has_its_own_line_and_conditions():
    components = {
        "u": {"reaction": "u - v", "diffusivity": 2},
        "v": {"reaction": "u*w_x", "alpha": 1, "scalar_noise": True, "noise_factor": "u", "initial": "x"},
        "w": {"reaction": "-w", "diffusivity": 0, "noise_amplitude": 0},
    }
    *equations, shared, of_u, of_v, of_w = lines_of({"rho": 1.5, "components": components})
    assert equations == ["du=(−2(−Δ)0.6u+u−v)dt+dBu", "dv=(Δv+uwx)dt+udBv", "dw=(−w)dt"]
    assert shared.startswith("on (0,1) up to t=0.2; the components’ random terms are independent of each other;")
    assert of_u.startswith("u=0 on the boundary; u(0)=sin(2πx); Bu=∑jλj−1.5βu,jej with")
    assert of_v == "v=0 on the boundary; v(0)=x; Bv=βv, one Brownian motion for the whole box; in Itô’s sense."
    assert of_w == "w=0 on the boundary; w(0)=sin(2πx)."


def test_a_condition_that_all_components_have_is_given_once():
    assert "".join(lines_of(PAIR | {"boundary": "periodic"})).count("periodic") == 1


@pytest.mark.parametrize(
    ("problem", "equation"),
    [
        ({"alpha": None, "reaction": "-u*u_x - u_xx - u_xxxx"}, "du=(−uux−uxx−uxxxx)dt"),
        ({"alpha": None, "reaction": "laplace(u^3 - u - laplace(u))"}, "du=(Δ(u3−u−Δu))dt"),
        ({"alpha": 0.5, "reaction": "-frac_laplace(u, 2)"}, "du=(−(−Δ)0.5u−(−Δ)2u)dt"),
        ({"diffusivity": 0}, "du=0dt"),
        ({"components": {"phi": {"reaction": "-phi"}}}, "dφ=(Δφ−φ)dt"),
    ],
)
def test_the_equation_has_the_operators_that_the_spec_has(problem, equation):
    assert lines_of(AT_REST | problem)[0] == equation


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"boundary_values": [1, "sin(t)"]}, "; u=1 at x=0 and u=sin(t) at x=1; u(0)"),
        ({"boundary_values": [1, 2], "boundary": "neumann-dirichlet"}, "; ux=1 at x=0 and u=2 at x=1;"),
        ({"boundary": "dirichlet-neumann", "origin": [-1]}, "; u=0 at x=−1 and zero slope at x=0;"),
        ({"boundary_values": "x*t"}, "; u=xt on the boundary;"),
        ({"boundary_values": "x^2", "boundary": "neumann"}, "; ∂nu=∂n(x2) at the boundary;"),
        (
            {"boundary_values": "y", "lengths": [1, 2], "boundary": ["periodic", "dirichlet-neumann"]},
            "; periodic in x, u=y at y=0 and ∂nu=∂n(y) at y=2;",
        ),
        ({"boundary_values": 1, "alpha": 0.7}, "(−Δ)0.7 acts on u less the harmonic function with these data"),
        ({"boundary": "neumann-dirichlet", "rho": 1, "noise_amplitude": 1}, "B=∑jλj−1βjej"),
    ],
)
def test_the_boundary_conditions_have_their_values(problem, words):
    assert words in lines_of(AT_REST | problem)[1]


def caption(problem):
    return compared([solved(simulation(problem, samples=1, check=False))[0]]).shared_settings()


def test_a_caption_leaves_out_what_no_component_inherits():
    components = {"u": {"alpha": 1, "noise_amplitude": 1}, "v": {"alpha": 0.9, "noise_eigenvalues": "j^-2"}}
    text = caption({"noise_amplitude": 2, "components": components})
    assert text.startswith(
        "components = (u, v), ρ = 0.2, T = 0.2, f = sin(u), initial = sin(2*pi*x), amplitude = 2, "
        "u.alpha = 1, u.noise_amplitude = 1, v.alpha = 0.9, v.noise_eigenvalues = j^-2, scheme"
    )


def test_a_caption_has_no_power_without_a_fractional_term_and_has_the_boundary_values():
    assert caption(AT_REST | {"alpha": None, "reaction": "u_xx"}).startswith("T = 0.2, f = u_xx, u₀ = 0, amplitude")
    rod = caption(AT_REST | {"boundary": "dirichlet-neumann", "boundary_values": [1, "t"]})
    assert "boundary = Dirichlet–Neumann, boundary values = [1, t]" in rod


def swept(spec):
    return [job for job, _ in read_sweep(spec, solved)]


@pytest.mark.parametrize(
    "spec",
    [simulation(PAIR, check=False), study(PAIR), space_study(PAIR), expectation(PAIR, tolerance=0.1)],
    ids=lambda spec: spec["kind"],
)
def test_a_sweep_over_a_components_field_is_labelled_by_its_key(spec):
    jobs = swept(spec | {"sweep": {"v.diffusivity": [0.5, 2]}})
    assert compared(jobs).labels() == ["v.diffusivity = 0.5", "v.diffusivity = 2"]
    for text_of in (terminal_text, html_text, printed_latex, plot_text):
        assert "v.diffusivity" in text_of(jobs)
    assert {row["problem.components.v.diffusivity"] for row in csv_rows(jobs)} == {"0.5", "2.0"}


def test_a_job_that_inherits_a_field_is_compared_by_the_value_that_it_has():
    given = {"components": PAIR["components"] | {"u": {"diffusivity": 3}}, "reaction": "-v"}
    inherited = {"components": PAIR["components"] | {"u": {}}, "reaction": "-v"}
    jobs = [solved(simulation(PAIR | problem, check=False))[0] for problem in (inherited, given)]
    assert compared(jobs).labels() == ["u.diffusivity = 1", "u.diffusivity = 3"]


def test_a_probe_has_the_name_of_its_component():
    components = {"φ": {"reaction": "-n_e"}, "n_e": {"reaction": "φ"}}
    job, fields = solved(
        simulation({"reaction": None, "components": components}, points=[0.25], keep_values=True, check=False)
    )
    names = ["mean_square_norm", "φ(0.25)", "n_e(0.25)"]
    assert list(dict.fromkeys(row["quantity"] for row in csv_rows([job]))) == fields["quantities"].tolist() == names
    assert [each in printed_latex([job]) for each in (r"$\phi (0.25)$", "$n_{e} (0.25)$")] == [True, True]
    assert "phi(0.25)" in writable(terminal_text([job]), "cp1252")
    assert "The square of a norm is summed over the components." in terminal_text([job])


def test_an_exact_solution_is_given_for_each_component():
    problem = AT_REST | {"boundary": "neumann", "components": {"u": {"reaction": "v"}, "v": {"reaction": "2"}}}
    job, _ = solved(study(problem, modes=1, samples=1, exact={"u": "t^2", "v": "2*t"}))
    assert "exact u = t^2, exact v = 2*t" in " ".join(terminal_text([job]).split())
    assert "exact $u = t^{2}$" in printed_latex([job])


def test_a_partial_result_has_its_components():
    job, _ = solved(simulation(PAIR, points=[0.5], check=False))
    text = terminal_text([job | {"result": None, "partial_result": job["result"] | {"samples": 8}}])
    assert ["Partial result, from 8 of 20" in text, "v(0.5)" in text] == [True, True]
