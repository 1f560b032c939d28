"""The three jobs that the user guide walks through."""

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from balance.shock import Shock
from study import evaluate, load_study, standard_formula
from study.analyses.stress import stressed
from study.imports.templates import template
from tests.browser.driving import (
    bring,
    button,
    card,
    choose,
    download,
    downloaded_study,
    field,
    file,
    go,
    propose,
    tab,
    type_into,
    upload,
)
from tests.browser.studies import tiny_study

CLASSES = """Name;Kind;Amount;Maturity;Coupon (%);Rating;Spread (%);Risk premium (%);Volatility (%)
Deposits;cash;60;;;;;;
Short bonds;government bond;200;3;2;;;;
Long bonds;government bond;380;12;2,8;;;;
Credit;corporate bond;190;6;3,6;A;0,9;;
Shares;equity;110;;;;;4,5;17
Offices;property;60;;;;;2,5;11
"""


def test_the_best_return_that_keeps_170_percent_on_ones_own_figures(at, data):
    page = at("assumptions")
    upload(page, "curve-upload", data / "eiopa" / "EIOPA_RFR_20260630_Term_Structures.xlsx")
    expect(page.locator("#curve-message")).to_contain_text("Euro, 2026-06-30")
    choose(page, page.locator("#curve-country"), "Denmark")
    page.get_by_text("With volatility adjustment", exact=True).click()
    expect(page.locator("#curve-message")).to_contain_text("with volatility")
    button(page, "Apply this curve").click()
    expect(page.locator("#curve-preview")).to_contain_text("EIOPA, Denmark, 2026-06-30, with vol")
    expect(page.locator(".out-of-date")).to_be_visible()
    page.get_by_role("link", name="Upload your own tables").click()
    assert "Removed: Equity, Government bonds" in bring(page, "Asset classes", CLASSES)
    bring(page, "Liability cash flows", "Year,Amount\n3,300\n8,450\n12,330\n")

    go(page, "Optimise")
    choose(page, field(page, "optimizer/objective"), "Highest return")
    type_into(field(page, "constraints/min_solvency_ratio"), "170")
    button(page, "Optimise").click()
    results = page.locator("#optimise-results")
    expect(results).to_contain_text("Solvency ratio at least 170.0%")
    button(page, "Propose: Highest return").click()
    expect(results.locator("thead").first).to_contain_text("Proposed")
    go(page, "Explore")
    expect(card(page, "solvency_ratio")).to_have_text("170%")
    expect(page.locator(".slider")).to_have_count(6)


def test_own_tables_from_a_template_and_by_typing(at):
    page = at("assumptions/balance-sheet")
    bring(page, "Asset classes", template("assets", "xlsx"))
    bring(page, "Liability cash flows", "Year;Amount\n5;1.000\n", answer="Decimal comma")
    tab(page, "Study")
    flows = page.get_by_label("Year and liability cash flows")
    expect(flows).to_have_value("5\t1000")
    flows.fill("5\t400,5\n12 450")
    field(page, "name").click()
    study = downloaded_study(page)
    assert (study.book.years, study.book.amounts) == ([5, 12], [400.5, 450])
    button(page, "Run").click()
    tab(page, "Balance sheet")
    expect(page.locator("#balance-sheet")).to_contain_text("Property")
    expect(page.locator("#balance-sheet")).to_contain_text("The duration gap is")
    go(page, "Risk")
    for label, amount in (
        ("Simulated SCR", evaluate(study).scr),
        ("Market-risk SCR", standard_formula(study, rules=2027).market),
    ):
        expect(page.locator("#capital tr", has_text=label)).to_contain_text(f"{amount:.1f}")


