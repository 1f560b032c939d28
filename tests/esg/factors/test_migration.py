"""Downgrades and defaults, against CreditMetrics and Vasicek's formula."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri
from scipy.stats import binom

from esg.curves.curve import Curve
from esg.factors.credit_tables import DefaultTable
from esg.factors.migration import EXACT_TERM, CreditPool, Migration, conditional_transitions
from esg.market import Market
from esg.rates.hull_white import HullWhite
from esg.sampling.normals import Normals
from esg.sampling.shocks import Independent
from tests.helpers import SIGMAS

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(80)
WEIGHTS = WEIGHTS / WEIGHTS.sum()
PATHS = 2**17
ROW = (0.01, 0.08, 0.8, 0.09, 0.02)
WIDENINGS = (-0.02, -0.01, 0.0, 0.03)


def after(pool, stops, correlation=0.2, real_world=True):
    """The pool's two rows, and the systematic factor, at the last stop."""
    process = Migration(correlation, [pool], crisis_share=0.5)
    market = Market(HullWhite().fitted_to(Curve.flat(0.02)), {"credit": process})
    route = market.route(0.0, stops, real_world=real_world)
    *_, state = route.walk(market.today(PATHS), Independent(Normals(5, 0), PATHS))
    factor, level, widening, _ = state.of("credit")
    return level, widening, factor


def assert_share(happened, chance):
    assert abs(happened.mean() - chance) <= SIGMAS * math.sqrt(chance * (1 - chance) / PATHS)


@given(st.lists(st.floats(0, 1), min_size=2, max_size=8).filter(any), st.floats(0, 0.6))
def test_over_all_years_the_matrix_comes_back(row, correlation):
    row = np.array(row) / max(row)
    row /= row.sum()
    given_factor = conditional_transitions(row, NODES, correlation)
    assert given_factor.min() >= -1e-12
    np.testing.assert_allclose(given_factor @ WEIGHTS, row, atol=1e-6)


def test_the_creditmetrics_example(data):
    reference = json.loads((data / "reference" / "creditmetrics_reference.json").read_text())
    bond, pair = reference["bbb_bond"], reference["bbb_and_a_joint_migration"]
    bbb, single_a = (
        conditional_transitions(np.array(percent) / 100, NODES, pair["asset_correlation"])
        for percent in (bond["transition_percent"], pair["a_transition_percent"])
    )
    chances, values = bbb @ WEIGHTS, np.array(bond["year_end_values"])
    mean, printed = chances @ values, bond["recomputed"]
    assert mean == pytest.approx(printed["mean"], abs=0.005)
    assert math.sqrt(chances @ (values - mean) ** 2) == pytest.approx(printed["sd"], abs=0.005)
    worst_first = np.searchsorted(np.cumsum(chances[::-1]), 0.01)
    assert values[::-1][worst_first] == printed["first_percentile_value"]
    both_keep = 100 * (bbb[3] * single_a[2]) @ WEIGHTS
    assert both_keep == pytest.approx(pair["both_keep_rating_percent"], abs=0.005)


def test_a_simulated_pool_of_the_creditmetrics_bond_has_its_mean(data):
    """Each rating's value is put in as the widening that gives it."""
    bond = json.loads((data / "reference" / "creditmetrics_reference.json").read_text())["bbb_bond"]
    values = np.array(bond["year_end_values"])
    widenings = -np.log(values[:-1] / values[3]) / EXACT_TERM
    row = tuple(np.array(bond["transition_percent"]) / 100)
    level, widening, _ = after(CreditPool("", row, tuple(widenings), values[-1] / values[3]), [1.0])
    simulated = values[3] * np.exp(level - (1 + EXACT_TERM) * widening)
    error = SIGMAS * simulated.std() / math.sqrt(PATHS)
    assert simulated.mean() == pytest.approx(bond["recomputed"]["mean"], abs=0.005 + error)


@pytest.mark.parametrize("stops", [[1.0], [0.25, 0.5, 0.9, 1.0]])
def test_a_large_pools_loss_is_vasiceks_however_often_the_walk_stops(stops):
    level, widening, _ = after(CreditPool("", ROW, WIDENINGS, 0.4), stops)
    defaulted = -np.expm1(level - widening) / 0.6
    for chance in (0.5, 0.05, 0.005):
        rate = ndtr((ndtri(ROW[-1]) - math.sqrt(0.2) * ndtri(chance)) / math.sqrt(0.8))
        assert_share(defaulted > rate, chance)


@pytest.mark.parametrize("issuers", [1, 20, 10_000])
def test_counted_issuers_default_binomially(issuers):
    row = (0.9, 0.1)
    level, *_ = after(CreditPool("", row, (0.0,), 0.4, issuers=issuers), [0.5, 1.0], 0.0)
    counts = np.rint(-np.expm1(level) / 0.6 * issuers)
    for chance in (0.5, 0.05):
        count = min(binom.isf(chance, issuers, 0.1), issuers - 1)
        assert_share(counts > count, binom.sf(count, issuers, 0.1))


def test_a_stated_default_table_holds_over_the_years():
    table = DefaultTable(years=[1.0, 3.0], cumulative=[0.01, 0.12])
    level, widening, _ = after(CreditPool("", ROW, WIDENINGS, 0.0, table), [3.0])
    left = np.exp(level - 3 * widening)
    still, *_ = after(CreditPool("", ROW, (0.0,) * 4, 0.0, table), [3.0])
    assert abs(np.exp(still).mean() - 0.88) < SIGMAS * np.exp(still).std() / math.sqrt(PATHS)
    assert left.mean() < np.exp(still).mean()  # this row has more downgrades than upgrades


def test_pricing_leaves_these_losses_to_the_spread():
    level, widening, _ = after(CreditPool("", ROW, WIDENINGS, 0.4), [2.0], real_world=False)
    assert not level.any()
    assert not widening.any()
