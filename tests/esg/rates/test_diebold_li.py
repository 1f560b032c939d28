"""Diebold-Li's paths against the paper, a plain simulation and Hull-White on the outer curve."""

import pickle

import numpy as np
import pytest

from esg.curves.curve import Curve
from esg.market import Market, MarketState
from esg.rates.diebold_li import DieboldLi
from esg.rates.hull_white import HullWhite
from esg.sampling.normals import Normals
from esg.sampling.shocks import Antithetic, Independent, QuasiRandom
from tests.helpers import SIGMAS, assert_mean

CURVE = Curve([0.5, 1, 2, 5, 10, 30], [0.012, 0.015, 0.019, 0.024, 0.03, 0.027])
FACTORS = ("level", "slope", "curvature")
# Chilla's tables 4.1 and 4.5, in percent.
START, CONSTANT = np.array([4.192, -3.741, -6.932]), np.array([0.037353, 0.230502, -0.440176])
WEIGHTS = np.array(
    [
        [0.994230, 0.016453, -0.011409],
        [-0.046306, 0.930439, 0.060331],
        [0.060441, 0.049496, 0.919719],
    ]
)
SIZES = np.array([0.249, 0.326, 0.627])
COVARIANCE = np.outer(SIZES, SIZES) * [[1, -0.48, 0.27], [-0.48, 1, -0.24], [0.27, -0.24, 1]]
MEANS = [
    [4.366, 4.388, 4.391, 4.401, 4.423],
    [-4.379, -4.297, -4.097, -3.914, -3.767],
    [-5.601, -5.135, -4.899, -4.729, -4.602],
]
SPREADS = [
    [0.769, 0.993, 1.112, 1.183, 1.234],
    [0.929, 1.225, 1.397, 1.486, 1.529],
    [1.535, 1.782, 1.894, 1.958, 2.001],
]


def market(**settings):
    return Market(DieboldLi(**settings).fitted_to(CURVE), {})


def real_world(economy, dates, paths, sampler=Independent):
    route = economy.route(0.0, dates, real_world=True)
    return list(route.walk(economy.today(paths), sampler(Normals(1, 0), paths)))


def factors(state):
    return 100 * np.array([state.drivers()[name] for name in FACTORS])


def outer_curve(changes, terms):
    """Log discount factors by the paper's (2.19), with terms in months."""
    scaled = 0.0609 * 12 * terms
    slope = (1 - np.exp(-scaled)) / scaled
    added = changes[0] + changes[1] * slope + changes[2] * (slope - np.exp(-scaled))
    return CURVE.log_discount(terms) - terms * added / 100


@pytest.mark.parametrize("sampler", [Independent, QuasiRandom])
def test_the_means_and_spreads_of_table_4_5(sampler):
    paths = 2**17
    found = np.array([factors(stop) for stop in real_world(market(), [5.0], paths, sampler)])
    means, spreads = found.mean(axis=2).T, found.std(axis=2).T
    assert np.all(np.abs(means - MEANS) <= 0.012 + SIGMAS * spreads / np.sqrt(paths))
    assert np.all(np.abs(spreads - SPREADS) <= 0.02 + SIGMAS * spreads / np.sqrt(2 * paths))


@pytest.mark.parametrize("dates", [[2.0], [0.03, 0.4, 0.77, 1.01, 1.6, 2.0]])
def test_factors_and_bank_have_the_joint_law_of_a_plain_monthly_simulation(dates):
    paths, noise = 2**16, np.random.default_rng(0)
    plain, integral = np.tile(START, (paths, 1)), np.zeros(paths)
    for _ in range(24):
        shocks = noise.multivariate_normal(np.zeros(3), COVARIANCE, paths)
        before, plain = plain, CONSTANT + plain @ WEIGHTS.T + shocks
        integral += ((before + plain) / 2 - START)[:, :2].sum(axis=1) / 12
    expected = np.vstack([plain.T, integral + 200 * np.log(1.012)])
    state = real_world(market(), dates, paths)[-1]
    found = np.vstack([factors(state), 100 * np.log(state.bank)])
    spreads = expected.std(axis=1)
    error = SIGMAS * np.sqrt(2 / paths)
    assert np.all(np.abs(found.mean(axis=1) - expected.mean(axis=1)) <= error * spreads)
    gaps = np.abs(np.cov(found) - np.cov(expected))
    assert np.all(gaps <= error * np.sqrt(2) * np.outer(spreads, spreads))


