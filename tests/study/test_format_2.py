"""Study format 2: what a study states wins, nothing is assumed in silence, and format 1 stays."""

import json
import math
import tomllib

import numpy as np
import pytest
from scipy.special import ndtri

import ballast as api
from balance.instruments.equity import Equity
from balance.scenarios import first_year
from esg.calibrated.parameter_set import euro
from esg.sampling.normals import Purpose
from study import InputError, Study, evaluate, parse_study, to_toml
from study.analyses.recalibration import on_calibration
from study.analyses.sensitivity import sensitivity
from study.files import example_names, example_text
from tests.helpers import SIGMAS, assert_mean, calibrated, least_tables, study_with, tables, walked

EQUITY = {"kind": "equity"}
BOND = {"kind": "corporate_bond", "rating": "BBB", "maturity": 6, "spread": 0.015}
GOVERNMENT = {"kind": "government_bond", "maturity": 10}
NONE = {"market": {"calibration": "none"}}
LINKED = {"kind": "cash_flows", "years": [5], "amounts": [50], "inflation_linked": True}
FORMAT_1 = [name for name in example_names() if "format = 2" not in example_text(name)]


def year_of(study, scenarios=2**15):
    return first_year(study.universe(), scenarios, 1, Purpose.REAL_WORLD)


def warned(study, *words):
    return any(all(word in text for word in words) for text in study.market_model().warnings)


@pytest.mark.parametrize("name", FORMAT_1)
def test_an_upgraded_study_is_the_same_study(ballast, study_file, name):
    path = study_file(least_tables(name))
    code, text, _ = ballast("upgrade", path)
    stated = tomllib.loads(text)
    assert (code, stated["format"], stated["market"]["calibration"]) == (0, 2, "none")
    assert stated["constraints"]["solvency_basis"] == "model"
    assert stated["rates"]["model"]
    assert parse_study(text) == api.load(path)
    assert json.loads(ballast("upgrade", path, "--json")[1]) == stated


def test_format_1_keeps_what_it_meant_by_leaving_things_out():
    equity = {"name": "Shares", "weight": 1.0, "volatility": 0.2}
    for study in (parse_study({"assets": [EQUITY | equity]}), Study(assets=[Equity(**equity)])):
        assert (study.market.calibration, study.rates.model) == ("none", "hull_white")
        assert (study.assets[0].risk_premium, study.risk_margin.after_stress) == (0, "kept")
    with pytest.raises(InputError, match="volatility.*neither is given"):
        parse_study({"assets": [EQUITY | {"name": "Shares", "weight": 1.0}]})
    with pytest.raises(InputError, match="format = 2"):
        parse_study(tables(market={"calibration": "euro"}))


def test_a_saved_study_holds_only_what_its_user_stated():
    study = calibrated(EQUITY, {"kind": "corporate_bond", "rating": "Baa2", "maturity": 5})
    saved = tomllib.loads(to_toml(study))["assets"]
    assert not {"volatility", "risk_premium", "spread"} & (saved[0].keys() | saved[1].keys())
    assert saved[1]["rating"] == "BBB"
    assert parse_study(to_toml(study)) == study


def test_a_stated_volatility_and_premium_are_the_whole_law():
    values = year_of(calibrated(EQUITY | {"volatility": 0.1, "risk_premium": 0.02})).values[0]
    for chance in (0.005, 0.5):
        quantile = 1.03 * math.exp(0.02 - 0.005 + 0.1 * ndtri(chance))
        error = math.sqrt(chance * (1 - chance) / values.size)
        assert np.mean(values < quantile) == pytest.approx(chance, abs=SIGMAS * error)


def test_a_stated_premium_keeps_the_markets_factor():
    year = year_of(calibrated(EQUITY, EQUITY | {"risk_premium": 0.07}), 1024)
    np.testing.assert_allclose(year.values[1] / year.values[0], math.exp(0.03))


def test_a_stated_spread_shock_is_the_rise_of_the_five_year_spread():
    """AAA bonds do not default within a year."""
    bond = BOND | {"rating": "AAA", "spread_shock": 0.02}
    year = year_of(calibrated(bond, market={"asset_correlation": 0.0}), 2**16)
    spread = -np.log(year.values[0]) / 5
    beyond = np.mean(spread - spread.mean() > 0.02)
    assert beyond == pytest.approx(0.005, abs=SIGMAS * math.sqrt(0.005 / spread.size))


def test_a_stated_correlation_wins_and_the_rest_stay_near_the_calibrations():
    pairs = [{"between": ["Class 0", "Class 1"], "value": 0.5}]
    study = calibrated(EQUITY, EQUITY, BOND, correlations=pairs)
    logs = np.log(year_of(study).values)
    measured = np.corrcoef(logs)
    assert measured[0, 1] == pytest.approx(0.5, abs=0.02)
    assert measured[0, 2] > 0.5


