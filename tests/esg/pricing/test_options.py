import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

from benchmarks.cir import STRIKES, TABLE_8_9, TABLE_8_10, swap, swaption
from benchmarks.surfaces import SPOT
from esg.curves.curve import Curve
from esg.market import MarketState
from esg.rate_options import PricesOptions
from esg.rates.cir import Cir
from esg.rates.hull_white import HullWhite
from study import InputError
from tests.esg.rates.cir_markets import (
    EQUITY,
    HULL_WHITE,
    PAPER,
    any_factor,
    cir,
    equity_study,
    states,
)
from tests.helpers import assert_mean

FLAT = Curve.flat(math.expm1(0.02))
CONSTANT = {"volatility": 0.2, "variance": None, "real_world_variance": None}


def after_a_year(study):
    return states(study.universe().market.today(), [1.0], 8, real_world=True, seed=6)[1.0]


@pytest.fixture(scope="module")
def paper():
    today = PAPER.universe().market.today()
    return today, states(today, [1, 2, 3, 4, 5, 10, 15, 20], 2**17)


def test_the_papers_swaptions(paper):
    today, ends = paper
    for tenor, prices in TABLE_8_9.items():
        for expiry, price in prices.items():
            at_zero, at_one = (swap(today, expiry, tenor, strike)[0] for strike in (0, 1))
            strike, end = at_zero / (at_zero - at_one), ends[expiry]
            closed = swaption(today, expiry, tenor, strike)[0]
            assert closed == pytest.approx(price, rel=0.01)
            paid = np.maximum(swap(end, expiry, tenor, strike), 0) / end.bank
            assert_mean(paid, closed)
            assert_mean(paid, price, bias=5e-5)  # the table's rounding


def test_the_papers_puts(paper):
    (today, ends), equity = paper, PAPER.assets[0]
    for expiry, prices in TABLE_8_10.items():
        closed, end = equity.put(today, expiry, STRIKES, SPOT)[:, 0], ends[expiry]
        np.testing.assert_allclose(closed, prices, atol=1)
        paid = np.maximum(STRIKES - SPOT * equity.ex_dividend(end), 0) / end.bank
        for payoffs, exact, price in zip(paid, closed, prices, strict=True):
            assert_mean(payoffs, exact)
            assert_mean(payoffs, price, bias=0.5)  # the table's rounding


@pytest.mark.parametrize(
    "factor", [(0.03, 0.05, 0.3, 0.1), (0.001, 0.02, 0.1, 0.06), (0.05, 0.04, 2.0, 0.15)]
)
def test_one_factor_bonds_and_their_options_are_quantlibs(factor):
    start, level, speed, volatility = factor
    theirs = ql.CoxIngersollRoss(start, level, speed, volatility)
    years = np.array([0.5, 1.5, 2, 7, 10, 30])
    bonds = np.array([theirs.discountBond(0, year, start) for year in years])
    rates = Cir.model_validate(cir(factor)).fitted_to(Curve(years, bonds ** (-1 / years) - 1))
    moved = rates.discount(np.array([[0.07], [0]]), 2.0, 7.0)
    assert moved == pytest.approx(theirs.discountBond(2, 7, 0.07), rel=1e-10)
    # QuantLib's chi-square underflows to a price of 0 for shorter or calmer options than these.
    for expiry, maturity in ((0.5, 1.5), (2, 7), (10, 30)):
        forward = rates.curve.discount(maturity) / rates.curve.discount(expiry)
        strikes = forward * np.array([0.7, 0.97, 0.999, 1, 1.001, 1.03])
        found = rates.bond_call(np.array([[start], [0]]), 0.0, expiry, maturity, strikes[:, None])
        expected = [
            theirs.discountBondOption(ql.Option.Call, strike, expiry, maturity)
            for strike in strikes
        ]
        np.testing.assert_allclose(found[:, 0], expected, atol=1e-8)


@pytest.mark.parametrize("factor", [(0.03, 0.05, 0.1, 0.08), (0.0, 0.01, 0.05, 0.15)])
@pytest.mark.parametrize("strike", [-0.005, 0.01, 0.02, 0.04])
def test_one_factor_swaptions_are_within_a_basis_point_of_jamshidians(factor, strike):
    rates = Cir.model_validate(cir(factor)).fitted_to(FLAT)
    dates, flows = 5 + np.arange(1.0, 11), strike + np.eye(10)[-1]

    def bonds(value):
        return np.array([rates.discount(np.array([[value], [0]]), 5, date)[0] for date in dates])

    state, at_par = np.array([[factor[0]], [0]]), brentq(lambda x: flows @ bonds(x) - 1, -1, 1)
    calls = [
        rates.bond_call(state, 0, 5, *contract)[0]
        for contract in zip(dates, bonds(at_par), strict=True)
    ]
    assert rates.receiver_swaption(state, 0, 5, 10, strike) == pytest.approx(
        flows @ calls, abs=1e-4
    )


def test_hull_whites_bond_options_are_quantlibs():
    curve = ql.FlatForward(0, ql.NullCalendar(), 0.02, ql.Actual365Fixed())
    theirs = ql.HullWhite(ql.YieldTermStructureHandle(curve), 0.1, 0.015)
    rates = HullWhite(**HULL_WHITE).fitted_to(FLAT)
    for strike in (0.8, 0.9, 1.0):
        expected = theirs.discountBondOption(ql.Option.Call, strike, 3, 8)
        assert rates.bond_call(np.zeros((2, 1)), 0, 3, 8, strike) == pytest.approx(
            expected, abs=1e-10
        )


