"""A theoretical rate is marked unless the equation is known to meet the theorem's assumptions."""

import copy

import pytest

from tests.harness.specs import space_study, study
from tests.service.reports.jobs import csv_rows, html_text, plot_text, printed_latex, solved, terminal_text

COVERED = ["sin(u)", "0", "2*u - 1", "u/(1 + u^2)", "tanh(3*u) + x*cos(t)", "sqrt(1 + u^2)", "exp(-u^2)", "arctan(u)"]
UNCOVERED = ["u - u^3", "sign(u)", "abs(u)", "u*(1 - u)", "sin(u^2)", "u*sin(u)", "u*log(2 + u^2)", "1/(9 + u)"]
UNCOVERED += ["x < 0.5", "sqrt(x)*u", "1e-9*u^2", "cbrt(u)", "exp(-u)"]


@pytest.mark.parametrize(
    ("problem", "applies"),
    [
        *(({"reaction": reaction}, reaction in COVERED) for reaction in COVERED + UNCOVERED),
        *(({"initial": initial}, True) for initial in ("0", "x*(1 - x)*exp(x)")),
        *(({"initial": initial}, False) for initial in ("1", "x", "min(x, 1 - x)", "sqrt(x*(1 - x))", "x < 0.5")),
        ({"lengths": [1, 2], "rho": 1, "initial": "sin(pi*x)*sin(pi*y)"}, True),
        ({"lengths": [1, 2], "rho": 1, "initial": "sin(pi*x)"}, False),
    ],
)
def test_whether_it_applies(problem, applies):
    (series,) = solved(study(problem, modes=3, samples=2))[0]["result"]["series"]
    assert series["theoretical_rate"] > 0
    assert series["theory_applies"] is applies


@pytest.mark.parametrize("text_of", [terminal_text, html_text, printed_latex, plot_text])
def test_every_table_and_plot_marks_it_also_for_a_result_that_does_not_say(text_of):
    covered, uncovered = (
        solved(study({"reaction": reaction, "initial": "0"}))[0] for reaction in ("sin(u)", "u - u^3")
    )
    older = copy.deepcopy([covered, uncovered])
    for job in older:
        del job["result"]["series"][0]["theory_applies"]
    for jobs in ([covered, uncovered], older):
        assert ["theorem may not apply" in text_of([job]) for job in jobs] == [False, True]
        assert text_of(jobs[1:]).count("*") == 2
        assert [row["theory_applies"] for row in csv_rows(jobs)] == ["True"] * 3 + ["False"] * 3


def test_a_series_with_no_theory_has_no_mark():
    job, _ = solved(space_study())
    assert [series["theory_applies"] for series in job["result"]["series"]] == [True, False]
    assert "*" not in terminal_text([job]).replace("2*pi*x", "")
