import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from balance.shock import Shock
from study import evaluate
from study.analyses.stress import stressed
from tests.browser.driving import (
    button,
    card,
    choose,
    download,
    entry,
    field,
    go,
    open_study,
    propose,
    save,
    tab,
    type_into,
)
from tests.browser.studies import TINY, tiny_study
from tests.helpers import FORMULA, SCRIPT, hostile_tables


def test_a_whole_meeting(page, visit, tmp_path):
    study, weights = tiny_study(), [0.2, 0.4, 0.4]
    propose(page, "Equity", "20")
    expect(card(page, "scr")).to_have_text(f"{evaluate(study, weights).scr:.2f}")
    save(page, "More equity", "Asked for by the chair")

    go(page, "Risk")
    expect(page.locator("#capital")).to_contain_text("A 1-in-200 year typically has Equity down")
    tab(page, "Stresses")
    type_into(page.get_by_label("Equity (%)"), "-30")
    type_into(page.get_by_label("Rates (pt)"), "0,5")
    after = stressed(study, Shock(equity=-0.3, rates=0.005), {"": study.allocation(weights)})[""]
    expect(page.locator("#typed-stress tr", has_text="rates +0.5 pt")).to_contain_text(
        f"{after.nav0:.2f}"
    )
    expect(page.locator("#reverse-results")).to_contain_text("Spreads widen")
    go(page, "Present")
    choose(page, page.locator("#shock-menu"), "Equity −30%, rates +0.5 pt")
    expect(card(page, "nav0")).to_have_text(f"{after.nav0:.2f}")
    expect(page.locator("#quantiles")).to_be_hidden()

    button(page, "Share").click()
    colleague = visit(page.locator("#link-notice code").inner_text())
    expect(card(colleague, "nav0")).to_have_text(f"{after.nav0:.2f}")
    propose(colleague, "Equity", "60")
    expect(card(colleague, "nav0")).not_to_have_text(f"{after.nav0:.2f}")
    colleague.reload()
    expect(colleague.get_by_label("Equity, percent")).to_have_value("60.0")
    page.reload()
    expect(card(page, "nav0")).to_have_text(f"{after.nav0:.2f}")

    go(page, "Optimise")
    expect(button(page, "Propose: RANAV-optimal")).to_be_visible()
    type_into(field(page, "constraints/min_solvency_ratio"), "170")
    expect(page.locator("#optimise-status")).to_contain_text("out of date")
    save(page, "Keep 170")
    for name in ("More equity", "Keep 170"):
        entry(page, name).get_by_text("Compare").click()
    expect(page.locator("#comparison tr", has_text="Minimum solvency ratio")).to_contain_text(
        "170%"
    )
    entry(page, "More equity").get_by_role("button", name="Delete").click()
    expect(entry(page, "More equity")).to_have_count(0)
    button(page, "Undo").click()
    expect(entry(page, "More equity")).to_contain_text("Asked for by the chair")

    entry(page, "More equity").get_by_role("button", name="Open").click()
    expect(page.locator("#library-message")).to_contain_text("Opened More equity")

    go(page, "Board pack")
    button(page, "Build the board pack").click()
    summary = CalamineWorkbook.from_filelike(
        download(page, "Excel").path().open("rb")
    ).get_sheet_by_index(0)
    ratio = next(row[2] for row in summary.to_python() if row[0] == "Solvency ratio")
    assert ratio == pytest.approx(evaluate(study, weights).solvency_ratio)
    download(page, "HTML").save_as(tmp_path / "pack.html")
    pack = visit((tmp_path / "pack.html").as_uri())
    expect(pack.locator(".chart .main-svg").first).to_be_visible()
    expect(pack.locator("h1")).to_have_text(study.name)


def test_the_map_and_the_sweep(at):
    page = at("optimise/trade-offs")
    expect(page.locator("#sweep")).to_contain_text(
        "as capital moves from Corporate bonds to Equity"
    )
    corner = page.locator("#map-results .trace:has(.point)").first.locator(".point").last
    box = corner.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".hovertext")).to_contain_text("Equity 100.0%")
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#sweep")).to_contain_text("holds no Corporate bonds")


def test_names_stay_text_on_pages_and_in_charts(at):
    page, alerts = at("assumptions"), []
    page.on("dialog", lambda dialog: alerts.append(dialog.message))
    open_study(page, hostile_tables() | {"simulation": TINY})
    go(page, "Risk")
    chart = page.locator(".panel", has_text="SCR by asset class").first.locator(".chart")
    expect(chart).to_contain_text("<script>alert(1)")
    expect(chart).to_contain_text(FORMULA)
    expect(chart).to_contain_text("(<i>kr)")
    go(page, "Optimise")
    expect(
        page.locator(".panel", has_text="along that frontier").locator(".legend")
    ).to_contain_text(SCRIPT)
    save(page, SCRIPT)
    expect(page.locator("#library-entries")).to_contain_text(SCRIPT)
    assert alerts == []
