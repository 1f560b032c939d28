"""A study near the stated limits, on the Procfile's two workers."""

import shutil
import tomllib

import pytest
from playwright.sync_api import expect

from balance.life.cohorts import MOST_COHORTS
from study import evaluate, parse_study, to_toml
from study.files import example_text
from study.imports.user_tables import IMPORTS
from study.tables.formatting import Formatter
from tests.browser.driving import (
    bring,
    button,
    card,
    download,
    downloaded_study,
    field,
    go,
    open_study,
    save,
    tab,
    type_into,
)
from tests.browser.studies import tiny_tables, with_two_classes
from tests.browser.test_every_page import LAST_PARTS

STORED = "Object.values(sessionStorage).join('').length"
FILL_STORAGE = """() => {
    const frame = document.body.appendChild(document.createElement("iframe"));
    const storage = frame.contentWindow.sessionStorage;  // its setItem is the browser's own
    for (let size = 2 ** 22, key = 0; size >= 1; ) {
        try { storage.setItem(key++, "x".repeat(size)); } catch { size /= 2; }
    }
}"""


def large_tables(cohorts=MOST_COHORTS):
    data = with_two_classes(tiny_tables("annuity"))
    total = sum(data["book"]["amounts"])
    months = range(1, 1201)
    amounts = [total * 0.006 * 0.994**month for month in months]
    book = {"kind": "cash_flows", "years": [month / 12 for month in months], "amounts": amounts}
    lives = [
        {"age": 30 + row % 5, "lives": 1, "benefit": 1 / (7001 + row), "annuity": 1 / (90001 + row)}
        for row in range(cohorts)
    ]
    life = tomllib.loads(example_text("term-life"))["life"] | {"cohorts": lives, "term": 2}
    return data | {"name": "Large", "book": book, "life": life}


@pytest.mark.slow
def test_every_page_works_and_survives_a_reload(at, site, visit):
    data = large_tables()
    study = parse_study(data)
    assert len(to_toml(study)) > 900_000
    page = at("assumptions")
    open_study(page, data)
    # Two classes have a sweep, but no map.
    for path, parts in (LAST_PARTS | {"optimise/trade-offs": ["#sweep .chart"]}).items():
        page.goto(f"{site}/{path}")
        for part in parts:
            expect(page.locator(part).first).to_be_visible()
        expect(page.locator("#study-name")).to_have_text("Large")
    page.goto(f"{site}/pack")
    button(page, "Build the board pack").click()
    assert "Large" in download(page, "Download the pack").path().read_text()
    go(page, "Explore")
    scr = Formatter.of(study).text(evaluate(study).scr)
    expect(card(page, "scr")).to_have_text(scr)
    save(page, "Large")
    go(page, "Assumptions")
    assert downloaded_study(page) == study
    type_into(field(page, "name"), "Larger")
    button(page, "Share").click()
    colleague = visit(page.locator("#link-notice code").inner_text())
    expect(colleague.locator("#study-name")).to_have_text("Larger")
    assert page.evaluate(STORED) < 100_000


def test_a_long_import_stays_out_of_the_tab_and_its_job_starts(at):
    page = at("assumptions")
    open_study(page, large_tables())
    tab(page, "Balance sheet")
    rows = "".join(f"{month / 12},{0.5 * 0.994**month}\n" for month in range(1, 1201))
    bring(page, IMPORTS["cash_flows"].title, f"year,amount\n{rows}")
    go(page, "Explore")
    expect(card(page, "scr")).to_be_visible()
    assert page.evaluate(STORED) < 100_000


def test_a_study_that_the_server_has_lost_is_reported_and_opens_again(site, visit, site_folder):
    data = large_tables(cohorts=1)
    # Dash logs a refused callback, and may also throw it as a bare object.
    page = visit(f"{site}/assumptions", ["410", "Callback error", "Failed to fetch", "Object"])
    open_study(page, data)
    expect(page.locator("#fans .panel").first).to_be_visible()
    page.goto(f"{site}/healthz")
    shutil.rmtree(site_folder / "home" / "open-studies")
    page.goto(f"{site}/assumptions")
    expect(page.locator("#link-notice")).to_contain_text("no longer has")
    open_study(page, data)
    assert downloaded_study(page) == parse_study(data)


def test_a_tab_whose_storage_is_full_says_so_and_still_runs_jobs(page):
    page.evaluate(FILL_STORAGE)
    go(page, "Outlook")
    expect(page.locator("#outlook-results .chart").first).to_be_visible()
    expect(page.locator("#link-notice")).to_contain_text("no room")
