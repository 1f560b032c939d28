"""The Gaussian model's fits recover what made their data, and reach the study."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from esg.calibration.gaussian import FactorDynamics, fit_history
from esg.core.errors import InputError
from esg.curves.curve import Curve
from esg.market import Market
from esg.rates.gaussian import Gaussian
from esg.runtime.threads import silent
from esg.sampling.normals import Normals
from esg.sampling.shocks import Independent
from study import parse_study
from study.calibration.applying import applied
from study.calibration.files.option_file import read_options
from study.calibration.files.samples import DIVIDEND_YIELD, SPOT, sample
from study.calibration.files.yield_file import read_yields
from study.calibration.fits.option_fit import fit_options
from study.calibration.fits.rate_model_fit import fit_curve_history, fit_rate_model
from study.calibration.fits.swaption_fit import SwaptionQuotes
from study.calibration.tables import changes_table
from tests.helpers import SIGMAS, tables

TERMS, PATHS = np.array([0.25, 1, 5, 10, 30]), 2**16
KNOWN = FactorDynamics(
    np.array([0.04, 0.6]), np.array([0.009, 0.012]), np.array([[1, -0.5], [-0.5, 1]])
)


def gaussian_study(count=3, **rates):
    factors = [{"mean_reversion": 0.1 * 3**place, "volatility": 0.005} for place in range(count)]
    return parse_study(tables() | {"rates": {"model": "gaussian", "factors": factors} | rates})


def simulated_changes(settings, years=1.0):
    market = Market(settings.fitted_to(Curve.flat(0.0)), {})
    route = market.route(0.0, [years], real_world=True)
    *_, end = route.walk(market.today(PATHS), Independent(Normals(5, 0), PATHS))
    return np.array([-np.log(end.discount(years + term)) / term for term in TERMS]).T


def quotes_of(study, settings, expiries=(1, 3, 10), tenors=(1, 5, 20)):
    """At-the-money normal volatilities, from the process's prices and Bachelier's formula."""
    curve = study.curve.basic()
    rates, rows = settings.fitted_to(curve), []
    for expiry in expiries:
        for tenor in tenors:
            bonds = curve.discount(expiry + np.arange(tenor + 1))
            annuity, today = bonds[1:].sum(), np.array(rates.start())[:, None]
            price = rates.receiver_swaption(
                today, 0, expiry, tenor, -np.diff(bonds).sum() / annuity
            )
            rows.append((expiry, tenor, price[0] / annuity * np.sqrt(2 * np.pi / expiry)))
    return SwaptionQuotes(*np.array(rows).T, None, False, 0.0, 1, [])


@pytest.mark.parametrize("years", [1.0, 0.25])
def test_a_history_gives_back_its_model(years):
    found = FactorDynamics.of(
        fit_history(TERMS, simulated_changes(KNOWN.settings(), years), years, 2)
    )
    # Simulated curves lie exactly on the loadings, so the sample errs only in the covariance.
    error = SIGMAS / np.sqrt(PATHS)
    assert found.speeds == pytest.approx(KNOWN.speeds, rel=error)
    assert found.volatilities == pytest.approx(KNOWN.volatilities, rel=error)
    assert found.correlation == pytest.approx(KNOWN.correlation, abs=error)


def test_the_ecbs_history_is_reproduced(data):
    def month_ends(name):
        with (data / f"history/ecb_aaa_spot/SR_{name}.csv").open() as file:
            last = {row[0][:7]: row[2] for row in csv.reader(file)}
        return [float(rate) / 100 for month, rate in last.items() if "2005-09" <= month < "2024"]

    rates = np.array([month_ends(name) for name in ("3M", "1Y", "5Y", "10Y", "30Y")]).T
    changes = rates[12:] - rates[:-12]
    settings = fit_history(TERMS, changes, 1.0, 3)
    moves = simulated_changes(settings)
    variances = np.linalg.eigvalsh(np.cov(moves.T))[::-1]
    # The history holds 17 separate years, so it knows a deviation to 17%. Half of that is allowed.
    error = 0.5 / np.sqrt(2 * (len(changes) // 12))
    assert 1e4 * moves.std(axis=0) == pytest.approx([117, 112, 83, 78, 75], rel=error)
    assert variances[:2] / variances.sum() == pytest.approx([0.837, 0.144], rel=2 * error)
    # Five and thirty years against ten, with value and duration matched
    barbell = np.array([0, 0, 0.8 * 5, -10, 0.2 * 30])
    assert (moves @ barbell).std() == pytest.approx((changes @ barbell).std(), rel=error)
    assert max(factor.volatility for factor in settings.factors) < 0.05


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (np.ones((9, 4)), "a column for each maturity"),
        (np.full((9, 5), np.nan), "without gaps"),
        (np.ones((9, 5)), "0.25-year rate's changes do not vary"),
    ],
)
def test_changes_that_cannot_be_fitted_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        fit_history(TERMS, changes)


def test_swaptions_give_back_their_model():
    study = gaussian_study(2, term_premium=0.01)
    result = fit_rate_model(study, quotes_of(study, KNOWN.settings()), False, silent)
    rates = applied(study, result.fitted).rates
    for found, known in zip(FactorDynamics.of(rates), KNOWN, strict=True):
        assert found == pytest.approx(known, rel=0.01)
    assert rates.term_premium == 0.01 and not result.warnings
    rows = {row.label: row.cells for row in changes_table(study, result.fitted).rows}
    assert rows["Factor 2: mean reversion"][0].number == pytest.approx(0.3)
    shown = [cell.number for cell in rows["Correlation: factors 1 and 2"]]
    assert shown == [0, rates.correlation[0][1]]


@pytest.mark.slow
def test_three_factors_give_back_their_prices():
    study = gaussian_study()
    quotes = quotes_of(study, Gaussian(), (0.5, 2, 5, 10))
    rates = applied(study, fit_rate_model(study, quotes, False, silent).fitted).rates
    found = quotes_of(study, rates, (0.5, 2, 5, 10)).volatilities
    assert found == pytest.approx(quotes.volatilities, abs=0.5e-4)  # inside any quote's spread


def test_few_swaptions_keep_the_speeds_and_fewer_are_refused():
    study = gaussian_study(2)
    result = fit_rate_model(study, quotes_of(study, study.rates, [5]), False, silent)
    assert [factor["mean_reversion"] for factor in result.fitted.rates["factors"]] == [0.1, 0.3]
    assert any("too few" in line for line in result.read_as)
    with pytest.raises(InputError, match="at least 3 different"):
        fit_rate_model(study, quotes_of(study, study.rates, [5], [1, 5]), False, silent)


def test_yields_are_paired_a_year_apart_across_a_gap():
    history = read_yields(sample("yields").encode(), {})
    changes = np.delete(history.yields[12:] - history.yields[:-12], [88, 100], axis=0)
    days, yields = (np.delete(rows, 100, axis=0) for rows in (history.days, history.yields))
    result = fit_curve_history(gaussian_study(), replace(history, days=days, yields=yields))
    points = result.comparisons[0].points
    assert [point.market for point in points] == pytest.approx(changes.std(axis=0, ddof=1))
    assert [point.model for point in points] == pytest.approx(changes.std(axis=0), rel=0.05)
    assert len(json.loads(json.dumps(result.fitted.rates))["factors"]) == 3


def test_a_short_history_and_a_mistyped_curve_are_warned_of():
    history = read_yields(sample("yields").encode(), {})
    short = replace(history, days=history.days[:60], yields=history.yields[:60].copy())
    short.yields[30, 4] += 0.3
    warnings = " ".join(fit_curve_history(gaussian_study(1), short).warnings)
    assert "about 4 independent" in warnings
    assert f"curve of {np.datetime64(int(short.days[30]), 'D')}" in warnings


def test_an_option_fit_warns_alike_of_one_factor_and_of_hull_white():
    factor = {"mean_reversion": 0.05, "volatility": 0.03}
    quotes = read_options(sample("options").encode(), {}, SPOT, DIVIDEND_YIELD)
    gaussian, hull_white = (
        fit_options(parse_study(tables() | {"rates": rates}), quotes, None, "heston").warnings
        for rates in ({"model": "gaussian", "factors": [factor]}, {"model": "hull_white"} | factor)
    )
    assert gaussian == hull_white and any("rates as certain" in line for line in gaussian)
