"""Fees, surrenders and expenses in the unit-linked book."""

import math
from dataclasses import replace

import numpy as np
import pytest

from balance.best_estimate import DISCRETIONARY, GUARANTEED, TIME_VALUE
from balance.life.stress import LifeStress
from esg.sampling.normals import Normals
from esg.sampling.shocks import Antithetic
from proxy.methods.nested import nav_today
from solvency.risk_margin.regulatory import book_losses, has_life_risk
from study import parse_study
from tests.balance.books.test_endowment import paths_of
from tests.helpers import SIGMAS, SMALL, assert_mean

RULES = {"fee": 0.015, "lapse_rate": 0.08, "surrender_charge": 0.04, "expenses": 0.01}
ASSETS = [
    {"name": "Shares", "kind": "equity", "weight": 0.4},
    {"name": "Bonds", "kind": "government_bond", "weight": 0.6, "maturity": 2, "coupon": 0.03},
]


def unit_linked(**book):
    book = {"kind": "unit_linked", "policyholder_share": 0.9, "guarantee": 102.0} | book
    data = {"format": 2, "curve": {"flat": 0.03}, "assets": ASSETS, "simulation": SMALL}
    return parse_study(data | {"book": book | {"maturity": 3.5}})


def projected(study, paths, mass=0.0, lapse=0.08, expenses=0.01, extra_inflation=0.0):
    """Each account in money, year by year: the holdings with their ledger, shareholders' account,
    and the discounted payments so far to policyholders and for expenses."""
    universe, sampler = study.universe(), Antithetic(Normals(5, 0), paths // 2)
    before, in_force, spent = universe.today(paths), 1 - mass, 0.0
    paid, fund, own = 90 * mass * 0.96, 90 * in_force, 10 + 90 * mass * 0.04
    for date in (1.0, 2.0, 3.0, 3.5):
        period = date - before.state.time
        route = universe.route(before.state.time, [date], real_world=False)
        *_, now = universe.walk(before, route, sampler)
        now = replace(now, ledger=study.fund.managed(before, now, study.weights))
        growth = (study.weights @ now.values) / (study.weights @ before.values)
        fee = fund * growth * (1 - 0.985**period)
        fund, own = fund * growth - fee, own * growth + fee
        prices = universe.price_index.level(now.state) * (1 + extra_inflation) ** date
        costs = expenses * period * fund * prices
        if date < 3.5:
            out, charge = lapse * fund, 0.04 * lapse * fund
            in_force *= 1 - lapse
        else:
            out, charge = fund, -np.maximum(in_force * 0.9 * 102 - fund, 0)
        fund, own, before = fund - out, own + charge - costs, now
        paid, spent = paid + (out - charge) / now.state.bank, spent + costs / now.state.bank
        yield now, own, paid, spent


@pytest.mark.parametrize(
    ("stress", "changes"),
    [
        (LifeStress(), {}),
        (LifeStress(lapse=1.5, mass_lapse=0.4), {"lapse": 0.12, "mass": 0.4}),
        (
            LifeStress(expenses=1.1, expense_inflation=0.01),
            {"expenses": 0.011, "extra_inflation": 0.01},
        ),
    ],
)
def test_nothing_leaks_and_own_funds_are_what_shareholders_get(stress, changes):
    study = unit_linked(**RULES)
    *_, (end, own, paid, spent) = projected(study, 2**15, **changes)
    value, error = nav_today(
        study.fund.under_life(stress) or study.fund, paths_of(study), study.weights
    )
    assert_mean(own / end.state.bank, value, SIGMAS * error)
    assert_mean(paid + spent, 100 - value, SIGMAS * error)


def test_shareholders_can_sell_what_they_have_earned_and_no_more():
    study = unit_linked(**RULES)
    fund, weights = study.fund, study.weights
    for now, own, _, _ in list(projected(study, 64))[:-1]:
        assert fund.distributable(now, weights) == pytest.approx(own)
        sold = fund.after_dividend(now, weights, own / 4)
        assert fund.distributable(sold, weights) == pytest.approx(own * 3 / 4)
        assert fund.exact_nav(now, weights) - fund.exact_nav(sold, weights) == pytest.approx(
            own / 4
        )


def test_the_horizon_needs_no_ledger():
    study = unit_linked(**RULES)
    first = next(projected(study, 64))[0]
    assert study.fund.exact_nav(replace(first, ledger=None), study.weights) == pytest.approx(
        study.fund.exact_nav(first, study.weights)
    )


def test_a_fee_alone_is_worth_its_share_of_the_fund_and_can_be_lost():
    study = unit_linked(guarantee=0.0, fee=0.02)
    paths, kept = paths_of(study), math.pow(0.98, 3.5)
    assert nav_today(study.fund, paths, study.weights)[0] == pytest.approx(100 - 90 * kept)
    assert not has_life_risk(study.book)
    free = unit_linked(guarantee=0.0, fee=0.02, surrender_charge=0.01)
    lapse = book_losses(free.fund, paths, study.weights)[2]
    assert lapse[0] == pytest.approx(0.4 * 90 * (0.99 - kept))
    assert (np.diff(lapse) < 0).all()


@pytest.mark.parametrize("guarantee", [90.0, 125.0])
def test_the_parts_add_up_and_the_payments_are_worth_the_best_estimate(guarantee):
    study = unit_linked(**RULES, guarantee=guarantee)
    paths, book, curve = paths_of(study), study.fund.book, study.curve.build()
    owed = 100 - nav_today(study.fund, paths, study.weights)[0]
    parts = book.best_estimate_parts(paths, 100 * study.weights, owed)
    assert sum(parts.values()) == pytest.approx(owed) and DISCRETIONARY not in parts
    assert parts[GUARANTEED] == pytest.approx(0.9 * 0.92**3 * guarantee / 1.03**3.5)
    assert 0 < parts[TIME_VALUE] < 3
    payments = book.expected_payments(owed, curve)
    assert list(payments) == [1, 2, 3, 3.5]
    assert curve.discount(list(payments)) @ list(payments.values()) == pytest.approx(owed)
