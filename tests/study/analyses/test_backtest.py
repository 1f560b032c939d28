"""The back-test against closed forms, and against figures written out from the regulation."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from balance.scenarios import first_year
from esg.sampling.normals import Purpose
from study import parse_study
from study.analyses.backtest import backtest
from study.tables.backtest import backtest_listing, backtest_tables, components_table

PATHS, Z = 2**14, norm.ppf(0.995)
# Four standard errors for independent normal draws, in deviations.
QUANTILE_ERROR = 4 * math.sqrt(0.005 * 0.995 / PATHS) / norm.pdf(Z)
DEVIATION_ERROR = 4 / math.sqrt(2 * PATHS)
BOOK = {"kind": "cash_flows", "assets": 100, "years": [3], "amounts": [50]}
CASH = {"kind": "cash"}


def run(*assets, **more):
    classes = [
        {"name": f"Class {place}", "weight": 1 / len(assets)} | asset
        for place, asset in enumerate(assets)
    ]
    study = parse_study(
        {"format": 2, "curve": {"flat": 0.03}, "book": BOOK, "assets": classes} | more
    )
    result = backtest(study, first_year(study.universe(), PATHS, 1, Purpose.REAL_WORLD).state)
    return result, {test.name: test for test in result.factors}


def assert_lognormal(moves, mean, deviation):
    logs = np.log1p([moves.low, moves.high])
    expected = mean + Z * deviation * np.array([-1, 1])
    np.testing.assert_allclose(logs, expected, atol=QUANTILE_ERROR * deviation)


@pytest.mark.parametrize("term", [1, 10, 30])
def test_hull_white_rates_have_their_closed_form(term):
    speed, volatility = 0.1, 0.004
    rates = {"model": "hull_white", "mean_reversion": speed, "volatility": volatility}
    result, tests = run(CASH, rates=rates)
    test = tests[f"{term}-year rate"]
    reach = -math.expm1(-speed * term) / (speed * term)
    deviation = reach * volatility * math.sqrt(-math.expm1(-2 * speed) / (2 * speed))
    assert test.simulated.deviation == pytest.approx(deviation, rel=DEVIATION_ERROR)
    ends = test.simulated.low, test.simulated.high
    assert ends == pytest.approx((-Z * deviation, Z * deviation), abs=QUANTILE_ERROR * deviation)
    assert (test.basis, test.well_inside) == ("the study", "history")
    assert result.components == pytest.approx([1, 0, 0], abs=1e-6)
    assert "one way to move" in components_table(result).note


@pytest.mark.parametrize(
    ("rules", "down", "up"),
    [("2016", 0.03 * 0.69, 0.03 * 1.42), ("2027", 0.03 * 0.6 - 0.0061, 0.03 * 1.3 + 0.0105)],
)
def test_the_rate_shocks_are_those_of_the_rules_on_the_study_s_curve(rules, down, up):
    test = run(CASH, standard_formula={"rules": rules})[1]["10-year rate"]
    expected = math.log((1 + down) / 1.03), math.log((1 + up) / 1.03)
    assert (test.standard_down, test.standard_up) == pytest.approx(expected)


def test_the_calibrated_factors_stand_beside_their_history_and_the_formula():
    result, tests = run(
        {"kind": "equity", "market": "emerging", "currency": "USD", "hedged": 0.5},
        {"kind": "corporate_bond", "rating": "BBB", "maturity": 3},
        {"kind": "corporate_bond", "rating": "BBB", "maturity": 9, "spread": 0.02},
        {"kind": "government_bond", "country": "IT", "maturity": 10},
        {"kind": "government_bond", "country": "DE", "maturity": 10, "inflation_linked": True},
        standard_formula={"symmetric_adjustment": 0.02},
    )
    assert [(name, test.basis) for name, test in tests.items()][2:] == [
        ("30-year rate", "history"),
        ("Emerging equity", "judgement"),
        ("BBB corporate spread", "scaled history"),
        ("Government spread IT", "history"),
        ("Currency USD", "history"),
        ("Consumer prices", "history"),
    ]
    equity, credit, italy = list(tests.values())[3:6]
    assert (equity.history, equity.standard_down) == (None, pytest.approx(-0.51))
    assert credit.standard_up == pytest.approx(0.025)
    assert credit.history.high == pytest.approx(0.0284 * 2.5 / 1.95, rel=0.002)
    assert (italy.history.high, italy.standard_up) == (pytest.approx(0.0353, abs=5e-5), None)
    assert result.historical_components == pytest.approx([0.837, 0.144, 0.015], abs=5e-4)

    assert_lognormal(tests["Currency USD"].simulated, -(0.09296**2) / 2, 0.09296)  # unhedged
    speed, volatility = 1.516, 0.05965  # the integral of an Ornstein-Uhlenbeck process
    decays = 1 + 2 * math.expm1(-speed) / speed - math.expm1(-2 * speed) / (2 * speed)
    deviation = volatility / speed * math.sqrt(decays)
    prices = tests["Consumer prices"].simulated
    assert_lognormal(prices, math.log(1.02) - deviation**2 / 2, deviation)


def test_a_study_with_no_calibration_is_shown_what_it_misses():
    intensity = {"start": 0.02, "long_run": 0.02, "mean_reversion": 0.5, "volatility": 0.02}
    result, tests = run(
        {"kind": "equity", "volatility": 0.1, "risk_premium": 0.03, "currency": "USD"},
        {"kind": "equity", "volatility": 0.25},
        {"kind": "property", "volatility": 0.04},
        {"kind": "government_bond", "country": "IT", "maturity": 10, "spread": 0.01},
        {"kind": "corporate_bond", "rating": "A", "maturity": 7, "spread": 0.012}
        | {"intensity": intensity},
        market={"calibration": "none"},
        rates={"volatility": 0.0},
    )
    calm, wild = (tests[f"European equity (Class {place})"] for place in (0, 1))
    assert_lognormal(calm.simulated, 0.03 - 0.1**2 / 2, 0.1)
    assert (calm.basis, calm.well_inside, wild.well_inside) == ("the study", "history", None)
    assert tests["Property"].well_inside == "the standard formula"
    for name in ("Government spread IT", "Currency USD", "10-year rate"):
        assert (tests[name].basis, tests[name].well_inside) == ("left out", "history")
    assert result.components is None

    # The variance of a square-root process at its mean, and the slope of a CIR bond's log price.
    deviation = 0.02 * math.sqrt(0.02 * -math.expm1(-1.0))
    root = math.sqrt(0.5**2 + 2 * 0.6 * 0.02**2)
    slope = 2 * 0.6 * math.expm1(5 * root) / ((root + 0.5) * math.expm1(5 * root) + 2 * root)
    spread = tests["A corporate spread"].simulated
    assert spread.deviation == pytest.approx(deviation * slope / 5, rel=DEVIATION_ERROR)

    (history, passed), (formula, _) = result.findings()
    assert ("Government spread IT" in history, "Property" in formula, passed) == (True, True, False)
    rows = {row.label: row.cells for table in backtest_tables(result) for row in table.rows}
    texts = [cell.text for cell in rows["Government spread IT"]]
    assert texts[6:] == ["+0.00", "+3.53", "–", "Too mild"]
    assert "Government spread IT (points)" in [row.label for row in backtest_listing(result).rows]
