from playwright.sync_api import expect

from study.imports.user_tables import IMPORTS
from tests.browser.driving import (
    bring,
    downloaded_study,
    entry,
    field,
    go,
    open_study,
    save,
    tab,
    type_into,
)


def test_reported_figures_are_added_and_removed(at):
    page = at("assumptions")
    page.locator(".panel.reported").get_by_role("button", name="Add").click()
    type_into(field(page, "reported/market"), "12,5")
    assert downloaded_study(page).reported.market == 12.5
    page.locator(".panel.reported").get_by_role("button", name="Remove").click()
    expect(field(page, "reported/market")).to_have_count(0)
    assert downloaded_study(page).reported is None


def test_a_study_of_reported_figures_alone_is_uploaded_shown_and_saved(at):
    page = at("assumptions")
    open_study(page, {"format": 2, "name": "Published", "reported": {"market": 50, "tier1": 75}})
    go(page, "Explore")
    page.get_by_role("link", name="See its reported position").click()
    expect(page.locator("#page")).to_contain_text("ratio of 150%")
    go(page, "Assumptions")
    tab(page, "Balance sheet")
    bring(page, IMPORTS["reported"].title, IMPORTS["reported"].template)
    go(page, "Risk")
    expect(page.locator("#page")).to_contain_text("ratio of 188%")
    expect(page.locator(".file-notes")).to_contain_text("taken as they stand")
    save(page, "As published")
    expect(entry(page, "As published")).to_contain_text("188%")
    entry(page, "As published").get_by_text("Compare").click()
    expect(page.locator("#comparison")).to_contain_text("Eligible own funds")
