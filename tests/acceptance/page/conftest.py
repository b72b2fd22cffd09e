"""One Chromium for all the page's tests. Each test gets a tab of its own, and fails on any error in its console."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")

expect.set_options(timeout=60_000)


# Not for the session: while Playwright is open, no other test can start an event loop.
@pytest.fixture(scope="package")
def window():
    """The tabs share it, since a new window costs a second. The page stores nothing that outlasts its tab."""
    if not CHROMIUM:
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])
        context = browser.new_context()
        context.new_page()  # The window would close with its last tab.
        yield context


@pytest.fixture
def complaints():
    found = []
    yield found
    assert found == []


@pytest.fixture
def page(window, complaints):
    page = window.new_page()
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error.message))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.on("request", lambda request: "://127.0.0.1:" in request.url or complaints.append(request.url))
    yield page
    page.close()


@pytest.fixture
def form(page, server):
    """The page, once it has checked its blank start."""
    page.goto(server.url)
    expect(page.locator("#verdict")).to_contain_text("Estimated cost")
    return page
