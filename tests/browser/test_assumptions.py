import tomllib

import tomli_w
from playwright.sync_api import expect

from study import evaluate, parse_study
from study.analyses.recalibration import on_calibration, recalibration
from study.files import example_text
from tests.browser.driving import (
    button,
    card,
    choose,
    downloaded_study,
    field,
    file,
    go,
    open_study,
    type_into,
    upload,
)
from tests.browser.studies import TINY, tiny_study


def problem(page):
    return page.locator("#assumptions-message")


def test_a_change_of_guarantee_needs_no_run_and_one_of_the_market_does(at):
    page, book = at("assumptions"), {"guarantee": 99.0}
    expect(page.locator("#fans")).to_contain_text("Short rate")
    type_into(field(page, "book/guarantee"), "99")
    assert downloaded_study(page).book.guarantee == 99
    type_into(field(page, "rates/volatility"), "2,5")
    expect(page.locator(".out-of-date")).to_be_visible()
    go(page, "Explore")
    expect(card(page, "scr")).to_have_text(f"{evaluate(tiny_study(book=book)).scr:.2f}")
    button(page, "Run").click()
    expected = evaluate(tiny_study(book=book, rates={"volatility": 0.025}))
    expect(card(page, "scr")).to_have_text(f"{expected.scr:.2f}")
    expect(page.locator(".out-of-date")).to_be_hidden()


def test_cancel_a_run_and_run_it_again(at):
    page = at("assumptions")
    page.get_by_text("Advanced: simulation").click()
    type_into(field(page, "simulation/outer"), "300 000")
    type_into(field(page, "simulation/inner"), "64")
    button(page, "Run").click()
    expect(page.locator("#simulate-message")).to_contain_text("Simulating")
    page.locator("#simulate-cancel").click()
    expect(page.locator("#simulate-message")).to_have_text("Cancelled.")
    expect(page.locator(".out-of-date")).to_be_visible()
    type_into(field(page, "simulation/outer"), "1000")
    button(page, "Run").click()
    expect(page.locator(".out-of-date")).to_be_hidden()


def test_bad_input_is_explained_or_repaired_and_the_last_result_stays(at):
    page = at("assumptions")
    upload(page, "curve-upload", file("a.xlsx", b"\x00\x01"))
    expect(page.locator("#curve-message")).to_contain_text("curve is unchanged")
    for path, text, words, good in (
        ("assets/0/weight", "20", "must sum to 1", "10"),
        ("assets/0/max", "5", "Lower min or raise max", "100"),
        ("assets/0/variance/start", "5", "Equity › Stochastic variance › Variance today", "0.02"),
        ("rates/volatility", "NaN", 'Interest rates › Volatility: "NaN" is not a number', "1"),
        ("book/maturity", "", "a value is needed", "4"),
    ):
        type_into(field(page, path), text)
        expect(problem(page)).to_contain_text(words)
        type_into(field(page, path), good)
        expect(problem(page)).to_be_empty()
    type_into(page.get_by_label("Equity and Interest rates"), "0.9")
    type_into(page.get_by_label("Corporate bonds (intensity) and Equity"), "0.9")
    button(page, "Use the nearest valid correlations").click()
    expect(page.get_by_label("Equity and Interest rates")).to_have_value("0.706")
    expect(problem(page)).to_be_empty()
    type_into(field(page, "book/assets"), "-1")
    expect(problem(page)).to_contain_text("past the limit")
    go(page, "Explore")
    expect(card(page, "scr")).to_have_text(f"{evaluate(tiny_study()).scr:.2f}")


