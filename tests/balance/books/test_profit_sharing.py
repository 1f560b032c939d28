import numpy as np
import pytest
import QuantLib as ql

from study import evaluate, parse_study
from study.analyses.model import model_of
from tests.helpers import SIGMAS, tables


def savings(small=True, **book):
    return parse_study(
        tables("profit-sharing", small, book={"maturity": 15} | book, curve={"flat": 0.02})
    )


def test_with_no_profit_share_it_is_its_discounted_fixed_cash_flows():
    reserve, amounts = 650.0, []
    for year in range(1, 16):
        grown, premium = reserve * 1.018, 0.03 * reserve * (year == 1)
        amounts.append(grown if year == 15 else 0.025 * grown - premium)
        reserve = 0.975 * grown + premium
    fixed = {
        "kind": "cash_flows",
        "assets": 950.0,
        "years": [*map(float, range(1, 16))],
        "amounts": amounts,
    }
    study = savings(profit_share=0.0)
    found, expected = evaluate(study), evaluate(parse_study(study.model_dump() | {"book": fixed}))
    assert found.nav0 == pytest.approx(950 - np.sum(amounts / 1.02 ** np.arange(1, 16)), abs=1e-4)
    assert (found.mean_nav, found.var, found.scr) == pytest.approx(
        (expected.mean_nav, expected.var, expected.scr), abs=1e-3
    )


def test_over_two_years_the_option_is_quantlibs_caplet():
    study = savings(False, maturity=2, guaranteed_rate=0.022, new_premiums=0.0)
    curve = ql.YieldTermStructureHandle(
        ql.FlatForward(0, ql.NullCalendar(), np.log(1.02), ql.Actual365Fixed())
    )
    caplet = 1.022 * ql.HullWhite(curve, 0.005, 0.01).discountBondOption(
        ql.Option.Put, 1 / 1.022, 1.0, 2.0
    )
    result = evaluate(study)
    option = study.book.parts(950 - result.nav0, study.curve.build())["Profit-sharing option"]
    assert abs(option - 650 * 1.022 * 0.975 * 0.7 * caplet) < SIGMAS * result.nav0_standard_error


def test_the_papers_product_against_a_separate_simulation():
    """Under the forward measure of each year in turn, rates are a Gaussian chain and the discount
    factor is the product of one-year bonds."""
    speed, volatility, paths = 0.005, 0.01, 400_000
    generator = np.random.default_rng(0)
    reach = (1 - np.exp(-speed)) / speed
    factor, reserve = np.zeros(paths), np.full(paths, 650.0)
    value, deflator = np.zeros(paths), np.ones(paths)
    for start in range(15):
        variance = volatility**2 * (1 - np.exp(-2 * speed * start)) / (2 * speed)
        bond = np.exp(-reach * factor - reach**2 * variance / 2) / 1.02
        grown = reserve * (1.018 + 0.7 * np.maximum(1 / bond - 1.018, 0))
        premium = 0.03 * reserve * (start == 0)
        deflator *= bond
        value += deflator * (grown if start == 14 else 0.025 * grown - premium)
        reserve = 0.975 * grown + premium
        shock = volatility * np.sqrt((1 - np.exp(-2 * speed)) / (2 * speed))
        factor = np.exp(-speed) * (factor + reach * variance) + shock * generator.standard_normal(
            paths
        )
    result = evaluate(savings(False))
    error = np.hypot(value.std() / np.sqrt(paths), result.nav0_standard_error)
    assert abs(950 - result.nav0 - value.mean()) < SIGMAS * error


def test_money_is_conserved_on_every_path():
    book = savings(premium_years=5).book
    rates = np.random.default_rng(1).normal(0.02, 0.04, (15, 1000))
    reserve, interest, paid = np.full(1000, 650.0), 0.0, 0.0
    for number, rate in enumerate(rates, 1):
        interest += reserve * book.credited(rate)
        reserve, payment = book.year(number, reserve, book.credited(rate))
        paid += payment
        np.testing.assert_allclose(reserve + paid, 650 + interest, rtol=1e-13)
    assert not reserve.any()


def test_a_reserve_that_earns_the_market_rate_is_worth_itself():
    result = evaluate(savings(guaranteed_rate=-0.05, profit_share=1.0, maturity=4, premium_years=3))
    assert abs(result.nav0 - 300) < SIGMAS * result.nav0_standard_error + 1e-3


def test_discounted_nav_is_a_martingale():
    study = savings()
    valuer, result = model_of(study).valuer, evaluate(study)
    discounted = valuer.value(study.weights).nav / valuer.real_world.state.bank
    error = np.hypot(discounted.std() / 128, 2 * result.nav0_standard_error)
    assert abs(discounted.mean() - result.nav0) < SIGMAS * error
