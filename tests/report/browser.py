"""Opens a page in Chromium, and reads its tables."""

import contextlib
import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright


def find_chromium(playwright):
    """Ubuntu's is a snap, or a stub that asks for one, and a snap cannot read the tests' files."""
    for name in (playwright.chromium.executable_path, "chromium", "google-chrome"):
        if (path := shutil.which(name)) and not path.startswith("/snap/"):
            with open(path, "rb") as program:
                if b"/snap/bin" not in program.read(4096):
                    return path
    return pytest.skip("there is no Chromium; run `.venv/bin/playwright install chromium`")


def cells(page, name):
    header, *rows = page.locator(f"table#{name} tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return pd.DataFrame(rows, columns=header)


def numbers(cell):
    return [float(word) for word in re.findall(r"-?\d[\d.e-]*", cell)]


def assert_nothing_is_empty_or_too_wide(page):
    for table in page.locator("table").all():
        assert (cells(page, table.get_attribute("id")) != "").any().all()
    assert page.locator("h2 + h2, h2:last-child").count() == 0
    assert not re.search(r"\bnan\b", page.content().lower())
    page.set_viewport_size({"width": 360, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@contextlib.contextmanager
def page_opener():
    """Gives a function that opens a file, which must load nothing else."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(playwright))
        page, requests = browser.new_page(offline=True), []
        page.on("request", lambda request: requests.append(request.url))

        def open_page(path):
            requests.clear()
            page.goto(path.as_uri())
            assert set(requests) == {page.url}
            assert_nothing_is_empty_or_too_wide(page)
            return page

        yield open_page
