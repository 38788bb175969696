"""Real Chromium, for the report and the dashboard."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

# Each would run a script, or make an element, wherever it was taken for HTML.
HOSTILE_FIRM = "<img src=x onerror=window.pwned=1>"
HOSTILE_ID = "</script><script>window.pwned=1</script>"
HOSTILE_SERIES = '"><i id=pwned>é&amp;'
HOSTILE_EXCHANGE = "<b>X</b>&lt;"
PATIENCE_MS = 60_000


@contextmanager
def chromium():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.fail("needs chromium on PATH, or its path in CHROMIUM")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=path, args=flags)


@contextmanager
def visit(browser, url, refusals=False):
    """A page that must log no error, run no user's text, and fetch nothing from elsewhere."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.set_default_timeout(PATIENCE_MS)
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    page.on("request", lambda request: requests.append(request.url))
    try:
        page.goto(url)
        yield page
        assert page.evaluate("window.pwned === undefined && !document.querySelector('img')")
        assert [error for error in errors if not (refusals and "status of 400" in error)] == []
        assert [asked for asked in requests if not asked.startswith(url.split("#")[0])] == []
    finally:
        page.close()


def fits_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    root = page.locator("html")
    expect(root).to_have_js_property("scrollWidth", 375)


def rows(page, selector):
    """The text of each cell of each visible row, with its white space tidied."""
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
    found = page.locator(f"{selector} tbody tr:visible").evaluate_all(cells)
    return [[" ".join(cell.split()) for cell in row] for row in found]
