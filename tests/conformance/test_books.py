import math

import numpy as np
import pytest

from balance.scenarios import from_today
from balance.shock import Shock
from proxy.methods.nested import nested_nav
from proxy.risk import attribution
from study import evaluate, parse_study, project, to_toml
from study.analyses.model import model_of
from study.analyses.stress import stressed
from tests.helpers import SIGMAS, walked


def test_it_comes_back_from_its_file(built, book, model):
    study = built(book, model)
    assert parse_study(to_toml(study)) == study


def test_own_funds_are_the_price_of_next_years_nav(built, book, model):
    """With what shareholders were paid added back, NAV is a martingale like any other value."""
    study, result = built(book, model), evaluate(built(book, model))
    year = walked(study.universe(), 1.0, 2048)
    nav = nested_nav(study.fund, year, [study.weights], 32, (3,)).value[0]
    pairs = (nav / year.state.bank).reshape(2, -1).mean(axis=0)
    error = math.hypot(pairs.std() / math.sqrt(pairs.size), result.nav0_standard_error)
    assert abs(pairs.mean() - result.nav0) < SIGMAS * error + 1e-4


def test_its_control_variate_averages_zero(built, book, market):
    study = built(book, market)
    if not study.book.needs().dates:
        assert evaluate(study).nav0_standard_error == 0
        return
    paths = from_today(study.universe(), study.book.needs(), study.simulation, seed=4)
    control = study.fund.simulated_nav(paths, study.weights).control
    assert abs(control.mean()) < SIGMAS * control.std() / math.sqrt(control.size) + 1e-4


def test_expected_payments_are_worth_the_liabilities_when_rates_are_certain(built, book):
    """Payments on the forward rates then leave out no option's time value."""
    model = model_of(built(book, rates={"volatility": 0.0}))
    owed, curve = model.sheet.best_estimate(model.study.weights), model.sheet.curve
    payments = model.study.book.expected_payments(owed, curve)
    assert max(payments) == model.study.book.end
    assert curve.discount(list(payments)) @ list(payments.values()) == pytest.approx(owed)


def own_funds_with(study, amounts):
    """Own funds if the fund held this much money in each class instead."""
    data = study.model_dump()
    data["book"]["assets"] = sum(amounts)
    return evaluate(parse_study(data), np.divide(amounts, sum(amounts))).nav0


def test_more_assets_are_more_own_funds_by_no_more_than_was_added(built, book, market):
    study = built(book, market)
    assert 0 < own_funds_with(study, [22, 55, 33]) - evaluate(study).nav0 <= 10 + 1e-6


def test_a_fall_in_equity_costs_what_holding_that_much_less_would(built, book, market):
    study = built(book, market)
    nothing, fall = (
        stressed(study, Shock(equity=change), {"": study.weights})[""] for change in (0.0, -0.3)
    )
    assert (nothing.nav0, nothing.scr) == (evaluate(study).nav0, evaluate(study).scr)
    assert 0 < nothing.nav0 - fall.nav0 <= 0.3 * 20 + 1e-6
    if study.book.after_shock(np.array([0.7, 1, 1])) is study.book:  # it keeps no book values
        assert fall.nav0 == pytest.approx(own_funds_with(study, [14, 50, 30]), abs=1e-4)


def test_the_duration_gap_is_what_a_small_stress_shows(built, book, model):
    study = built(book, model, risk_margin={"after_stress": "kept"})  # as the gap leaves it out
    up, down = (
        stressed(study, Shock(rates=change), {"": study.weights})[""].nav0
        for change in (5e-4, -5e-4)
    )
    gap = model_of(study).sheet.durations(study.weights).gap
    assert (down - up) / 1e-3 / 100 == pytest.approx(gap, abs=0.01)


def test_the_outlooks_first_year_is_the_one_year_distribution(built, book, market):
    study = built(book, market, outlook={"years": 1, "scenarios": 512})
    (year,), result = project(study).years, evaluate(study)
    assert abs(year.mean_nav - result.mean_nav) < SIGMAS * result.std_nav / math.sqrt(512)
    assert year.mean_scr > 0


def test_capital_is_attributed_in_full_and_not_to_what_is_not_held(built, book, market):
    valuation = model_of(built(book, market)).valuer.value(np.array([0.3, 0.7, 0.0]))
    for split in (attribution.by_risk(valuation), by_class := attribution.by_class(valuation)):
        total = sum(split.shares.values()) + split.typical_year + split.floor
        assert total == pytest.approx(valuation.figures.scr)
    assert by_class.shares["Shares"] > 0
    assert by_class.shares["Credit"] == pytest.approx(0, abs=1e-4)
