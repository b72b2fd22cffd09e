"""One job on the page, from its submission to its result."""

import json
import re
import subprocess

from playwright.sync_api import expect

from fracspde_service.reports.captions.numbers import measured
from tests.acceptance.page.actions import HOSTILE, PHONE, downloaded, field, load, press, show, succeeded_jobs
from tests.harness.specs import ENDLESS, example, simulation, study

DOUBTFUL = simulation({"reaction": "20*(u - u^3)", "final_time": 1}, samples=200, steps=16, modes=7)


def test_an_example_with_a_mended_formula_to_a_table_and_a_plot(form, server):
    form.get_by_label("Start from an example").select_option("figure-1")
    field(form, "Reaction f").fill("sinn(u)")
    expect(form.locator("#reaction-fault")).to_contain_text("did you mean sin?")
    press(form, "Submit")
    expect(field(form, "Reaction f")).to_be_focused()
    form.keyboard.press("Control+A")
    form.keyboard.type("sin(u)")
    expect(form.locator("#verdict")).to_contain_text("Estimated cost")
    expect(form.locator("#reaction-fault")).to_be_hidden()
    form.keyboard.press("Enter")

    [job] = succeeded_jobs(form, server)
    rows = job["result"]["series"][0]["rows"]
    assert rows == server.solve(example("figure-1"))["result"]["series"][0]["rows"]
    first_error = measured(rows[0]["error"], rows[0]["error_stderr"])
    expect(form.locator("#job-result tbody tr").first).to_contain_text(first_error)
    expect(form.locator("#job-result .equation msup")).to_have_text("(−Δ)0.6")
    expect(form.locator("#job-doubt")).to_be_hidden()
    expect(form.locator("img.plot")).to_have_js_property("naturalWidth", 992)
    expect(form.locator("img.plot")).to_be_in_viewport(ratio=1)
    expect(form.locator("#player")).to_be_hidden()
    assert repr(rows[-1]["error"]) in downloaded(form, "table.csv").decode()


def test_a_doubtful_result_looks_doubtful_and_can_be_read_on_a_phone(form, server):
    form.set_viewport_size(PHONE)
    load(form, DOUBTFUL | {"points": [0.25, 0.5, 0.75]})
    press(form, "Submit")
    [job] = succeeded_jobs(form, server)
    assert len(job["warnings"]) == 2
    expect(form.locator("#job-notices .notice")).to_have_text([warning["detail"] for warning in job["warnings"]])
    expect(form.locator("#job-doubt")).to_have_text("⚠ see warnings")
    expect(form.locator("#job-result thead")).to_contain_text("Bias")
    expect(form.locator("#jobs .status").first).to_have_text("⚠ succeeded")
    expect(form.locator("#player .view")).to_be_in_viewport(ratio=0.8)
    expect(form.locator("img.plot")).to_have_js_property("naturalWidth", 1350)
    # Its smallest text has 7.5 pt in 243.
    assert form.locator("img.plot").bounding_box()["width"] * 7.5 / 243 > 10
    assert (
        form.locator("#job-result .scroll:has(table)").evaluate("(box) => (box.scrollLeft = 40, box.scrollLeft)") == 40
    )
    assert form.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_simulation_shows_a_panel_or_leaves_out_its_title_and_downloads_what_it_shows(page, server):
    job_id = server.solve(simulation(times=[0, 0.1, 0.2], name="A title", observables={"a&b": "u"}))["id"]
    show(page, server, job_id)
    with page.expect_response("**/plot.png?bare=true"):
        page.get_by_label("Without title").check()
    assert downloaded(page, "animation.gif") == server.http.get(f"/jobs/{job_id}/animation.gif?bare=true").content
    field(page, "Panel").select_option("Panel: a&b")
    expect(page.locator("img.plot")).to_have_attribute("alt", "a&b")
    assert b'width="243pt"' in downloaded(page, "plot.svg")


