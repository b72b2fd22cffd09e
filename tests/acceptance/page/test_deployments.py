"""The page with tokens, and behind a proxy."""

import pytest
from playwright.sync_api import expect

from tests.acceptance.page.actions import downloaded, field, load, press
from tests.harness.deployment import Deployment
from tests.harness.proxies import NGINX, nginx
from tests.harness.specs import study


def sweep_from_a_file(page):
    expect(page.locator("#verdict")).to_contain_text("Estimated cost")
    load(page, study(sweep={"alpha": [0.6, 0.8]}))
    press(page, "Submit")
    expect(page.locator("img.plot")).to_be_visible()
    assert b"0.8" in downloaded(page, "table.csv")


def test_the_page_asks_for_a_token(page, complaints, tmp_path):
    with Deployment(tmp_path, api_tokens="ann:right") as guarded:
        page.goto(guarded.start().url)
        for secret, hint in (("wrong", "this tab only"), ("right", "refused")):
            expect(page.locator("#token-hint")).to_contain_text(hint)
            field(page, "Token").fill(secret)
            page.keyboard.press("Enter")
        sweep_from_a_file(page)
        page.close()
    complaints[:] = [text for text in complaints if "status of 401" not in text]  # the wrong token


@pytest.mark.skipif(not NGINX, reason="nginx is not installed")
def test_the_page_and_the_reference_work_under_a_prefix_that_they_are_not_told(page, server):
    with nginx(f"location /lab/ {{ proxy_pass {server.url}/; proxy_set_header Host $http_host; }}") as url:
        page.goto(f"{url}/lab/")
        sweep_from_a_file(page)
        page.goto(f"{url}/lab/docs")
        page.get_by_text("/healthz", exact=True).click()
        press(page, "Try it out")
        with page.expect_response("**/healthz") as answer:
            press(page, "Execute")
        assert (answer.value.url, answer.value.status) == (f"{url}/lab/healthz", 200)
