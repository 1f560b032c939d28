"""Surrenders, expenses and opening book values in the endowment book."""

from dataclasses import replace

import numpy as np
import pytest

from balance.best_estimate import DISCRETIONARY, GUARANTEED, PREMIUMS, TIME_VALUE
from balance.books.dynamic_lapse import DynamicLapse
from balance.books.endowment import policies
from balance.life.stress import LifeStress
from balance.scenarios import Brancher
from balance.shock import Shock
from proxy.methods.nested import embedded_value, nav_today
from solvency.risk_margin.regulatory import book_losses
from study import InputError, evaluate, parse_study, to_toml
from study.analyses.stress import Shocked
from tests.balance.books.test_endowment import (
    BONDS,
    EQUITY,
    IN_FORCE,
    MAKEHAM,
    endowments,
    paths_of,
    year_ends,
)
from tests.helpers import SIGMAS

STILL = {"model": "hull_white", "volatility": 0.0}
RULES = {"lapse_rate": 0.04, "dynamic_lapse": True, "surrender_charge": 0.03, "expenses": 0.004}
MIXED = [
    IN_FORCE[0] | {"lapse_rate": 0.1, "expense_inflation": 0.05},
    IN_FORCE[0] | {"age": 50, "term": 5, "surrender_charge": 0.1, "expenses": 0.01},
    IN_FORCE[1],
    IN_FORCE[2] | {"dynamic_lapse": False},
]
POINT = {"age": 55, "term": 6, "elapsed": 10, "policies": 4.0, "sum_insured": 35.0, "bonus": 2.0}


def with_gains(study, *gains):
    return replace(study.fund, book=study.fund.book.with_unrealised_gains(np.array(gains)))


def own_funds(study, fund=None, weights=None):
    held = study.weights if weights is None else weights
    return nav_today(fund or study.fund, paths_of(study), held)[0]


def after(study, shock, fund=None):
    shocked = Shocked.of(study, shock)
    left = shocked.price_factor
    return own_funds(shocked.study, (fund or study.fund).after_shock(left), left * study.weights)


def spreadsheet(rate, gain, mass=0.0):
    """A row a year for POINT under RULES, with assets of 90 in a zero-coupon bond due in six years,
    on a flat curve. Bonds bought later are due then too, and yield the curve's rate."""
    deaths, g = MAKEHAM.rates(45, 16), 0.0175
    alive = np.cumprod([1.0, *(1 - deaths[:-1])])
    annuity = [alive[t:] @ (1 + g) ** -np.arange(16.0 - t) / alive[t] for t in range(16)] + [0]
    premium = 35 * (1 / annuity[0] - g / (1 + g))
    reserve = [35 * (1 - each / annuity[0]) for each in annuity[10:]]

    lives, bonus, booked = 4 * (1 - mass), 2.0, 90 / (1 + gain)
    at_once = 4 * mass * (0.97 * reserve[0] + 2)
    book_yield = (90 * (1 + rate) ** 6 / booked) ** (1 / 6) - 1
    old, old_cost, new, booked = 90 - at_once, booked * (1 - at_once / 90), 0.0, booked - at_once
    rows = []
    for year in range(1, 7):
        premiums, owed = lives * premium, lives * (reserve[year - 1] + premium + bonus)
        old, old_cost = old * (1 + rate), old_cost * (1 + book_yield)
        cash, booked = premiums * (1 + rate) + new * rate, booked + premiums
        earnings = old_cost + new + cash - booked
        credited = max(0.9 * earnings / booked, g)
        bonus = bonus * (1 + credited) + (credited - g) * (reserve[year - 1] + premium)
        expenses = lives * 0.004 * 1.02**year * (reserve[year - 1] + premium)

        gap = credited - rate
        added = 0.3 * min(max(-0.01 - gap, 0) / 0.04, 1) - 0.05 * min(max(gap - 0.01, 0) / 0.02, 1)
        claims = lives * (1 if year == 6 else deaths[9 + year])
        lapses = (lives - claims) * max(0.04 + added, 0)
        benefits = claims * (35 + bonus) + lapses * (0.97 * reserve[year] + bonus)
        lives -= claims + lapses

        worth, left = old + new + cash - benefits - expenses, lives * (reserve[year] + bonus)
        profit = earnings - benefits - expenses - (left - owed)
        dividend = worth if year == 6 else min(max(profit, 0), worth - left)
        booked += earnings - benefits - expenses - dividend
        kept = min((worth - dividend) / (old + new), 1)
        old, old_cost, new = old * kept, old_cost * kept, worth - dividend - old * kept
        rows.append([premiums, benefits, expenses, dividend, added, kept])
    return np.transpose(rows)


