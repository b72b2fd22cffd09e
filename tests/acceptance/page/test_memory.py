"""Memory in the form: a Caputo derivative, and noise that is correlated in time."""

import pytest
from playwright.sync_api import expect

from fracspde_solver.plan import Plan
from fracspde_solver.schemes import SCHEMES, scheme_for
from tests.acceptance.page.actions import drafted, fault_at, field, filled_in, load, press, show, succeeded_jobs
from tests.harness.specs import simulation, study

ORDER, OF_NOISE = "Order in time β, in (0, 1]", "Integration b of the noise"
HURST, COLOUR = "Hurst index H, in (0, 1)", "Correlation time θ"
CAPUTO = {"time_order": 0.6, "noise_integration": 0.4}
MULTIPLIED = {"rho": 1.5, "noise_factor": "u"}
# The check of a job with memory runs many paths, and each output time adds to its picture.
QUICK = {"check": False, "times": [0.2]}


def unfold(page):
    page.get_by_text("Caputo derivative, fractional or coloured noise").click()


def test_a_caputo_derivative_is_typed_in_and_solved(form, server):
    load(form, simulation())
    expect(field(form, ORDER)).to_have_count(0)
    unfold(form)
    field(form, ORDER).fill("0.6")
    expect(fault_at(form, "problem/noise_integration")).to_be_visible()
    field(form, OF_NOISE).fill("0")
    field(form, "Integration a of f").fill("2/5")
    expect(form.locator("#draft-equation")).to_contain_text("of order a=0.4 on the reaction;")
    expect(form.locator("#rho-hint")).not_to_contain_text("2ρ + α")
    expect(form.locator("#rho-note")).to_have_text("Here γ = 0.1.")
    press(form, "Submit")
    problem = succeeded_jobs(form, server)[0]["spec"]["problem"]
    assert [problem[name] for name in ("time_order", "reaction_integration", "noise_integration")] == [0.6, 0.4, 0]
    expect(form.locator("#job-result")).to_contain_text("is the Caputo derivative of order β=0.6")


def test_a_refusal_lands_at_its_field(form):
    for spec, path in (
        (simulation({"time_order": 1.5}), "problem/time_order"),
        (simulation({"reaction_integration": 0.5}), "problem/reaction_integration"),
        (simulation({"hurst": 1}), "problem/hurst"),
        (simulation({"correlation_time": 0}), "problem/correlation_time"),
        (simulation({"hurst": 0.7, "correlation_time": 1}), "problem/correlation_time"),
        (simulation(MULTIPLIED | {"hurst": 0.7, "calculus": "ito"}), "problem/calculus"),
        (simulation(CAPUTO, scheme="liu"), "scheme"),
        (study(CAPUTO, schemes=["l1", "liu"]), "schemes"),
    ):
        (error,) = load(form, spec)["errors"]
        expect(fault_at(form, path)).to_be_visible()
        expect(fault_at(form, path)).to_contain_text(error["detail"])


@pytest.mark.parametrize(
    "problem",
    [
        CAPUTO | {"reaction_integration": 0.4},
        {"time_order": 0.8, "noise_integration": 0},
        {"time_order": 0.5, "noise_amplitude": 0, "rho": None},
        MULTIPLIED | {"hurst": 0.7},
        MULTIPLIED | {"hurst": 0.5, "calculus": "stratonovich"},
        {"correlation_time": 0.1, "calculus": "ito"},
        {"hurst": 0.3, "noise_amplitude": 0, "rho": None, "components": {"u": {"noise_amplitude": 1, "rho": 1}}},
    ],
)
def test_a_job_passes_through_the_form_unchanged(page, server, problem):
    job = server.http.post("/jobs", json=simulation(problem, **QUICK)).json()
    show(page, server, job["id"])
    press(page, "Edit as a new job")
    assert filled_in(server, drafted(page)) == [job["spec"]]


@pytest.mark.parametrize(("before", "after", "calculus"), [(None, "0.7", "stratonovich"), (0.7, "", "ito")])
def test_a_calculus_that_nobody_chose_follows_the_noise(page, server, before, after, calculus):
    show(page, server, server.http.post("/jobs", json=simulation(MULTIPLIED | {"hurst": before}, **QUICK)).json()["id"])
    press(page, "Edit as a new job")
    if not before:
        unfold(page)
    field(page, HURST).fill(after)
    assert filled_in(server, drafted(page))[0]["problem"]["calculus"] == calculus


def test_without_noise_its_memory_is_not_sent(form):
    load(form, simulation(CAPUTO | {"correlation_time": 0.1}))
    field(form, "Kind of noise").select_option("none")
    expect(field(form, COLOUR)).to_have_count(0)
    assert drafted(form)["problem"].keys() & {*CAPUTO, "correlation_time"} == {"time_order"}


def test_the_scheme_is_described_as_it_would_run(form):
    spec = simulation(CAPUTO, scheme="semi-implicit-euler")
    load(form, spec)
    described, usual = form.locator('[data-path="scheme"]'), SCHEMES["semi-implicit-euler"]
    expect(described).to_contain_text(scheme_for(usual.name, Plan.read(spec).spec.problem.equation).order)
    expect(described).not_to_contain_text(usual.source)
    field(form, ORDER).fill("")
    field(form, OF_NOISE).fill("")
    expect(form.locator("#scheme-space-convergence-hint")).to_contain_text(usual.source)
    expect(form.locator("#scheme-space-convergence-note")).to_be_empty()


@pytest.mark.parametrize(
    ("problem", "sweep", "symbol"),
    [
        ({}, {"hurst": [0.3, 0.5, 0.7]}, "H"),
        ({"time_order": "beta", "noise_integration": "1 - beta"}, {"beta": [0.6, 0.8, 1]}, "β"),
    ],
)
def test_a_sweep_over_memory(form, server, problem, sweep, symbol):
    load(form, simulation(problem, sweep=sweep, **QUICK))
    press(form, "Submit")
    assert len(succeeded_jobs(form, server)) == 3
    expect(form.locator("#job-result table").last.get_by_role("columnheader", name=symbol, exact=True)).to_be_visible()
