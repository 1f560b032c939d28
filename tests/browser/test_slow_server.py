"""Edits count however late their answers come, and in whatever order."""

import json
import re

import pytest
from playwright.sync_api import expect

from study import evaluate, example, parse_study, to_toml
from study.imports.user_tables import IMPORTS
from study.storage import library
from tests.browser.driving import bring, button, card, downloaded_study, field, go, tab, type_into
from tests.browser.studies import tiny_study

pytestmark = pytest.mark.slow
CALLBACKS = re.compile("/_dash-update-component")
CLICK = '"n_clicks","value":1'
# Too late for Dash to drop the answer as overtaken.
ENTER_AS_THE_ANSWER_IS_READ = """() => {
    const read = Response.prototype.json;
    Response.prototype.json = async function () {
        const answer = await read.call(this);
        if (answer.response?.["shock-problem"]) {
            Response.prototype.json = read;
            dash_clientside.set_props({shock: "equity"}, {value: "-30"});
        }
        return answer;
    };
}"""


class Delay:
    """Holds back the requests of the callbacks that write to `output`."""

    def __init__(self, page, output="form-tables"):
        self.page, self.output, self.held, self.seen = page, output, [], 0
        page.route(CALLBACKS, self._hold)

    def _hold(self, route):
        if self.output and self.output in route.request.post_data_json["output"]:
            self.held.append(route)
        else:
            route.continue_()

    def until(self, text):
        """Wait for a new request with this text. Counting would take in the page's own too."""
        for _ in range(2400):
            if any(text in held.request.post_data for held in self.held[self.seen :]):
                self.seen = len(self.held)
                return
            self.page.wait_for_timeout(50)
        raise AssertionError(f"No request held {text}")

    def edit(self, path, text):
        type_into(field(self.page, path), text)
        self.until(f'"value":"{text}"')

    def release(self, backwards=False):
        self.output = None
        for route in self.held[:: -1 if backwards else 1]:
            with self.page.expect_request_finished(lambda sent, held=route: sent == held.request):
                route.continue_()
            self.page.wait_for_timeout(300)  # for what the answer sets off


def form_page(at, path, control):
    page = at(path)
    expect(field(page, control)).to_be_visible()
    return page


@pytest.mark.parametrize("backwards", [False, True])
def test_a_click_waits_for_every_edit_before_it(at, backwards):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page)
    delay.edit("book/guarantee", "91")
    delay.edit("book/assets", "120")
    with page.expect_download() as download:
        button(page, "Download study").click()
        delay.release(backwards)
    for study in (parse_study(download.value.path().read_text()), downloaded_study(page)):
        assert (study.book.guarantee, study.fund.assets) == (91, 120)
    expect(field(page, "book/assets")).to_have_value("120")


def test_a_button_of_the_form_is_not_overtaken_by_an_edit(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page)
    button(page, "Add a class").click()
    delay.until(CLICK)
    delay.edit("book/guarantee", "91")
    delay.release()
    study = downloaded_study(page)
    assert (len(study.assets), study.book.guarantee) == (4, 91)


def test_a_click_that_bad_input_stopped_does_not_act_later(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page)
    delay.edit("book/guarantee", "much")
    button(page, "Add a class").click()
    delay.until(CLICK)
    delay.release()
    expect(page.locator("#assumptions-message")).to_contain_text("not a number")
    type_into(field(page, "book/guarantee"), "91")
    assert len(downloaded_study(page).assets) == 3


def test_a_link_and_the_next_page_have_the_edit(at, site_folder, monkeypatch):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page)
    delay.edit("book/guarantee", "91")
    button(page, "Share").click()
    delay.release()
    link_id = page.locator("#link-notice code").text_content().rpartition("=")[2]
    monkeypatch.setenv("BALLAST_HOME", str(site_folder / "home"))
    assert parse_study(library.shared(link_id)["draft"]).book.guarantee == 91

    delay = Delay(page)
    delay.edit("assets/0/name", "Shares")
    page.get_by_role("link", name="Optimise", exact=True).click()
    page.wait_for_timeout(300)
    delay.release()
    expect(page.locator("#limits-form")).to_contain_text("Shares")


