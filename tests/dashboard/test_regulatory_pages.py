"""What the pages, the tables and the pack show of a study whose ratio is the regulatory one."""

import io
import math
from dataclasses import replace

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from balance.shock import Shock
from dashboard import capital_views, views
from dashboard.cards import card_texts, empty_cards
from dashboard.charts.frontiers import Plane, composition_chart, solvency_chart
from dashboard.charts.risk import stress_chart
from dashboard.jobs.tasks import TASKS
from dashboard.pages import library as library_page
from dashboard.pages.optimise import trade_offs
from dashboard.pages.risk import sensitivity
from esg.runtime.threads import silent
from proxy.risk.attribution import by_risk
from study import evaluate, parse_study
from study.analyses.formula_defaults import NOT_A_FILING, SECOND_HAND
from study.analyses.model import model_of
from study.analyses.outlook import project
from study.analyses.solvency import solvency
from study.analyses.stress import stress, stressed
from study.storage import library
from study.tables.evaluation import figures_table
from study.tables.formatting import Formatter
from study.tables.formula_and_model import RiskCharge, charges, reasons_table
from study.tables.risk import stress_table
from study.tables.solvency import scr_tree
from tests.dashboard.companies import ANNUITIES, LINKED, SHAREHOLDERS, company_tables
from tests.helpers import study_with

MOVED = np.array([0.7, 0.1, 0.2, 0.6, 0.4, 0.7, 0.1, 0.2])
REPORTED = {"market": 150, "life": 20, "health": 9, "operational": 5, "lac_dt": 12, "tier1": 300}


def company(fixed=(LINKED,), **sections):
    """With annuitants, tax and an Italian bond, so that the two ratios have little in common."""
    data = company_tables(fixed)
    data["funds"][0]["book"]["annuitants"] = {
        "age": 80,
        "mortality": {"makeham": [0.0005, 0.000008, 0.104]},
    }
    data["assets"][1] |= {"country": "IT", "spread": 0.01}
    data["company"] |= {"tax_rate": 0.25, "deferred_tax_liability": 15}
    return parse_study(data | sections)


@pytest.fixture(scope="module")
def study():
    return company()


def numbers(table):
    return {row.label: [cell.number for cell in row.cells] for row in table.rows}


def test_the_cards_and_figures_lead_with_the_published_ratio(study):
    style, position, valuer = Formatter.of(study), solvency(study, MOVED), model_of(study).valuer
    texts = card_texts(style, *(valuer.value(each).figures for each in (study.weights, MOVED)))
    assert [card.id for card in empty_cards(style)] == [f"card-{name}" for name in texts]
    assert [text["value"] for text in texts.values()][:3] == [
        f"{position.solvency_ratio:.0%}",
        f"{position.scr:.1f}",
        f"{position.own_funds:.1f}",
    ]
    result = evaluate(study, MOVED)
    rows = numbers(figures_table(style, {"": result}))
    assert next(iter(rows.items())) == (
        "Solvency II ratio",
        [pytest.approx(position.solvency_ratio)],
    )
    assert rows["Simulated ratio"] == [result.solvency_ratio] != rows["Solvency II ratio"]
    assert not {"Solvency ratio", "SCR (EUR m)"} & set(rows)


def test_only_such_a_study_is_offered_the_regulatory_figures(study):
    for page in (trade_offs, sensitivity):
        assert "value='regulatory_ratio'" in str(page.layout(study))
        assert "Solvency II" not in str(page.layout(study_with()))
    assert Plane.of(study_with(), "scr", "regulatory_ratio").y == "solvency_ratio"
    assert not capital_views.shows_position(study_with())


def test_frontiers_and_stresses_are_drawn_on_it(study):
    style, valuer = Formatter.of(study), model_of(study).valuer
    points = [valuer.value(weights).figures for weights in (study.weights, MOVED)]
    ratios = [solvency(study, point.weights).solvency_ratio for point in points]
    frontier = solvency_chart(Plane.of(study, study.ratio, "expected_return"), points, {}, 2.0)
    for chart in (frontier, composition_chart(study, points)):
        assert chart.figure["data"][0]["x"] == pytest.approx(ratios)
        assert chart.figure["layout"]["xaxis"]["title"]["text"] == "Solvency II ratio"
    results = {"Fall": stressed(study, Shock(equity=-0.3), {"Current": study.weights})}
    after = stress(study, equity=-0.3)
    assert stress_chart(style, results).figure["data"][0]["x"] == [after.regulatory_ratio]
    assert numbers(stress_table(style, "", results))["Fall"] == [
        after.eligible_own_funds,
        after.regulatory_ratio,
    ]


@pytest.mark.slow
def test_the_outlooks_fan_starts_from_it_and_follows_it(study):
    forecast = project(study)
    rows = views.outlook_rows(model_of(study), {"Current": forecast}, {"Current": study.weights})
    median = forecast.years[0].regulatory_ratio["0.5"]
    today = solvency(study).solvency_ratio
    assert rows[1][1].figure["data"][-1]["y"] == pytest.approx([today, median])
    assert numbers(rows[-1][0])["Solvency II ratio, median"] == [median]