def test_equities_fall_30_percent_after_5_points_were_moved_to_bonds(at):
    page, study, weights = at("present"), tiny_study(), [0.05, 0.5, 0.45]
    expect(page.locator("#card-scr")).to_contain_text("as current")
    expect(page.locator("#move-from")).to_have_text("Equity")
    expect(page.locator("#move-to")).to_have_text("Government bonds")
    button(page, "Move").click()
    choose(page, page.locator("#shock-menu"), "Equity −30%")
    both = stressed(study, Shock(equity=-0.3), study.against_current(weights))
    expect(card(page, "nav0")).to_have_text(f"{both['Proposed'].nav0:.2f}")
    expect(page.locator("#card-nav0")).to_contain_text(f"from {both['Current'].nav0:.2f}")
    before = evaluate(study, weights).solvency_ratio
    expect(page.locator("#broken-limits")).to_contain_text(f"Before it, the ratio is {before:,.0%}")

    for points, words in (("lots", "type a number"), ("7,5", "Equity had only 5.0%")):
        type_into(page.get_by_label("Points to move"), points)
        expect(page.locator("#slider-message")).to_contain_text(words)
    expect(page.get_by_label("Government bonds, percent")).to_have_value("55.0")
    page.get_by_text("Lock").nth(1).click()
    button(page, "Move").click()
    expect(page.locator("#slider-message")).to_contain_text("Government bonds is locked")


def test_a_validator_looks_into_the_scr_and_takes_the_evidence_away(page, visit, tmp_path):
    propose(page, "Equity", "20")
    expect(page.locator("#card-scr")).to_contain_text("▲ from")
    go(page, "Validation")
    results, study = page.locator("#validate-results"), tiny_study()
    expected = evaluate(study, [0.2, 0.4, 0.4])
    expect(results).to_contain_text(f"The SCR is {expected.scr:.2f}")
    page.reload()
    expect(results).to_contain_text("every martingale test passes")
    expect(results).to_contain_text("Polynomial")

    curve = page.locator(".panel", has_text="NAV against one driver")
    surfaces = page.locator(".panel", has_text="NAV against two drivers")
    first, second = (
        page.locator("label.field", has_text=label).locator("button").first
        for label in ("Risk driver", "Second driver")
    )
    choose(page, first, "Equity: return")
    expect(curve.locator(".xtitle")).to_have_text("Equity: return")
    expect(curve.locator(".legend")).to_contain_text("95% band")
    expect(page.locator(".panel", has_text="The worst scenarios")).to_contain_text("Short rate")
    choose(page, second, "Short rate")
    expect(surfaces.locator(".ytitle")).to_have_text(["Short rate"] * 2)
    expect(surfaces.locator(".hm image")).to_have_count(2)
    choose(page, first, "Short rate")
    expect(curve.locator(".xtitle")).to_have_text("Short rate")
    expect(results).to_contain_text("two different drivers")

    assert load_study(download(page, "Study file").path()) == study
    with download(page, "Figures (Excel)").path().open("rb") as stream:
        rows = CalamineWorkbook.from_filelike(stream).get_sheet_by_name("Findings").to_python()
    assert next(row[1] for row in rows if row[0] == "SCR") == pytest.approx(expected.scr)
    download(page, "Report (HTML)").save_as(tmp_path / "report.html")
    report = visit((tmp_path / "report.html").as_uri())
    expect(report.locator("main")).to_contain_text("--weights 0.2,0.4,0.4")
    expect(report.locator("main")).to_contain_text("Proxies against nested simulation")
    expect(report.locator(".chart .main-svg").first).to_be_visible()


def test_dated_cash_flows_ask_for_what_they_leave_open(at):
    page = at("assumptions/balance-sheet")
    choose(page, page.locator("#import-kind"), "Liability cash flows")
    flows = "Date,Motor,Fire\n2027-06-30,100,20\n2030-12-31,300,40\n"
    upload(page, "import-upload", file("flows.csv", flows))
    button(page, "Motor + Fire").click()
    type_into(page.get_by_label("Another valuation date"), "2026-06-30")
    expect(page.locator("#import-preview")).to_contain_text("valuation date is 2026-06-30")
    button(page, "Apply this table").click()
    expect(page.locator("#import-preview")).to_contain_text("applied")
    tab(page, "Study")
    study = downloaded_study(page)
    assert (study.book.years, study.book.amounts) == ([1, 4.5], [120, 340])
    assert '"Motor" and "Fire" are added up.' in study.notes["cash_flows"]
