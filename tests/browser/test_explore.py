from itertools import pairwise

import pytest
from playwright.sync_api import expect

from study import evaluate
from tests.browser.driving import button, card, propose
from tests.browser.studies import tiny_study


def typed(page):
    return [float(box.input_value()) for box in page.locator("#sliders .typed input").all()]


def test_dragging_a_slider_revalues_without_a_background_job(page):
    requests = []
    page.on("request", lambda sent: requests.append(sent.post_data or ""))
    box = page.get_by_role("slider", name="Equity").bounding_box()
    page.mouse.move(box["x"] + 0.12 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + box["height"] / 2, steps=15)
    expect(page.locator("#card-scr")).to_contain_text("▲ from")  # before the button is released
    page.mouse.up()
    expect(page.get_by_label("Equity, percent")).to_have_value("50.0")
    assert typed(page) == [50, 25, 25]
    expect(card(page, "scr")).to_have_text(f"{evaluate(tiny_study(), [0.5, 0.25, 0.25]).scr:.2f}")
    expect(page.locator("#broken-limits")).to_contain_text("RANAV at least 1.05")
    assert not any("-launch.data" in body.partition('"changedPropIds"')[2] for body in requests)


def test_a_drag_has_at_most_one_request_in_flight(page):
    expect(page.locator("#quantiles")).to_contain_text("Skewness")
    started = page.evaluate("performance.clearResourceTimings(), performance.now()")
    slider = page.get_by_role("slider", name="Equity")
    for _ in range(40):
        slider.press("ArrowRight")
    expected = evaluate(tiny_study(), [0.3, 0.35, 0.35])
    expect(page.locator("#quantiles tr", has_text="VaR").first).to_contain_text(
        f"{expected.var:.2f}"
    )
    spans = [
        (timing["startTime"], timing["responseEnd"])
        for timing in page.evaluate(
            "performance.getEntriesByType('resource').map((entry) => entry.toJSON())"
        )
        if "_dash-update-component" in timing["name"] and timing["startTime"] >= started
    ]
    assert len(spans) > 2
    assert all(end <= start for (_, end), (start, _) in pairwise(spans))


def test_a_key_steps_from_the_proposal_even_if_the_slider_was_drawn_behind_it(page):
    slider = page.get_by_role("slider", name="Equity")
    propose(page, "Equity", "20")
    expect(slider).to_have_value("20")
    slider.evaluate("(element) => { element.value = 10; }")
    slider.press("ArrowRight")
    expect(page.get_by_label("Equity, percent")).to_have_value("20.5")


def test_the_opening_figures_overlay_tooltips_typing_locks_and_reset(page):
    expect(card(page, "scr")).to_have_text(f"{evaluate(tiny_study()).scr:.2f}")
    expect(page.locator("#distribution")).to_contain_text("worst 0.5%")
    page.get_by_text("Compare with a normal distribution").click()
    expect(page.locator("#distribution")).to_contain_text("Normal, same mean")
    page.locator("#card-ranav .term").focus()
    expect(page.get_by_role("tooltip")).to_contain_text("Risk-adjusted NAV")

    page.get_by_text("Lock").nth(1).click()
    propose(page, "Equity", "12,5 %")
    expect(page.get_by_label("Corporate bonds, percent")).to_have_value("42.5")
    propose(page, "Equity", "90")
    expect(page.locator("#slider-message")).to_contain_text("Locked classes leave 55.0%")
    propose(page, "Equity", "lots")
    expect(page.locator("#slider-message")).to_contain_text("from 0 to 100")
    assert typed(page) == pytest.approx([55, 45, 0])
    page.reload()
    expect(page.get_by_label("Equity, percent")).to_have_value("55.0")
    expect(page.locator("#card-scr")).to_contain_text("▲ from")
    button(page, "Back to current").click()
    expect(page.locator("#card-scr")).to_contain_text("as current")
