import math
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from balance.scenarios import first_year
from balance.shock import Shock
from benchmarks.cir import TABLE_8_11, TERMS
from esg.curves.curve import Curve
from esg.rates.cir import Cir
from esg.sampling.normals import Purpose
from study import InputError, evaluate, parse_study, to_toml, validate
from tests.esg.rates.cir_markets import EQUITY, PAPER, any_factor, cir, equity_study, states
from tests.helpers import SIGMAS, assert_mean, tables

SINGLE_PRECISION = 1e-6


def today(rates, **equity):
    return equity_study(rates, **equity).universe().market.today()


@given(st.lists(any_factor, min_size=1, max_size=4), st.floats(-0.01, 0.08), st.floats(0, 80))
def test_any_factors_fit_any_curve(factors, long_rate, maturity):
    curve = Curve([1, 5, 20], [-0.005, 0.03, long_rate])
    rates = Cir.model_validate(cir(*factors)).fitted_to(curve)
    state = np.array(rates.start())[:, None]
    assert rates.discount(state, 0.0, maturity) == pytest.approx(curve.discount(maturity), rel=1e-9)
    assert rates.drivers(state, 0.0)["short rate"] == pytest.approx(curve.forward(0), abs=1e-6)


@pytest.mark.parametrize(
    "factors",
    [
        (),
        [(0.02, 0.01, 0.2, 0.15)],
        [(0.03, 0.03, 0, 0.04), (0.01, 0.04, 3, 0.2), (0.02, 0.05, 0.5, 0), (0, 0, 0, 0)],
        [(0.02, 0.05, 0.5, 0)],
    ],
    ids=["paper", "touching zero", "four factors", "certain"],
)
def test_deflated_bonds_and_equity_are_martingales(factors):
    start = today(cir(*factors))
    for date, state in states(start, [0.05, 0.45, 1.6, 10.0]).items():
        for maturity in (date, date + 15):
            price = start.market.rates.curve.discount(maturity)
            assert_mean(state.discount(maturity) / state.bank, price, SINGLE_PRECISION)
        assert_mean(np.exp(state.of("Equity")[0]), 1.0)


def test_quarterly_steps_hardly_misprice_a_30_year_bond():
    """The scheme's integral is linear in the factor's values, so the price has a closed form."""
    error = 0.0
    for process in (factor.pricing() for factor in Cir().factors):
        terms, level, slope = process.step_terms(0.25), 0.0, 0.0
        decay, weight = math.exp(-process.speed / 4), float(terms.integral_slope)
        scale = process.volatility**2 * (1 - decay) / (2 * process.speed)
        for _ in range(120):
            level += float(terms.integral)
            level += process.long_run * (1 - decay) / scale * math.log1p((slope + weight) * scale)
            slope = weight + decay * (slope + weight) / (1 + (slope + weight) * scale)
        error += level + slope * process.start - process.decay_from_start(1.0, 30.0)
    # The steps leave out the variance of a Brownian bridge's integral, and half of that is missed.
    levels = [
        [
            factor.volatility**2 * factor.pricing().moments(factor.start, year)[0]
            for year in range(31)
        ]
        for factor in Cir().factors
    ]
    assert 0 < error < np.max(levels, axis=1).sum() * 30 * 0.25**2 / 24 < 2e-5


def test_real_world_factors_are_independent_with_the_moments_of_their_equations():
    factors = [(0.03, 0.05, 0.4, 0.08, -0.6, 0.004), (0.01, 0.02, 0.3, 0.05, 0.3, 0.0)]
    values = states(today(cir(*factors)), [1.4], 2**17, real_world=True)[1.4].of("rates")[:2]
    for found, (start, level, speed, volatility, slope, constant) in zip(
        values, factors, strict=True
    ):
        inflow, pull = speed * level + constant, speed - slope

        def change(_, cumulants, inflow=inflow, pull=pull, volatility=volatility):
            return [
                inflow - pull * cumulants[0],
                volatility**2 * cumulants[0] - 2 * pull * cumulants[1],
            ]

        mean, variance = solve_ivp(change, (0, 1.4), [start, 0], rtol=1e-10, atol=1e-14).y[:, -1]
        assert_mean(found, mean)
        assert_mean((found - mean) ** 2, variance)
    assert_mean(np.prod(values - values.mean(axis=1, keepdims=True), axis=0), 0.0)


def test_a_stated_correlation_is_with_the_short_rate():
    paths = 2**16
    state = states(today(cir(), correlation=0.6), [1.0], 2 * paths, real_world=True)[1.0]
    moves = state.drivers()["short rate"][:paths], state.of("Equity")[0, :paths]
    assert abs(np.corrcoef(*moves)[0, 1] - 0.6) < SIGMAS * math.sqrt(1 / paths + 1 / 2**15)