def test_a_factor_of_the_calibration_can_be_named_in_a_correlation():
    pairs = [{"between": ["rates", "European equity market"], "value": -0.4}]
    state = year_of(calibrated(EQUITY, rates={}, correlations=pairs)).state
    assert state.correlations()[0, 1] == pytest.approx(-0.4, abs=0.02)


def test_correlations_that_cannot_hold_are_refused():
    names = [f"Class {place}" for place in range(3)]
    pairs = [{"between": [names[a], names[b]], "value": -0.9} for a, b in ((0, 1), (0, 2), (1, 2))]
    with pytest.raises(InputError, match="cannot all hold"):
        calibrated(EQUITY, EQUITY, EQUITY, correlations=pairs)
    with pytest.raises(InputError, match="must be 0"):
        calibrated(BOND, correlations=[{"between": ["rates", "Class 0"], "value": 0.3}])


def test_a_hedge_takes_out_its_share_of_the_currency_and_costs_nothing():
    dollars = {"kind": "cash", "currency": "usd"}
    study = calibrated(dollars, dollars | {"hedged": 0.6}, dollars | {"hedged": 1.0})
    open_, partly, fully = walked(study.universe(), 3.0, 2**14).values / 1.03**3
    assert np.log(partly).std() == pytest.approx(0.4 * np.log(open_).std())
    np.testing.assert_allclose(fully, 1)
    assert_mean(partly, 1.0)


def test_prices_today_are_the_payments_at_the_stated_spreads_and_inflation():
    linked = GOVERNMENT | {"country": "FR", "spread": 0.007, "inflation_linked": True}
    study = calibrated(BOND, linked, GOVERNMENT | {"spread": -0.002}, market={"inflation": 0.025})
    wanted = [
        math.exp(-0.09) / 1.03**6,
        math.exp(-0.07) * (1.025 / 1.03) ** 10,
        math.exp(0.02) / 1.03**10,
    ]
    np.testing.assert_allclose(study.universe().prices_today, wanted)


def test_linked_bonds_hedge_linked_payments_and_plain_ones_do_not():
    dates = [0.5, 10.0]
    values = [(1.02 / 1.03) ** date * 50 for date in dates]
    book = {"kind": "cash_flows", "years": dates, "amounts": [50, 50], "inflation_linked": True}

    def result(linked):
        bonds = [
            GOVERNMENT
            | {"maturity": date, "weight": value / sum(values), "inflation_linked": linked}
            for date, value in zip(dates, values, strict=True)
        ]
        return evaluate(calibrated(*bonds, rates={}, book=book | {"assets": sum(values)}))

    hedged, exposed = result(True), result(False)
    assert (hedged.nav0, hedged.std_nav) == pytest.approx((0, 0), abs=1e-9)
    assert exposed.scr > 3


def test_what_is_assumed_or_left_out_is_said():
    assert warned(calibrated(GOVERNMENT), "Class 0", "risk-free")
    assert warned(calibrated(GOVERNMENT | {"country": "IT"}), "Class 0", "no spread is stated")
    assert warned(calibrated(GOVERNMENT | {"country": "BR"}), "Class 0", "no history")
    assert warned(calibrated(BOND | {"currency": "GBP"}), "GBP", "rates")
    assert warned(calibrated({"kind": "cash", "currency": "ARS"}), "ARS", "25%")
    assert warned(calibrated(EQUITY, currency="SEK"), "euro markets")
    assert warned(calibrated({"kind": "cash", "currency": "USD"}, **NONE), "currency risk")
    assert warned(calibrated(GOVERNMENT | {"country": "IT"}, **NONE), "spread risk")
    assert warned(calibrated(GOVERNMENT | {"inflation_linked": True}, **NONE), "Inflation")
    assert warned(calibrated(EQUITY | {"market": "world"}), "Class 0", "no currency risk")
    assert warned(calibrated(BOND | {"hedged": 0.5}), "Class 0", "no currency risk")
    assert warned(calibrated(BOND | {"spread": 0.08}), "Class 0 8.00%", "overstated")
    assert warned(calibrated(GOVERNMENT | {"country": "AR", "spread": 0.2}), "overstated")
    unused = {"calibration": "none", "spread_risk": 2.0}
    assert warned(calibrated(BOND, market=unused), "spread_risk is not used")
    assert warned(calibrated(EQUITY, book=LINKED), "State market.inflation")
    assert not warned(calibrated(EQUITY, book=LINKED, market={"inflation": 0.02}), "inflation")
    assert calibrated(EQUITY, BOND, GOVERNMENT | {"country": "DE"}).market_model().warnings == []