@pytest.mark.parametrize(
    ("rate", "gain", "mass", "lapses_rise"),
    [(0.05, -0.17, 0.0, True), (0.01, 0.25, 0.0, False), (0.02, 0.1, 0.4, False)],
)
def test_with_no_volatility_the_flows_are_a_spreadsheets(rate, gain, mass, lapses_rise):
    zero = BONDS | {"maturity": 6, "coupon": 0.0}
    study = endowments([zero], [1.0], [POINT], STILL, rate, **RULES)
    fund = with_gains(study, gain)
    fund = fund.under_life(LifeStress(mass_lapse=mass)) or fund
    premiums, benefits, expenses, dividends, added, kept = spreadsheet(rate, gain, mass)
    assert (added.max() > 0.02 and kept[:-1].min() < 0.95) if lapses_rise else added.min() < -0.02

    ends, found = year_ends(study, 2), []
    for year in range(1, 7):
        ledger = fund.managed(ends[year - 1], ends[year], study.weights)
        ends[year] = replace(ends[year], ledger=ledger)
        found.append(fund.book.distributed(ends[year])[0])
    assert found == pytest.approx(dividends, abs=3e-4)

    paths, discounts = paths_of(study), (1 + rate) ** -np.arange(1.0, 7)
    sides = embedded_value(fund, paths, study.weights)
    paid_in = premiums @ discounts * (1 + rate)
    assert sides.to_policyholders == pytest.approx(benefits @ discounts - paid_in, abs=3e-4)
    assert sides.to_expenses == pytest.approx(expenses @ discounts, abs=1e-5)
    assert sides.market_consistent == pytest.approx(dividends @ discounts, abs=3e-4)

    owed = fund.assets - sides.market_consistent
    parts = fund.book.best_estimate_parts(paths, fund.assets * study.weights, owed)
    assert (parts[PREMIUMS], parts[TIME_VALUE]) == pytest.approx((-paid_in, 0), abs=3e-4)
    assert parts[GUARANTEED] + parts[DISCRETIONARY] == pytest.approx(benefits @ discounts, abs=3e-4)


def calibrated(**book):
    data = endowments([EQUITY, BONDS | {"maturity": 6}], [0.2, 0.8], MIXED, assets=130.0, **book)
    data = data.model_dump(exclude_none=True)
    return parse_study(data | {"market": {"calibration": "euro"}})


@pytest.mark.slow
def test_nothing_leaks_with_every_rule_on():
    study = calibrated(**RULES)
    paths, fund = paths_of(study), with_gains(study, 0.3, -0.1)
    stress = LifeStress(1.15, 1.5, 0.4, 1.1, 0.01)
    for each in (fund, fund.under_life(stress)):
        for weights in (study.weights, *np.eye(2)):
            sides = embedded_value(each, paths, weights)
            assert sides.is_tight and sides.to_expenses > sides.allowed, (weights, sides)


def test_later_years_value_what_shareholders_have_yet_to_get():
    """From the ledger, in which dynamic lapse has already changed the premiums."""
    study = endowments([BONDS | {"maturity": 6}], [1.0], MIXED, STILL, 0.07, assets=130.0, **RULES)
    fund, ends = with_gains(study, -0.25), year_ends(study, 2)
    for year in range(1, 7):
        ledger = fund.managed(ends[year - 1], ends[year], study.weights)
        ends[year] = replace(ends[year], ledger=ledger)
    dividends = np.array([fund.book.distributed(end)[0] for end in ends])
    for year, roots in ((1, replace(ends[1], ledger=None)), (1, ends[1]), (3, ends[3])):
        paths = Brancher(roots.universe, fund.needs(), year).grow(roots, 2, (1,))
        nav = fund.exact_nav(roots, study.weights) + fund.simulated_nav(paths, study.weights).value
        expected = dividends[year:] @ 1.07 ** -np.arange(7.0 - year)
        assert nav == pytest.approx(expected, abs=5e-4)
        guess = fund.describer(paths)(roots, study.weights).guess
        assert guess == pytest.approx(expected, abs=0.01)


def test_expenses_that_follow_prices_are_worth_their_closed_form():
    study = calibrated(expenses=0.004, participation=0.0)
    study = parse_study(
        study.model_dump() | {"book": study.book.model_dump() | {"model_points": [POINT]}}
    )
    sides = embedded_value(study.fund, paths_of(study), study.weights)
    fixed = study.book.model_copy(update={"expense_inflation": 0.02})
    expected = fixed._valuation.schedule.expenses(np.ones(7)) @ 1.03 ** -np.arange(7.0)
    # No path's expenses stray by a fifth of their value, and twins make half as many samples.
    assert sides.to_expenses == pytest.approx(expected, rel=SIGMAS * 0.2 / 8192**0.5)
    dearer = Shocked.of(study, Shock(inflation=0.01)).study
    assert own_funds(study) - own_funds(dearer) > 0.03 * expected
    assert any("Expenses grow with prices" in each for each in study.market_model().warnings)


def test_a_rise_of_200_basis_points_costs_more_with_dynamic_lapse():
    def cost(dynamic):
        point, bonds = POINT | {"term": 15, "elapsed": 20, "bonus": 0.0}, BONDS | {"maturity": 15}
        book = RULES | {"dynamic_lapse": dynamic, "assets": 80.0}
        study = endowments([bonds], [1.0], [point], **book)
        return own_funds(study) - after(study, Shock(rates=0.02))

    assert cost(True) > cost(False) + 0.005 * 80


