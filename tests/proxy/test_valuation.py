"""The whole valuation against closed forms."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from proxy.methods.nested import nested_nav
from proxy.risk import measures
from study import evaluate
from study.analyses.model import Model, model_of
from study.storage.scenario_cache import fresh_scenarios
from tests.helpers import SIGMAS, lone, study_with

EQUITY = {"kind": "equity", "volatility": 0.2, "risk_premium": 0.04}


def black_scholes_nav(assets, years):
    strike, deviation = 95 * 1.02**-years, 0.2 * np.sqrt(years)
    upper = np.log(assets / strike) / deviation + deviation / 2
    return 0.05 * assets - 0.95 * (strike * norm.cdf(deviation - upper) - assets * norm.cdf(-upper))


@pytest.fixture(scope="module")
def black_scholes():
    return lone(EQUITY, small=False, rates={"volatility": 0.0})


def test_figures_match_black_scholes(black_scholes):
    result = evaluate(black_scholes)
    normals = norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    nav = black_scholes_nav(102 * np.exp(0.04 - 0.02 + 0.2 * normals), 3)
    nav0, quantile = black_scholes_nav(100, 4), nav[999]
    assert abs(result.nav0 - nav0) < SIGMAS * result.nav0_standard_error
    assert abs(result.var - (nav.mean() - quantile)) < SIGMAS * result.var_standard_error
    assert abs(result.scr - (nav0 - quantile / 1.02)) < SIGMAS * result.scr_standard_error
    assert result.expected_return == pytest.approx(1.02 * np.exp(0.04) - 1, abs=SIGMAS * 0.22 / 512)


def test_nested_values_match_black_scholes(black_scholes):
    scenarios = model_of(black_scholes).valuer.real_world.take(slice(64))
    (nav,), (error,) = nested_nav(black_scholes.fund, scenarios, [np.ones(1)], 8192, (1,))
    scores = (nav - black_scholes_nav(100 * scenarios.values[0], 3)) / error
    assert abs(scores.mean()) < SIGMAS / 8
    assert scores.std() == pytest.approx(1, abs=SIGMAS / np.sqrt(128))


def test_fields_follow_their_definitions():
    study = study_with()
    result, nav = evaluate(study), np.sort(model_of(study).valuer.value(study.weights).nav)
    k = -(-nav.size // 200)
    assert result.quantiles["0.005"] == nav[k - 1]
    assert result.var == pytest.approx(nav.mean() - nav[k - 1])
    assert result.cvar == pytest.approx(nav.mean() - nav[:k].mean())
    assert result.scr == pytest.approx(result.nav0 - nav[k - 1] / (1 - 0.00499))
    assert result.solvency_ratio == pytest.approx(result.nav0 / result.scr)
    assert result.ranav == pytest.approx(nav.mean() / result.var)
    assert result.mvo_ratio == pytest.approx(nav.mean() / nav.std())


@given(st.integers(1, 10**7))
def test_the_rank_is_computed_in_integers(scenarios):
    assert measures.tail_probability(0.995) == Fraction(1, 200)
    assert measures.rank(scenarios, measures.tail_probability(0.995)) == -(-scenarios // 200)


@pytest.mark.parametrize("proxy", [{"kind": "spline"}, {"kind": "polynomial", "method": "lasso"}])
@pytest.mark.parametrize("guarantee", [0.0, 95.0, 120.0])
def test_without_risk_ratios_are_undefined(proxy, guarantee):
    still = {"volatility": 0.0, "mean_reversion": 0.0}
    study = lone(
        EQUITY | {"volatility": 0.0}, rates=still, proxy=proxy, book={"guarantee": guarantee}
    )
    result = evaluate(study)
    assert result.nav0 == pytest.approx(5 - 0.95 * max(guarantee / 1.02**4 - 100, 0), abs=1e-4)
    assert (result.var, result.std_nav, result.scr) == (0, 0, 0)
    assert (result.ranav, result.mvo_ratio, result.solvency_ratio) == (None, None, None)


def test_a_book_that_ends_at_the_horizon_is_its_payoff():
    study = lone(EQUITY, book={"maturity": 1.0})
    valuer = model_of(study).valuer
    assets = 100 * valuer.real_world.values[0]
    expected = assets - 0.95 * np.maximum(assets, 95)
    np.testing.assert_allclose(valuer.value(study.weights).nav, expected, atol=1e-4)


@pytest.mark.slow
def test_error_bars_match_the_scatter_between_seeds():
    seeds, results = 40, []
    for seed in range(seeds):
        study = study_with(seed=seed)
        valuation = Model.on(study, fresh_scenarios(study)).valuer.value(study.weights)
        results.append((valuation.figures.var, valuation.figures.scr, *valuation.errors()))
    figures, errors = np.hsplit(np.array(results), 2)
    ratio = figures.std(axis=0, ddof=1) / np.sqrt(np.mean(errors**2, axis=0))
    np.testing.assert_allclose(ratio, 1, atol=SIGMAS / np.sqrt(2 * seeds))


def test_threads_do_not_change_a_figure(monkeypatch):
    study, outcomes = study_with("insurer"), []
    for threads in "12":
        monkeypatch.setenv("BALLAST_THREADS", threads)
        valuer = Model.on(study, fresh_scenarios(study)).valuer
        valuation = valuer.value(study.weights)
        nested = nested_nav(
            study.book, valuer.real_world.take(slice(99)), [study.weights], 256, (1,)
        )
        outcomes.append(np.concatenate([valuation.nav, [valuation.nav0], nested.value[0]]))
    assert np.array_equal(*outcomes)


def test_nested_simulation_streams():
    study = study_with()
    scenarios, peaks = model_of(study).valuer.real_world, []
    for outer in (16, 16, 256):  # the first run may compile
        tracemalloc.start()
        nested_nav(study.fund, scenarios.take(slice(outer)), [study.weights], 4096, (1,))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 4 * peaks[1]


def test_money_scales_with_the_unit():
    small, large = (
        evaluate(study_with(book={"assets": 100 * size, "guarantee": 95 * size}))
        for size in (1, 1e9)
    )
    assert large.scr == pytest.approx(1e9 * small.scr, rel=1e-5)
    assert large.ranav == pytest.approx(small.ranav, rel=1e-5)


def test_a_total_loss_in_some_scenarios_does_not_upset_the_fit():
    bond = {
        "kind": "corporate_bond",
        "maturity": 30.0,
        "rating": "CCC",
        "spread": 0.2,
        "issuers": 1,
    }
    none, little = (
        evaluate(lone(bond | {"recovery": recovery}, book={"maturity": 30.0}))
        for recovery in (0.0, 0.01)
    )
    # A recovery of 1% is worth at most 1 on assets of 100.
    assert abs(none.var - little.var) < 1 + SIGMAS * np.hypot(
        none.var_standard_error, little.var_standard_error
    )


def test_losses_rarer_than_the_confidence_level_are_warned_of():
    bond = {
        "kind": "corporate_bond",
        "maturity": 1.0,
        "rating": "BBB",
        "spread": 0.01,
        "issuers": 1,
    }
    result = evaluate(lone(bond, rates={"volatility": 0.0}))
    assert result.var <= 0 < result.cvar
    assert any("rarer than the confidence level" in warning for warning in result.warnings)


def test_error_bars_do_not_vanish_when_the_quantile_is_the_worst_scenario():
    study = lone(EQUITY, confidence=0.9999, simulation={"real_world": 8192})
    worst = np.sort(model_of(study).valuer.value(study.weights).nav)[:4]
    assert evaluate(study).var_standard_error > 0.5 * np.diff(worst).mean()


def test_distortions_of_known_distributions():
    levels = (np.arange(10**6) + 0.5) / 10**6
    # The sample stops at 4.9 deviations; 1% of Wang's weight lies beyond, by 0.35 on average.
    assert measures.wang(3 * norm.ppf(levels), 0.995) == pytest.approx(
        3 * norm.ppf(0.995), abs=0.02
    )
    assert measures.proportional_hazard(np.log(levels), 2) == pytest.approx(2 - 1, abs=2e-3)


@given(
    st.lists(st.floats(-1e9, 1e9) | st.sampled_from([0.0, 1.0]), min_size=1, max_size=300),
    st.integers(1, 90),
)
def test_quantiles_and_tails_are_those_of_a_plain_sort(values, copies):
    nav = np.repeat(values, copies)
    ordered = np.sort(nav)
    for level, value in measures.quantiles(nav).items():
        assert value == ordered[measures.rank(nav.size, Fraction(level)) - 1]
    count = nav.size // 70 + 1
    assert np.array_equal(measures.worst(nav, count), ordered[:count])
