import re

import pytest

from fracspde_service.exports.latex import latex_table
from fracspde_service.reports.captions.numbers import exact_column, measured_column, rate_column, significant_biases
from fracspde_service.reports.upgrade import upgrade
from tests.harness.specs import simulation, space_study, study
from tests.service.reports.jobs import (
    DOUBT,
    compared,
    csv_rows,
    html_text,
    plot_text,
    printed_latex,
    solved,
    tables_for,
    terminal_text,
    upgraded,
    with_problem,
)


@pytest.fixture(scope="module")
def jobs():
    schemes = ["semi-implicit-euler", "exponential-euler", "averaged-midpoint"]
    specs = {
        "simulation": simulation(observables={"mass": "u"}, times=[0, 0.1, 0.2]),
        "time": study({"alpha": 1, "rho": 1.5}, schemes=schemes, steps=[16, 32, 64]),
        "space": space_study(),
    }
    return {name: solved(spec)[0] | {"warnings": []} for name, spec in specs.items()}


@pytest.mark.parametrize("name", ["simulation", "time"])
def test_a_warning_is_seen_everywhere(jobs, name):
    sound, doubtful = jobs[name], jobs[name] | {"warnings": [DOUBT]}
    for text_of in (printed_latex, terminal_text, html_text, plot_text):
        assert DOUBT["detail"] in text_of([doubtful])
        assert "Warning" not in text_of([sound])
    assert DOUBT["code"] in plot_text([doubtful], bare=True)
    rows = csv_rows([doubtful])
    assert ({row["warnings"] for row in rows}, rows[0]["warning_details"]) == ({DOUBT["code"]}, DOUBT["detail"])


@pytest.mark.parametrize(
    ("mean", "stderr", "bias", "is_shown"),
    [
        (0.677, 0.002, 0.2, True),
        (0.677, 0.002, 0.0019, False),
        (0.677, 1e-6, 2e-6, True),
        (0.677, 0.002, None, False),
        (0.677, None, 6e-5, True),
        (0.677, None, 4e-5, False),
        (0.677, 0.0, 1e-9, False),
        (0.677, 1e-17, 1e-15, False),
        (6.77e-9, 0.0, 1e-11, True),
        (0.0, 0.0, 1e-17, False),
        (0.0, 0.0, 0.01, True),
    ],
)
def test_which_bias_is_news(mean, stderr, bias, is_shown):
    assert significant_biases([mean], [stderr], [bias]) == [bias if is_shown else None]


def with_norm(job, **statistic):
    return job | {"result": job["result"] | {"mean_square_norm": statistic}}


def test_the_bias_has_a_column_only_where_it_tells(jobs):
    norm = {"mean": [0.5, 0.6, 0.677], "stderr": [0.0, 0.002, 0.002]}
    biased = with_norm(jobs["simulation"], **norm, bias=[1e-16, 0.001, 0.228])
    assert tables_for([biased])[0].columns[0].cells == [("0.5000", ""), ("0.6000(20)", ""), ("0.6770(20)", "0.23")]
    assert [row["bias"] for row in csv_rows([biased])[:3]] == ["1e-16", "0.001", "0.228"]
    assert "estimated bias" in plot_text([biased])
    for unchecked in (with_norm(biased, **norm, bias=None), with_norm(biased, **norm)):
        assert tables_for([unchecked])[0].columns[0].headings == ("Mean",)
        assert csv_rows([unchecked])[2]["bias"] == ""


def test_the_columns_of_a_simulations_csv(jobs):
    columns = "name,quantity,time,mean,stderr,bias,gamma,truncation_error,solver_version,seed,job_id,spec"
    assert ",".join(csv_rows([jobs["simulation"]])[0]) == columns + ",warnings,warning_details"


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([0.0123, 0.0004567], ["0.01230", "0.0004567"]),
        ([0.0123, 4.567e-6, 0], ["1.230e-2", "4.567e-6", "0"]),
        ([2.5, 123456], ["2.500e0", "1.235e5"]),
        ([-1e-17, 0.25], ["0.0000", "0.2500"]),
    ],
)
def test_one_notation_down_a_column(values, texts):
    assert measured_column(values) == texts


@pytest.mark.parametrize(
    ("values", "stderrs", "texts"),
    [
        ([0.025561, 0.014842, 0.008161], [1.2e-4, 8e-5, 4e-5], ["0.02556(12)", "0.01484(8)", "0.00816(4)"]),
        ([0.5, 0, -0.4718], [0, 0, 0.0123], ["0.500", "0.000", "-0.472(12)"]),
        ([0.04215, 0.000456], [8e-5, 2e-6], ["0.042150(80)", "0.000456(2)"]),
        ([4.215, 0.000456], [8e-3, 2e-6], ["4.215(8)e0", "4.560(20)e-4"]),
    ],
)
def test_the_brackets_of_a_column_count_in_one_unit(values, stderrs, texts):
    assert measured_column(values, stderrs) == texts


