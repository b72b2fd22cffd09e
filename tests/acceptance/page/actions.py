"""What a user does on the page."""

import json
from urllib.parse import parse_qs

from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)>"
PHONE = {"width": 390, "height": 664}


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.click()


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def fault_at(page, path):
    return page.locator(f'[data-path="{path}"]:visible .fault')


def choose_file(page, name, content):
    with page.expect_file_chooser() as chooser:
        press(page, "Load a file")
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def choose_array(page, name, content, within=None):
    with page.expect_file_chooser() as chooser:
        press(within or page, "Choose an array")
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def load(page, spec):
    """Returns the server's verdict on the form that the file filled."""
    with page.expect_response("**/check") as checked:
        choose_file(page, "spec.json", json.dumps(spec).encode())
    return checked.value.json()


def drafted(page):
    """The spec that the form would send."""
    page.locator("#copy-draft").click()
    command = page.locator("#curl").input_value()
    page.keyboard.press("Escape")
    return json.loads(command.partition("--data-binary ")[2].strip("'"))


def filled_in(server, spec):
    return [job["spec"] for job in server.http.post("/sweeps?dry_run=true", json=spec).json()["jobs"]]


def show(page, server, *job_ids):
    page.goto(f"{server.url}/#" + "&".join(f"job={job_id}" for job_id in job_ids))


def succeeded_jobs(page, server):
    expect(page.locator("#job-status")).to_have_text("succeeded")
    return [server.job(job_id) for job_id in parse_qs(page.url.partition("#")[2])["job"]]


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path().read_bytes()
