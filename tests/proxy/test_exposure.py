"""Estimates from the exposure matrix against exact valuations on the same scenarios."""

import numpy as np
import pytest

from optimize.objectives import OBJECTIVES
from optimize.optimum import find_optimum
from optimize.problem import Landscape
from proxy.exposure import Estimator
from study import parse_study
from study.analyses.model import model_of
from tests.helpers import least_tables

CLASSES = [
    {"name": "Cash", "kind": "cash", "weight": 0.1},
    {"name": "Short", "kind": "government_bond", "maturity": 3, "weight": 0.2},
    {"name": "Long", "kind": "government_bond", "maturity": 10, "weight": 0.4},
    {"name": "Credit", "kind": "corporate_bond", "rating": "A", "maturity": 5, "weight": 0.15},
    {"name": "Equity", "kind": "equity", "weight": 0.1},
    {"name": "Property", "kind": "property", "weight": 0.05},
]
POINTS = [{"age": 50, "term": 5, "elapsed": 5, "policies": 100, "sum_insured": 10}]


@pytest.fixture(scope="module")
def model():
    book = {"kind": "endowment", "assets": 600, "model_points": POINTS}
    sizes = least_tables("endowment")["simulation"]
    data = {"format": 2, "curve": {"flat": 0.02}, "assets": CLASSES, "book": book}
    limits = {"max_turnover": 0.1}
    return model_of(parse_study(data | {"simulation": sizes, "constraints": limits}))


@pytest.fixture(scope="module")
def estimate(model):
    return Estimator(model.valuer, model.study.decision).around(model.study.weights)


def test_the_estimate_is_exact_at_its_anchor(model, estimate):
    weights = model.study.weights
    np.testing.assert_array_equal(estimate(weights).nav, model.valuer.value(weights).nav)


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_is_closer_than_the_monte_carlo_error(model, estimate, seed):
    current = model.study.weights
    towards = np.random.default_rng(seed).dirichlet(np.ones(current.size)) - current
    moved = current + towards * 0.05 / (np.abs(towards).sum() / 2)
    exact, estimated = model.valuer.value(moved), estimate(moved)
    assert estimated.nav0 == pytest.approx(exact.nav0, abs=exact.nav0_error)
    assert estimated.figures.scr == pytest.approx(exact.figures.scr, abs=exact.errors()[1])


def test_a_book_without_management_rules_is_always_valued_exactly():
    study = parse_study(least_tables("calibrated"))
    assert Estimator(model_of(study).valuer, study.decision).slow == []


@pytest.mark.slow
def test_the_climb_on_estimates_ends_as_high_as_the_exact_one(model, monkeypatch):
    def least_scr():
        landscape = Landscape(model.valuer)
        _, best = find_optimum(landscape, OBJECTIVES["min-scr"], model.limits, "auto")
        return landscape.estimator.slow, model.valuer.value(best.weights)

    slow, estimated = least_scr()
    monkeypatch.setattr("balance.fund._MANY_CLASSES", 99)
    none, exact = least_scr()
    assert (slow, none) == ([0], [])
    assert estimated.figures.scr <= exact.figures.scr + exact.errors()[1]
    assert estimated.figures.scr < model.valuer.value(model.study.weights).figures.scr
