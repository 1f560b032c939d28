"""The euro calibration: what a study that states no risk parameter gets."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm, spearmanr

from balance.scenarios import first_year
from esg.calibrated.factors import CalibratedMarket
from esg.calibrated.parameter_set import euro
from esg.calibrated.settings import MarketSettings
from esg.factors.ratings import RATINGS
from esg.rates.gaussian import Gaussian
from esg.sampling.correlation import is_valid
from esg.sampling.normals import Purpose
from study import evaluate, parse_study
from tests.helpers import SIGMAS, calibrated

SCENARIOS = 2**16
MATURITIES = (1, 3, 10, 20)
EQUITIES = ("europe", "world", "emerging", "private", "infrastructure")


def corporate(rating, maturity, **more):
    return {"kind": "corporate_bond", "rating": rating, "maturity": maturity} | more


CLASSES = {
    **{market: {"kind": "equity", "market": market} for market in EQUITIES},
    "property": {"kind": "property"},
    "dollars": {"kind": "cash", "currency": "USD"},
    "Italy": {"kind": "government_bond", "country": "IT", "maturity": 10},
}


def values_of(classes, scenarios=SCENARIOS):
    """By name, what 1 in each class is worth in a year, with rates held still at 3%."""
    study = calibrated(*classes.values())
    values = first_year(study.universe(), scenarios, 1, Purpose.REAL_WORLD).values
    return dict(zip(classes, values, strict=True))


def var(values):
    return values.mean() - np.quantile(values, 0.005)


@pytest.fixture(scope="module")
def values():
    return values_of(CLASSES | {"BBB": corporate("BBB", 10), "BB": corporate("BB", 1)})


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("europe", 0.33, 0.5),
        ("private", 0.45, 0.6),
        ("emerging", 0.45, 0.6),
        ("property", 0.2, 0.3),
        ("dollars", 0.18, 0.3),
        ("BBB", 0.12, 0.35),
        ("BB", 0.02, 0.1),
        ("Italy", 0.1, 0.3),
    ],
)
def test_a_class_loses_about_what_history_or_the_standard_formula_says(values, name, least, most):
    assert least < var(values[name]) < most


@pytest.mark.parametrize("market", [*EQUITIES[1:], "property"])
def test_a_market_without_a_history_loses_the_standard_formulas_shock(values, market):
    beyond = values[market] / 1.03 < 1 - euro().indices[market].standard_shock
    assert beyond.mean() == pytest.approx(0.005, abs=SIGMAS * math.sqrt(0.005 / SCENARIOS))


@pytest.mark.parametrize("market", [*EQUITIES, "property"])
def test_a_market_earns_its_risk_premium(values, market):
    wanted = 1.03 * math.exp(euro().indices[market].risk_premium)
    error = values[market].std() / math.sqrt(SCENARIOS)
    assert values[market].mean() == pytest.approx(wanted, abs=SIGMAS * error)


def test_four_markets_do_not_diversify_the_risk_away(values):
    for markets in (EQUITIES[:4], EQUITIES[1:]):
        assert var(np.mean([values[name] for name in markets], axis=0)) > 0.75 * var(
            values["europe"]
        )


def test_spreads_and_equity_have_their_worst_years_together(values):
    """More often than a normal distribution with the same rank correlation would give."""
    equity, bonds = values["europe"], values["BBB"]
    both = np.mean((equity < np.quantile(equity, 0.02)) & (bonds < np.quantile(bonds, 0.02)))
    rho = 2 * math.sin(math.pi * spearmanr(equity, bonds).statistic / 6)
    normal = multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([norm.ppf(0.02)] * 2)
    assert rho > 0.5
    assert both > normal + SIGMAS * math.sqrt(normal / SCENARIOS)


@pytest.mark.parametrize("stated", [{}, {"spread": 0.02, "coupon": 0.04}])
def test_worse_ratings_and_longer_bonds_never_lose_less(stated):
    losses = np.array(
        [
            [
                var(each)
                for each in values_of(
                    {r: corporate(r, years, **stated) for r in RATINGS}, 2**14
                ).values()
            ]
            for years in MATURITIES
        ]
    )
    assert np.all(np.diff(losses, axis=0) > 0)
    assert np.all(np.diff(losses, axis=1) > 0)


@pytest.mark.parametrize(
    "asset", [{"kind": "equity"}, {"kind": "equity", "volatility": 0.2}, corporate("BBB", 7)]
)
def test_one_class_entered_as_five_is_the_same_class(asset):
    one, five = calibrated(asset), calibrated(*[asset] * 5)
    assert evaluate(five).scr == pytest.approx(evaluate(one).scr)
    assert not [text for text in evaluate(five).warnings if "correlation" in text]


def test_scenarios_grow_with_the_factors_not_the_classes():
    bonds = [corporate("A", maturity, coupon=0.03) for maturity in range(1, 21)]
    few, many = (
        first_year(calibrated(*classes).universe(), 1024, 1, Purpose.REAL_WORLD)
        for classes in (bonds[:2], bonds)
    )
    assert many.stored().shape == few.stored().shape
    restored = type(many).restored(many.universe, 1.0, many.stored())
    np.testing.assert_array_equal(restored.values, many.values)


@pytest.fixture(scope="module")
def barbell():
    bonds = [(0.591, 3), (0.409, 25)]
    return parse_study(
        {
            "format": 2,
            "curve": {"flat": 0.03},
            "book": {
                "kind": "cash_flows",
                "assets": 1000,
                "years": [12],
                "amounts": [1000 * 1.03**12],
            },
            "assets": [
                {
                    "name": f"{years} years",
                    "kind": "government_bond",
                    "weight": share,
                    "maturity": years,
                }
                for share, years in bonds
            ],
            "simulation": {"real_world": SCENARIOS, "outer": 500},
        }
    )


def test_matched_durations_leave_the_risk_of_the_curves_shape(barbell):
    """On the ECB's curves since 2004, this barbell's year has a deviation of 15."""
    result = evaluate(barbell)
    assert 15 < result.scr < 60
    assert result.std_nav == pytest.approx(15, rel=0.2)


def test_the_curve_moves_by_level_slope_and_curvature_as_in_history(barbell):
    state = first_year(barbell.universe(), 2**14, 1, Purpose.REAL_WORLD).state
    observed = euro().rates.by_maturity
    spots = np.array([-np.log(state.discount(1 + float(term))) / float(term) for term in observed])
    shares = np.linalg.eigvalsh(np.cov(spots))[::-1][:3] / spots.var(axis=1).sum()
    np.testing.assert_allclose(shares, [0.84, 0.14, 0.015], atol=0.1)
    assert shares[2] > 0.002
    deviations = [history.deviation for history in observed.values()]
    np.testing.assert_allclose(spots.std(axis=1), deviations, rtol=0.1)


def test_the_scenarios_show_the_calibrations_correlations():
    classes = [*CLASSES.values(), corporate("A", 5), corporate("AAA", 5, covered=True)]
    classes.append({"kind": "government_bond", "maturity": 5, "inflation_linked": True})
    state = first_year(
        calibrated(*classes, rates={}).universe(), 2**15, 1, Purpose.REAL_WORLD
    ).state
    # A result warns of a stated correlation that is missed by more than this.
    np.testing.assert_allclose(
        state.correlations(), state.market.stated, atol=0.02 + SIGMAS / math.sqrt(2**15)
    )


def test_all_its_factors_together_have_a_valid_matrix_with_spreads_apart_from_rates():
    market = CalibratedMarket(MarketSettings())
    market.entries |= {entry.name: entry for entry in euro().factor_entries()}
    matrix = market.correlations(list(market.entries))
    assert is_valid(matrix)
    spreads = [place for place, name in enumerate(market.entries) if "spread" in name]
    assert len(spreads) > 10
    assert not matrix[0, spreads].any()


def test_its_rates_are_the_gaussian_models_defaults():
    assert euro().rates.model == Gaussian()


def test_worse_ratings_default_more_often():
    rows = [entry.transitions for entry in euro().ratings.values()]
    assert [sum(row) for row in rows] == pytest.approx([1] * len(RATINGS), abs=2e-4)
    assert all(better[-1] < worse[-1] for better, worse in pairwise(rows))


@pytest.mark.slow
def test_the_script_makes_it_from_the_public_histories(data):
    from scripts.make_euro import calibration

    def compare(made, shipped, path):
        if isinstance(made, dict):
            assert made.keys() == shipped.keys(), path
            made, shipped = list(made.items()), list(shipped.items())
        if isinstance(made, list | tuple):
            for place, pair in enumerate(zip(made, shipped, strict=True)):
                compare(*pair, f"{path}/{made[0] if isinstance(made, tuple) else place}")
        elif not isinstance(made, float):
            assert made == shipped, path
        else:  # a search may stop a little elsewhere on another machine
            assert made == pytest.approx(shipped, rel=0.02, abs=1e-6), path

    compare(calibration(data).model_dump(), euro().model_dump(), "")


def test_only_markets_whose_moves_are_alike_share_their_pilot():
    def shocks(**sections):
        classes = ({"kind": "equity"}, corporate("BBB", 5))
        return calibrated(*classes, rates={}, **sections).universe().market._between_shocks

    assert shocks(curve={"flat": 0.05}) is shocks()
    assert not np.array_equal(shocks(market={"extra_volatility": 0.1}), shocks())