def test_the_library_names_both_ratios_and_keeps_older_work_apart(study, home):
    figures = evaluate(study)
    library.save("New", "", study, None, figures, user="me")
    older = replace(figures, regulatory_ratio=None, regulatory_scr=None)
    library.save("Old", "", study, None, older, user="me")
    head, body = library_page._table(library.entries()).children.children
    shown = [
        [cell.children for cell in row.children[2:4]] for row in (head.children, *body.children)
    ]
    simulated = f"{figures.solvency_ratio:.0%}"
    assert shown == [
        ["Solvency II ratio", "Simulated ratio"],
        ["–", simulated],
        [f"{figures.regulatory_ratio:.0%}", simulated],
    ]


@pytest.mark.parametrize(
    ("sections", "has", "lacks"),
    [
        ({}, "Life: longevity", "Market: reported less modelled"),
        ({"reported": REPORTED}, "Market: reported less modelled", "Non-life risk"),
        ({"company": {"basis": "model"}}, "Market risk", "Market: equity"),
    ],
)
def test_the_trees_steps_add_up_to_each_of_its_totals(sections, has, lacks):
    result, reached = solvency(company(**sections), MOVED), 0.0
    bars = scr_tree(result)
    for bar in bars:
        if bar.is_total:
            assert bar.amount == pytest.approx(reached)
        else:
            reached += bar.amount
    assert reached == pytest.approx(result.scr)
    assert has in [bar.label for bar in bars]
    assert lacks not in [bar.label for bar in bars]


def test_reported_figures_alone_have_a_position_that_says_it_is_no_filing():
    result = solvency(parse_study({"format": 2, "reported": REPORTED}))
    (text,), (chart, table), *_ = capital_views.position_rows(Formatter(), {"Current": result})
    scr = math.sqrt(150**2 + 20**2 + 9**2 + 0.5 * (150 * 20 + 150 * 9 + 20 * 9)) + 5 - 12
    assert f"a Solvency II ratio of {300 / scr:.0%}. {NOT_A_FILING}" in text
    assert chart.figure["data"][0]["x"][-1] == pytest.approx(scr) == numbers(table)["SCR"][0]


def test_the_comparison_sets_each_risk_beside_its_own_charge(study):
    result, valuation = solvency(study), model_of(study).valuer.value(study.weights)
    split = by_risk(valuation)
    found = {charge.label: charge for charge in charges(study, result, split)}
    assert found["Equity"][1:3] == (pytest.approx(0.39 * (60 + 120 + 60)), split.alone["Equity"])
    assert found["Spread"].formula == 0 < found["Spread"].simulated
    assert found["Spread"].reason.startswith("EEA governments are charged nothing")
    assert found["Life risk"][1:3] == (result.life["longevity"], split.alone["Life risk"])
    assert found["Diversification"].simulated == pytest.approx(-split.diversification)
    assert found["Total"][1:3] == (pytest.approx(result.bscr), valuation.figures.scr)


def test_only_a_difference_that_is_large_and_material_gets_a_sentence():
    found = [
        RiskCharge("Close", 100.0, 120.0, "A."),
        RiskCharge("Small", 1.0, 7.0, "B."),
        RiskCharge("Absent", 30.0, None, "C."),
        RiskCharge("Large", 10.0, 70.0, "D."),
        RiskCharge("Saving", -10.0, -50.0, "E."),
        RiskCharge("Total", 131.0, 147.0, ""),
    ]
    assert [row.label for row in reasons_table(Formatter("m", 0), found).rows] == [
        "Large: the simulation charges 60 m more. D.",
        "Saving: the simulation saves 40 m more. E.",
        "Absent: the simulation charges 30 m less. C.",
    ]


@pytest.mark.slow
def test_the_pack_has_the_position_and_the_step_to_2027(home):
    study = company(fixed=(ANNUITIES, LINKED, SHAREHOLDERS), reported=REPORTED)
    files = TASKS["pack"](study, {"allocations": {"Current": study.weights.tolist()}}, silent)
    now, then = study.reported.position().ratio, solvency(study, rules=2027).solvency_ratio
    page = files["html"].decode()
    for words in (f"a Solvency II ratio of {now:.0%}", SECOND_HAND, "Why they differ"):
        assert words in page
    assert "Market and credit risk only" not in page
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(files["xlsx"]))
    sheet = workbook.get_sheet_by_name("Solvency II position")
    rows = {row[0]: row[1:] for row in sheet.to_python()}
    assert rows["Modelled beside reported (EUR m)"][:2] == ["Modelled", "Reported"]
    assert rows["New volatility adjustment"][2] == pytest.approx(then)
    stepped = TASKS["transition"](study, {"weights": study.weights.tolist()}, silent)
    bars = capital_views.steps_rows(Formatter.of(study), stepped)[1][0].figure["data"][0]["x"]
    assert [bars[0], sum(bars[:-1]), bars[-1]] == pytest.approx([now, then, then])
