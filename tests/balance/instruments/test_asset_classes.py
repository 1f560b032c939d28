import numpy as np
import pytest
from scipy import stats

from balance.paths.diagnostics import martingale_tests
from esg.rates.hull_white import HullWhiteRates
from esg.rates.inflation import Inflation
from study import parse_study
from tests.helpers import assert_mean, lone, study_with, walked

FELLER_BROKEN = {"start": 0.0006, "long_run": 0.025, "mean_reversion": 1.2, "volatility": 0.25}
CORPORATE = {"kind": "corporate_bond", "maturity": 5.0, "rating": "BB", "spread": 0.02}
CLASSES = {
    "cash": {"kind": "cash"},
    "zero-coupon": {"kind": "government_bond", "maturity": 10.0},
    "coupons": {"kind": "government_bond", "maturity": 7.3, "coupon": 0.04},
    "matures early": {"kind": "government_bond", "maturity": 0.5, "coupon": 0.02},
    "property": {"kind": "property", "volatility": 0.1, "risk_premium": 0.03},
    "still equity": {"kind": "equity", "volatility": 0.0},
    "Bates": {
        "kind": "equity",
        "risk_premium": 0.05,
        "variance": {
            "start": 0.04,
            "long_run": 0.04,
            "mean_reversion": 0.0,
            "volatility": 0.9,
            "correlation": -1.0,
        },
        "jumps": {"intensity": 1.0, "mean": -0.1, "volatility": 0.2},
    },
    "pool": CORPORATE | {"coupon": 0.05, "maturity": 2.5},
    "negative shift": CORPORATE | {"spread": 0.0062, "recovery": 0.65, "intensity": FELLER_BROKEN},
    "few issuers": CORPORATE | {"issuers": 3, "coupon": 0.04},
    "many issuers": CORPORATE | {"issuers": 10_000, "spread": 0.2},
    "one issuer, no recovery": CORPORATE | {"issuers": 1, "recovery": 0.0},
    "issuers, negative shift": CORPORATE
    | {"issuers": 20, "spread": 0.002, "intensity": FELLER_BROKEN},
    "still intensity": CORPORATE | {"intensity": dict.fromkeys(FELLER_BROKEN, 0.0)},
}


@pytest.mark.parametrize("asset", CLASSES.values(), ids=CLASSES)
def test_every_discounted_class_is_a_martingale(asset):
    pairs = [{"between": ["Only", "rates"], "value": 0.3}] * (asset["kind"] == "property")
    universe = lone(asset, correlations=pairs).universe()
    end = walked(universe, 4.0)
    assert_mean(end.values[0] / end.state.bank, 1.0, bias=1e-6)


@pytest.mark.parametrize("name", ["insurer", "unit-linked"])
def test_the_martingale_report_passes(name):
    tests = martingale_tests(study_with(name).universe(), 5, seed=1)
    assert [test.name for test in tests if not test.passed] == []


def test_the_martingale_report_catches_a_drift_of_a_basis_point(monkeypatch):
    monkeypatch.setattr(HullWhiteRates, "bank", lambda self, state: np.exp(state[1] + 1e-4))
    assert not martingale_tests(study_with().universe(), 2, seed=1)[0].passed


def test_bonds_are_priced_at_todays_curve_and_spread():
    universe = lone(CORPORATE | {"coupon": 0.03, "intensity": FELLER_BROKEN}).universe()
    years = np.arange(1, 6)
    expected = np.sum((0.03 + (years == 5)) * 1.02**-years * np.exp(-0.02 * years))
    assert universe.prices_today[0] == pytest.approx(expected, rel=1e-12)


def test_coupons_and_early_redemptions_earn_the_bank_rate():
    bond = {"kind": "government_bond", "maturity": 1.5, "coupon": 0.06}
    end = walked(lone(bond, rates={"volatility": 0.0}).universe(), 4.0, 2)
    assert end.values[0, 0] == pytest.approx(1.02**4, rel=1e-12)


@pytest.mark.parametrize(("rating", "rate"), [("A", 0.0006), ("BB", 0.0072), ("CCC", 0.2678)])
def test_real_world_defaults_follow_the_rating(rating, rate):
    universe = lone(CORPORATE | {"rating": rating, "issuers": 1}).universe()
    loss = walked(universe, 1.0, 2**19, real_world=True).state.drivers()["Only: default loss"]
    assert_mean((loss > 0).astype(float), rate)
    assert loss[loss > 0].min() == pytest.approx(0.6)


def test_defaults_among_issuers_are_counted():
    still = {"start": 0.02, "long_run": 0.02, "mean_reversion": 0.0, "volatility": 0.0}
    universe = lone(CORPORATE | {"rating": "B", "issuers": 25, "intensity": still}).universe()
    loss = walked(universe, 1.0, real_world=True).state.drivers()["Only: default loss"]
    counts = np.rint(np.log1p(-loss) / np.log1p(-0.6 / 25))
    for count in range(4):
        assert_mean(1.0 * (counts == count), stats.poisson.pmf(count, -25 * np.log1p(-0.0376)))


def test_a_negative_intensity_is_warned_of_with_its_share():
    (warning,) = lone(CLASSES["negative shift"]).assets[0].warnings()
    assert "below zero in" in warning
    assert "% of scenarios" in warning
    assert lone(CORPORATE).assets[0].warnings() == []


@pytest.mark.parametrize("first", [0.0, 0.004, 0.05])
def test_spread_risk_follows_the_spread_at_the_bond_s_maturity(first):
    """A zero-coupon bond's return then differs from that on a flat curve by its roll alone."""
    bond = {"kind": "corporate_bond", "maturity": 10, "rating": "BBB"}
    curve = {"maturities": [1, 5, 10], "spreads": [first, 0.012, 0.015]}
    sloping, flat = (
        walked(lone(bond | spreads).universe(), 1.0, 4096, real_world=True).values[0]
        for spreads in ({"spread_curve": curve}, {"spread": 0.015})
    )
    np.testing.assert_allclose(sloping / flat, np.exp(first - 0.015), rtol=1e-9)


def test_the_price_index_is_tested_where_only_the_book_follows_it(monkeypatch):
    book = {"kind": "cash_flows", "years": [3], "amounts": [50], "inflation_linked": True}
    assets = [{"name": "Cash", "kind": "cash", "weight": 1.0}]
    universe = parse_study({"format": 2, "assets": assets, "book": book}).universe()
    test = martingale_tests(universe, 3, seed=1, paths=2**14)[-1]
    assert (test.name, test.passed) == ("Price index", True)
    index = Inflation.index
    monkeypatch.setattr(Inflation, "index", lambda *given: 1.001 * index(*given))
    assert not martingale_tests(universe, 3, seed=1, paths=2**14)[-1].passed
