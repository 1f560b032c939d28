"""Curves from quotes, against EIOPA and QuantLib. `pytest -s` prints the errors."""

import math

import numpy as np
import pytest
import QuantLib as ql
from python_calamine import CalamineWorkbook

from esg.core.errors import InputError
from esg.curves.bootstrap import bootstrap, par_cash_flows
from esg.curves.curve import Curve
from esg.curves.smith_wilson import SmithWilson
from esg.curves.smoothing_point import last_liquid_forward
from study import parse_study
from tests.helpers import tables

BP = 1e-4
YEARS = np.arange(1.0, 151)
SWAP_YEARS = [*range(1, 14), 15, 20, 25, 30, 40, 50]
PERCENT = [2.176, 2.2621, 2.3795, 2.48, 2.569, 2.651, 2.732, 2.8, 2.8631, 2.927, 2.979, 3.027]
PERCENT += [3.0779, 3.143, 3.233, 3.25, 3.2431, 3.206, 3.131]
SWAPS = [percent / 100 for percent in PERCENT]
WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}
SHEETS = [(date, basis) for date in ("20180228", "20260630") for basis in ("no_VA", "with_VA")]


def spot_of(**curve):
    section = parse_study(tables() | {"curve": curve}).curve
    return section.build().spot(YEARS)


def published(data, date, basis):
    """Each country's parameters, spot rates and curve from its Qb vector, read by position."""

    def sheet(kind, name):
        book = CalamineWorkbook.from_path(data / "eiopa" / f"EIOPA_RFR_{date}_{kind}.xlsx")
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    rates, vectors = sheet("Term_Structures", f"RFR_spot_{basis}"), sheet("Qb_SW", f"SW_Qb_{basis}")
    for column in range(2, len(rates[2])):
        if code := rates[2][column].split("_")[0]:
            at = vectors[9].index(code if code in vectors[9] else {"GB": "UK"}[code])
            pairs = [record[at - 1 : at + 1] for record in vectors[10:] if record[at] != ""]
            given = {record[1]: record[column] for record in rates[3:10]}
            curve = SmithWilson(given["UFR"] / 100, given["alpha"], *np.array(pairs, float).T)
            yield code, given, np.array([record[column] for record in rates[10:160]]), curve


@pytest.mark.parametrize(("date", "basis"), SHEETS)
def test_qb_vectors_give_the_published_curves(data, date, basis):
    errors = [
        abs(rebuilt.spot(YEARS) - spot).max()
        for _, _, spot, rebuilt in published(data, date, basis)
    ]
    print(f"Qb {date} {basis}: {len(errors)} curves, {max(errors) / BP:.4f} bp")
    assert len(errors) > 35
    assert max(errors) < 0.1 * BP


@pytest.mark.parametrize(("date", "basis"), SHEETS)
def test_refitting_finds_eiopas_alpha_and_curve(data, date, basis):
    """EIOPA's market quotes are not published, so they are priced from its vectors."""
    errors, alphas = {}, {}
    for code, given, spot, curve in published(data, date, basis):
        nodes, frequency = curve.nodes, int(given["Coupon_freq"])
        settings = {"extrapolation": "smith-wilson", "ufr": curve.ufr, "maturities": nodes.tolist()}
        if frequency and len(nodes) == round(nodes[-1] * frequency):
            discount = (1 + curve.spot(nodes)) ** -nodes
            par = frequency * (1 - discount) / discount.cumsum() + 0.001
            settings |= {"swap_rates": par.tolist(), "credit_risk_adjustment": 0.001}
            settings |= {"coupon_frequency": frequency}
        else:
            settings |= {"spot": curve.spot(nodes).tolist()}
        point = given["LLP"] + given["Convergence"]
        errors[code] = abs(spot_of(**settings, alpha=curve.alpha) - spot).max()
        alphas[code] = abs(spot_of(**settings, convergence_point=point) - spot).max()
    print(f"Refit {date} {basis}: {max(errors.values()) / BP:.4f}, {max(alphas.values()) / BP:.4f}")
    assert {code: error / BP for code, error in errors.items() if error > 0.1 * BP} == {}
    assert {code: error / BP for code, error in alphas.items() if error > 0.1 * BP} == {}


