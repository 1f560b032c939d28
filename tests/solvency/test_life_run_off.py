"""A book's life SCR in a later year is that of the book that will be left then,
and today's is what revaluing it shows."""

import numpy as np
import pytest

from balance.life.cohorts import Life
from balance.life.mortality import SWEDISH_MEN, Mortality
from balance.scenarios import from_today
from proxy.methods.nested import nav_today
from solvency.risk_margin.regulatory import MODULES, cohort_losses
from study import parse_study, risk_margins
from study.analyses.margin_run_off import deduction
from tests.helpers import study_with

MAKEHAM, LATER = Mortality(makeham=SWEDISH_MEN), 4
ENDOWMENTS = {
    "model_points": [{"age": 45, "term": 20, "policies": 100.0, "sum_insured": 100.0}],
    "mortality": {"makeham": SWEDISH_MEN},
}


def life_scr(book, rate=0.04):
    """With rates that stand still, today's figure comes from the book's paths and is exact."""
    data = {
        "curve": {"flat": rate},
        "rates": {"volatility": 0.0},
        "assets": [{"name": "Cash", "kind": "cash", "weight": 1.0}],
        "book": book | {"assets": 1000.0},
        "simulation": {"today": 1024},
    }
    return risk_margins(parse_study(data)).life_scr


def test_endowments():
    point = {"age": 60, "term": 12, "policies": 10.0, "sum_insured": 100.0}
    book = {"kind": "endowment", "participation": 0.0, "model_points": [point]}
    alive = 10 * np.prod(1 - MAKEHAM.rates(60, LATER))
    left = point | {"age": 60 + LATER, "term": 12 - LATER, "elapsed": LATER, "policies": alive}
    found = life_scr(book)
    assert found[LATER] == pytest.approx(life_scr(book | {"model_points": [left]})[0], rel=1e-4)
    assert found[11] == pytest.approx(0, abs=1e-6)  # the last year pays the same, dead or alive


@pytest.mark.parametrize("rate", [0.0, 0.04])
def test_profit_sharing(rate):
    book = {"kind": "profit_sharing", "reserve": 500.0, "lapse_rate": 0.05, "mortality_rate": 0.01}
    growth = (1.018 + 0.7 * max(rate - 0.018, 0)) * 0.94
    left = book | {"reserve": 500 * growth**LATER, "maturity": 15 - LATER}
    assert life_scr(book, rate)[LATER] == pytest.approx(life_scr(left, rate)[0], rel=1e-4)


def test_annuities():
    def book(first):
        years = np.arange(1.0, 21 - first)
        annuitants = {"age": 70 + first, "mortality": {"makeham": SWEDISH_MEN}}
        flows = {"years": years.tolist(), "amounts": (50 - 2 * (years + first)).tolist()}
        return {"kind": "cash_flows", "annuitants": annuitants} | flows

    assert life_scr(book(0))[LATER] == pytest.approx(life_scr(book(LATER))[0], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "book", "rate"),
    [
        ("profit-sharing", {"guaranteed_rate": 0.01}, 0.02),
        ("profit-sharing", {"guaranteed_rate": 0.018}, 0.025),
        ("endowment", ENDOWMENTS | {"assets": 2000.0}, 0.05),
    ],
)
def test_one_group_loses_what_revaluing_the_book_shows(name, book, rate):
    """On the forward rates these gain from a stress that makes their options dearer."""
    study = study_with(name, book=book, curve={"flat": rate})
    paths = from_today(study.universe(), study.book.needs(), study.simulation, study.seed)
    before = nav_today(study.fund, paths, study.weights)[0]
    expected = {}
    for module, stresses in MODULES.items():
        books = filter(None, map(study.fund.under_life, stresses))
        expected[module] = max(
            [
                0,
                *(
                    before - nav_today(stressed_fund, paths, study.weights)[0]
                    for stressed_fund in books
                ),
            ]
        )
    assert risk_margins(study).life_modules == pytest.approx(expected, abs=1e-9 * before)


def mixed_ages(spread, stated, years=52):
    """The margins of one annuity at each age: as fixed payments, and as cohorts."""
    ages, mortality = range(65 - spread, 66 + spread), {"makeham": SWEDISH_MEN}
    paid = sum(np.cumprod(1 - MAKEHAM.rates(age, years)) for age in ages)
    book = {"years": list(range(1, years + 1)), "amounts": paid.tolist()}
    book["annuitants"] = {"age": 65, "age_spread": stated, "mortality": mortality}
    cohorts = [{"age": age, "lives": 1, "benefit": 0, "annuity": 1} for age in ages]
    study = study_with("annuity", book=book, curve={"flat": 0.02})
    lives = Life(term=years, cohorts=cohorts, mortality=mortality).lives()
    return risk_margins(study), cohort_losses(lives, study.curve.basic())[1]


@pytest.mark.parametrize("spread", [0, 10, 20])
def test_annuitants_of_mixed_ages_are_stressed_as_their_cohorts_are(spread):
    margins, expected = mixed_ages(spread, spread)
    assert margins.life_scr[:-1] == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert margins.warnings == []


@pytest.mark.parametrize("spread", [10, 20])
def test_payments_that_outlast_the_annuitants_are_warned_of(spread):
    margins, expected = mixed_ages(spread, 0)
    assert margins.life_scr[0] > 1.2 * expected[0] and "overstated" in margins.warnings[0]


def test_an_own_figure_runs_off_with_the_liabilities_whatever_the_surplus():
    def run_off(assets):
        book = ENDOWMENTS | {"assets": assets, "participation": 0.0}
        chosen = {"deduct": "own_figure", "amount": 100.0}
        return deduction(study_with("endowment", book=book, risk_margin=chosen))

    assert run_off(2000.0) == pytest.approx(run_off(200_000.0), rel=1e-3)
