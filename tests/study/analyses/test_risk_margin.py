"""A book's margin, taking a margin off own funds, and studies that have cohorts alone."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from balance.life.mortality import SWEDISH_MEN
from balance.shock import Shock
from dashboard import views
from dashboard.jobs.tasks import TASKS
from dashboard.pack.sections import sections
from esg.runtime.threads import silent
from proxy.risk import attribution
from study import (
    InputError,
    evaluate,
    optimize,
    parse_study,
    project,
    risk_margins,
    standard_formula,
    validate,
)
from study.analyses.evaluation import Evaluation
from study.analyses.model import is_ready, model_of, ready_model
from study.analyses.stress import preset_shocks, stressed
from study.tables.balance_sheet import balance_table
from study.tables.formatting import Formatter
from study.tables.validation import comparison_table, worst_table
from tests.helpers import SMALL, lone, study_with, tables

MAKEHAM = {"makeham": SWEDISH_MEN}
LIFE = {"term": 3, "cohorts": [{"age": 70, "lives": 900, "benefit": 1.5}], "mortality": MAKEHAM}
ANNUITANTS = {"age": 60, "mortality": MAKEHAM}


def annuities(deduct="none", **sections):
    book = {"years": [4.0, 12.0, 25.0], "amounts": [800.0, 900.0, 800.0], "annuitants": ANNUITANTS}
    return study_with("annuity", book=book, risk_margin={"deduct": deduct}, **sections)


@pytest.mark.parametrize("guarantee", [0.0, 0.04])
def test_the_life_stresses_on_savings_with_no_profit_share(guarantee):
    book = {"guaranteed_rate": guarantee, "profit_share": 0.0, "new_premiums": 0.0, "maturity": 5}
    study = study_with("profit-sharing", book=book, curve={"flat": 0.02})

    def owed(lapse=0.015, deaths=0.01):
        staying, growth = 1 - lapse - deaths, (1 + guarantee) / 1.02
        early = sum(staying ** (year - 1) * (1 - staying) * growth**year for year in range(1, 5))
        return 650 * (early + staying**4 * growth**5)

    lapses = [owed(lapse=0.0225), owed(lapse=0.0075), 0.4 * 650 + 0.6 * owed()]
    expected = {
        "mortality": max(owed(deaths=0.0115) - owed(), 0),
        "longevity": max(owed(deaths=0.008) - owed(), 0),
        "lapse": max(lapses) - owed(),
    }
    result = risk_margins(study)
    assert result.life_modules == pytest.approx(expected, abs=1e-3)  # single-precision paths
    assert (result.exact, result.lsm, result.lsm_error) == (None, None, None)


def test_longevity_on_fixed_payments_and_no_market_risk_in_the_margin():
    annuitants = {"age": 0, "mortality": {"ages": [0, 1], "qx": [0.1, 0.2]}}
    book = {"kind": "cash_flows", "years": [1.0, 2.0], "amounts": [45.0, 36.0]}
    book["annuitants"] = annuitants
    loss = 45 * (0.92 / 0.9 - 1) / 1.02 + 36 * (0.92 * 0.84 / 0.72 - 1) / 1.02**2
    later = 36 * (0.84 / 0.8 - 1) / 1.02
    for asset in ({"kind": "cash"}, {"kind": "equity", "volatility": 0.3, "risk_premium": 0.04}):
        data = lone(asset).model_dump(exclude_none=True) | {"book": book}
        result = risk_margins(parse_study(data))
        assert result.solvency2 == pytest.approx(0.06 * (loss / 1.02 + later / 1.02**2))


@pytest.mark.parametrize("chosen", ["solvency2", "solvency2_2027", "exact", "lsm"])
def test_the_chosen_margin_comes_off_own_funds_and_leaves_the_scr(chosen):
    gross, net = annuities(life=LIFE), annuities(chosen, life=LIFE)
    margin, before, after = getattr(risk_margins(net), chosen), evaluate(gross), evaluate(net)
    assert margin > 1 and after.risk_margin == pytest.approx(margin)
    assert (after.nav0, after.scr, after.var, after.solvency_ratio) == pytest.approx(
        (before.nav0 - margin, before.scr, before.var, (before.nav0 - margin) / before.scr)
    )
    assert after.scr == pytest.approx(after.nav0 - after.quantiles["0.005"] / 1.02592)


def test_the_margin_reaches_every_view_of_own_funds():
    gross, net = annuities(), annuities("solvency2")
    margins = risk_margins(net).run_off["solvency2"]
    before, after = standard_formula(gross), standard_formula(net)
    assert (after.nav0, after.market) == pytest.approx((before.nav0 - margins[0], before.market))

    for shock in (Shock(rates=-0.01), Shock(equity=-0.3)):
        before, after = (
            stressed(variant, shock, {"": variant.weights})[""] for variant in (gross, net)
        )
        assert (after.nav0, after.scr) == pytest.approx((before.nav0 - margins[0], before.scr))

    before, after = (project(variant, years=1).years[0] for variant in (gross, net))
    assert (after.mean_nav, after.mean_scr) == pytest.approx(
        (before.mean_nav - margins[1], before.mean_scr)
    )

    before, after = (
        attribution.by_risk(model_of(variant).valuer.value(variant.weights))
        for variant in (gross, net)
    )
    assert after.shares == pytest.approx(before.shares)

    before, after = (
        {
            row.label: row.cells[0].number
            for row in balance_table(Formatter(), model_of(variant).sheet, "", variant.weights).rows
        }
        for variant in (gross, net)
    )
    change = {"Risk margin": margins[0], "Own funds": before["Own funds"] - margins[0]}
    assert after == pytest.approx(before | change)
    assert "net of a risk margin" in views.balance_rows(model_of(net), "", net.weights)[0][0]


def test_the_board_pack_shows_the_margin_and_says_so():
    cash = [{"name": "Cash", "kind": "cash", "weight": 1.0}]
    book = {"kind": "cash_flows", "years": [1.0], "amounts": [50.0], "annuitants": ANNUITANTS}
    chosen = {"deduct": "solvency2"}
    study = parse_study(
        {
            "assets": cash,
            "book": book,
            "risk_margin": chosen,
            "simulation": SMALL,
            "curve": {"flat": 0.02},
            "outlook": {"scenarios": 512},
        }
    )
    model, run = model_of(study), lambda kind, options: TASKS[kind](study, options, silent)
    found = {section.title: section for section in sections(model, {"Current": study.weights}, run)}
    amount = Formatter.of(study).money(risk_margins(study).solvency2)
    assert any(
        f"net of a risk margin of {amount}" in str(block) for block in found["Summary"].blocks
    )
    marked = [row.label for row in found["Risk margin"].blocks[0].rows if row.is_total]
    assert marked == ["Solvency II today (taken off own funds)"]


def test_the_solvency_limit_is_on_own_funds_after_the_margin():
    free = {"constraints": {}}
    floor = 0.9 * evaluate(annuities("solvency2", **free)).solvency_ratio
    limited = {"constraints": {"min_solvency_ratio": floor}}
    best = optimize(annuities("solvency2", **limited), "return")
    gross = evaluate(annuities(**limited), list(best.weights.values()))
    assert (gross.nav0 - best.risk_margin) / gross.scr == pytest.approx(floor, rel=0.01)
    assert gross.solvency_ratio > 1.05 * floor


def test_validation_is_before_the_margin():
    result = validate(annuities("solvency2"), outer=400, inner=32)
    assert result.r2 == pytest.approx(1) and result.before_margin
    for table in (comparison_table, worst_table):
        assert "before the risk margin" in table(Formatter(), result).note


def test_a_page_never_waits_for_lsm(home):
    study = annuities("lsm", life=LIFE)
    evaluate(annuities(life=LIFE))
    assert preset_shocks(study) == preset_shocks(annuities())
    assert not is_ready(study) and ready_model(study) is None
    assert model_of(study).valuer.margin > 0 and is_ready(study)


def test_figures_that_were_saved_without_a_margin_still_load():
    saved = asdict(evaluate(annuities()))
    del saved["risk_margin"]
    assert Evaluation(**saved).risk_margin == 0


def test_the_command(ballast):
    code, output, progress = ballast("margin", "term-life", "--json")
    result = json.loads(output)
    assert code == 0 and "Life stresses" in progress
    assert round(result["exact"], 3) == 14.818 and 0 < result["lsm_error"] < 0.02
    assert result["lsm"] == pytest.approx(14.818, rel=0.02)
    assert 0 < result["solvency2_2027"] < result["solvency2"]
    by_term, by_correlation = result["by_term"], result["by_correlation"]
    assert by_term["margins"]["exact"][-1] == result["exact"]
    at_zero = by_correlation["margins"]["exact"][by_correlation["points"].index(0)]
    assert round(at_zero, 3) == 10.734 and np.all(np.diff(result["run_off"]["exact"]) < 0)
    assert "14.818" in ballast("margin", "term-life")[1]


@pytest.mark.parametrize(
    ("name", "sections", "message"),
    [
        ("unit-linked", {"risk_margin": {"deduct": "solvency2"}}, "no insurance risk"),
        ("profit-sharing", {"risk_margin": {"deduct": "lsm"}}, "need life cohorts"),
        ("profit-sharing", {"risk_margin": {"deduct": "own_figure"}}, "risk_margin.amount"),
        ("term-life", {"risk_margin": {"deduct": "exact"}}, "no own funds"),
        ("term-life", {"life": {"deaths": "binomial"}}, "cohort_correlation: .*Gaussian"),
        ("term-life", {"life": {"cohorts": [{"age": 50, "live": 5}]}}, 'mean "lives"'),
        ("term-life", {"life": {"mortality": {"makeham": [0.1, 0.2]}}}, "three numbers"),
        ("term-life", {"life": {"mortality": {"ages": [50], "qx": [0.1]}}}, "50 to 79 are needed"),
        ("annuity", {"book": {"annuitants": ANNUITANTS | {"age": 100}}}, "annuitants.age: on"),
    ],
)
def test_bad_input_names_its_cause(name, sections, message):
    with pytest.raises(InputError, match=message):
        parse_study(tables(name, **sections))
