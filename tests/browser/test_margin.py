from playwright.sync_api import expect

from balance.life.mortality import SWEDISH_MEN
from study import evaluate, example, risk_margins
from study.imports.user_tables import IMPORTS
from tests.browser.driving import (
    bring,
    button,
    card,
    choose,
    entry,
    field,
    go,
    open_study,
    save,
    type_into,
)
from tests.browser.studies import tiny_study, tiny_tables


def test_a_study_of_cohorts_alone_is_edited_and_saved(at):
    page = at("assumptions")
    choose(page, page.locator("#example"), example("term-life").name)
    expect(page.locator("#fans")).to_contain_text("no asset classes")
    save(page, "Cohorts alone")
    go(page, "Outlook")
    results = page.locator("#margin-results")
    expect(results.locator("tr", has_text="Cost of capital, exact")).to_contain_text("14.818")
    type_into(field(page, "life/cohort_correlation"), "0.3")
    expect(page.locator("#margin-basis-message")).to_contain_text("-0.1311 to 0.1311")
    type_into(field(page, "life/cohort_correlation"), "-0.1")
    expect(page.locator("#margin-status")).to_contain_text("out of date")
    save(page, "Cohorts that offset")
    for name in ("Cohorts alone", "Cohorts that offset"):
        entry(page, name).get_by_text("Compare").click()
    expect(page.locator("#comparison")).to_contain_text("Cohort correlation")


def test_uploaded_cohorts_give_a_margin_to_take_off(at):
    page = at("assumptions/balance-sheet")
    bring(page, IMPORTS["cohorts"].title, "Age,Lives,Benefit,Term\n70,900,0.5,2\n")
    go(page, "Outlook")
    choose(page, field(page, "risk_margin/deduct"), "Cost of capital, exact")
    expect(page.locator("#study-name")).to_contain_text("Net of risk margin")
    go(page, "Explore")
    cohorts = [{"age": 70, "lives": 900, "benefit": 0.5}]
    study = tiny_study(
        life=example("term-life").life.model_dump() | {"cohorts": cohorts, "term": 2}
    )
    net = evaluate(study).nav0 - risk_margins(study).exact
    expect(card(page, "nav0")).to_have_text(f"{net:.2f}")
    expect(page.locator("#explore-warnings")).to_contain_text("net of a risk margin")


def test_validation_is_drawn_though_it_was_started_before_the_margin_was_run(at):
    page = at("assumptions")
    life = {
        "term": 2,
        "cohorts": [{"age": 70, "lives": 700}],
        "mortality": {"makeham": SWEDISH_MEN},
    }
    open_study(page, tiny_tables(life=life) | {"name": "With cohorts"})
    go(page, "Outlook")
    choose(page, field(page, "risk_margin/deduct"), "Cost of capital, LSM")
    expect(page.locator(".out-of-date")).to_be_visible()
    go(page, "Validation")
    button(page, "Validate").click()
    expect(page.locator("#validate-results")).to_contain_text("before the risk margin")
