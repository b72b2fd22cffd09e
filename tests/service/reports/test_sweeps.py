import pytest

from fracspde_service.exports.fields import fields_npz
from fracspde_service.exports.folder import files
from fracspde_service.reports.captions.numbers import measured_column
from tests.harness.specs import simulation, study
from tests.service.reports.jobs import (
    DOUBT,
    csv_rows,
    figure_for,
    html_text,
    printed_latex,
    solved,
    tables_for,
    terminal_text,
    with_problem,
)


def job_of(problem=(), **fields):
    return solved(simulation(problem, **{"times": [0.1, 0.2]} | fields))[0] | {"warnings": []}


def final(job):
    return job["result"]["mean_square_norm"]["mean"][-1]


def curves(jobs):
    axes = figure_for(jobs).axes[0]
    return axes, [(list(each.lines[0].get_xdata()), list(each.lines[0].get_ydata())) for each in axes.containers]


@pytest.fixture(scope="module")
def grid():
    return [job_of({"alpha": alpha}, steps=steps) for steps in (4, 8, 16) for alpha in (0.5, 0.75)]


def test_a_row_for_each_job_besides_their_own_tables(grid):
    *own, shared = tables_for(grid)
    assert (len(own), tables_for(grid, shared_only=True)) == (6, [shared])
    assert (shared.key_headings, shared.keys[:3]) == (("steps", "α"), [("4", "0.5"), ("4", "0.75"), ("8", "0.5")])
    stderrs = [job["result"]["mean_square_norm"]["stderr"][-1] for job in grid]
    expected = measured_column(list(map(final, grid)), stderrs)
    assert [cell[0] for cell in shared.columns[0].cells] == expected
    assert [(row["spec.steps"], row["problem.alpha"]) for row in csv_rows(grid)][-1] == ("16", "0.75")


def test_the_first_setting_is_on_the_axis_and_the_second_gives_curves(grid):
    axes, drawn = curves(grid)
    assert axes.get_xlabel() == "steps"
    assert drawn == [([4, 8, 16], list(map(final, grid[start::2]))) for start in (0, 1)]


def test_each_job_has_its_curve_over_time(grid):
    figure = figure_for(grid)
    (axes,) = (axes for axes in figure.axes if axes.get_xlabel() == "t")
    drawn = {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}
    assert list(drawn)[:2] == ["steps = 4, α = 0.5", "steps = 4, α = 0.75"]
    expected = [job["result"]["mean_square_norm"]["mean"] for job in grid]
    assert [list(line.get_ydata()) for line in drawn.values()] == expected
    handles = axes.get_figure(root=False).legends[0].legend_handles
    assert [line.get_color() for line in handles] == [line.get_color() for line in drawn.values()]


def test_text_gives_categories_and_a_seed_that_differs_gives_no_curves():
    jobs = [job_of({"reaction": reaction}, seed=seed) for seed, reaction in enumerate(("-u", "sin(u)"))]
    axes, drawn = curves(jobs)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["$-u$", r"$\sin(u)$"]
    assert drawn == [([0, 1], list(map(final, jobs)))]


def test_what_only_looks_alike_is_kept_apart():
    jobs = [job_of(observables={"h": "u"}), job_of(observables={"h": "u^2"}, times=[0.1])]
    (table,) = tables_for(jobs, shared_only=True)
    assert (table.key_headings, table.keys) == (("t",), [("0.2",), ("0.1",)])
    filled = {column.label: [bool(cell[0]) for cell in column.cells] for column in table.columns[1:]}
    assert filled == {"h: ∫ u dx": [True, False], "h: ∫ u^2 dx": [False, True]}


def test_the_doubtful_job_is_marked(grid):
    jobs = [grid[0], grid[1] | {"warnings": [DOUBT]}]
    (table,) = tables_for(jobs, shared_only=True)
    assert (table.keys, table.warnings) == ([("0.5", ""), ("0.75", "†")], ["Warning: too-few-steps (α = 0.75)."])
    assert "dagger" in printed_latex(jobs)
    assert all("†" in text_of(jobs) for text_of in (terminal_text, html_text))


def test_studies_that_differ_in_their_scheme_alone_are_labelled_by_it():
    jobs = [solved(study(schemes=[scheme]))[0] | {"warnings": []} for scheme in ("liu", "ou-euler")]
    assert [column.label for column in tables_for(jobs)[0].columns] == ["liu", "ou-euler"]


def test_out_has_the_shared_plot_and_each_jobs_own_files():
    jobs, fields = zip(*(solved(simulation({"alpha": a}, times=[0.2], check=False)) for a in (0.5, 0.75)), strict=True)
    written = dict(files(lambda job: fields_npz(job, fields[jobs.index(job)]), jobs, bare=True))
    plots = {f"plot{number}.{file_type}" for number in ("", "-1", "-2") for file_type in ("svg", "png", "pdf")}
    own = {name.format(number) for name in ("job-{}.json", "fields-{}.npz", "animation-{}.gif") for number in (1, 2)}
    panels = {"panels/square-norm.pdf", *(f"panels-{n}/{name}.pdf" for n in (1, 2) for name in ("square-norm", "u"))}
    assert written.keys() == plots | own | panels | {"table.csv", "table.tex"}
    assert b"seed = 1" not in written["plot.svg"] + written["plot-1.svg"]


def test_many_studies_get_a_panel_for_each_value_of_the_first_setting():
    job = solved(study())[0]
    jobs = [with_problem(job, alpha=alpha, rho=rho) for alpha in (0.4, 0.6, 0.8) for rho in (1, 2, 3, 4)]
    panels = figure_for(jobs).axes
    assert [(axes.get_title(), len(axes.containers)) for axes in panels] == [(f"α = 0.{n}", 4) for n in (4, 6, 8)]
    assert panels[2].get_legend().get_texts()[3].get_text().startswith("ρ = 4")