def test_rates_and_times_have_one_notation_too():
    assert rate_column([0.7841, 0.863, None], [0.007, 0.12, None]) == ["0.78(1)", "0.86(12)", "–"]
    assert exact_column([0, 5e-5, 1e-4, 200], 8) == ["0", "0.00005", "0.0001", "200"]
    assert exact_column([0, 5e-9, 1.5e-4, 200], 8) == ["0", "5e-9", "1.5e-4", "2e2"]


@pytest.mark.parametrize(
    ("name", "start"),
    [("Table 1", "Convergence in"), ("Fig. 2b: noise", "noise. Conv"), ("Table 1 again", "Table 1 again. Conv")],
)
def test_a_caption_does_not_number_its_table_again(jobs, name, start):
    assert rf"\caption{{{start}" in printed_latex([jobs["time"] | {"name": name}])


def test_a_thousand_times_print_as_a_few_and_are_exported_whole():
    job = solved(simulation(steps=1000, times="linspace(0, T, 1001)", samples=2, check=False))[0]
    text = terminal_text([job])
    assert re.findall(r"(?m)^ *(0[\d.]*) ", text) == [f"{row / 100:g}" for row in range(21)]
    assert "21 of the 1,001 output times" in text
    assert len(csv_rows([job])) == len(re.findall(r"(?m)^\$0[\d.]*\$ &", printed_latex([job]))) == 1001


def test_captions_name_the_wider_equation(jobs):
    wider = {"rho": None, "noise_eigenvalues": "j^-2", "noise_factor": "a*u", "calculus": "stratonovich"}
    box = {"lengths": [2, 1], "origin": [-1, 0], "boundary": ["periodic", "neumann"], "parameters": {"a": 0.5}}
    assert (
        compared([with_problem(jobs["time"], **wider, **box)])
        .shared_settings()
        .startswith(
            "α = 1, q = j^-2, T = 0.2, f = sin(u), g = a*u, calculus = Stratonovich, u₀ = sin(2*pi*x), sides = 2 × 1, "
            "origin = (-1, 0), boundary = periodic × Neumann, a = 0.5, modes = 15"
        )
    )
    defaults = {"origin": [0.0], "boundary": ["dirichlet"], "noise_factor": "1", "calculus": "ito", "parameters": {}}
    assert compared([jobs["time"], with_problem(jobs["time"], **defaults)]).own_settings(upgrade(jobs["time"])) == ""


@pytest.mark.parametrize(
    ("problem", "is_unbounded"), [({}, True), ({"noise_factor": "u"}, False), ({"scalar_noise": True}, False)]
)
def test_a_missing_truncation_error_is_unbounded_only_for_additive_noise(jobs, problem, is_unbounded):
    job = with_problem(jobs["space"], **problem)
    result = job["result"] | {"gamma": None, "truncation_error": None, "series": job["result"]["series"][:1]}
    text = terminal_text([job | {"result": result}])
    assert ("unbounded" in text, "γ" in text, "postprocessed" in text) == (is_unbounded, False, False)


@pytest.mark.parametrize("partner", ["twice-the-steps", "reference"])
def test_a_weak_error_is_called_one(jobs, partner):
    job = jobs["time"]
    spec, result = job["spec"] | {"weak_observable": "u^2"}, job["result"] | {"error_measure": f"weak-to-{partner}"}
    for text_of in (terminal_text, plot_text):
        text = text_of([job | {"spec": spec, "result": result}])
        assert ("weak error against" in text, "h = u^2" in text, "RMS" in text) == (True, True, False)


def test_three_schemes_share_one_tabular(jobs):
    latex = printed_latex([jobs["time"]])
    assert (latex.count(r"\begin{tabular}"), "10^{-" in latex) == (1, True)


def test_labels_are_safe_distinct_and_free_of_the_seed(jobs):
    def labels(*shown):
        return re.findall(r"\\label\{(.*)\}", latex_table(upgraded(shown)).decode())

    job = jobs["simulation"] | {"name": "Itô's }% run"}
    assert re.fullmatch("tab:ito-s-run-[0-9a-f]{4}", *labels(job))
    assert labels(job | {"spec": job["spec"] | {"seed": 2}}) == labels(job) != labels(with_problem(job, alpha=0.9))
    assert len(set(labels(job, job))) == 3


def test_a_long_table_goes_on_over_pages_and_each_has_the_warning(jobs):
    job, times = jobs["simulation"], list(range(1, 101))
    result = job["result"] | {"times": times, "observables": {}}
    latex = printed_latex([with_norm(job | {"result": result, "warnings": [DOUBT]}, mean=times, stderr=[None] * 100)])
    assert re.findall(r"(?m)^\$(\d+)\$ &", latex) == list(map(str, times))
    assert latex.count(r"\begin{table}") == latex.count(DOUBT["detail"]) == 3


def test_floats_are_flushed_before_latex_runs_out_of_room_for_them(jobs):
    stretches = printed_latex([jobs["simulation"]] * 30).split(r"\clearpage")
    assert [stretch.count(r"\begin{table}") for stretch in stretches] == [12, 12, 7]
