import pytest

from tests.harness.specs import TABLE_1, expectation
from tests.service.reports.jobs import (
    csv_rows,
    figure_for,
    html_text,
    plot_text,
    printed_latex,
    solved,
    tables_for,
    terminal_text,
    with_problem,
)

LEVELS = [
    {"modes": [3], "steps": 1, "samples": 9000, "mean": [0.29, 0.5], "variance": [0.02, 0.01]},
    {"modes": [7], "steps": 2, "samples": 800, "mean": [-0.003, 0.012], "variance": [3e-4, 1e-4]},
]
JOB = {
    "id": "0" * 32,
    "name": None,
    "warnings": [],
    "spec": {
        "kind": "expectation",
        "problem": TABLE_1 | {"lengths": [1]},
        "tolerance": 1e-4,
        "observables": {"square": "u^2"},
        "seed": 1,
    },
    "result": {
        "solver_version": "0.2.0",
        "cpu_seconds": 0.1,
        "work": 10**6,
        "gamma": 0.5,
        "truncation_error": None,
        "times": [0.2],
        "observables": {"square": {"mean": [0.2870412], "stderr": [2.5e-5], "bias": [3.1e-5]}},
        "points": [{"position": [0.25], "mean": [0.512], "stderr": [1e-5], "bias": [None]}],
        "tolerance_met": False,
        "levels": LEVELS,
    },
}


def rows(table):
    return [[text for column in table.columns for text in column.cells[row]] for row in range(len(table.keys))]


def test_values_stand_with_their_bounds_and_enough_digits():
    values, levels = tables_for([JOB])
    assert rows(values) == [
        ["0.287041(25)", "2.5e-5", "3.1e-5", "8.0e-5", "yes"],
        ["0.512000(10)", "1.0e-5", "–", "–", "unknown"],
    ]
    assert rows(levels)[1] == ["7", "2", "800", "-0.003000", "0.00030", "0.01200", "0.00010"]
    assert rows(tables_for([JOB | {"spec": JOB["spec"] | {"tolerance": 7e-5}}])[0])[0][-1] == "no"
    for text_of in (terminal_text, html_text, printed_latex):
        assert "tolerance was not met" in text_of([JOB])
        assert "unbounded" not in text_of([JOB])
    square, probe = csv_rows([JOB])
    assert (float(square["bound"]), probe["bound"]) == (pytest.approx(8e-5), "")


def test_the_levels_are_plotted():
    drawn = [[list(line.get_ydata()) for line in axes.lines] for axes in figure_for([JOB]).axes]
    assert drawn == [[[0.29, 0.003], [0.5, 0.012]], [[0.02, 3e-4], [0.01, 1e-4]], [[9000, 800]]]
    noiseless = JOB["result"] | {"levels": [level | {"variance": [0, 0]} for level in LEVELS]}
    assert "zero on every level" in plot_text([JOB | {"result": noiseless}])


def test_the_answer_stands_above_the_levels():
    assert figure_for([JOB]).subfigs[0].get_suptitle() == "square: 0.287041 ± 8.0e-5; u(0.25): 0.512000 ± unknown"


def test_several_share_a_table_and_a_plot():
    jobs = [with_problem(JOB, parameters={"a": value}) for value in (1, 2.5)]
    (table,) = tables_for(jobs, shared_only=True)
    assert (table.keys, table.columns[0].cells[0]) == ([("1",), ("2.5",)], ("0.287041(25)", "8.0e-5"))
    assert [axes.get_xlabel() for axes in figure_for(jobs).axes] == ["$a$", "$a$"]


def test_an_error_far_below_the_last_digit_is_not_shown_as_one_unit_of_it():
    problem = {"alpha": 1, "final_time": 0.1, "reaction": "0", "initial": "0", "rho": 0, "diffusivity": 0.1}
    assert " 0.348942 " in terminal_text([solved(expectation(problem, tolerance=1e-4))[0]])
