from xml.etree import ElementTree

import pytest

from fracspde_service.exports.html import html_table
from fracspde_service.reports.equations.equation import equation_mathml
from fracspde_solver.model.problem import Problem
from tests.harness.specs import FLAT, TABLE_1, simulation, study
from tests.service.reports.jobs import plot_text, printed_latex, solved, terminal_text, upgraded, with_problem

HOSTILE = r"</math><img src=x> $\input{x}$ %"


@pytest.fixture(scope="module")
def job():
    return solved(simulation({"reaction": "u - u^3/3"}, observables={"energy": "sqrt(1 + u^2)"}, times=[0.2]))[0]


def read(**problem):
    """The equation and its conditions, as their characters alone."""
    fragment = ElementTree.fromstring(equation_mathml(Problem(**TABLE_1 | problem)))
    return ["".join(line.itertext()).replace("\u2061", "").replace("\u2062", "") for line in fragment]


@pytest.mark.parametrize(
    ("problem", "equation"),
    [
        ({}, "du=(−(−Δ)0.6u+sin(u))dt+dB"),
        ({"alpha": 1, "diffusivity": 0.1, "reaction": "-u*u_x"}, "du=(0.1Δu−uux)dt+dB"),
        ({"alpha": 1, "reaction": "0", "noise_amplitude": 0}, "du=Δudt"),
        ({"alpha": 1, "reaction": "-u + 1", "noise_factor": "1 + u"}, "du=(Δu−u+1)dt+(1+u)dB"),
        ({"alpha": 1, "reaction": "-x < 1", "noise_factor": "-2*u"}, "du=(Δu+(−x<1))dt−2udB"),
        ({"alpha": 1, "reaction": "0", "noise_factor": "-u + 1"}, "du=Δudt+(−u+1)dB"),
        ({"alpha": 1, "reaction": "0", "noise_factor": "u", "calculus": "stratonovich"}, "du=Δudt+u∘dB"),
    ],
)
def test_the_equation(problem, equation):
    assert read(**problem)[0] == equation


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({}, "on (0,1) up to t=0.2; u=0 on the boundary; u(0)=sin(2πx); B=∑jλj−0.2βjej with"),
        ({"boundary": "neumann", "noise_amplitude": 3}, "zero slope at the boundary; u(0)=sin(2πx); B=3∑λj>0λj−0.2"),
        ({"lengths": [2, 1], "origin": [-1, 0]}, "on (−1,1)×(0,1) up"),
        (
            {"lengths": [1, 1], "origin": [0, 0], "boundary": ["periodic", "dirichlet"]},
            "periodic in x, u=0 on the boundary in y",
        ),
        ({"rho": None, "noise_eigenvalues": "j^-2"}, "B=∑jqjβjej with qj=j−2"),
        (
            {"rho": None, "scalar_noise": True, "noise_factor": "u"},
            "B=β, one Brownian motion for the whole box; in Itô",
        ),
        ({"initial_eigenvalues": "exp(-lambda)"}, "u(0)=sin(2πx)+∑jpjξjej with pj=e−λ"),
        ({"parameters": {"nu": 0.5}, "reaction": "nu*u"}, "; ν=0.5."),
    ],
)
def test_its_conditions(problem, words):
    assert words in read(**problem)[1]


def test_formulas_are_typeset(job):
    latex, html = printed_latex([job]), ElementTree.fromstring(html_table(upgraded([job])))
    assert r"f = u - \frac{u^{3}}{3}" in latex
    assert r"\sqrt{1 + u^{2}}" in latex
    assert [len(html.findall(path)) for path in ("div/p/math//mfrac", "p/math/mfrac", "p/math/msqrt")] == [1, 1, 1]


def test_what_cannot_be_read_stays_text(job):
    hostile = with_problem(job, reaction=HOSTILE, noise_factor=HOSTILE, parameters={HOSTILE: 1})
    html = ElementTree.fromstring(html_table(upgraded([hostile])))
    assert (html.find(".//img"), html.find(".//mtext").text) == (None, HOSTILE)
    assert r"\input" not in printed_latex([hostile])


def test_latex_that_the_first_release_misread_is_not_shown_as_meant(job):
    today = with_problem(job, initial=r"\sqrt[3]{8}")
    first = today | {"result": job["result"] | {"solver_version": "0.1.0"}}
    assert r"\sqrt[3]{8}" in printed_latex([today])
    assert (r"\sqrt{3}" in printed_latex([first]), r"\sqrt[3]" in printed_latex([first])) == (True, False)


def test_a_table_and_a_plot_show_which_reading_was_taken():
    job, _ = solved(simulation(observables={"point": "u(0.5)^2", "product": "u*(0.5)", "width": "(u - mean(u))^2"}))
    assert "point${}={}u(0.5)^{2}$" in printed_latex([job]).replace(" ", "")
    assert "point = u(0.5)^2, product = ∫ u*(0.5) dx, width = ∫ (u - mean(u))^2 dx" in terminal_text([job])
    assert "∫" in plot_text([job])

    misread = job | {"result": job["result"] | {"solver_version": "0.2.0"}}
    assert r"\int u \cdot 0.5^{2}" in " ".join(printed_latex([misread]).split())


def test_a_study_says_what_its_errors_are():
    job, _ = solved(study(FLAT, modes=1, exact="B + t", error_norm="max", error_time="max"))
    text = " ".join(terminal_text([job]).split())
    assert "Error: RMS distance to the exact solution in the maximum norm at each path’s worst time." in text
    assert "={}B+t" in printed_latex([job]).replace(" ", "")
    weak, _ = solved(study(weak_observable="u(0.5)^2"))
    assert "A weak error is that of the mean of h." in terminal_text([weak])