def test_it_starts_from_todays_curve_without_a_jump():
    economy, terms = market(), [0.1, 1.0, 7.3, 40.0]
    today = [economy.today().discount(term)[0] for term in terms]
    np.testing.assert_allclose(today, CURVE.discount(terms), rtol=1e-13)
    (soon,) = real_world(economy, [1e-8], 1000)
    for term in terms:
        spot = -np.log(soon.discount(soon.time + term) / CURVE.discount(term)) / term
        assert np.abs(spot).max() < 1e-5
    np.testing.assert_allclose(soon.bank, 1, atol=1e-9)


@pytest.mark.parametrize("date", [0.0, 1.0, 2.37, 11.0])
@pytest.mark.parametrize("long_steps", [False, True])
def test_discounted_bonds_are_martingales_from_each_outer_curve(date, long_steps):
    economy, paths = market(mean_reversion=0.03, volatility=0.012), 2**14
    outer = real_world(economy, [date], 2)[-1] if date else economy.today(1)
    dates = [date + 0.6, date + 6]
    route = (
        economy.rates_route(date, dates)
        if long_steps
        else economy.route(date, dates, real_world=False)
    )
    for row in range(outer.paths):
        start = MarketState(economy, date, outer.variables[:, [row] * paths])
        stops = list(route.walk(start, Antithetic(Normals(2, row), paths // 2)))
        for now in (stops[0], stops[-1]):
            for term in np.array([0.0, 1.0, 15.0]) + now.time - date:
                price = np.exp(outer_curve(factors(outer)[:, row] - START, term))
                assert start.discount(date + term)[0] == pytest.approx(price, rel=1e-10)
                assert_mean(now.discount(date + term) * start.bank / now.bank, price)


def test_inner_paths_are_those_of_hull_white_fitted_to_the_outer_curve():
    economy, paths, terms = market(), 64, np.arange(1, 41) / 2
    outer = real_world(economy, [3.0], 1)[-1]
    spot = np.expm1(-outer_curve(factors(outer)[:, 0] - START, terms) / terms)
    refitted = Market(HullWhite().fitted_to(Curve(terms, spot)), {})

    class SameShocks(Independent):
        def draw(self, monthly, once, period):
            drawn = super().draw(monthly, 4, period)
            return drawn._replace(once=drawn.once[:once])

    start = MarketState(economy, 3.0, outer.variables[:, [0] * paths])
    *_, found = economy.rates_route(3.0, [8.0]).walk(start, SameShocks(Normals(3, 0), paths))
    route = refitted.rates_route(0.0, [5.0])
    *_, expected = route.walk(refitted.today(paths), SameShocks(Normals(3, 0), paths))
    np.testing.assert_allclose(found.bank / start.bank, expected.bank, rtol=1e-8)
    np.testing.assert_allclose(found.discount(18.0), expected.discount(15.0), rtol=1e-8)
    instant = -np.log(found.discount(8 + 1e-6)) / 1e-6
    np.testing.assert_allclose(found.drivers()["short rate"], instant, atol=1e-7)
    with pytest.raises(ValueError, match="cannot return"):
        next(
            economy.route(8.0, [9.0], real_world=True).walk(found, SameShocks(Normals(3, 0), paths))
        )


def test_the_mean_state_and_a_pickled_copy_price_alike():
    state = real_world(market(), [1.1], 999)[-1]
    copy = pickle.loads(pickle.dumps(state.market))
    typical = MarketState(copy, 1.1, state.variables.mean(axis=1, keepdims=True))
    assert np.log(typical.discount(9.0)[0]) == pytest.approx(np.log(state.discount(9.0)).mean())


def test_without_shocks_the_factors_follow_their_forecast():
    (state,) = real_world(market(**{name: {"volatility": 0.0} for name in FACTORS}), [1.0], 2)
    expected = START
    for _ in range(12):
        expected = CONSTANT + WEIGHTS @ expected
    np.testing.assert_allclose(factors(state)[:, 0], expected, rtol=1e-10)
