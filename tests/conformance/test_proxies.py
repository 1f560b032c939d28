from functools import cache

import numpy as np
import pytest

from proxy.methods.nested import nested_nav
from proxy.risk import attribution
from study import evaluate
from study.analyses.model import model_of
from tests.conformance.conftest import CALIBRATED, PLAINLY_CALIBRATED, kinds_of

# Cycled, so that every proxy and every book meets every rate model without all of the triples.
MODELS = kinds_of("rates")


@cache
def nested(built, book, rates):
    model = model_of(built(book, rates))
    sample = model.valuer.real_world.take(slice(256))
    return sample, nested_nav(model.study.fund, sample, [model.study.weights], 512, (5,))


@pytest.fixture(params=["stated", pytest.param(CALIBRATED, marks=pytest.mark.slow)])
def rates(request, book, proxy):
    place = kinds_of("book").index(book) + kinds_of("proxy").index(proxy)
    if request.param != CALIBRATED:
        return MODELS[place % len(MODELS)]
    # These two cannot follow a guarantee on bonds that carry most of the risk; the manual says so.
    return PLAINLY_CALIBRATED if proxy in ("replicating_portfolio", "delta_gamma") else CALIBRATED


@pytest.fixture
def study(built, book, rates, proxy):
    return built(book, rates, proxy)


def test_it_explains_nested_values_and_knows_its_own_noise(built, study, rates):
    sample, (values, errors) = nested(built, study.book.kind, rates)
    valuer = model_of(study.without_life_factors()).valuer  # no proxy has a part in those
    valuation = valuer.value(study.weights)
    missed = np.mean((valuation.fit.nav(sample) - values) ** 2 - errors**2)
    # The default is held to the validation page's limit; the rest only have to be proxies.
    least = 0.998 if study.proxy.kind == "spline" else 0.95
    if any("misses much of" in warning for warning in model_of(study).warnings):
        least = 0.8  # a known shortfall, of which the user is warned
    assert 1 - missed / values.var() > least
    assert valuation.fit.nav(sample) == pytest.approx(valuation.nav[:256], abs=1e-4)
    assert all(0 < error < 0.2 * valuation.figures.var for error in valuation.errors())
    for corner in np.eye(3):
        assert np.isfinite(valuer.value(corner).nav).all()


def test_a_market_that_stands_still_has_no_risk(built, book, proxy):
    assets = [{"name": "Shares", "kind": "equity", "weight": 1.0, "volatility": 0.0}]
    sizes = {"real_world": 1024, "outer": 512, "inner": 2, "today": 1024}
    still = built(book, proxy=proxy, assets=assets, rates={"volatility": 0.0}, simulation=sizes)
    result = evaluate(still)
    assert (result.std_nav, result.var, result.ranav) == (0, 0, None)
    assert result.mean_nav == pytest.approx(1.02 * result.nav0, abs=1e-3)


def test_no_capital_is_put_down_to_a_class_that_is_not_held(study):
    valuation = model_of(study).valuer.value(np.array([0.3, 0.0, 0.7]))
    split = attribution.by_class(valuation)
    assert split.shares["Gilts"] == pytest.approx(0, abs=1e-4)
    assert sum(split.shares.values()) + split.typical_year + split.floor == pytest.approx(split.scr)
    assert split.scr == valuation.figures.scr
