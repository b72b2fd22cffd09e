"""The first screen, the manual, and the sizes of a new job."""

import pytest
from playwright.sync_api import expect

from fracspde_service.examples import thumbnail_names
from fracspde_solver.plan import Plan
from tests.acceptance.page.actions import PHONE, drafted, field, load, press
from tests.harness.specs import example, simulation


def test_it_opens_on_the_gallery_whose_pictures_fill_the_form(form):
    form.set_viewport_size(PHONE)
    tiles = form.locator("#tiles button")
    expect(tiles.first).to_contain_text("Blank start")
    expect(tiles.nth(1)).to_be_in_viewport(ratio=1)
    pictures = "(images) => Promise.all(images.map((image) => (image.loading = 'eager', image.decode())))"
    assert len(form.locator("#tiles img").evaluate_all(pictures)) == len(thumbnail_names()) > 20
    assert form.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    tiles.filter(has_text="Gray–Scott").click()
    expect(form.locator("#submit")).to_be_in_viewport()
    assert drafted(form)["sweep"] == example("gray-scott")["sweep"]
    tiles.first.click()
    press(form, "Submit")
    expect(field(form, "Time")).to_have_attribute("max", "60")
    expect(form.locator("#job-doubt")).to_be_hidden()
    form.get_by_role("link", name="Gallery").click()
    expect(tiles.first).to_be_visible()


def test_the_manual_is_served_with_its_pictures_and_nothing_beside_it(form, server):
    form.get_by_role("link", name="Manual").click()
    expect(form.locator("h1")).to_have_text("fracspde")
    form.locator("img").first.evaluate("(image) => image.decode()")
    form.goto(f"{server.url}/manual/docs/specs.md#the-noise")
    expect(form.locator("#the-noise")).to_be_in_viewport()
    form.get_by_role("link", name="Solve", exact=True).click()
    expect(form.locator("#gallery")).to_be_visible()
    for name in ("pyproject.toml", "docs/%2E%2E/pyproject.toml", "docs"):
        assert server.http.get(f"/manual/{name}").status_code == 404


def sizes(form):
    spec = drafted(form)
    return spec["modes"], spec["samples"]


def test_sizes_follow_the_dimension_unless_they_were_typed(form):
    form.get_by_label("Start from an example").select_option("table-1")
    field(form, "Kind of job").select_option("simulation")
    spec = Plan.read(drafted(form)).spec
    assert (spec.keep_paths, len(spec.times), sizes(form)) == (1, 61, (500, 1000))
    for dimension, expected in (("2", (63, 16)), ("3", (31, 4)), ("1", (127, 100))):
        field(form, "Dimension").select_option(dimension)
        assert sizes(form) == expected
    field(form, "Modes").fill("400")
    field(form, "Sides").fill("1, 2")
    assert sizes(form) == (400, 16)


def test_the_frames_follow_the_steps_unless_they_were_typed(form):
    for steps in (7, 100, 997, 4096):
        field(form, "Steps").fill(str(steps))
        plan = Plan.read(drafted(form))
        assert (plan.warnings, min(steps + 1, 50) <= len(plan.spec.output_steps) <= 70) == ([], True), steps
    field(form, "Output times").fill("0, 1")
    field(form, "Steps").fill("60")
    assert drafted(form)["times"] == [0, 1]


def test_ranges_are_typed_as_in_a_spec(form, server):
    load(form, simulation({"final_time": 6}, steps=60, sweep={"alpha": [1]}))
    for times, alphas in (
        ("0:0.1:6", "0.6:0.2:1"),
        ("linspace(0, 6, 61)", "linspace(0.6, 1, 3)"),
        ("0, 0.1, ..., 6", "0.6, 0.8, ..., 1"),
    ):
        field(form, "Output times").fill(times)
        field(form, "Swept field's values").fill(alphas)
        jobs = server.http.post("/sweeps?dry_run=true", json=drafted(form)).json()["jobs"]
        assert [job["spec"]["problem"]["alpha"] for job in jobs] == [0.6, 0.8, 1]
        assert jobs[0]["spec"]["times"] == pytest.approx([tenth / 10 for tenth in range(61)])