def test_two_forms_on_one_page_keep_both_edits(at):
    page = at("assumptions/balance-sheet")
    bring(page, IMPORTS["cohorts"].title, "Age,Lives,Benefit,Term\n70,900,0.5,2\n")
    go(page, "Outlook")
    edits = {"outlook/years": "1", "life/term": "3"}
    for path in edits:
        expect(field(page, path)).to_be_visible()
    delay = Delay(page)
    for path, text in edits.items():
        delay.edit(path, text)
    delay.release()
    go(page, "Assumptions")
    study = downloaded_study(page)
    assert (study.outlook.years, study.life.term) == (1, 3)


def test_results_follow_the_last_assumptions_and_not_the_last_answer(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page, "study-name")
    for text in ("99", "95"):
        type_into(field(page, "book/guarantee"), text)
        delay.until(f"guarantee = {text}")
    delay.release(backwards=True)
    go(page, "Explore")
    expect(card(page, "scr")).to_have_text(f"{evaluate(tiny_study()).scr:.2f}")
    assert parse_study(json.loads(page.evaluate("sessionStorage.study"))).book.guarantee == 95


def test_a_page_is_drawn_though_a_new_study_overtakes_its_request(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page, "navigation")
    page.get_by_role("link", name="Library", exact=True).click()
    delay.until("/library")
    draft = to_toml(example("term-life"))
    page.evaluate("data => dash_clientside.set_props('draft', {data})", draft)
    delay.until("Term life")
    delay.release()
    expect(page.locator("#save-name")).to_be_visible()
    page.reload()
    expect(page.locator("#study-name")).to_contain_text("Term life")
    expect(page.locator("#save-name")).to_be_visible()


def test_an_open_menu_stays_in_view_when_results_arrive_above_it(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page, "outlook-results")
    go(page, "Outlook")
    delay.until("outlook-results")
    page.set_viewport_size({"width": 1280, "height": 480})  # so that the page has to scroll
    field(page, "risk_margin/deduct").click()
    option = page.get_by_role("option").first
    expect(option).to_be_in_viewport()
    delay.release()
    expect(page.locator("#outlook-results .main-svg").first).to_be_attached()
    expect(option).to_be_in_viewport()


def test_a_click_counts_though_a_notice_moves_the_button_but_not_if_the_pointer_leaves(at):
    page = form_page(at, "assumptions", "book/guarantee")
    delay = Delay(page, "study-name")
    type_into(field(page, "rates/volatility"), "0.77")
    delay.until("volatility = 0.0077")
    pressed = button(page, "Download study")
    pressed.evaluate(
        "node => { node.clicks = 0; node.addEventListener('click', () => node.clicks++) }"
    )
    pressed.hover()
    page.mouse.down()
    delay.release()
    expect(page.locator(".out-of-date")).to_be_visible()
    with page.expect_download():
        page.mouse.up()

    pressed.hover()
    page.mouse.down()
    page.mouse.move(10, 400, steps=3)
    page.mouse.up()
    assert pressed.evaluate("element => element.clicks") == 1


def test_a_stress_typed_just_as_the_page_is_answered_is_kept_and_comes_back(at):
    page = form_page(at, "assumptions", "book/guarantee")
    go(page, "Risk")
    page.evaluate(ENTER_AS_THE_ANSWER_IS_READ)
    tab(page, "Stresses")
    box = page.get_by_label("Equity (%)")
    expect(page.locator("#typed-stress")).to_contain_text("Equity −30%")
    expect(box).to_have_value("-30")
    tab(page, "Capital")
    expect(box).to_have_count(0)
    tab(page, "Stresses")
    expect(box).to_have_value("-30")


def test_a_step_that_the_server_fails_on_says_so(site, visit):
    page = visit(f"{site}/assumptions", tolerated=["502", "Callback error"])
    expect(page.locator("#fans .main-svg").first).to_be_visible()
    page.route(CALLBACKS, lambda route: route.fulfill(status=502, body="Bad Gateway"))
    type_into(field(page, "book/guarantee"), "91")
    expect(page.locator("#link-notice")).to_contain_text("did not answer")
    page.unroute(CALLBACKS)
    type_into(field(page, "book/assets"), "120")
    assert downloaded_study(page).book.guarantee == 91
    expect(page.locator("#link-notice")).to_be_empty()
