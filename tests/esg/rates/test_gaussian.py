"""The Gaussian model against QuantLib's G2++, against its own simulation, and at its edges."""

import json
import pickle

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from esg.core.errors import InputError
from esg.curves.curve import Curve
from esg.market import RATES, Market
from esg.process import Period, Shocks
from esg.rates.gaussian import Gaussian
from esg.rates.gaussian_rates import GaussianRates
from esg.rates.hull_white import HullWhiteRates
from esg.sampling.normals import Normals
from esg.sampling.shocks import Antithetic
from study import parse_study
from tests.helpers import SIGMAS, assert_mean, lone, tables, walked

TODAY = ql.Date(1, 1, 2021)
YEARS, SPOT = [1, 2, 3, 5, 10, 20, 60], [-0.005, -0.003, 0.0, 0.004, 0.012, 0.02, 0.025]
CURVE, PATHS = Curve(YEARS, SPOT), 2**16


def pair(a, sigma, b, eta, rho, curve=CURVE, premium=0.0):
    return GaussianRates(curve, (a, b), (sigma, eta), ((1.0, rho), (rho, 1.0)), premium)


MODELS = {
    "default": Gaussian().fitted_to(CURVE),
    "no reversion": pair(0.0, 0.006, 4.0, 0.02, -0.5),
    "a still factor": pair(0.1, 0.0, 0.5, 0.01, 0.3),
    "opposed": pair(0.05, 0.01, 0.8, 0.015, -1.0),
    "twins": pair(0.1, 0.004, 0.1, 0.006, 1.0),
}
G2 = [(0.07, 0.01, 0.5, 0.006, -0.7), (0.02, 0.012, 0.6, 0.025, -0.95), (0.01, 0.005, 2, 0.02, 0.4)]


def quantlib_curve():
    ql.Settings.instance().evaluationDate = TODAY
    dates = [TODAY + 365 * year for year in (0, *YEARS)]
    discounts = [1.0, *CURVE.discount(YEARS)]
    return ql.YieldTermStructureHandle(ql.DiscountCurve(dates, discounts, ql.Actual365Fixed()))


def today(rates):
    return np.array(rates.start())[:, None]