def test_a_spread_is_never_earned_without_risk():
    for bond in (GOVERNMENT, GOVERNMENT | {"country": "DE"}, GOVERNMENT | {"country": "US"}):
        assert evaluate(calibrated(bond | {"spread": 0.005})).var > 3


@pytest.mark.parametrize(
    ("asset", "words"),
    [
        (GOVERNMENT | {"country": "Italy"}, "two-letter"),
        (EQUITY | {"currency": "$"}, "three-letter"),
        (EQUITY | {"market": "asia"}, "europe"),
        (BOND | {"rating": "good"}, "BBB"),
    ],
)
def test_bad_keys_are_named(asset, words):
    with pytest.raises(InputError, match=words):
        calibrated(asset)


def test_a_class_cannot_be_taken_for_a_factor():
    with pytest.raises(InputError, match="Rename it"):
        calibrated(EQUITY | {"name": "Inflation", "volatility": 0.2}, book=LINKED, **NONE)
    pairs = [{"between": ["Class 0", "Class 1"], "value": 0.2}]
    with pytest.raises(InputError, match='Use "Currency USD"'):
        calibrated(EQUITY, {"kind": "cash", "currency": "USD"}, correlations=pairs)


def test_payments_within_the_year_change_no_other_classs_tail():
    held = [BOND, BOND | {"rating": "B", "maturity": 1}, GOVERNMENT | {"country": "IT"}, EQUITY]
    bills = [GOVERNMENT | {"maturity": date} for date in (0.2, 0.4, 0.6, 0.8)]
    alone, beside = (year_of(calibrated(*held, *more)).values[:4] for more in ([], bills))
    for first, second in zip([*alone, alone.sum(0)], [*beside, beside.sum(0)], strict=True):
        error = math.sqrt(2 * 0.02 / second.size)
        assert np.mean(second < np.quantile(first, 0.02)) == pytest.approx(0.02, abs=SIGMAS * error)


def test_a_bond_repaid_within_the_year_bears_its_share_of_the_defaults():
    """Half a year leaves the square root of the year's survivors, in every state of credit."""
    bond = BOND | {"rating": "B", "spread": 0.0, "recovery": 0.0}
    half, whole = year_of(calibrated(bond | {"maturity": 0.5}, bond | {"maturity": 1})).values
    survivors = 1 - euro().ratings["B"].transitions[-1]
    for left in ((half / 1.03) ** 2, whole / 1.03):
        error = left.std() / math.sqrt(left.size)
        assert left.mean() == pytest.approx(survivors, abs=SIGMAS * error)


def test_premiums_spreads_and_inflation_are_earned_in_every_real_world_year():
    bond = GOVERNMENT | {"country": "NL", "spread": 0.004, "maturity": 2.5, "coupon": 0.03}
    linked = GOVERNMENT | {"maturity": 2.5, "inflation_linked": True}
    values = walked(calibrated(EQUITY, bond, linked).universe(), 3.0, 2**14, True).values / 1.03**3
    assert_mean(values[0], math.exp(0.04 * 3))
    dates, amounts = np.array([0.5, 1.5, 2.5]), np.array([0.03, 0.03, 1.03])
    worth = amounts / 1.03**dates
    np.testing.assert_allclose(values[1], worth.sum() / (worth @ np.exp(-0.004 * dates)))
    assert_mean(values[2], 1.0)


def test_moving_to_the_calibration_says_what_changes(ballast, study_file):
    study = study_with("annuity")
    moved, changes = on_calibration(study)
    assert (moved.market.calibration, moved.rates) == ("euro", euro().rates.model)
    assert not moved.correlations
    assert (moved.book, list(moved.weights)) == (study.book, list(study.weights))
    path = study_file(tables("annuity"))
    assert parse_study(ballast("upgrade", path, "--calibrate")[1]) == moved
    shown = json.loads(ballast("upgrade", path, "--compare", "--json")[1])
    assert shown["changes"] == changes
    assert (shown["before"]["scr"], shown["after"]["scr"]) == (
        evaluate(study).scr,
        evaluate(moved).scr,
    )


def test_sensitivities_reach_what_the_calibration_fills_in():
    study = calibrated(EQUITY | {"currency": "USD"}, BOND)
    swings = sensitivity(study, study.weights).swings
    for start in ("Calibrated volatilities", "Spread risk"):
        ((lower, higher),) = (pair for text, pair in swings.items() if text.startswith(start))
        assert lower.scr < evaluate(study).scr < higher.scr
    lower, higher = swings["Risk premia ±1 pt"]
    assert lower.expected_return < higher.expected_return