@pytest.mark.parametrize("date", ["20180228", "20260630"])
def test_refitting_the_rounded_euro_rates(data, date):
    """Rounding to 0.1 bp moves the last forward rate, and so the whole extrapolation."""
    _, _, spot, curve = next(published(data, date, "no_VA"))
    liquid = {"maturities": YEARS[:20].tolist(), "spot": spot[:20].tolist()}
    error = abs(spot_of(**liquid, extrapolation="smith-wilson", ufr=curve.ufr) - spot).max()
    print(f"Rounded {date}: {error / BP:.3f} bp")
    assert error < BP


def test_the_2027_test_vector():
    market = Curve(SWAP_YEARS, bootstrap(SWAP_YEARS, [rate - 0.001 for rate in SWAPS], 1))
    llfr = last_liquid_forward(market, 20, WEIGHTS)
    print(f"LLFR {llfr:.10%}")
    assert llfr == pytest.approx(0.0322488713, abs=1e-10)
    spot = spot_of(
        maturities=SWAP_YEARS,
        swap_rates=SWAPS,
        credit_risk_adjustment=0.001,
        extrapolation=2027,
        ufr=0.033,
        llfr_weights=list(WEIGHTS.values()),
    )
    assert math.log1p(spot[19]) == pytest.approx(0.0315865, abs=5e-8)
    expected = {1: 2.076, 20: 3.209, 50: 3.260, 60: 3.266, 150: 3.287}
    assert {year: round(100 * spot[year - 1], 3) for year in expected} == expected


@pytest.mark.parametrize(
    ("months", "par", "frequency"),
    [
        ([12 * year for year in SWAP_YEARS], SWAPS, 1),
        (
            [1, 3, 6, 12, 24, 60, 120, 360],
            [0.056, 0.0561, 0.0557, 0.0537, 0.05, 0.046, 0.047, 0.05],
            2,
        ),
        ([3, 14, 60, 240], [-0.006, -0.005, -0.002, 0.004], 4),
    ],
)
def test_bootstraps_match_quantlib(months, par, frequency):
    today, count = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    ql.Settings.instance().evaluationDate = today
    ends = [today + ql.Period(term, ql.Months) for term in months]
    period, price = ql.Period(12 // frequency, ql.Months), ql.QuoteHandle(ql.SimpleQuote(100))
    rules = (ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
    helpers = [
        ql.FixedRateBondHelper(
            price, 0, 100, ql.Schedule(today, end, period, *rules), [rate], count
        )
        for end, rate in zip(ends, par, strict=True)
    ]
    theirs = ql.PiecewiseLogLinearDiscount(today, helpers, count)
    expected = [theirs.zeroRate(end, count, ql.Compounded, ql.Annual).rate() for end in ends]
    error = abs(bootstrap([term / 12 for term in months], par, frequency) - expected).max()
    print(f"Bootstrap: {error / BP:.1e} bp")
    assert error < 1e-10


def test_smith_wilson_reprices_its_swaps():
    spot = spot_of(maturities=SWAP_YEARS, swap_rates=SWAPS, extrapolation="smith-wilson", ufr=0.033)
    for year, rate in zip(SWAP_YEARS, SWAPS, strict=True):
        times, amounts = par_cash_flows(year, rate, 1)
        assert amounts @ Curve(YEARS, spot).discount(times) == pytest.approx(1, abs=1e-10)


def test_par_rates_that_no_curve_gives():
    with pytest.raises(InputError, match="at 30 years"):
        bootstrap([20, 30], [0.01, 0.5], 1)
