"""The web page, in Chromium."""

import json
import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from service.reports.numbers import measured
from tests.harness.deployment import Deployment
from tests.harness.proxies import NGINX, nginx
from tests.harness.specs import ENDLESS, example, simulation

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
HOSTILE = "<img src=x onerror=alert(1)>"

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def complaints():
    found = []
    yield found
    assert found == []


@pytest.fixture
def page(browser, complaints):
    page = browser.new_page()
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.on("request", lambda request: "://127.0.0.1:" in request.url or complaints.append(request.url))
    yield page
    page.close()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def open_job(page, server):
    expect(page.locator("#job-status")).to_have_text("succeeded")
    return server.job(page.url.partition("#job=")[2])


def test_an_example_with_a_mended_formula_to_a_table_and_a_plot(page, server):
    page.goto(server.url)
    page.get_by_label("Start from an example").select_option("figure-1")
    page.get_by_label("Reaction f").fill("sinn(u)")
    expect(page.locator("#reaction-fault")).to_contain_text("did you mean sin?")
    press(page, "Submit")
    expect(page.get_by_label("Reaction f")).to_be_focused()
    page.keyboard.press("Control+A")
    page.keyboard.type("sin(u)")
    expect(page.locator("#verdict")).to_contain_text("Estimated cost")
    expect(page.locator("#reaction-fault")).to_be_hidden()
    page.keyboard.press("Enter")

    rows = open_job(page, server)["result"]["series"][0]["rows"]
    assert rows == server.solve(example("figure-1"))["result"]["series"][0]["rows"]
    expect(page.locator("#job-result tbody tr").first).to_contain_text(
        measured(rows[0]["error"], rows[0]["error_stderr"])
    )
    expect(page.locator("img.plot")).to_have_js_property("naturalWidth", 992)
    with page.expect_download() as download:
        press(page, "table.csv")
    assert repr(rows[-1]["error"]) in download.value.path().read_text()


def test_progress_and_cancel(page, server):
    page.goto(f"{server.url}/#job={server.submit(ENDLESS)}")
    expect(page.locator("#job-facts")).to_contain_text("left")
    press(page, "Cancel job")
    expect(page.locator("#job-status")).to_have_text("cancelled")


def test_a_hostile_name_stays_text_through_reopening_editing_and_curl(page, server, tmp_path):
    spec = simulation({"lengths": [1, 2.5]}, name=HOSTILE, modes=[3, 7], points=[[0.5, 1], [1, 2]], seed=2**53 - 1)
    job = server.solve(spec | {"observables": {f"{HOSTILE}'$(touch ran)`": "u^2"}})
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"{server.url}/#job={job['id']}")
    expect(page.locator("#job-title")).to_have_text(HOSTILE)
    expect(page.locator("#jobs a").first).to_have_text(HOSTILE)
    expect(page.locator("img.plot")).to_be_visible()
    expect(page.locator("#job-result thead")).to_contain_text(HOSTILE)
    expect(page.get_by_role("button", name="fields.npz")).to_be_visible()
    assert page.locator("img").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    press(page, "Copy as curl")
    printed = subprocess.check_output(["bash", "-c", page.locator("#curl").input_value()], cwd=tmp_path)
    assert (json.loads(printed)["spec"], list(tmp_path.iterdir())) == (job["spec"], [])
    page.keyboard.press("Escape")

    press(page, "Edit as a new job")
    page.get_by_label("Steps", exact=True).fill("4")
    press(page, "Submit")
    expect(page).not_to_have_url(re.compile(job["id"]))
    assert open_job(page, server)["spec"] == job["spec"] | {"steps": 4, "times": [0, 0.05, 0.1, 0.15, 0.2]}


def test_every_example_passes_through_the_form_unchanged(page, server):
    page.goto(server.url)
    expect(page.locator("#verdict")).to_contain_text("Estimated cost")
    for name, spec in server.http.get("/page/setup").json()["examples"].items():
        with page.expect_response("**/check") as checked:
            page.get_by_label("Start from an example").select_option(name)
        assert checked.value.json()["spec"] == server.http.post("/jobs?dry_run=true", json=spec).json()["spec"]


def test_the_page_asks_for_a_token(page, complaints, tmp_path):
    with Deployment(tmp_path, api_tokens="ann:right") as guarded:
        page.goto(guarded.start().url)
        for secret, hint in (("wrong", "this tab only"), ("right", "refused")):
            expect(page.locator("#token-hint")).to_contain_text(hint)
            page.get_by_label("Token", exact=True).fill(secret)
            page.keyboard.press("Enter")
        press(page, "Submit")
        expect(page.locator("img.plot")).to_be_visible()
        page.close()
    complaints[:] = [text for text in complaints if "status of 401" not in str(text)]  # the wrong token


def test_a_partial_result_is_marked_while_the_job_runs_and_after_a_cancel(page, server):
    job_id = server.submit(example("table-1") | {"samples": 5_000_000})
    page.goto(f"{server.url}/#job={job_id}")
    expect(page.locator("#job-result .title")).to_contain_text("Partial result, from")
    press(page, "Cancel job")
    expect(page.locator("#job-status")).to_have_text("cancelled")
    samples = server.job(job_id)["partial_result"]["samples"]
    expect(page.locator("#job-result .title")).to_contain_text(f"from {samples:,} of 5,000,000 samples")


def test_a_list_of_constant_formulas_is_split_only_between_them(page, server):
    lists = {
        "1 2": [1, 2], "(1, 2e-1)": [1, 0.2], "1,5": [1, 5], "2 pi": ["2 pi"], "2(1+1)": ["2(1+1)"],
        "[1 / 3, 2]": ["1 / 3", 2], "max(1, 2), pi,e": ["max(1, 2)", "pi", "e"], "(pi/2, 1)": ["pi/2", 1],
    }  # fmt: skip
    page.goto(server.url)
    read = """async (typed) => {
        const script = document.querySelector("script[type=module]").src;
        const control = (await import(new URL("controls.js", script))).list("probe");
        control.node.value = typed;
        return control.get();
    }"""
    assert {typed: page.evaluate(read, typed) for typed in lists} == lists


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_the_page_and_the_reference_work_under_a_prefix_that_they_are_not_told(page, server):
    with nginx(f"location /lab/ {{ proxy_pass {server.url}/; }}") as url:
        page.goto(f"{url}/lab/#job={server.solve(simulation())['id']}")
        expect(page.locator("img.plot")).to_be_visible()
        page.goto(f"{url}/lab/docs")
        page.get_by_text("/healthz", exact=True).click()
        press(page, "Try it out")
        with page.expect_response("**/healthz") as answer:
            press(page, "Execute")
        assert (answer.value.url, answer.value.status) == (f"{url}/lab/healthz", 200)
