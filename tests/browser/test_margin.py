from playwright.sync_api import expect

from study import evaluate, example, risk_margins
from study.imports import IMPORTS
from tests.browser.driving import button, card, choose, field, go, tab, type_into, upload
from tests.helpers import study_with


def test_a_study_of_cohorts_alone(page):
    go(page, "Assumptions")
    choose(page, page.locator("#example"), example("term-life").name)
    expect(page.locator("#fans")).to_contain_text("no asset classes")
    go(page, "Explore")
    expect(page.locator("#page")).to_contain_text("no asset classes")
    go(page, "Outlook")
    expect(page.locator("#margin-bar")).to_contain_class("running")
    results = page.locator("#margin-results")
    expect(results.locator("tr", has_text="Cost of capital, exact")).to_contain_text("14.818")
    type_into(field(page, "life/cohort_correlation"), "0.3")
    expect(page.locator("#margin-basis-message")).to_contain_text("-0.1311 to 0.1311")
    type_into(field(page, "life/cohort_correlation"), "-0.1")
    expect(page.locator("#margin-status")).to_contain_text("out of date")


def test_uploaded_cohorts_give_a_margin_to_take_off(page, tmp_path):
    (tmp_path / "cohorts.csv").write_text("Age,Lives,Benefit,Term\n70,900,0.5,2\n")
    go(page, "Assumptions")
    tab(page, "Balance sheet")
    choose(page, page.locator("#import-kind"), IMPORTS["cohorts"].title)
    upload(page, "import-upload", tmp_path / "cohorts.csv")
    button(page, "Apply this table").click()
    expect(page.locator("#import-preview")).to_contain_text("applied")
    go(page, "Outlook")
    choose(page, field(page, "risk_margin/deduct"), "Cost of capital, exact")
    expect(page.locator("#study-name")).to_contain_text("Net of risk margin")
    go(page, "Explore")
    cohorts = [{"age": 70, "lives": 900, "benefit": 0.5}]
    study = study_with(
        life=example("term-life").life.model_dump() | {"cohorts": cohorts, "term": 2}
    )
    net = evaluate(study).nav0 - risk_margins(study).exact
    expect(card(page, "nav0")).to_have_text(f"{net:.2f}")
    expect(page.locator("#explore-warnings")).to_contain_text("net of a risk margin")