def test_add_rename_and_remove_classes(at):
    page = at("assumptions")
    button(page, "Add a class").click()
    choose(page, field(page, "assets/3/kind"), "Cash")
    expect(field(page, "assets/3/risk_premium")).to_have_count(0)
    type_into(field(page, "assets/0/name"), "Shares")
    expect(page.get_by_label("Shares and Interest rates")).to_have_value("-0.046")
    button(page, "Remove this class").nth(2).click()
    expect(page.locator(".asset")).to_have_count(3)
    study = downloaded_study(page)
    assert [asset.kind for asset in study.assets] == ["equity", "government_bond", "cash"]
    assert [entry.between for entry in study.correlations] == [["Shares", "rates"]]
    button(page, "Run").click()
    go(page, "Explore")
    expect(page.get_by_label("Shares, percent")).to_have_value("18.2")
    expect(card(page, "scr")).to_have_text(f"{evaluate(study).scr:.2f}")


def test_the_papers_study_runs_from_its_file_and_workbook(at, data):
    tables = tomllib.loads((data.parent / "studies" / "unit-linked.toml").read_text())
    text = tomli_w.dumps(tables | {"simulation": TINY})
    workbook = data / "eiopa" / "EIOPA_RFR_20180228_Term_Structures.xlsx"
    page = at("assumptions")
    upload(page, "study-upload", file("unit-linked.toml", text))
    expect(page.locator("#study-message")).to_contain_text("Upload that file as well")
    upload(page, "study-upload", workbook)
    expect(page.locator("#study-message")).to_contain_text("Opened")
    go(page, "Explore")
    expected = evaluate(parse_study(text, lambda _: workbook.read_bytes()))
    expect(card(page, "ranav")).to_have_text(f"{expected.ranav:.2f}")


def test_default_sizes_follow_an_edit_and_show_in_the_form(at):
    page = at("assumptions")
    open_study(page, tomllib.loads(example_text("insurer")))
    choose(page, field(page, "book/kind"), "Participating endowments")
    expect(field(page, "simulation/outer")).not_to_have_value("50000")
    type_into(field(page, "name"), "Renamed")
    study = downloaded_study(page)
    assert (study.name, study.simulation) == ("Renamed", study.default_sizes())
    expect(field(page, "simulation/outer")).to_have_value(str(study.simulation.outer))


def test_a_study_moves_to_the_calibration_and_its_values_are_marked(at):
    page = at("assumptions")
    button(page, "Show what would change").click()
    expected = recalibration(tiny_study())
    expect(page.locator("#recalibrate-results")).to_contain_text(f"{expected.after.scr:.2f}")
    button(page, "Move to the calibration").click()
    premium = field(page, "assets/0/risk_premium")
    marks = page.locator(".field.marked", has=premium).locator(".mark:visible")
    expect(marks).to_have_text("yours")
    assert downloaded_study(page) == on_calibration(tiny_study())[0]
    type_into(premium, "")
    expect(marks).to_have_text("calibration")
    choose(page, field(page, "assets/0/market"), "Emerging")
    expect(premium).to_have_attribute("placeholder", "5")
    button(page, "Add a pair").click()
    expect(page.locator(".in-effect")).to_contain_text("yours")
    study = downloaded_study(page)
    assert (study.assets[0].risk_premium, len(study.correlations)) == (None, 1)


def test_a_new_valuation_date_counts_dates_again_and_picks_the_rules(at):
    page = at("assumptions")
    book = {"maturity": "2031-06-30"}
    open_study(
        page, tiny_study(valuation_date="2026-06-30", book=book).model_dump(exclude_none=True)
    )
    expect(field(page, "valuation_date")).to_have_value("2026-06-30")
    expect(field(page, "book/maturity")).to_have_value("5")
    type_into(field(page, "valuation_date"), "30 June")
    expect(problem(page)).to_contain_text("Valuation date: '30 June' is not a date")
    type_into(field(page, "valuation_date"), "2027-03-31")
    expect(field(page, "book/maturity")).to_have_value("4.25")
    expect(field(page, "standard_formula/rules")).to_contain_text("In force")
    study = downloaded_study(page)
    assert (study.valuation_date, study.book.maturity) == ("2027-03-31", 4.25)
    assert study.standard_formula.rules == "2027"
    choose(page, field(page, "standard_formula/rules"), "2016")
    assert downloaded_study(page).standard_formula.rules == "2016"
