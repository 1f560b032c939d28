import os

import pytest
import tomli_w
from playwright.sync_api import expect, sync_playwright

from tests.browser.driving import chromium_path, launch
from tests.browser.studies import tiny_tables
from tests.servers import free_port, procfile_command, running

expect.set_options(timeout=120_000)
LAPTOP = {"width": 1280, "height": 720}


@pytest.fixture(scope="session")
def browser():
    if chromium_path() is None:
        reason = "No Chromium found: install it, or set BALLAST_CHROMIUM to its path"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="session")
def site_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    (folder / "study.toml").write_text(tomli_w.dumps(tiny_tables()))
    return folder


@pytest.fixture(scope="session")
def site(browser, site_folder):
    """The Procfile's own line, opening on a small study."""
    settings = {"BALLAST_HOME": site_folder / "home", "BALLAST_STUDY": site_folder / "study.toml"}
    with running(procfile_command(), free_port(), site_folder / "log", **settings) as url:
        # Simulated here once, so that a test can open on any page.
        first = browser.new_page()
        first.goto(url)
        expect(first.locator("#card-scr")).to_be_visible()
        first.close()
        yield url


@pytest.fixture(scope="session")
def profile(browser):
    """Shared, so that scripts are fetched and compiled once. Each tab still has its own study."""
    return browser.new_context(viewport=LAPTOP)


@pytest.fixture
def visit(browser, profile):
    """Open a page in a new tab. Console errors and requests to other hosts fail the test.

    With `alone`, the tab has its own cookies and connection.
    """
    faults, opened = [], []

    def open_page(url, tolerated=(), alone=False):
        origin = url if url.startswith("file:") else "/".join(url.split("/")[:3])
        page = browser.new_page(viewport=LAPTOP) if alone else profile.new_page()
        opened.append(page)
        page.set_default_timeout(120_000)

        def logged(message):
            if message.type == "error" and not any(phrase in message.text for phrase in tolerated):
                faults.append(message.text)

        page.on("console", logged)
        page.on("pageerror", lambda error: str(error) in tolerated or faults.append(str(error)))
        allowed_origins = (origin, f"blob:{origin}", "data:")
        page.on(
            "request", lambda sent: sent.url.startswith(allowed_origins) or faults.append(sent.url)
        )
        page.goto(url)
        return page

    yield open_page
    found = list(faults)
    for page in opened:
        page.close()
    assert found == []


@pytest.fixture
def at(site, visit):
    """Open the site at a path, without passing through Explore."""
    return lambda path: visit(f"{site}/{path}")


@pytest.fixture
def page(at):
    opened = at("")
    expect(opened.locator("#card-scr")).to_be_visible()
    return opened