def test_the_papers_spot_rates_after_a_year():
    state = first_year(PAPER.universe(), 2**16, 1, Purpose.REAL_WORLD).state
    rates = state.market.rates
    now = -100 * rates.curve.log_discount(TERMS) / TERMS
    spots = np.array([-100 * np.log(state.discount(1 + term)) / term for term in TERMS])
    np.testing.assert_allclose(now, TABLE_8_11["today"], atol=0.015)
    np.testing.assert_allclose(spots.std(axis=1), TABLE_8_11["spread"], atol=0.06)
    means, kinked = np.array(TABLE_8_11["mean"]), (TERMS >= 0.5) & (TERMS <= 2)
    np.testing.assert_allclose(spots.mean(axis=1)[~kinked], means[~kinked], atol=0.06)
    # The paper's other means keep today's bump at six months, as if the shift stood still.
    still = [-100 * np.log(rates.discount(state.of("rates"), 0.0, term)) / term for term in TERMS]
    np.testing.assert_allclose(np.mean(still, axis=1)[kinked], means[kinked], atol=0.06)


@pytest.mark.parametrize("book", ["unit-linked", "profit-sharing", "annuity"])
def test_every_book_runs_on_it(book):
    study = parse_study(tables(book) | {"rates": cir()})
    assert parse_study(tomllib.loads(to_toml(study))) == study
    assert evaluate(study).var > 0
    assert validate(study, outer=200, inner=32).martingale_passed


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        (cir((0.02, 0.02, 0.1, 0.03, 0.2)), "risk_price.*explode.*at most 0.1"),
        (cir((0.02, 0.02, 0.1, 0.03, 0, -0.01)), "constant_risk_price.*below zero.*-0.002"),
        (cir(*[(0.02, 0.02, 0.1, 0.03)] * 5), "factors.*4"),
        ({"model": "cir", "factors": []}, "factors.*1"),
        ({"model": "cir", "factors": [Cir().factors[0].model_dump()] * 2}, "two factors"),
    ],
)
def test_impossible_factors_are_refused(rates, message):
    with pytest.raises(InputError, match=message):
        equity_study(rates)


@pytest.mark.parametrize("volatility", [0.7054, 0.0])
def test_a_premium_on_variance_leaves_the_expected_return_at_the_risk_premium(volatility):
    real = {"long_run": 0.09, "mean_reversion": 3.0, "premium": 2.0}
    variance = EQUITY["variance"] | {"volatility": volatility}
    start = today(cir(), risk_premium=0.04, variance=variance, real_world_variance=real)
    for date, state in states(start, [0.5, 3.0], 2**17, real_world=True).items():
        log_index, level = state.of("Equity")
        assert_mean(np.exp(log_index), math.exp(0.04 * date))
        assert_mean(level, 0.09 + (0.0494 - 0.09) * math.exp(-3 * date), SINGLE_PRECISION)
    # Pricing takes over from where the real world left off.
    later = states(state, [3.5])[3.5].of("Equity")[1]
    assert_mean(later, 0.0461 + (level[0] - 0.0461) * math.exp(-5.4144 / 2), SINGLE_PRECISION)


def test_the_papers_equity_drifts_at_b_times_the_variance():
    log_index = states(today(cir()), [1.0], 2**18, real_world=True)[1.0].of("Equity")[0]
    mean_variance = 0.0719 + (0.0494 - 0.0719) * -math.expm1(-3.4707) / 3.4707
    assert_mean(log_index, 0.0111 * mean_variance, bias=5e-5)  # the premium has four decimals


def test_dividends_do_not_change_scenarios():
    paid, kept = (
        states(today(cir(), dividend_yield=dividend_yield), [1.0], 64)[1.0]
        for dividend_yield in (0.05, 0.0)
    )
    np.testing.assert_array_equal(paid.variables, kept.variables)


def test_a_volatility_shock_moves_the_real_world_level_too():
    shocked = PAPER.assets[0].under(Shock(volatility=0.1))
    assert shocked.real_world_variance.long_run == pytest.approx((0.0719**0.5 + 0.1) ** 2)


def test_an_impossible_real_world_variance_is_refused():
    with pytest.raises(InputError, match="real_world_variance.*needs a stochastic variance"):
        equity_study(cir(), variance=None, volatility=0.2)
    with pytest.raises(InputError, match=r"premium.*infinite.*at most 0\.911"):
        equity_study(
            cir(), real_world_variance={"long_run": 0.05, "mean_reversion": 0.5, "premium": 3.0}
        )
