"""Simulated prices against QuantLib's closed forms."""

import numpy as np
import pytest
import QuantLib as ql

from esg.curves.curve import Curve
from esg.rates.hull_white import HullWhite
from esg.sampling.square_root import SquareRoot
from tests.helpers import assert_mean, lone, walked

TODAY = ql.Date(1, 1, 2021)
YEARS, SPOT = [1, 2, 3, 5, 10, 20], [-0.005, -0.003, 0.0, 0.004, 0.012, 0.02]
STILL_RATES = {"volatility": 0.0}


def quantlib_curve(years=YEARS, spot=SPOT):
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + 365 * year for year in (0, *years)]
    discounts = [1.0] + [(1 + rate) ** -year for year, rate in zip(years, spot, strict=True)]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts, ql.Actual365Fixed()))


def test_curve_interpolates_like_quantlib():
    times = np.linspace(0.1, 20, 50)
    expected = [quantlib_curve().discount(time) for time in times]
    np.testing.assert_allclose(Curve(YEARS, SPOT).discount(times), expected, rtol=1e-12)


@pytest.mark.parametrize("speed", [1e-4, 0.05, 1.5])
def test_hull_white_bond_prices(speed):
    reference = ql.HullWhite(quantlib_curve(), speed, 0.012)
    rates = HullWhite(mean_reversion=speed, volatility=0.012).fitted_to(Curve(YEARS, SPOT))
    state = np.array([[-0.03, 0.0, 0.02], [0.0] * 3])
    short = rates.drivers(state, 2.5)["short rate"]
    expected = [reference.discountBond(2.5, 12.0, rate) for rate in short]
    np.testing.assert_allclose(rates.discount(state, 2.5, 12.0), expected, rtol=1e-8)


@pytest.mark.parametrize(("speed", "volatility"), [(0.2, 0.01), (0.03, 0.015), (0.0, 0.01)])
@pytest.mark.parametrize("moneyness", [0.95, 1.0, 1.05])
def test_hull_white_bond_options(speed, volatility, moneyness):
    curve = quantlib_curve()
    study = lone(
        {"kind": "cash"},
        curve={"maturities": YEARS, "spot": SPOT},
        rates={"mean_reversion": speed, "volatility": volatility},
    )
    state = walked(study.universe(), 3.0).state
    strike = moneyness * curve.discount(9.0) / curve.discount(3.0)
    reference = ql.HullWhite(curve, max(speed, 1e-7), volatility)
    for kind, sign in ((ql.Option.Put, -1), (ql.Option.Call, 1)):
        payoff = np.maximum(sign * (state.discount(9.0) - strike), 0) / state.bank
        assert_mean(payoff, reference.discountBondOption(kind, strike, 3.0, 9.0))


def quantlib_put(variance, jumps, strike, years):
    flat = [quantlib_curve([30], [rate]) for rate in (0.02, 0.0)]
    start, long_run, speed, volatility, rho = variance
    process = ql.BatesProcess(
        *flat, ql.QuoteHandle(ql.SimpleQuote(1.0)), start, speed, long_run, volatility, rho, *jumps
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, strike), ql.EuropeanExercise(TODAY + 365 * years)
    )
    option.setPricingEngine(ql.BatesEngine(ql.BatesModel(process), 192))
    return option.NPV()


@pytest.mark.parametrize(
    ("variance", "jumps"),
    [
        pytest.param((0.02, 0.07, 0.1, 0.02, -0.5), (0.2, -0.1, 0.2), id="Brandel"),
        pytest.param((0.04, 0.04, 1.5, 0.3, -0.7), (1e-12, 0.0, 0.1), id="Heston"),
        pytest.param((0.04, 0.04, 0.5, 1.0, -0.9), (1e-12, 0.0, 0.1), id="Feller broken"),
        pytest.param((0.03, 0.05, 1.0, 0.6, 0.3), (3.0, -0.05, 0.1), id="Feller broken, jumps"),
        pytest.param((0.04, 0.04, 1.0, 1e-4, 0.0), (0.5, -0.2, 0.15), id="Merton"),
    ],
)
def test_bates_puts(variance, jumps):
    keys = ("start", "long_run", "mean_reversion", "volatility", "correlation")
    asset = {
        "kind": "equity",
        "risk_premium": 0.05,
        "variance": dict(zip(keys, variance, strict=True)),
        "jumps": dict(zip(("intensity", "mean", "volatility"), jumps, strict=True)),
    }
    end = walked(lone(asset, rates=STILL_RATES).universe(), 3.0, paths=2**18)
    for strike in (0.7, 1.0, 1.3):
        payoff = np.maximum(strike - end.values[0], 0) / end.state.bank
        assert_mean(payoff, quantlib_put(variance, jumps, strike, 3))


def test_black_scholes_put():
    end = walked(lone({"kind": "equity", "volatility": 0.2}, rates=STILL_RATES).universe(), 2.0)
    expected = ql.blackFormula(ql.Option.Put, 1.0, 1.02**2, 0.2 * np.sqrt(2), 1.02**-2)
    assert_mean(np.maximum(1 - end.values[0], 0) / end.state.bank, expected)


def test_square_root_bond_formula():
    reference = ql.CoxIngersollRoss(0.02, 0.03, 0.8, 0.15)
    constant, slope = SquareRoot(0.02, 0.03, 0.8, 0.15).exponents(1.0, 7.0)
    expected = reference.discountBond(0.0, 7.0, 0.025)
    assert np.exp(-constant - slope * 0.025) == pytest.approx(expected, rel=1e-12)
