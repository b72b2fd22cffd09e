"""Sweeps, comparisons, and the list of jobs."""

import json
import subprocess

import pytest
from playwright.sync_api import expect

from tests.acceptance.page.actions import (
    HOSTILE,
    downloaded,
    drafted,
    fault_at,
    field,
    filled_in,
    load,
    press,
    show,
    succeeded_jobs,
)
from tests.harness.specs import ENDLESS, digits, simulation, study
from tests.service.reports.jobs import PAIR

FOLLOWING = simulation({"diffusivity": "eps^2", "reaction": "eps*u"}, sweep={"eps": [0.5, 1]})


def test_a_sweep_gives_one_table_and_one_plot_with_their_exports(form, server):
    load(form, study(name="Swept"))
    form.get_by_text("Sweep: one job for each value").click()
    press(form, "Sweep a field")
    field(form, "Swept field's name").fill("alpha")
    field(form, "Swept field's values").fill("0.4, 3")
    expect(fault_at(form, "sweep")).to_contain_text("alpha must lie in (0, 1], not 3")
    field(form, "Swept field's values").fill("0.4, 3/5")
    expect(form.locator("#verdict")).to_contain_text("2 jobs")
    press(form, "Submit")

    jobs = succeeded_jobs(form, server)
    assert [job["spec"]["problem"]["alpha"] for job in jobs] == [0.4, 0.6]
    assert digits(jobs[1]["result"]) == digits(server.solve(study())["result"])
    expect(form.locator("#job-title")).to_have_text("Swept: 2 jobs")
    expect(form.locator("#job-result table")).to_have_count(1)
    expect(form.locator("#job-result thead")).to_contain_text("α = 0.4")
    expect(form.locator("img.plot")).to_be_visible()
    expect(form.get_by_label("Select Swept alpha = 0.4")).to_be_visible()
    shared = server.http.get("/comparison/table.tex", params={"job": [job["id"] for job in jobs]})
    assert downloaded(form, "table.tex") == shared.content

    form.locator("#copy-draft").click()
    printed = subprocess.check_output(["bash", "-c", form.locator("#curl").input_value()])
    assert [job["spec"] for job in json.loads(printed)["jobs"]] == [job["spec"] for job in jobs]


def test_a_comparison_names_the_job_that_failed_and_those_in_doubt(page, server):
    specs = [simulation({"rho": 0.5}), simulation({"rho": 0, "alpha": 0.4}, name=HOSTILE)]
    failed = server.wait(server.submit(simulation({"reaction": "u^3", "initial": "100"}, name="Blows up")))
    show(page, server, *(server.solve(spec)["id"] for spec in specs), failed["id"])
    notices = page.locator("#job-notices")
    expect(notices).to_contain_text(f"Blows up is left out: {failed['error']['detail']}")
    expect(notices).to_contain_text("is not positive")
    expect(page.locator("#job-doubt")).to_have_text("partial result, ⚠ see warnings")
    expect(page.locator("#job-result tbody tr")).to_have_count(2)
    expect(page.locator("img:not(.plot, .thumbnail)")).to_have_count(0)


def test_all_the_jobs_of_a_sweep_are_cancelled_together(page, server):
    jobs = server.http.post("/sweeps", json=ENDLESS | {"sweep": {"alpha": [0.6, 0.7, 0.8]}}).json()["jobs"]
    show(page, server, *(job["id"] for job in jobs))
    expect(page.locator("#job-facts")).to_have_text("0 of 3 jobs have ended")
    press(page, "Cancel jobs")
    expect(page.locator("#job-status")).to_have_text("cancelled")
    assert {server.job(job["id"])["status"] for job in jobs} == {"cancelled"}


def test_ticked_jobs_are_compared_and_deleted(page, server):
    ids = [server.solve(study(name=name))["id"] for name in ("First", "Second", "Third")]
    page.goto(server.url)
    for name in ("First", "Second"):
        page.get_by_label(f"Select {name}").check()
    press(page, "Compare selected")
    expect(page.locator("#job-result thead tr").first).to_have_text("FirstSecond")

    press(page, "Delete selected")
    press(page, "Keep")
    page.get_by_label("Select First").uncheck()
    press(page, "Delete selected")
    press(page, "Delete for good")
    expect(page.get_by_role("link", name="Second")).to_have_count(0)
    expect(page.locator("#job-title")).to_have_text("First")
    expect(page.locator("img.plot")).to_be_visible()

    press(page, "Delete")
    press(page, "Delete for good")
    expect(page.get_by_role("link", name="First")).to_have_count(0)
    expect(page.locator("#gallery")).to_be_visible()
    assert [server.http.get(f"/jobs/{job_id}").status_code for job_id in ids] == [404, 404, 200]


@pytest.mark.parametrize(
    ("spec", "keys"),
    [
        (study({"reaction": "a*u"}, sweep={"steps": [[2, 4], [4, 8]], "a": [1, 2]}), ["steps", "a"]),
        (simulation(PAIR, sweep={"v.alpha": [None, 1], "final_time": [0.1, 0.2]}), ["v.alpha", "final_time"]),
        (FOLLOWING, ["problem"]),
    ],
    ids=["a grid", "a component and T", "a field that follows a parameter"],
)
def test_a_sweep_from_elsewhere_is_edited_as_the_sweep_that_gives_its_jobs(page, server, spec, keys):
    jobs = server.http.post("/sweeps", json=spec).json()["jobs"]
    show(page, server, *(job["id"] for job in jobs))
    press(page, "Edit as a new job")
    draft = drafted(page)
    assert (list(draft["sweep"]), filled_in(server, draft)) == (keys, [job["spec"] for job in jobs])


def test_a_sweep_from_the_form_is_edited_as_it_was_typed(form, server):
    load(form, FOLLOWING)
    typed = drafted(form)
    press(form, "Submit")
    succeeded_jobs(form, server)
    form.get_by_label("Start from an example").select_option("burgers")
    press(form, "Edit as a new job")
    assert drafted(form) == typed


def test_the_list_tells_apart_a_sweep_of_seeds_and_one_that_it_cuts_off(page, server):
    for sweep in ({"alpha": [0.4, 0.5]}, {"seed": "1:9"}):
        server.http.post("/sweeps", json=study(name="Alike", sweep=sweep)).raise_for_status()
    page.goto(server.url)
    expect(page.locator("#jobs li p")).to_have_text([*(f"seed = {seed}" for seed in range(9, 0, -1)), "alpha = 0.5"])
