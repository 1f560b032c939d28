import math

import pytest
from playwright.sync_api import expect

from tests.browser.driving import button, choose, downloaded_study, file, type_into, upload


def send(page, text):
    upload(page, "curve-upload", file("a.csv", text))


def message(page):
    return page.locator("#curve-message")


def applied(page, source):
    button(page, "Apply this curve").click()
    expect(page.locator("#curve-preview")).to_contain_text(f"Source: {source}")
    expect(button(page, "Apply this curve")).to_be_hidden()
    return downloaded_study(page).curve


def test_an_ambiguous_file_is_asked_about_each_time_and_swap_rates_are_extrapolated(at):
    page = at("assumptions")
    send(page, "Years;Rate\n1;0,25\n10;0,5")
    expect(message(page)).to_contain_text("could be 0.5% or 50%")
    expect(button(page, "Apply this curve")).to_be_hidden()
    button(page, "Percent").click()
    expect(message(page)).to_contain_text("The unit is percent")
    assert applied(page, "A table of rates").spot == [0.0025, 0.005]
    send(page, "Years;Rate\n1;0,2\n10;0,3")
    expect(message(page)).to_contain_text("could be 0.3% or 30%")
    button(page, "Discard").click()
    expect(message(page)).to_be_empty()

    send(page, "Tenor,Swap rate\n1Y,2.176\n5Y,2.569\n10Y,2.927\n20Y,3.233")
    expect(message(page)).to_contain_text("bootstrapped")
    page.get_by_text("Unit, compounding, swap rates and extrapolation").click()
    choose(page, page.locator("#curve-extrapolation"), "Smith-Wilson")
    expect(message(page)).to_contain_text("needs the ultimate forward rate")
    type_into(page.locator("#curve-ufr"), "3,3")
    type_into(page.locator("#curve-credit_risk_adjustment"), "10")
    expect(message(page)).to_contain_text("adjustment of 10 bp")
    expect(message(page)).to_contain_text("Alpha is")
    curve = applied(page, "Smith-Wilson to a UFR of 3.3%")
    assert (curve.maturities[-1], curve.spot[0]) == (150, pytest.approx(0.02076))


def test_a_date_is_picked_from_a_history(at, data):
    page = at("assumptions")
    upload(page, "curve-upload", next(data.glob("curves/GLC*")))
    expect(message(page)).to_contain_text("2026-05-08, the latest")
    expect(page.locator("#curve-country")).to_be_hidden()
    choose(page, page.locator("#curve-date"), "2026-05-01")
    expect(message(page)).to_contain_text("2026-05-01, as given")
    curve = applied(page, "Bank of England, 2026-05-01")
    assert curve.spot[1] == pytest.approx(math.expm1(0.042437709297428))
