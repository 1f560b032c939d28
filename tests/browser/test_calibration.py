from playwright.sync_api import expect

from study.calibration.files.samples import sample
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.fits.swaption_fit import fit_swaptions
from tests.browser.driving import button, choose, field, file, upload
from tests.browser.studies import tiny_study
from tests.helpers import SCRIPT


def test_answer_a_question_fit_and_apply(at):
    page = at("assumptions/calibration")
    text = sample("swaptions").replace("Normal volatility", "Volatility")
    upload(page, "calibration-upload", file(f"{SCRIPT}.csv".replace("/", ""), text))
    button(page, "normal").click()
    expect(page.locator("#calibration-cards")).to_contain_text("20 swaptions")
    expect(button(page, "Apply")).to_be_disabled()
    button(page, "Fit").click()
    expected = fit_swaptions(tiny_study(), read_swaptions(text.encode(), {"quoted_as": "normal"}))
    expect(page.locator("#calibrate-results")).to_contain_text(expected.summary)
    expect(page.locator("#calibrate-results .scatterlayer .point")).to_have_count(20)

    choose(page, page.locator("#calibration-payments"), "Twice a year")
    expect(page.locator("#calibrate-status")).to_contain_text("out of date")
    expect(button(page, "Apply")).to_be_disabled()
    choose(page, page.locator("#calibration-payments"), "Once a year")
    button(page, "Apply").click()
    expect(page.locator("#calibrate-status")).to_contain_text("now has the fitted values")
    expect(page.locator(".out-of-date")).to_be_visible()
    page.get_by_role("link", name="Study", exact=True).click()
    volatility = f"{expected.fitted.rates['volatility'] * 100:g}"
    expect(field(page, "rates/volatility")).to_have_value(volatility)


def test_histories_are_assigned_to_classes_and_cir_is_fitted_to_two_files(at):
    page = at("assumptions/calibration")
    choose(page, page.locator("#calibration-kind"), "Any class or rates, to history")
    button(page, "Use a sample").click()
    expect(page.locator("#calibration-cards")).to_contain_text("Made-up rates")
    upload(
        page,
        "calibration-upload",
        *(file(source, sample(source)) for source in ("prices", "rates")),
    )
    expect(page.locator("#calibration-cards")).not_to_contain_text("Made-up")
    button(page, "Equity").first.click()
    expect(page.locator("#calibration-cards")).to_contain_text("300 prices")
    button(page, "rates").click()
    expect(page.locator("#calibration-cards")).to_contain_text("300 rates")
    button(page, "Fit").click()
    expect(page.locator("#calibrate-results")).to_contain_text("Correlation: rates and Equity")
    expect(button(page, "Apply")).to_be_enabled()

    choose(page, page.locator("#calibration-kind"), "CIR, to swaptions and yields")
    choose(page, page.locator("#calibration-factors"), "1")
    for name, read in (("swaptions", "20 swaptions"), ("yields", "300 curves")):
        upload(page, "calibration-upload", file(f"{name}.csv", sample(name)))
        button(page, name).click()
        expect(page.locator("#calibration-cards")).to_contain_text(read)
    button(page, "Fit").click()
    expect(page.locator("#calibrate-results")).to_contain_text("It fits 300 curves")
    button(page, "Apply").click()
    expect(page.locator("#calibrate-status")).to_contain_text("now has the fitted values")
    page.get_by_role("link", name="Study", exact=True).click()
    expect(field(page, "rates/factors/0/name")).to_have_value("Factor 1")