def test_an_expectation_shows_its_values_and_its_levels(form, server):
    load(form, example("expectation") | {"tolerance": 0.01})
    press(form, "Submit")
    [job] = succeeded_jobs(form, server)
    square, tables = job["result"]["observables"]["square"], form.locator("#job-result tbody")
    expect(tables.first).to_contain_text(measured(square["mean"][0], square["stderr"][0]))
    expect(tables.last.locator("tr")).to_have_count(len(job["result"]["levels"]))
    expect(form.locator("img.plot")).to_have_attribute("alt", re.compile("level"))
    answer, levels, plot = (each.bounding_box()["y"] for each in (tables.first, tables.last, form.locator("img.plot")))
    assert answer < levels < plot


def test_progress_the_equation_and_cancel(page, server):
    show(page, server, server.submit(ENDLESS))
    expect(page.locator("#job-facts")).to_contain_text("left")
    expect(page.locator("#job-result .equation")).to_contain_text("sin")
    press(page, "Cancel job")
    expect(page.locator("#job-status")).to_have_text("cancelled")


def test_a_partial_result_is_marked_while_the_job_runs_and_after_a_cancel(page, server):
    job_id = server.submit(study(modes=500, samples=5_000_000))
    show(page, server, job_id)
    expect(page.locator("#job-result .title")).to_contain_text("Partial result, from")
    press(page, "Cancel job")
    expect(page.locator("#job-status")).to_have_text("cancelled")
    expect(page.locator("#job-doubt")).to_contain_text("partial result")
    samples = server.job(job_id)["partial_result"]["samples"]
    expect(page.locator("#job-result .title")).to_contain_text(f"from {samples:,} of 5,000,000 samples")


def test_a_hostile_name_stays_text_through_reopening_editing_and_curl(page, server, tmp_path):
    spec = simulation({"lengths": [1, 2.5]}, name=HOSTILE, modes=[3, 7], points=[[0.5, 1], [1, 2]], seed=2**53 - 1)
    job = server.solve(spec | {"observables": {f"{HOSTILE}'$(touch ran)`": "u^2"}})
    page.set_viewport_size({"width": 360, "height": 700})
    show(page, server, job["id"])
    expect(page.locator("#job-title")).to_have_text(HOSTILE)
    expect(page.locator("#jobs a").first).to_have_text(HOSTILE)
    expect(page.locator("img.plot")).to_be_visible()
    expect(page.locator("#job-result thead")).to_contain_text(HOSTILE)
    expect(page.get_by_role("button", name="fields.npz")).to_be_visible()
    assert page.locator("#job img").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    press(page, "Copy as curl")
    printed = subprocess.check_output(["bash", "-c", page.locator("#curl").input_value()], cwd=tmp_path)
    assert (json.loads(printed)["spec"], list(tmp_path.iterdir())) == (job["spec"], [])
    page.keyboard.press("Escape")

    press(page, "Edit as a new job")
    field(page, "Steps").fill("4")
    press(page, "Submit")
    expect(page).not_to_have_url(re.compile(job["id"]))
    assert succeeded_jobs(page, server)[0]["spec"] == job["spec"] | {"steps": 4, "times": [0, 0.05, 0.1, 0.15, 0.2]}


def test_formulas_that_look_like_tags_stay_text_in_mathml(form, server):
    problem = {"reaction": "(u<b)*(b>u) + (u<img)*(img>u)", "parameters": {"b": 1, "img": 2}}
    load(form, simulation(problem))
    press(form, "Submit")
    for place in ("#draft-equation", "#job-result"):
        expect(form.locator(f"{place} .equation")).to_contain_text("u<img")
    expect(form.locator("math b, math img")).to_have_count(0)

    load(form, simulation({"reaction": f"</math>{HOSTILE}", "parameters": {HOSTILE: 1}, "boundary": HOSTILE}))
    expect(form.locator("#parameters-fault")).to_contain_text(HOSTILE)
    expect(form.locator("img:not(.plot, .thumbnail)")).to_have_count(0)


def test_the_page_follows_dark_mode(form):
    def lightness(style):
        colour = form.evaluate(f"getComputedStyle(document.querySelector('#alpha')).{style}")
        return sum(map(int, re.findall(r"\d+", colour)[:3])) / 3

    assert lightness("color") < 64 < 192 < lightness("backgroundColor")
    form.emulate_media(color_scheme="dark")
    assert lightness("backgroundColor") < 64 < 192 < lightness("color")
