"""The regressions, against known functions and scikit-learn."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler

from esg.runtime.threads import silent
from proxy.regression.monomials import columns, parents, times
from proxy.regression.points.errors import Errors, folds_of, held_out
from proxy.regression.points.function import fitted
from proxy.regression.points.recipe import DEGREES, Recipe
from proxy.regression.points.region import FittingDomain

TRUTH = {(): 50.0, (0,): 4.0, (1,): -3.0, (2,): 2.0, (0, 0): -2.0, (0, 1): 1.5}
NOISE = 0.2
seeds = st.integers(0, 2**32)


def polynomial(terms, drivers):
    return np.array(list(terms.values())) @ columns(terms, drivers)


def sample(size=600, count=5, noise=NOISE, seed=0):
    generator = np.random.default_rng(seed)
    drivers = generator.uniform(-1, 2, (count, size))
    return drivers, polynomial(TRUTH, drivers) + noise * generator.normal(size=size)


def rms(misses):
    return np.sqrt(np.mean(misses**2))


def quadratic():
    return make_pipeline(PolynomialFeatures(2), LinearRegression())


def test_least_squares_and_its_cross_validation_match_scikit_learn():
    (drivers, values), new = sample(), 2 * sample(seed=1)[0]
    recipe, folds = Recipe("least-squares"), folds_of(drivers)
    expected = quadratic().fit(drivers.T, values).predict(new.T)
    assert fitted(drivers, values, recipe).at(new) == pytest.approx(expected, abs=1e-9)
    crossed = cross_val_predict(quadratic(), drivers.T, values, cv=PredefinedSplit(folds))
    assert held_out(drivers, values, recipe, folds, silent) == pytest.approx(crossed, abs=1e-9)


def test_the_lasso_is_where_coordinate_descent_ends():
    drivers, values = sample()
    function = fitted(drivers, values, Recipe("lasso"))
    terms = PolynomialFeatures(2, include_bias=False)
    design = make_pipeline(StandardScaler(), terms, StandardScaler()).fit_transform(drivers.T)
    penalty = np.abs(design.T @ (values - function.at(drivers))).max() / values.size
    other = Lasso(penalty, tol=1e-12).fit(design, values)
    assert function.at(drivers) == pytest.approx(other.predict(design), abs=1e-7)
    assert len(function.terms) < design.shape[1]


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_forward_selection_ends_where_no_single_change_helps(criterion):
    drivers, values = sample(200, 4)
    cost = 2 if criterion == "aic" else np.log(200)

    def score(terms):
        design = columns(terms, drivers).T
        misses = LinearRegression().fit(design, values).predict(design) - values
        return 200 * np.log(np.mean(misses**2)) + cost * len(terms)

    chosen = set(fitted(drivers, values, Recipe(criterion=criterion)).terms)
    children = {times(term, driver) for term in chosen for driver in range(4)} - chosen
    changes = {
        monomial for monomial in children if parents(monomial) <= chosen and len(monomial) <= 4
    }
    changes |= chosen - set().union(*map(parents, chosen))
    assert min(score(chosen ^ {monomial}) for monomial in changes) > score(chosen)


@pytest.mark.parametrize("method", ["forward", "least-squares"])
def test_known_coefficients_come_back_within_four_standard_errors(method):
    drivers, values = sample(25_000, 8)
    found = fitted(drivers, values, Recipe(method)).in_own_units()
    design = columns(found, drivers)
    errors = NOISE * np.sqrt(np.diag(np.linalg.inv(design @ design.T)))
    assert TRUTH.keys() <= found.keys()
    for (term, coefficient), error in zip(found.items(), errors, strict=True):
        assert coefficient == pytest.approx(TRUTH.get(term, 0), abs=4 * error)


@pytest.mark.parametrize("method", DEGREES)
def test_every_method_is_as_accurate_as_the_noise_allows(method):
    (drivers, values), (new, truth) = sample(2000), sample(noise=0, seed=1)
    # Fitting p terms leaves a mean square of p / n noise variances; a full quadratic has 21.
    allowed = NOISE * np.sqrt((21 + 4 * np.sqrt(2 * 21)) / 2000)
    assert rms(fitted(drivers, values, Recipe(method)).at(new) - truth) < allowed


@pytest.mark.parametrize("method", ["spline", "kernel"])
@pytest.mark.parametrize("count", [1, 2, 6])
def test_smoothers_follow_a_guarantee_that_a_polynomial_misses(method, count):
    generator = np.random.default_rng(0)
    drivers, new = generator.normal(size=(2, count, 4000))
    truth = [np.maximum(sample.sum(axis=0) / count**0.5, 0) for sample in (drivers, new)]
    values = truth[0] + 0.05 * generator.normal(size=4000)
    smooth, plain = (
        rms(fitted(drivers, values, Recipe(selection, degree=2)).at(new) - truth[1])
        for selection in (method, "forward")
    )
    assert smooth < 0.05 < plain


@pytest.mark.parametrize("term", [(0, 0), (1, 2), (0, 1, 2), (3, 3, 3, 3)])
def test_a_term_is_found_though_its_parents_explain_nothing(term):
    half = np.random.default_rng(0).uniform(-1, 1, (4, 300))
    drivers = np.hstack([half, -half])
    found = fitted(drivers, polynomial({term: 3.0}, drivers), Recipe()).in_own_units()
    assert found == pytest.approx(dict.fromkeys(found, 0) | {term: 3}, abs=1e-9)


def test_cross_validation_is_not_fooled_by_selection_on_noise():
    generator = np.random.default_rng(0)
    drivers, values = generator.normal(size=(30, 100)), generator.normal(size=100)
    recipe = Recipe(criterion="aic")
    assert Errors.of(fitted(drivers, values, recipe).at(drivers), values).r2 > 0
    assert Errors.of(held_out(drivers, values, recipe, folds_of(drivers), silent), values).r2 < 0


@pytest.mark.parametrize("method", ["lasso", "lars"])
def test_paths_cope_with_more_terms_than_points(method):
    (drivers, values), (new, truth) = sample(120, 15), sample(600, 15, noise=0, seed=1)
    assert rms(fitted(drivers, values, Recipe(method)).at(new) - truth) < NOISE


def test_repeats_of_a_scenario_share_a_fold():
    folds = folds_of(np.tile(sample(50)[0], 2))
    assert np.array_equal(folds[:50], folds[50:])
    assert np.bincount(folds).tolist() == [10] * 10


def test_the_measures_of_error():
    errors = Errors.of(np.array([2.0, 0, 5, 7]), np.array([1.0, 3, 5, 7]))
    assert errors == Errors(4, 2.5**0.5, 1, -0.5, -3, 2, 0.5)


def test_leverage_is_the_diagonal_of_the_hat_matrix():
    drivers, values = sample(100, 3)
    function = fitted(drivers, values, Recipe("least-squares"))
    design = PolynomialFeatures(2).fit_transform(drivers.T)
    leverage = FittingDomain.of(function, drivers).leverage(function.standardised(drivers))
    assert leverage == pytest.approx(np.diag(design @ np.linalg.pinv(design)))


@settings(max_examples=25)
@given(seeds, st.sampled_from(["aic", "bic"]), st.integers(1, 5), st.integers(1, 30))
def test_selection_keeps_marginality_and_its_limits(seed, criterion, degree, most):
    drivers, values = sample(150, seed=seed)
    values += np.sin(3 * drivers[1] * drivers[3])
    function = fitted(drivers, values, Recipe("forward", degree, criterion, most))
    assert all(parents(monomial) <= set(function.terms) for monomial in function.terms)
    assert len(function.terms) <= most
    assert max(map(len, function.terms)) <= degree
    assert not FittingDomain.of(function, drivers).remote(function.standardised(drivers)).any()


@settings(max_examples=25)
@given(seeds, st.sampled_from(["forward", "least-squares", "lasso", "lars"]), st.integers(-9, 9))
def test_units_do_not_change_the_fit(seed, method, power):
    drivers, values = sample(120, 3, seed=seed)
    moved, unit = (drivers + 3) * 10.0 ** np.array([[power], [0], [-power]]), 10.0**power
    expected = unit * fitted(drivers, values, Recipe(method)).at(drivers)
    function = fitted(moved, unit * values, Recipe(method))
    assert function.at(moved) == pytest.approx(expected, rel=1e-7)
    assert polynomial(function.in_own_units(), moved) == pytest.approx(expected, rel=1e-7)
