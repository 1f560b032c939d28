"""The volatility adjustment belongs in the best estimate, and in nothing else."""

import math

import numpy as np
import pytest

from balance.scenarios import from_today
from proxy.methods.nested import nested_nav
from study import evaluate, project, risk_margins, standard_formula
from study.analyses.model import model_of
from tests.conformance.conftest import ASSETS
from tests.helpers import SIGMAS

BASIC = {"maturities": [1, 10], "spot": [0.02, 0.03]}
HIGHER = {"maturities": [1, 10], "spot": [0.03, 0.04]}
ADJUSTED = HIGHER | {"basic_spot": BASIC["spot"]}


def test_assets_do_not_earn_it(built, book):
    adjusted, basic = (model_of(built(book, curve=curve)).valuer for curve in (ADJUSTED, BASIC))
    np.testing.assert_array_equal(adjusted.real_world.values, basic.real_world.values)
    assert adjusted.discount == pytest.approx(1 / 1.02)


def test_the_best_estimate_is_that_of_a_market_on_the_adjusted_curve(built, book):
    """Cash and equity are worth the same on any curve, so only the liabilities can differ."""
    assets = [ASSETS[0], {"name": "Cash", "kind": "cash", "weight": 0.8}]
    adjusted, higher, basic = (
        evaluate(built(book, curve=curve, assets=assets)).nav0
        for curve in (ADJUSTED, HIGHER, BASIC)
    )
    assert adjusted == pytest.approx(higher, abs=1e-3)
    assert adjusted > basic


@pytest.mark.parametrize("kind", ["unit_linked", "profit_sharing", "endowment"])
def test_no_money_leaks_from_the_best_estimate(built, kind):
    study = built(kind, curve=ADJUSTED)
    paths = from_today(study.universe(), study.book.needs(), study.simulation, seed=4)
    control = study.fund.simulated_nav(paths, study.weights).control
    assert abs(control.mean()) < SIGMAS * control.std() / math.sqrt(control.size) + 1e-4


def test_the_proxy_agrees_with_nested_simulation(built, book):
    study = built(book, curve=ADJUSTED)
    valuer = model_of(study).valuer
    (values,), (errors,) = nested_nav(
        study.book, valuer.real_world.take(slice(256)), [study.weights], 512, (5,)
    )
    missed = np.mean((valuer.value(study.weights).nav[:256] - values) ** 2 - errors**2)
    assert 1 - missed / values.var() > 0.998


@pytest.mark.parametrize("kind", ["profit_sharing", "endowment"])
def test_the_risk_margin_does_not_depend_on_it(built, kind):
    adjusted, basic = (risk_margins(built(kind, curve=curve)) for curve in (ADJUSTED, BASIC))
    assert adjusted.solvency2 == pytest.approx(basic.solvency2)
    assert adjusted.solvency2 > 0


def test_a_bond_against_a_fixed_payment_has_a_closed_form(built):
    study = built(
        "cash_flows",
        curve={"maturities": [1, 30], "spot": [0.03, 0.03], "basic_spot": [0.02, 0.02]},
        rates={"volatility": 0.0},
        assets=[{"name": "Bond", "kind": "government_bond", "weight": 1.0, "maturity": 10}],
        outlook={"scenarios": 512, "years": 2},
    )
    study = study.model_copy(
        update={"book": study.book.model_copy(update={"years": [10.0], "amounts": [100.0]})}
    )
    result = evaluate(study)
    assert result.nav0 == pytest.approx(100 - 100 / 1.03**10)
    assert result.mean_nav == pytest.approx(102 - 100 / 1.03**9)
    assert project(study).years[1].mean_nav == pytest.approx(100 * 1.02**2 - 100 / 1.03**8)
    # The present rules raise a basic rate of 2% by a point, and the adjustment goes back on top.
    after = 100 * (1.02 / 1.03) ** 10 - 100 / 1.04**10
    assert standard_formula(study).interest_up == pytest.approx(result.nav0 - after)
