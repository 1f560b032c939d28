"""Every page of every built-in study, as a reader sees it."""

import time
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from playwright.sync_api import expect

from dashboard.routing import PAGES
from study import evaluate, example, parse_study
from study.files import example_names, example_text
from study.tables.formatting import Formatter
from tests.browser.driving import card, field, go, open_study, propose, tab
from tests.browser.studies import tiny_tables, with_two_classes

FAULTS = Path(__file__).with_name("inspecting.js").read_text()
AXE = (files("axe_playwright_python") / "axe.min.js").read_text()
VIOLATIONS = """async () => (
    await axe.run({exclude: [".main-svg"]}, {resultTypes: ["violations"]})
).violations
    .filter((violation) => ["serious", "critical"].includes(violation.impact))
    .flatMap((violation) => violation.nodes.map((node) => `${violation.id}: ${node.html}`))"""
AUDITED = ("unit-linked", "term-life")

# What appears last on each page. Assumptions come first, because the study is opened there.
LAST_PARTS = {
    "assumptions": ["#fans .panel", "#curve-preview .chart", ".asset"],
    "assumptions/balance-sheet": ["#balance-sheet .chart"],
    "assumptions/calibration": ["#calibrate-results .waiting"],
    "": ["#quantiles table", "#card-scr"],
    "optimise": ["#optimise-results .chart"],
    "optimise/trade-offs": ["#map-results .chart", "#sweep .chart"],
    "risk": ["#capital .chart"],
    "risk/stresses": ["#stress-results .chart", "#reverse-results table"],
    "risk/sensitivity": ["#sensitivity-results .chart"],
    "outlook": ["#outlook-results .chart"],
    "validation": ["#validate-results .hm"],
    "library": ["#library-entries .panel"],
    "library/audit": ["#audit-events > *"],
    "pack": ["#pack-results .waiting"],
    "present": [".presenting #card-expected_return"],
}
WITHOUT_ASSETS = {
    "assumptions": [".life", "#curve-preview .chart"],
    "outlook": ["#margin-results .chart"],
    "library": LAST_PARTS["library"],
    "library/audit": LAST_PARTS["library/audit"],
    "pack": LAST_PARTS["pack"],
}
WORDS = {
    ("unit-linked", "risk/sensitivity"): "Guarantee ±2%",
    ("profit-sharing", "assumptions/balance-sheet"): "future discretionary benefits",
    ("endowment", "assumptions/balance-sheet"): "Market-consistent embedded value",
    ("endowment", "validation"): "The replicating portfolio",
}


def faults(page):
    """Those that remain once Plotly, which draws after the page has settled, has had its turn."""
    deadline = time.monotonic() + 10
    while (found := page.evaluate(FAULTS)) and time.monotonic() < deadline:
        page.wait_for_timeout(200)
    return found


def tables_of(name):
    """Two of them are as other tests have them, so that their runs are shared."""
    if not example(name).assets:
        return tomllib.loads(example_text(name))
    return tiny_tables() if name == "unit-linked" else with_two_classes(tiny_tables(name))


def turn_to(page, path):
    here = PAGES[path]
    if "/" in path:
        tab(page, here.tab)
    else:
        go(page, here.section)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(example_name, marks=() if example_name in AUDITED else pytest.mark.slow)
        for example_name in example_names()
        if example_name != "company"  # it takes minutes; test_company_meeting has a smaller one
    ],
)
def test_every_page_is_sound(at, name):
    assert LAST_PARTS.keys() == PAGES.keys()
    page, tables, found = at("assumptions"), tables_of(name), {}
    study = parse_study(tables)
    open_study(page, tables)
    if name in AUDITED:
        page.evaluate(AXE)
    for path, parts in LAST_PARTS.items():
        turn_to(page, path)
        if not study.assets:
            parts = WITHOUT_ASSETS.get(path, [".notice:has-text('no asset classes')"])
        elif path == "optimise/trade-offs" and len(study.assets) < 3:
            parts = ["#sweep .chart", ".notice:has-text('three asset classes')"]
        for part in parts:
            expect(page.locator(f"{part}, .job.failed").first).to_be_visible()
        expect(page.locator(".job.running, [data-dash-is-loading=true]")).to_have_count(0)
        expect(page.locator("#page")).to_contain_text(WORDS.get((name, path), ""))
        if path == "outlook" and study.assets:
            menus = field(page, "outlook/rebalancing")
            expect(menus).to_have_count(0 if study.book.management else 1)
        found[path] = faults(page) + (page.evaluate(VIOLATIONS) if name in AUDITED else [])
    assert {path: faults for path, faults in found.items() if faults} == {}, found

    if study.assets:
        propose(page, study.names[-1], "100")
        scr = evaluate(study, [0] * (len(study.names) - 1) + [1]).scr
        expect(card(page, "scr")).to_have_text(Formatter.of(study).text(scr))
        assert not [fault for fault in page.evaluate(FAULTS) if fault.startswith("Cut off:")]
