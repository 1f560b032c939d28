import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from balance.scenarios import first_year
from esg.sampling import correlation
from esg.sampling.normals import Purpose
from study import evaluate
from tests.helpers import SIGMAS, assert_mean, lone, study_with, walked

PATHS = 2**17
WILD = {
    "start": 0.03,
    "long_run": 0.04,
    "mean_reversion": 2.0,
    "volatility": 0.5,
    "correlation": -0.8,
}
JUMPS = {"intensity": 0.5, "mean": -0.1, "volatility": 0.1}
BOND = {"kind": "corporate_bond", "maturity": 6.0, "rating": "BB", "spread": 0.03}


def test_stated_correlations_are_the_measured_ones():
    stated = {("A", "B"): 0.45, ("A", "rates"): 0.3, ("A", "C"): -0.3, ("C", "D"): 0.5}
    study = study_with(
        assets=[
            {"name": "A", "kind": "equity", "weight": 1.0, "variance": WILD, "jumps": JUMPS},
            {"name": "B", "kind": "property", "weight": 0.0, "volatility": 0.1},
            {"name": "C", "weight": 0.0, **BOND},
            {"name": "D", "weight": 0.0, **BOND},
        ],
        correlations=[
            {"between": list(pair), "value": correlation} for pair, correlation in stated.items()
        ],
    )
    # Measured from what a user can export, on paths that are independent of the pilot's.
    year = walked(study.universe(), 1.0, 2 * PATHS, real_world=True).take(slice(PATHS))
    drivers = year.state.drivers()
    moves = {
        "rates": drivers["short rate"],
        "A": np.log(year.values[0] / year.state.bank),
        "B": np.log(year.values[1] / year.state.bank),
        "C": drivers["C: default intensity"],
        "D": drivers["D: default intensity"],
    }
    for first, second in [*stated, ("C", "rates"), ("B", "D")]:
        measured = np.corrcoef(moves[first], moves[second])[0, 1]
        error = np.sqrt(1 / PATHS + 1 / 2**15)  # of this sample and of the pilot's
        assert abs(measured - stated.get((first, second), 0)) < SIGMAS * error


def test_a_correlation_that_jumps_rule_out_is_reported():
    jumpy = {"volatility": 0.05, "jumps": {"intensity": 0.1, "mean": -0.5, "volatility": 0.1}}
    study = study_with(
        assets=[{"name": "A", "kind": "equity", "weight": 1.0, **jumpy}],
        correlations=[{"between": ["A", "rates"], "value": 0.9}],
    )
    reached = re.search(r"stated as 0.9 but is (\S+)", " ".join(evaluate(study).warnings))
    diffusion_share = 0.05 / np.sqrt(0.05**2 + 0.1 * (0.5**2 + 0.1**2))
    assert float(reached[1]) == pytest.approx(diffusion_share, abs=SIGMAS / 128)


def test_perfect_correlation_works():
    twins = [{"name": name, "kind": "equity", "weight": 0.5, "volatility": 0.2} for name in "AB"]
    study = study_with(assets=twins, correlations=[{"between": ["A", "B"], "value": 1.0}])
    values = walked(study.universe(), 1.0, 1024).values
    np.testing.assert_allclose(values[0], values[1], rtol=1e-5)


def test_the_risk_premium_includes_jumps():
    study = lone({"kind": "equity", "risk_premium": 0.05, "variance": WILD, "jumps": JUMPS})
    year = walked(study.universe(), 1.0, real_world=True)
    assert_mean(year.values[0] / year.state.bank, np.exp(0.05))


def test_the_term_premium_is_the_ten_year_bonds_excess_return():
    study = lone({"kind": "government_bond", "maturity": 10.0}, rates={"term_premium": 0.01})
    month = walked(study.universe(), 1 / 12, real_world=True)
    # The bond shortens by a month, which changes its premium by under 0.5% of itself.
    assert_mean(month.values[0] / month.state.bank, np.exp(0.01 / 12), bias=0.005 * 0.01 / 12)


def test_quasi_random_scenarios_have_hull_whites_variance_across_several_periods():
    study = lone({"kind": "government_bond", "maturity": 4.3, "coupon": 0.03})
    rate = first_year(study.universe(), PATHS, 1, Purpose.REAL_WORLD).state.drivers()["short rate"]
    expected = 0.01**2 * (1 - np.exp(-0.4)) / 0.4  # the divisor is 2a; the paper has 2a²
    assert rate.var() == pytest.approx(expected, rel=SIGMAS * np.sqrt(2 / PATHS))


@given(st.lists(st.floats(-1, 1), min_size=10, max_size=10))
def test_the_nearest_correlation_matrix_is_valid_and_keeps_held_entries(entries):
    matrix = np.zeros((5, 5))
    matrix[np.triu_indices(5, 1)] = entries
    matrix[0, 4] = 0
    matrix += matrix.T + np.eye(5)
    held = np.zeros((5, 5), dtype=bool)
    held[0, 4] = held[4, 0] = True
    nearest = correlation.nearest_valid(matrix, held)
    assert correlation.is_valid(nearest)
    assert nearest[0, 4] == 0
    np.testing.assert_allclose(np.diag(nearest), 1)
    if correlation.is_valid(matrix):
        np.testing.assert_allclose(nearest, matrix, atol=1e-7)


def test_the_nearest_correlation_matrix_is_highams():
    matrix = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
    nearest = correlation.nearest_valid(matrix, np.zeros((3, 3), dtype=bool))
    np.testing.assert_allclose(nearest[0], [1, 0.7607, 0.1573], atol=5e-5)
