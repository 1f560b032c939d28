from playwright.sync_api import expect

from study import evaluate
from study.calibration.files.samples import sample
from study.calibration.files.yield_file import read_yields
from study.calibration.fits.yield_fit import fit_yields
from tests.browser.driving import button, card, choose, downloaded_study, field, go, tab, type_into
from tests.browser.studies import tiny_study


def test_switch_model_both_ways_then_estimate_apply_and_run(at):
    page = at("assumptions")
    choose(page, field(page, "rates/model"), "Diebold-Li, priced by Hull-White")
    expect(field(page, "rates/level/start")).to_have_value("4.192")
    type_into(field(page, "rates/correlations/slope_curvature"), "0.9")
    expect(page.locator(".form-message")).to_contain_text("cannot all hold")
    choose(page, field(page, "rates/model"), "One-factor Hull-White")
    expect(field(page, "rates/term_premium")).to_have_value("0")
    expect(page.locator(".form-message")).to_be_empty()

    tab(page, "Calibration")
    choose(page, page.locator("#calibration-kind"), "Rates, to yield history")
    button(page, "Use a sample").click()
    expect(page.locator("#calibration-cards")).to_contain_text("300 curves")
    button(page, "Fit").click()
    expected = fit_yields(tiny_study(), read_yields(sample("yields").encode(), {}))
    expect(page.locator("#calibrate-results")).to_contain_text(expected.summary)
    expect(page.locator("#calibrate-results")).to_contain_text("Standard error")
    expect(page.locator("#calibrate-results .scatterlayer .point")).to_have_count(33)
    button(page, "Apply").click()
    expect(page.locator("#calibrate-status")).to_contain_text("now has the fitted values")
    tab(page, "Study")
    weight = expected.fitted.rates["slope"]["on_slope"]
    expect(field(page, "rates/slope/on_slope")).to_have_value(f"{weight:g}")
    study = downloaded_study(page)
    button(page, "Run").click()
    go(page, "Explore")
    expect(card(page, "scr")).to_have_text(f"{evaluate(study).scr:.2f}")