def test_book_values_outlast_copies_shocks_and_stresses():
    study = endowments([EQUITY, BONDS], [0.2, 0.8], **RULES)
    gains, left, stress = np.array([0.3, -0.1]), np.array([0.7, 1.0]), LifeStress(1.15, 1.5)
    book = study.book.with_unrealised_gains(gains)
    assert book != study.book == study.book.with_unrealised_gains(0 * gains)
    assert book.model_copy().after_shock(left).stressed(stress) == (
        study.book.stressed(stress).after_shock(left).with_unrealised_gains(gains)
    )
    assert book.after_shock(left).after_shock(left) == book.after_shock(left * left)
    assert own_funds(study, with_gains(study, 0.3, 0.1)) < own_funds(study)  # gains are shared
    with pytest.raises(InputError, match="above -1"):
        with_gains(study, 0.0, -1.0)


@pytest.mark.parametrize("participation", [0.0, 0.9])
def test_the_parts_add_up_and_credited_bonuses_are_guaranteed(participation):
    study = calibrated(**RULES, participation=participation)
    fund, paths = with_gains(study, 0.0, 0.1), paths_of(study)
    sides = embedded_value(fund, paths, study.weights)
    owed = fund.assets - sides.market_consistent
    parts = fund.book.best_estimate_parts(paths, fund.assets * study.weights, owed)
    assert sum(parts.values()) == pytest.approx(owed)
    assert parts[TIME_VALUE] == pytest.approx(sides.time_value, abs=1e-3)
    assert parts[DISCRETIONARY] > 1 if participation else abs(parts[DISCRETIONARY]) < 1e-4


@pytest.mark.parametrize(
    "stress",
    [
        LifeStress(lapse=1.5),
        LifeStress(lapse=0.5),
        LifeStress(mass_lapse=0.4),
        LifeStress(expenses=1.1, expense_inflation=0.01),
    ],
)
def test_a_stress_costs_what_revaluing_shows_today_and_later(stress):
    """In cash, the assets earn the forward rates, as `life_losses` takes them to."""
    book = RULES | {"dynamic_lapse": False}
    point = POINT | {"bonus": 0.0}
    cash = [{"name": "Cash", "kind": "cash"}]
    study = endowments(cash, [1.0], [point], STILL, 0.04, **book)
    losses = study.fund.book.life_losses(stress, study.curve.build())[0]
    revalued = own_funds(study) - own_funds(study, study.fund.under_life(stress))
    assert losses[0] == pytest.approx(revalued, abs=2e-4) and abs(revalued) > 0.01

    book |= {"participation": 0.0}
    alive = 4 * np.prod(1 - MAKEHAM.rates(55, 2)) * 0.96**2
    left = point | {"age": 57, "term": 4, "elapsed": 12, "policies": alive}
    now = endowments(cash, [1.0], [point], STILL, 0.04, **book).fund.book
    later = endowments(cash, [1.0], [left], **book | {"expenses": 0.004 * 1.02**2}).fund.book
    assert now.life_losses(stress, study.curve.build())[0, 2] == pytest.approx(
        later.life_losses(stress, study.curve.build())[0, 0]
    )


def test_only_a_book_with_surrenders_has_lapse_risk():
    for book, has_risk in (({}, False), (RULES, True)):
        study = endowments([BONDS], [1.0], **book)
        assert book_losses(study.fund, paths_of(study), study.weights)[2].any() == has_risk


def test_many_lapse_rates_are_banded_with_a_warning_and_little_error(monkeypatch):
    points = [POINT | {"policies": 4 / 60, "lapse_rate": n / 400} for n in range(60)]

    def study():
        return endowments([BONDS | {"maturity": 6}], [1.0], points, curve=0.06, **RULES)

    banded = study()
    assert any("band" in each for each in banded.market_model().warnings)
    assert banded.book._valuation.schedule.rates.size == policies.MOST_GROUPS
    found = own_funds(banded, with_gains(banded, -0.2))
    monkeypatch.setattr(policies, "MOST_GROUPS", 60)
    exact = study()
    assert not any("band" in each for each in exact.market_model().warnings)
    assert found == pytest.approx(own_funds(exact, with_gains(exact, -0.2)), abs=1e-5 * 90)


def test_the_corridor_is_true_or_a_table():
    study = endowments([BONDS], [1.0], MIXED, **RULES)
    assert study.book.dynamic_lapse == DynamicLapse()
    assert parse_study(to_toml(study)) == study
    gaps = np.array([-0.08, -0.03, 0.0, 0.02, 0.05])
    assert study.book.dynamic_lapse.added(gaps) == pytest.approx([0.3, 0.15, 0, -0.025, -0.05])
    with pytest.raises(InputError, match="dynamic_lapse.*rising order"):
        endowments([BONDS], [1.0], dynamic_lapse={"a": 0.0})


def test_a_corridor_that_adds_nothing_changes_no_figure():
    plain, idle = (
        evaluate(endowments([EQUITY, BONDS], [0.2, 0.8], lapse_rate=0.05, dynamic_lapse=corridor))
        for corridor in (False, {"min": 0.0, "max": 0.0})
    )
    assert idle.nav0 == pytest.approx(plain.nav0, abs=1e-4)
