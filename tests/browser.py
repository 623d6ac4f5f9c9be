"""Real Chromium, watched for console errors and for requests that leave the machine."""

import shutil
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import sync_playwright

from tests.programs import require

# Generous, as a busy machine is no fault of the page.
PATIENCE_MS = 180_000
# Marks in a drawn chart: a bar, a point, a line, a box or a WebGL canvas.
_MARKS = ".point, .js-line, .js-fill, path.box, canvas"


def launch(browser_type, flags=()):
    return closing(browser_type.launch(executable_path=shutil.which("chromium"), args=list(flags)))


@contextmanager
def chromium():
    require("chromium")
    with sync_playwright() as playwright, launch(playwright.chromium, ["--disable-gpu"]) as browser:
        yield browser


@contextmanager
def open_report(browser, address, **context_options):
    """One of our pages, from a path or a URL, once it is drawn.

    Fails if a chart is empty, or on leaving if the page logged an error or asked for anything else.
    """
    url = address if urlsplit(str(address)).scheme else address.as_uri()
    problems = []

    def only_the_page(route):
        if route.request.url == url:
            route.continue_()
        else:
            problems.append(f"request for {route.request.url}")
            route.abort()

    with browser.new_context(**context_options) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.route("**/*", only_the_page)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: (problems.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        try:
            page.goto(url)
            page.wait_for_selector("body[data-ready]")
            for figure in page.locator("figure").all():
                assert figure.locator(_MARKS).count(), f"{figure.locator('h3').inner_text()} is empty"
            yield page
        finally:
            assert problems == []


def card(page, title):
    """The chart or table with this heading."""
    return page.locator(".card", has=page.get_by_role("heading", name=title, exact=True))


def table_rows(page, title):
    """The rows on show in the table with this heading, as lists of text."""
    rows = card(page, title).locator("tbody tr")
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent))")