@pytest.mark.parametrize(
    ("rates", "correlation"),
    [(cir(), 0.0), (cir((0.04, 0.04, 0.1, 0.15)), 0.0), (HULL_WHITE, 0.0), (cir(), 0.3)],
    ids=["paper", "lively", "hull-white", "correlated"],
)
def test_prices_in_a_later_state_are_those_simulated_from_it(rates, correlation):
    jumps = {"intensity": 0.3, "mean": -0.1, "volatility": 0.1}
    study = equity_study(rates, correlation, jumps=jumps)
    state, equity = after_a_year(study), study.assets[0]
    end = states(state, [8.0], 2**17)[8.0]
    deflator, strikes = state.bank[0] / end.bank, np.array([[-0.005], [0.015], [0.035]])
    paid = np.maximum(swap(end, 8, 6, strikes), 0) * deflator
    for payoffs, price in zip(paid, swaption(state, 8, 6, strikes)[:, 0], strict=True):
        assert_mean(payoffs, price)
    strikes = np.array([[0.5], [0.9], [1.5]])
    paid = np.maximum(strikes - equity.ex_dividend(end), 0) * deflator
    for payoffs, price in zip(paid, equity.put(state, 8, strikes)[:, 0], strict=True):
        assert_mean(payoffs, price)


@pytest.mark.parametrize(("volatility", "correlation"), [(0.2, 0.0), (0.2, -0.5), (0.0, 0.0)])
def test_a_constant_volatility_with_hull_white_gives_mertons_put(volatility, correlation):
    study = equity_study(HULL_WHITE, correlation, **CONSTANT | {"volatility": volatility})
    state, equity = after_a_year(study), study.assets[0]
    rho = state.market.shock_correlation("rates", "Equity")

    def variance(left):
        bond = 0.015 * -math.expm1(-0.1 * left) / 0.1
        return volatility**2 + 2 * rho * volatility * bond + bond**2

    deviation, strikes = math.sqrt(quad(variance, 0, 9)[0]), np.array([[0.4], [0.8], [1.6]])
    spot, cost = equity.ex_dividend(state) * math.exp(-0.0307 * 9), strikes * state.discount(10)
    upper = np.log(spot / cost) / deviation + deviation / 2
    expected = cost * norm.cdf(deviation - upper) - spot * norm.cdf(-upper)
    np.testing.assert_allclose(equity.put(state, 10, strikes), expected, atol=1e-9)


@pytest.mark.parametrize("rates", [cir(), HULL_WHITE], ids=["cir", "hull-white"])
def test_many_states_and_strikes_are_priced_as_one_is(rates):
    study = equity_study(rates, 0.3)
    state, equity = after_a_year(study), study.assets[0]
    strikes = np.linspace(0.5, 1.5, 24).reshape(3, 8)
    puts, swaptions = equity.put(state, 3, strikes), swaption(state, 3, 4.5, strikes / 100)
    for (row, path), strike in np.ndenumerate(strikes):
        one = MarketState(state.market, 1.0, state.variables[:, [path]])
        assert equity.put(one, 3, strike) == pytest.approx(puts[row, path], abs=1e-9)
        assert swaption(one, 3, 4.5, strike / 100) == pytest.approx(swaptions[row, path], abs=1e-10)
    paid = np.maximum(strikes - equity.ex_dividend(state), 0)
    np.testing.assert_allclose(equity.put(state, 1, strikes), paid, atol=1e-12)
    paid = np.maximum(swap(state, 1, 5, strikes / 100), 0)
    np.testing.assert_allclose(swaption(state, 1, 5, strikes / 100), paid, atol=1e-12)


@given(st.lists(any_factor, min_size=1, max_size=4), st.floats(0, 30), st.integers(1, 30))
@example([(0.0001, 0.0, 0.0, 0.25)], 1.0, 1)  # nearly all paths end at zero
@example([(0.0625, 0.0, 0.0, 0.0), (0.0, 0.0625, 2.5, 0.25)], 29.96875, 28)  # a leg worth about 0
def test_prices_rise_with_the_strike_from_their_intrinsic_values(factors, expiry, tenor):
    variance = EQUITY["variance"] | dict(zip(EQUITY["variance"], factors[-1], strict=False))
    study = equity_study(cir(*factors), variance=variance, real_world_variance=None)
    today, strikes = study.universe().market.today(), np.linspace(-0.02, 0.08, 11)[:, None]
    prices = swaption(today, expiry, tenor, strikes)
    assert np.all(prices >= np.maximum(swap(today, expiry, tenor, strikes), 0) - 1e-8)
    assert np.all(np.diff(prices, axis=0) >= -1e-8)
    strikes = np.linspace(0, 2, 11)[:, None]
    prices, cost = study.assets[0].put(today, expiry, strikes), strikes * today.discount(expiry)
    assert np.all(prices >= np.maximum(cost - math.exp(-0.0307 * expiry), 0) - 1e-8)
    assert np.all(prices <= cost + 1e-8)
    assert np.all(np.diff(prices, 2, axis=0) >= -1e-6)


def test_options_that_cannot_be_priced_are_refused():
    study = equity_study({"model": "diebold_li"})
    today = study.universe().market.today()
    assert not isinstance(today.market.rates, PricesOptions)
    with pytest.raises(InputError, match="no closed form"):
        study.assets[0].put(today, 1, 1.0)
    state = after_a_year(equity_study(cir()))
    for arguments, message in (
        ((0.5, 5, 0.01), "expires at 0.5"),
        ((2, 0, 0.01), "tenor above 0"),
        ((2, 5, [0.01, 0.02]), "2 strikes for 8 paths"),
    ):
        with pytest.raises(InputError, match=message):
            swaption(state, *arguments)
