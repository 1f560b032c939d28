"""The proxies against nested simulation, at the default simulation sizes."""

import numpy as np
import pytest

from proxy.methods.nested import nested_nav
from proxy.methods.polynomial import Polynomial
from proxy.valuer import Valuer
from study import evaluate
from study.analyses.model import model_of
from study.analyses.recalibration import on_calibration
from tests.helpers import study_with

SIMPLEX = [
    *np.eye(3),
    [0.5, 0.5, 0],
    [0, 0.5, 0.5],
    [1 / 3] * 3,
    [0.1, 0.7, 0.2],
    [0.05, 0.1, 0.85],
]
CASES = {
    "the paper's": ("unit-linked", {}, SIMPLEX),
    "high guarantee": ("unit-linked", {"guarantee": 105.0}, SIMPLEX),
    "short": ("unit-linked", {"guarantee": 100.0, "maturity": 2.0}, SIMPLEX),
    "long": ("unit-linked", {"guarantee": 110.0, "maturity": 10.0}, SIMPLEX[::2]),
    "profit sharing": ("profit-sharing", {}, [*np.eye(3), [0.35, 0.65, 0], [0.5, 0.4, 0.1]]),
    "five classes": ("insurer", {}, [*np.eye(5)[:3], [0.38, 0.28, 0.19, 0.1, 0.05]]),
}


@pytest.mark.parametrize(("name", "book", "allocations"), CASES.values(), ids=CASES)
@pytest.mark.slow
def test_the_default_proxy_is_within_two_percent_of_nested(name, book, allocations):
    assert_within_two_percent(study_with(name, small=False, book=book), allocations)


@pytest.mark.parametrize("name", ["unit-linked", "profit-sharing", "insurer", "endowment"])
@pytest.mark.slow
def test_so_it_is_on_the_calibration(name):
    study = on_calibration(study_with(name, small=False))[0].without_life_factors()
    classes = len(study.assets)
    assert_within_two_percent(study, [study.weights, np.full(classes, 1 / classes)])


def assert_within_two_percent(study, allocations):
    valuer, allocations = model_of(study).valuer, np.array(allocations, dtype=float)
    sample = nested_nav(study.fund, valuer.real_world.take(slice(256)), allocations, 8192, (1, 0))
    for weights, nested, noise in zip(allocations, *sample, strict=True):
        valuation = valuer.value(weights)
        misses = valuation.nav[:256] - nested
        assert 1 - (np.mean(misses**2) - np.mean(noise**2)) / nested.var() >= 0.998, weights

        # A quantile moves by the mean error of the scenarios around it.
        rows = np.argsort(valuation.nav)[valuer.rank - 32 : valuer.rank + 32]
        tail = nested_nav(study.fund, valuer.real_world.take(rows), [weights], 4096, (1, 1))
        error = misses.mean() - np.mean(valuation.nav[rows] - tail.value[0])
        assert abs(error) <= 0.02 * valuation.figures.var, weights


@pytest.mark.parametrize(
    ("weights", "mean", "mean_margin", "var", "var_margin"),
    [
        ([0.9, 0.05, 0.05], -3.41, 0.3, 25.70, 0.08),
        ([1 / 3] * 3, 3.54, 0.45, 6.81, 0.15),
        # The paper's VaR of 0.287 does not follow from its parameters; 0.61 is recomputed.
        ([0.1, 0.334, 0.566], 5.05, 0.12, 0.61, 0.08),
    ],
)
def test_brandels_figures(weights, mean, mean_margin, var, var_margin):
    result = evaluate(study_with(small=False), weights)
    assert result.mean_nav == pytest.approx(mean, abs=mean_margin)
    assert result.var == pytest.approx(var, rel=var_margin)


def test_the_papers_polynomial_understates_var_as_the_paper_found():
    thirds = [1 / 3] * 3
    polynomial = evaluate(study_with(small=False, proxy={"kind": "polynomial"}), thirds)
    assert -0.23 < polynomial.var / evaluate(study_with(small=False), thirds).var - 1 < -0.04


@pytest.mark.parametrize("degree", [1, 2, 4])
def test_the_polynomial_is_scikit_learns(degree):
    from sklearn.linear_model import LassoLarsIC, LinearRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import PolynomialFeatures, StandardScaler

    study, weights = study_with(), np.array([0.4, 0.3, 0.3])
    scenarios = model_of(study).valuer.scenarios
    roots, typical = scenarios.fitting.roots, slice(scenarios.typical)
    target = study.fund.exact_nav(roots, weights)
    target += study.fund.simulated_nav(scenarios.fitting, weights).value
    for method, regression in (
        ("least_squares", LinearRegression(tol=1e-9)),
        ("lasso", LassoLarsIC()),
    ):
        powers = PolynomialFeatures(degree, include_bias=False)
        reference = make_pipeline(StandardScaler(), powers, StandardScaler(), regression)
        reference.fit(roots.values.T[typical], target[typical])
        found = Valuer(study.fund, scenarios, Polynomial(degree=degree, method=method)).value(
            weights
        )
        expected = reference.predict(scenarios.real_world.values.T)
        np.testing.assert_allclose(found.nav, expected, atol=1e-6)
