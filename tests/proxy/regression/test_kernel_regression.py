"""Binned kernel regression against the textbook formulas, and on functions that are known."""

import numpy as np
import pytest

from proxy.regression.kernel_regression import Regression, Smoother, cross_validated
from proxy.risk.drivers import profile, surface
from tests.helpers import SIGMAS

BOTH = pytest.mark.parametrize("linear", [False, True], ids=["nadaraya-watson", "local-linear"])


def wave(points):
    return np.sin(3 * points[0]) + np.sum(points[1:] ** 2 + points[1:] * points[0], axis=0)


def brute_force(points, target, at, bandwidths, linear):
    """The weight of every point in the fit at one place."""
    offsets = points.T - at
    root = np.sqrt(np.prod(0.75 * np.maximum(1 - (offsets / bandwidths) ** 2, 0), axis=1))
    design = np.column_stack([np.ones(target.size), *(offsets.T if linear else [])])
    return np.linalg.pinv(design * root[:, None])[0] * root


@BOTH
@pytest.mark.parametrize("nodes", [(81,), (61, 41), (41, 25, 25)])
def test_binning_gives_the_unbinned_fit(nodes, linear):
    generator, bandwidths = np.random.default_rng(1), [0.3, 0.5, 0.7][: len(nodes)]
    points = generator.uniform(-1, 1, (len(nodes), 20_000))
    target = wave(points) + 0.3 * generator.standard_normal(20_000)
    places = generator.uniform(-1, 1, (len(nodes), 20))
    fit = Regression(Smoother(nodes, linear), bandwidths, points, target)
    expected = [
        brute_force(points, target, place, bandwidths, linear) @ target for place in places.T
    ]
    # Binning and reading off each cost up to curvature * cell² / 8 along an axis.
    cells = 2 / (np.array(nodes) - 1)
    allowed = 2 * np.array([9, 2, 2])[: len(nodes)] @ cells**2 / 8 + 1e-3
    np.testing.assert_allclose(fit.at(places), expected, atol=allowed)


def test_local_linear_removes_the_bias_at_the_edge():
    points, edge = np.linspace(-1, 1, 20_001)[None], np.array([[1.0]])
    flat, sloped = (
        Regression(Smoother((161,), linear), [0.4], points, 2 * points[0]).at(edge)[0]
        for linear in (False, True)
    )
    # Half an Epanechnikov kernel has its centre of mass 3/8 of a bandwidth in.
    assert flat == pytest.approx(2 - 2 * 0.4 * 3 / 8, abs=2e-3)
    assert sloped == pytest.approx(2, abs=1e-4)


@BOTH
@pytest.mark.parametrize("noise", [0.2, 2.0])
def test_cross_validation_lands_near_the_best_bandwidth(noise, linear):
    generator, smoother = np.random.default_rng(2), Smoother((81,), linear)
    ladder, chosen, fixed = np.geomspace(0.03, 2, 20), [], []
    for _ in range(20):
        points = generator.uniform(-1, 1, (1, 4000))
        target = wave(points) + noise * generator.standard_normal(4000)
        first, *rest = (
            np.mean(
                (Regression(smoother, [bandwidth], points, target).at(points) - wave(points)) ** 2
            )
            for bandwidth in (*cross_validated(smoother, points, target), *ladder)
        )
        chosen.append(first)
        fixed.append(rest)
    # Twice or half the best bandwidth costs at least 60% more, by the usual h⁴ + 1/h law.
    assert np.mean(chosen) < 1.5 * np.mean(fixed, axis=0).min()


def test_cross_validation_smooths_away_a_coordinate_that_does_not_matter():
    generator = np.random.default_rng(3)
    points = generator.uniform(-1, 1, (2, 8000))
    target = wave(points[:1]) + 0.3 * generator.standard_normal(8000)
    matters, idle = cross_validated(Smoother((41, 41), False), points, target)
    assert idle > 4 * matters


@BOTH
@pytest.mark.parametrize("twins", [False, True], ids=["independent", "antithetic"])
def test_bands_cover_and_errors_match_the_scatter(twins, linear):
    generator, runs, count = np.random.default_rng(4), 100, 2000
    # Twins lie close together here, so ignoring them would overstate the error by a third.
    points = generator.uniform(-1, 1, (1, count // 2)).repeat(2, axis=1)
    places, smoother = np.array([[-0.9, -0.3, 0.3, 0.9]]), Smoother((41,), linear)
    truth = Regression(smoother, [0.25], points, wave(points)).at(places)
    covered, scores = [], []
    for run in range(runs):
        noise = generator.standard_normal(count)
        if twins:
            noise[1::2] = -0.5 * noise[::2] + np.sqrt(0.75) * noise[1::2]
        fit = Regression(smoother, [0.25], points, wave(points) + noise * (2 + points[0]))
        low, high = fit.band(places, run)
        covered.append((low < truth) & (truth < high))
        scores.append(
            (fit.at(places) - truth) / [fit.error(places, loadings) for loadings in np.eye(4)]
        )
    trials = 4 * runs  # the places are more than two bandwidths apart, so independent
    assert np.mean(covered) == pytest.approx(0.95, abs=SIGMAS * np.sqrt(0.95 * 0.05 / trials))
    assert np.std(scores) == pytest.approx(1, abs=SIGMAS / np.sqrt(2 * trials))


def test_a_control_takes_out_noise_and_leaves_the_mean():
    generator = np.random.default_rng(5)
    points, control = generator.uniform(-1, 1, (1, 20_000)), generator.standard_normal(20_000)
    fit = Regression(Smoother((41,), False), [0.3], points, 1 + 5 * control, control)
    np.testing.assert_allclose(fit.at(points), 1, atol=1e-3)  # 0.1 without the control


def test_an_empty_neighbourhood_gets_the_fit_to_all_points():
    points, far = np.linspace(-1, -0.5, 5001)[None], np.array([[0.9]])
    flat, sloped = (
        Regression(Smoother((41,), linear), [0.1], points, 1 + points[0]).at(far)[0]
        for linear in (False, True)
    )
    assert flat == pytest.approx(0.25)
    assert flat < sloped <= 1.9  # the line, with its slope held back


def test_curves_and_surfaces_are_conditional_means():
    generator = np.random.default_rng(6)
    first, other = generator.standard_normal((2, 8000))
    second = 0.6 * first + 0.8 * other
    nav = 2 * first - second
    curve = profile(first, nav, nav + 1, seed=1)
    errors = (curve.high - curve.low) / (2 * 1.96)
    assert np.all(np.abs(curve.nested - 1.4 * curve.levels) <= SIGMAS * errors)
    np.testing.assert_allclose(curve.proxy, curve.nested + 1)

    found = surface(first, second, nav, nav + 1)
    shown, plane = np.isfinite(found.nested), 2 * found.first[:, None] - found.second
    np.testing.assert_allclose(found.nested[shown], plane[shown], atol=0.02)
    assert shown[16, 16] and not shown[0, -1]