def simulated(rates, date, real_world=False, long_steps=False):
    market = Market(rates, {})
    route = market.route(0.0, [date], real_world=real_world)
    route = market.rates_route(0.0, [date]) if long_steps else route
    *_, last = route.walk(market.today(PATHS), Antithetic(Normals(3, 0), PATHS // 2))
    return last


@pytest.mark.parametrize("values", G2)
def test_bonds_and_their_options_are_quantlibs(values):
    rates, theirs = pair(*values), ql.G2(quantlib_curve(), *values)
    found = rates.discount(np.array([[0.01], [-0.02], [0.0]]), 2.5, 12.0)
    assert found[0] == pytest.approx(theirs.discountBond(2.5, 12.0, [0.01, -0.02]), rel=1e-10)
    for expiry, maturity, strike in ((1, 5, 0.97), (5, 10, 0.9), (10, 30, 0.6)):
        expected = theirs.discountBondOption(ql.Option.Call, strike, expiry, maturity)
        assert rates.bond_call(today(rates), 0, expiry, maturity, strike) == pytest.approx(expected)


@pytest.mark.parametrize("values", G2)
@pytest.mark.parametrize(
    ("expiry", "tenor", "strike"), [(1, 2, 0.002), (5, 10, 0.02), (10, 20, 0.04), (10, 30, 0.015)]
)
def test_swaptions_are_quantlibs(values, expiry, tenor, strike):
    curve, days = quantlib_curve(), ql.Actual365Fixed()
    dates = ql.Schedule([TODAY + 365 * (expiry + year) for year in range(tenor + 1)])
    index = ql.IborIndex(
        "yearly", ql.Period(365, ql.Days), 0, ql.EURCurrency(), ql.NullCalendar(), ql.Unadjusted,
        False, days, curve,
    )  # fmt: skip
    swap = ql.VanillaSwap(ql.Swap.Receiver, 1.0, dates, strike, days, dates, index, 0.0, days)
    option = ql.Swaption(swap, ql.EuropeanExercise(dates[0]))
    # QuantLib finds its root in the second factor, and brackets it only if that is the slow one.
    theirs = ql.G2(curve, *values[2:4], *values[:2], values[4])
    option.setPricingEngine(ql.G2SwaptionEngine(theirs, 8.0, 2000))
    rates = pair(*values)
    found = rates.receiver_swaption(today(rates), 0.0, expiry, tenor, strike)
    assert found == pytest.approx(option.NPV(), rel=1e-6)


def test_the_reference_prices(data):
    known = json.loads((data / "reference/g2pp_reference.json").read_text())["quantlib_flat_curve"]
    curve = Curve.flat(np.expm1(known["flat_rate_continuous"]))
    rates = pair(*(known[key] for key in ("a", "sigma", "b", "eta", "rho")), curve)
    for option in known["zero_bond_options_face_1"]:
        terms = option["expiry"], option["bond_maturity"], option["strike"]
        assert rates.bond_call(today(rates), 0, *terms) == pytest.approx(option["call"], abs=1e-8)
    for option in known["payer_swaptions_annual_notional_100"]:
        expiry, tenor, strike = option["expiry"], option["tenor"], option["strike"]
        bonds = curve.discount(expiry + np.arange(tenor + 1))
        swap = bonds[0] - bonds[-1] - strike * bonds[1:].sum()
        payer = rates.receiver_swaption(today(rates), 0, expiry, tenor, strike) + swap
        assert 100 * payer == pytest.approx(option["price"], abs=1e-6)


@pytest.mark.parametrize("long_steps", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_simulated_prices_agree_and_discounted_ones_are_martingales(name, long_steps):
    rates = MODELS[name]
    end = simulated(rates, 4.5, long_steps=long_steps)
    for maturity in (4.5, 6.0, 30.0):
        assert_mean(end.discount(maturity) / end.bank, CURVE.discount(maturity))
    call = rates.bond_call(today(rates), 0.0, 4.5, 10.0, 0.9)[0]
    assert_mean(np.maximum(end.discount(10.0) - 0.9, 0) / end.bank, call)
    leg = end.discount(14.5) + 0.02 * sum(end.discount(4.5 + year) for year in range(1, 11))
    swaption = rates.receiver_swaption(today(rates), 0.0, 4.5, 10, 0.02)[0]
    assert_mean(np.maximum(leg - 1, 0) / end.bank, swaption)


def test_a_swaption_priced_in_later_states_is_a_martingale():
    rates = MODELS["default"]
    end = simulated(rates, 2.0)
    later = rates.receiver_swaption(end.of(RATES), 2.0, 5.0, 3, 0.015)
    assert_mean(later / end.bank, rates.receiver_swaption(today(rates), 0.0, 5.0, 3, 0.015)[0])


def unit_responses(rates, period):
    """(state variables, shocks): what each shock alone does, the main channel's coming first."""
    count = len(rates.speeds) * period.steps + 1
    units = np.eye(count, count + 1, dtype=np.float32)
    state = np.zeros((len(rates.risks), count + 1))
    rates.stepper(period)(
        state, Shocks(units[:-1].reshape(-1, period.steps, count + 1), units[-1:])
    )
    return state[:, :-1] - state[:, -1:]


@pytest.mark.parametrize("in_one_step", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_a_step_has_the_covariance_of_the_continuous_process(name, in_one_step):
    rates = MODELS[name]
    speeds = np.array(rates.speeds)

    def product(time, row, column):
        reaches = [quad(lambda passed, a=a: np.exp(-a * passed), 0, time)[0] for a in speeds]
        effects = np.vstack([np.diag(np.exp(-speeds * time)), reaches])
        return effects[row] @ rates.covariance @ effects[column]

    found = unit_responses(rates, Period(2.0, 3.0, False, in_one_step))
    for (row, column), value in np.ndenumerate(found @ found.T):
        assert value == pytest.approx(quad(product, 0, 1, (row, column))[0], rel=1e-6, abs=1e-14)


@pytest.mark.parametrize("name", MODELS)
def test_the_main_shock_alone_moves_the_ten_year_rate(name):
    rates = MODELS[name]
    main, *others = rates.move(unit_responses(rates, Period(0.0, 1e-4, True)))
    assert others == pytest.approx([0] * len(others), abs=1e-12)
    assert main / 0.01 * 10 == pytest.approx(rates.main_exposure(today(rates), 0, 0, 10), rel=1e-3)


@pytest.mark.parametrize(
    "volatilities", [(0.01, 0.02), (0.0, 0.0)], ids=["volatile", "without risk"]
)
def test_the_term_premium_is_the_ten_year_bonds_excess_return(volatilities):
    rates = pair(0.03, volatilities[0], 0.6, volatilities[1], -0.6, premium=0.02)
    state, neutral, instant = today(rates), today(rates), 1e-3
    still = Shocks(np.zeros((2, 1, 1), np.float32), np.zeros((1, 1), np.float32))
    rates.stepper(Period(0.0, instant, True))(state, still)
    rates.stepper(Period(0.0, instant, False))(neutral, still)
    real, priced = (rates.discount(end, instant, 10) / rates.bank(end) for end in (state, neutral))
    assert np.log(real / priced) / instant == pytest.approx(0.02, rel=1e-3)


def test_factors_that_are_one_give_hull_whites_closed_forms():
    theirs = ql.HullWhite(quantlib_curve(), 0.1, 0.01)
    one = Gaussian(factors=[{"mean_reversion": 0.1, "volatility": 0.01}]).fitted_to(CURVE)
    hull_white = HullWhiteRates(CURVE, 0.1, 0.01)
    swaption = hull_white.receiver_swaption(today(one), 0, 5, 10, 0.02)
    for rates in (one, MODELS["twins"]):
        call = rates.bond_call(today(rates), 0, 5, 10, 0.9)
        assert call == pytest.approx(theirs.discountBondOption(ql.Option.Call, 0.9, 5, 10))
        assert rates.receiver_swaption(today(rates), 0, 5, 10, 0.02) == pytest.approx(swaption)
    np.testing.assert_array_equal(simulated(one, 2).variables, simulated(hull_white, 2).variables)
    assert pickle.loads(pickle.dumps(hull_white)).speed == 0.1
    assert hash(hull_white) == hash(HullWhiteRates(CURVE, 0.1, 0.01))


@pytest.mark.parametrize("rates", [pair(0, 0, 1, 0, 0), pair(0.1, 0.01, 0.1, 0.01, -1)])
def test_without_risk_options_are_worth_their_intrinsic_value(rates):
    assert simulated(rates, 2.0).bank == pytest.approx(1 / CURVE.discount(2.0))
    bonds = CURVE.discount(np.arange(5, 16))
    for strike in (0.0, 0.05):
        worth = max(strike * bonds[1:].sum() + bonds[-1] - bonds[0], 0)
        found = rates.receiver_swaption(today(rates), 0, 5, 10, strike)
        assert found == pytest.approx(worth, abs=1e-9)


def test_a_stated_correlation_is_with_the_ten_year_rate():
    stated = [{"between": ["rates", "Only"], "value": 0.5}]
    study = lone({"kind": "equity", "volatility": 0.2}, correlations=stated)
    study = study.model_copy(update={"rates": Gaussian()})
    end = walked(study.universe(), 1.0, PATHS, real_world=True).state
    found = np.corrcoef(end.drivers()["10-year rate"], end.of("Only")[0])[0, 1]
    assert found == pytest.approx(0.5, abs=SIGMAS * 0.75 * np.sqrt(2 / PATHS))
    assert "30-year rate" in end.drivers()


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[1, 0], [0, 1]], "must be 3 by 3"),
        ([[1, 0, 0], [0, 1], [0, 0, 1]], "must be 3 by 3"),
        ([[1, 0.5, 0], [0.2, 1, 0], [0, 0, 1]], "factors 1 and 2 have both 0.5 and 0.2"),
        ([[1, 0, 0], [0, 0.5, 0], [0, 0, 1]], "diagonal"),
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "not positive semi-definite"),
        ([[1, 2, 0], [2, 1, 0], [0, 0, 1]], "at most 1"),
        ([1, 0, 0], "Give a list"),
    ],
)
def test_a_faulty_correlation_is_named(matrix, message):
    with pytest.raises(InputError, match=f"rates.correlation.*{message}"):
        parse_study(tables() | {"rates": {"model": "gaussian", "correlation": matrix}})


def test_stated_factors_are_independent_unless_correlated():
    rates = Gaussian(factors=Gaussian().factors)
    assert rates.fitted_to(CURVE).correlation == tuple(map(tuple, np.eye(3)))
    for settings in (rates, Gaussian()):
        assert Gaussian(**settings.model_dump(exclude_none=True)) == settings
