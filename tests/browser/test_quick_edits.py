"""What is typed while an earlier edit is being answered is kept."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import button, downloaded_study, field, go, tab, type_into
from tests.browser.test_slow_server import CLICK, Delay, form_page

# Too late for Dash to drop the answer as overtaken.
ENTER_AS_THE_ANSWER_IS_READ = """([path, value]) => {
    const read = Response.prototype.json;
    Response.prototype.json = async function () {
        const answer = await read.call(this);
        if (JSON.stringify(answer).includes("form-tables")) {
            Response.prototype.json = read;
            dash_clientside.set_props({form: "assumptions", widget: "field", path}, {value});
        }
        return answer;
    };
}"""


def test_a_redrawn_form_keeps_what_is_being_typed(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page)
    delay.edit("assets/0/name", "Shares")
    field(page, "book/guarantee").fill("9")
    delay.release()
    page.keyboard.type("1")
    expect(field(page, "book/guarantee")).to_have_value("91", timeout=10_000)
    study = downloaded_study(page)
    assert (study.names[0], study.book.guarantee) == ("Shares", 91)


def test_a_redrawn_form_keeps_the_cursor_in_its_box(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page)
    delay.edit("assets/0/name", "Shares")
    field(page, "book/guarantee").select_text()
    delay.release()
    expect(page.locator(".matrix")).to_contain_text("Shares")
    page.keyboard.type("91")
    assert downloaded_study(page).book.guarantee == 91


def test_a_redraw_that_waited_comes_when_the_box_is_left_unchanged(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay, box = Delay(page), field(page, "book/guarantee")
    button(page, "Add a class").click()
    delay.until(CLICK)
    box.press("End")
    box.press("1")
    delay.release()
    box.press("Backspace")
    assert len(downloaded_study(page).assets) == 4


@pytest.mark.parametrize(("path", "last"), [("book/guarantee", "91"), ("assets/0/name", "Stocks")])
def test_an_edit_made_just_as_a_redraw_arrives_wins(at, path, last):
    page = form_page(at, "assumptions", "book/guarantee")
    expect(page.locator("#fans .panel").first).to_be_visible()
    page.evaluate(ENTER_AS_THE_ANSWER_IS_READ, [path, last])
    type_into(field(page, "assets/0/name"), "Shares")
    expect(field(page, path)).to_have_value(last)  # or the download could come before the edit
    study = downloaded_study(page)
    wanted = ("Shares", 91) if last == "91" else ("Stocks", 95)
    assert (study.names[0], study.book.guarantee) == wanted
    expect(field(page, path)).to_have_value(last)


def test_a_stress_typed_at_once_joins_the_kept_one(at):
    page = form_page(at, "assumptions", "book/guarantee")
    go(page, "Risk")
    tab(page, "Stresses")
    equity, rates = (
        page.locator(f"""input[id='{{"shock":"{name}"}}']""") for name in ("equity", "rates")
    )
    type_into(equity, "-30")
    expect(page.locator("#typed-stress")).to_contain_text("Equity −30%")
    tab(page, "Capital")
    expect(equity).to_have_count(0)
    delay = Delay(page, "shock-problem")
    tab(page, "Stresses")
    type_into(rates, "1")
    delay.until('"value":"1"')
    delay.release()
    expect(equity).to_have_value("-30", timeout=10_000)
    expect(rates).to_have_value("1")


def test_two_weights_entered_at_once_both_count(page):
    expect(page.get_by_label("Equity, percent")).not_to_have_value("")
    page.evaluate("""() => {
        dash_clientside.set_props({typed: 0}, {value: "20"});
        dash_clientside.set_props({typed: 1}, {value: "0"});
    }""")
    expect(page.get_by_label("Government bonds, percent")).to_have_value("0.0", timeout=10_000)
    assert float(page.get_by_label("Equity, percent").input_value()) > 20
