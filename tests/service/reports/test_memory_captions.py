"""How captions, sweeps and exports name the fields of memory. They read only the spec, so one result serves all."""

import json

import pytest

from fracspde_service.exports.datasets import dataset
from tests.harness.specs import expectation, simulation, study
from tests.service.reports.jobs import (
    compared,
    csv_rows,
    figure_for,
    html_text,
    plot_text,
    printed_latex,
    solved,
    tables_for,
    terminal_text,
    upgraded,
    with_problem,
)

CAPUTO = {"time_order": 0.6, "reaction_integration": 0.3, "noise_integration": 0.0}
FRACTIONAL = {"hurst": 0.7, "calculus": "stratonovich"}
FIELDS = (*CAPUTO, "hurst", "correlation_time")


@pytest.fixture(scope="module")
def job():
    return solved(simulation(times=[0.2], check=False))[0]


def caption(job, **fields):
    return compared([with_problem(job, **fields)]).shared_settings()


def with_scheme(job, scheme):
    return job | {"spec": job["spec"] | {"scheme": scheme}}


def axis_of(jobs):
    axes = figure_for(jobs).axes[0]
    (curve,) = axes.containers
    return " ".join(axes.get_xlabel().split()), list(curve.lines[0].get_xdata())


@pytest.mark.parametrize("spec", [simulation(), study(), expectation(tolerance=0.05)])
def test_every_kind_of_table_gives_the_fields_and_says_what_they_are(spec):
    jobs = [with_problem(solved(spec)[0], **CAPUTO, correlation_time=0.1, calculus="stratonovich")]
    for text in (" ".join(terminal_text(jobs).split()), html_text(jobs)):
        assert "α = 0.6, β = 0.6, a = 0.3, b = 0, ρ = 0.2, θ = 0.1, T" in text
        assert "Memory: β is the order of the Caputo derivative in time; a is" in text
        assert "Stratonovich" not in text
    latex = " ".join(printed_latex(jobs).split())
    assert r"$\beta = 0.6$, $a = 0.3$, $b = 0$" in latex
    assert r"$\theta$ is the correlation time of the Ornstein--Uhlenbeck noise" in latex
    assert "U+" not in latex


def test_a_plot_gives_them_too():
    assert "H = 0.7" in plot_text([with_problem(solved(study())[0], **FRACTIONAL)])


def test_correlated_noise_has_the_ordinary_calculus_where_that_matters(job):
    assert "calculus" not in caption(job, **FRACTIONAL, noise_factor="1 + x")
    assert "calculus = ordinary" in caption(job, **FRACTIONAL, noise_factor="u")


def test_a_parameter_is_told_from_a_field_only_where_the_caption_has_both(job):
    parameters = {"a": 1, "b": 2, "beta": 3, "H": 4, "theta": 5}
    assert "parameter" not in caption(job, parameters=parameters)
    both = caption(job, **CAPUTO, parameters=parameters)
    assert "parameter a = 1, parameter b = 2, parameter beta = 3, H = 4, theta = 5" in both


def test_a_spec_from_before_these_fields_does_not_differ(job):
    problem = {name: value for name, value in job["spec"]["problem"].items() if name not in FIELDS}
    older = job | {"spec": job["spec"] | {"problem": problem}}
    newer = with_problem(job, time_order=1.0, reaction_integration=0.0, hurst=None)
    assert compared([older, newer]).varied == []
    assert html_text([older]) == html_text([newer])


def test_the_scheme_that_is_another_method_says_so(job):
    euler, words = with_scheme(job, "semi-implicit-euler"), "convolution quadrature"
    assert words in html_text([with_problem(euler, **CAPUTO)])
    assert words not in html_text([with_problem(euler, **FRACTIONAL)])
    assert words not in html_text([with_problem(with_scheme(job, "l1"), **CAPUTO)])


def hurst_sweep(job, **fields):
    calculi = {0.5: "ito", 0.7: "stratonovich", 0.9: "stratonovich"}
    return [with_problem(job, hurst=hurst, calculus=calculus, **fields) for hurst, calculus in calculi.items()]


def test_a_sweep_over_the_hurst_index_differs_in_nothing_else(job):
    jobs = hurst_sweep(job)
    (table,) = tables_for(jobs, shared_only=True)
    assert (table.key_headings, table.notes[-1]) == (("H",), "Memory: H is the Hurst index of the fractional noise.")
    assert axis_of(jobs) == ("H", [0.5, 0.7, 0.9])
    assert {row["problem.hurst"] for row in csv_rows(jobs)} == {"0.5", "0.7", "0.9"}
    data = dataset(upgraded(jobs), [{}] * 3)
    assert (data.sizes["hurst"], json.loads(data.attrs["spec"])[2]["problem"]["hurst"]) == (3, 0.9)


def test_the_calculus_does_not_take_the_axis_from_the_hurst_index(job):
    assert axis_of(hurst_sweep(job, noise_factor="u")) == ("H (also differing: calculus)", [0.5, 0.7, 0.9])


def test_what_goes_with_the_order_in_time_does_not_take_its_axis(job):
    def swept(beta):
        orders = {"time_order": beta, "reaction_integration": 1 - beta, "noise_integration": 1 - beta}
        scheme = "averaged-midpoint" if beta == 1 else "exponential-trapezoid"
        return with_problem(with_scheme(job, scheme), **orders, parameters={"beta": beta})

    jobs = [swept(beta) for beta in (1, 0.75, 0.5)]
    assert compared(jobs).labels()[1] == "β = 0.75, parameter beta = 0.75"
    assert tables_for(jobs, shared_only=True)[0].key_headings == ("β", "parameter beta", "scheme", "a", "b")
    label, places = axis_of(jobs)
    assert (label.startswith("β (also differing: parameter"), places) == (True, [0.5, 0.75, 1])
