import pytest
import tomli_w
from playwright.sync_api import expect

from study import evaluate, optimize
from study.analyses.stress import stress
from study.tables.formatting import Formatter
from tests.browser.driving import (
    button,
    card,
    choose,
    download,
    entry,
    file,
    go,
    propose,
    save,
    tab,
    upload,
)
from tests.dashboard.companies import ANNUITIES, LINKED, SHAREHOLDERS, company_tables, small_company


@pytest.mark.slow
def test_a_companys_meeting(at, visit):
    study, page, alerts = small_company(), at("assumptions"), []
    text, fund = Formatter.of(study).text, page.locator("#slider-fund")
    page.on("dialog", lambda dialog: alerts.append(dialog.message))
    upload(page, "study-upload", file("study.toml", tomli_w.dumps(company_tables())))
    expect(page.locator("#study-name")).to_have_text(study.name)
    go(page, "Explore")
    expect(card(page, "scr")).to_have_text(text(evaluate(study).scr))

    cash_lock = page.locator(".slider", has_text="Cash").get_by_role("checkbox")
    cash_lock.check()
    propose(page, "Equity", "20")
    expect(page.get_by_label("Bonds, percent")).to_have_value("60.0")
    choose(page, fund, f"{LINKED} (fixed)")
    expect(page.get_by_role("slider", name="Equity")).to_be_disabled()
    choose(page, fund, SHAREHOLDERS)
    expect(page.get_by_label("Equity, percent")).to_have_value("30.0")
    expect(cash_lock).not_to_be_checked()
    button(page, "Move").click()
    expect(page.get_by_label("Cash, percent")).to_have_value("55.0")
    moves = {ANNUITIES: [0.6, 0.2, 0.2], SHAREHOLDERS: [0.55, 0.25, 0.2]}
    moved = evaluate(study, moves)
    expect(card(page, "scr")).to_have_text(text(moved.scr))
    expect(card(page, "regulatory_ratio")).to_have_text(f"{moved.regulatory_ratio:.0%}")
    expect(page.locator(".funds tr", has_text=SHAREHOLDERS)).to_contain_text(
        text(moved.funds[2].scr)
    )
    expect(page.locator(".funds tr.total")).to_be_in_viewport()
    choose(page, fund, ANNUITIES)
    expect(page.get_by_label("Equity, percent")).to_have_value("20.0")
    expect(cash_lock).to_be_checked()
    choose(page, fund, SHAREHOLDERS)
    choose(page, page.locator("#shock-menu"), "Equity −30%")
    shocked = text(stress(study, moves, equity=-0.3).eligible_own_funds)
    expect(card(page, "eligible_own_funds")).to_have_text(shocked)

    button(page, "Share").click()
    colleague = visit(page.locator("#link-notice code").inner_text())
    expect(card(colleague, "eligible_own_funds")).to_have_text(shocked)
    expect(colleague.get_by_label("Cash, percent")).to_have_value("55.0")
    button(colleague, "Back to current").click()
    expect(colleague.locator("#card-scr")).to_contain_text("as current")
    save(page, "Two funds moved")

    go(page, "Optimise")
    expect(page.locator("#optimise-results")).to_contain_text(f"Allocation of {ANNUITIES}")
    choose(page, page.locator("#optimised-fund"), SHAREHOLDERS)
    expect(page.locator("#optimise-status")).to_contain_text("out of date")
    button(page, "Optimise").click()
    expect(page.locator("#optimise-results")).to_contain_text(f"of {SHAREHOLDERS} along that")
    button(page, "Propose: Highest return").click()
    tab(page, "Map and sweep")
    expect(page.locator("#map-results")).to_contain_text(f"It moves {SHAREHOLDERS}.")
    go(page, "Risk")
    best = optimize(study, fund=SHAREHOLDERS)
    expect(page.locator("#capital tr.total", has_text="Company")).to_contain_text(text(best.scr))
    expect(page.locator("#position")).to_contain_text(f"ratio of {best.regulatory_ratio:.0%}")
    expect(page.locator("#transition-results")).to_contain_text(f"from {best.regulatory_ratio:.0%}")

    go(page, "Library")
    entry(page, "Two funds moved").get_by_text("Compare").click()
    expect(page.locator("#comparison")).to_contain_text(f"Allocation of {SHAREHOLDERS}")
    entry(page, "Two funds moved").get_by_role("button", name="Open").click()
    expect(page.locator("#library-message")).to_contain_text("Opened")
    go(page, "Validation")
    expect(page.locator("#validate-results")).to_contain_text(f"simulated SCR is {text(moved.scr)}")
    assert (
        "--weights 0.6,0.2,0.2,0.6,0.4,0.55,0.25,0.2" in download(page, "Report").path().read_text()
    )
    go(page, "Outlook")
    expect(page.locator("#outlook-results")).to_contain_text("for the proposed allocation")
    assert alerts == []
