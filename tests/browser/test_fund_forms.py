import pytest
from playwright.sync_api import expect

from study import parse_study, to_toml
from tests.browser.driving import (
    bring,
    button,
    choose,
    downloaded_study,
    field,
    go,
    open_study,
    tab,
    type_into,
)
from tests.study.fund_tables import ORDERS, fund_tables, orders_of

pytestmark = pytest.mark.slow


def test_edit_a_company_and_bring_a_funds_payments(at):
    page, tables = at("assumptions"), fund_tables()
    message = page.locator("#assumptions-message")
    open_study(page, tables)
    expect(page.get_by_label("Weight of Equity in Savings")).to_have_value("20")
    type_into(field(page, "name"), "Renamed")
    expect(page.locator("#study-name")).to_contain_text("Renamed")
    assert to_toml(downloaded_study(page)) == to_toml(parse_study(tables | {"name": "Renamed"}))

    type_into(page.get_by_label("Weight of Equity in Savings"), "")
    expect(page.locator("#fund-sum-0")).to_have_text("80, not 100")
    type_into(page.get_by_label("Weight of Equity in Savings"), "20")
    expect(message).to_be_empty()
    page.locator("#more-of-fund-0 > summary").click()
    type_into(field(page, "funds/0/book/lapse_rate"), "4")
    type_into(field(page, "valuation_date"), "30 June")
    expect(message).to_contain_text("is not a date")
    type_into(field(page, "valuation_date"), "2027-06-30")
    expect(message).to_be_empty()
    edited = downloaded_study(page)
    assert orders_of(edited) == ORDERS
    assert (edited.funds[0].book.lapse_rate, edited.funds[1].book.years) == (0.04, [1, 4])

    go(page, "Optimise")
    choose(page, field(page, "constraints/groups/0/fund"), "Annuities")
    go(page, "Assumptions")
    tab(page, "Balance sheet")
    preview = bring(page, "Liability cash flows", "Year,Amount\n1,100\n2,400\n", "Annuities")
    assert "It goes to the fund Annuities" in preview
    tab(page, "Study")
    brought = downloaded_study(page)
    assert brought.funds[1].book.amounts == [100, 400]
    assert brought.constraints.groups[0].fund == "Annuities"


def test_turn_a_book_into_funds_then_add_and_remove_one(at):
    page = at("assumptions")
    message = page.locator("#assumptions-message")
    button(page, "Turn into a study of funds").click()
    expect(message).to_contain_text("No figure has changed")
    button(page, "Add a fund").click()
    expect(message).to_contain_text("Fund 2 starts")
    choose(page, page.locator("""[id*='"path":"funds/1/book"']""").first, "Fixed cash flows")
    expect(page.locator("#more-of-fund-1 > summary")).to_contain_text("Its book")
    assert [fund.book.kind for fund in downloaded_study(page).funds] == [
        "unit_linked",
        "cash_flows",
    ]
    button(page, "Remove this fund").first.click()
    expect(message).to_contain_text("Fund is removed")
    assert [fund.name for fund in downloaded_study(page).funds] == ["Fund 2"]


def test_many_classes_are_edited_a_page_at_a_time(at):
    page, tables = at("assumptions"), fund_tables()
    tables["assets"] += [{"name": f"Cash {n}", "kind": "cash"} for n in range(4, 60)]
    open_study(page, tables)
    type_into(page.get_by_label("Weight of Cash in Own"), "75")
    button(page, "Add a class").click()
    type_into(page.get_by_label("Weight of New class 1 in Own"), "25")
    expect(page.locator("#fund-sum-2")).to_have_text("100")
    expect(button(page, "Add a class")).to_be_disabled()
    button(page, "1 to 12").first.click()
    expect(page.get_by_label("Weight of Cash in Own")).to_have_value("75")
    assert downloaded_study(page).funds[2].weights == {"Cash": 0.75, "New class 1": 0.25}
