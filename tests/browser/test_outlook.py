from playwright.sync_api import expect

from study import project
from tests.browser.driving import button, field, type_into
from tests.browser.studies import tiny_study


def test_the_outlook_follows_its_rules(at):
    page = at("outlook")
    results = page.locator("#outlook-results")
    expect(results).to_contain_text("No dividends are paid")
    type_into(field(page, "outlook/payout"), "50")
    button(page, "Project").click()
    expect(results).to_contain_text("50% of own funds above a ratio of 150%")
    expected = project(tiny_study(outlook={"payout": 0.5})).years[-1]
    expect(results.locator("tr", has_text="Own funds, median")).to_contain_text(
        f"{expected.nav['0.5']:.2f}"
    )
