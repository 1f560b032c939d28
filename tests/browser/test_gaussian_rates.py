from playwright.sync_api import expect

from tests.browser.driving import button, choose, downloaded_study, field, tab, type_into


def test_edit_the_factors_then_fit_them_to_a_history(at):
    page = at("assumptions")
    choose(page, field(page, "rates/model"), "Gaussian, up to three factors")
    type_into(page.get_by_label("Factors 1 and 3"), "2")
    expect(page.locator(".form-message")).to_contain_text("at most 1")
    type_into(page.get_by_label("Factors 1 and 3"), "0.1")  # both are close to the second
    expect(page.locator(".form-message")).to_contain_text("cannot all hold")
    type_into(page.get_by_label("Factors 1 and 3"), "0.75")
    expect(page.locator(".form-message")).to_be_empty()
    page.locator(".entry", has=field(page, "rates/factors/1/volatility")).get_by_text(
        "Remove"
    ).click()
    expect(page.get_by_label("Factors 1 and 2")).to_have_value("0.75")

    tab(page, "Calibration")
    choose(page, page.locator("#calibration-kind"), "Rates, to yield history")
    button(page, "Use a sample").click()
    expect(page.locator("#calibration-cards")).to_contain_text("300 curves")
    button(page, "Fit").click()
    expect(page.locator("#calibrate-results")).to_contain_text("288 twelve-month changes")
    button(page, "Apply").click()
    expect(page.locator("#calibrate-status")).to_contain_text("now has the fitted values")
    tab(page, "Study")
    rates = downloaded_study(page).rates
    assert len(rates.factors) == 2 and rates.correlation[0][1] != 0.75
