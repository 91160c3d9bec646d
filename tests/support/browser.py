"""A real browser for the pages we write: `pytest_plugins = ["tests.support.browser"]`."""

import os
import shutil

import pytest

PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "chrome")


@pytest.fixture(scope="module")  # Playwright holds the thread's event loop while it runs
def browser():
    program = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if program is None:
        end = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        end(f"no browser to check pages in: none of {', '.join(PROGRAMS)} is on PATH")
    from playwright import sync_api as api

    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """`open_page(path)` gives a Playwright page, offline.

    The test fails if the page logs an error, opens a dialog or asks for any other file.
    """
    context, faults = browser.new_context(offline=True), []

    def open_page(path, width=1100, height=900):
        address, page = path.resolve().as_uri(), context.new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("dialog", lambda box: (faults.append(f"dialog: {box.message}"), box.dismiss()))
        page.on("request", lambda ask: ask.url == address or faults.append(f"needs {ask.url}"))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert faults == []
