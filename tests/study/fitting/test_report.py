import json

import numpy as np
import pytest

from proxy.regression.points.recipe import DEGREES
from study import InputError
from study.fitting.exports import coefficient_file
from study.fitting.report import fit_proxy
from study.fitting.saved import load_proxy


def points(size=200, seed=0):
    a, b, noise = np.random.default_rng(seed).uniform(-1, 1, (3, size))
    return {"a": a, "b": b, "value": 5 + a - 2 * a * b + 0.1 * noise}


@pytest.mark.parametrize("method", DEGREES)
def test_a_saved_proxy_predicts_the_same(method, tmp_path):
    fitting = {"fixed": np.full(200, 0.1), **points()}
    report = fit_proxy(fitting, method=method, folds=2)
    report.proxy.save(tmp_path / "proxy.json")
    loaded = load_proxy(tmp_path / "proxy.json")
    misses = loaded.predict(dict(reversed(fitting.items()))).values - fitting["value"]
    assert np.sqrt(np.mean(misses**2)) == pytest.approx(report.in_sample.rmse, rel=1e-12)
    assert report.in_sample.rmse < 0.1  # the most that the noise can be
    assert "never vary: fixed" in report.warnings[0]
    assert "fixed (1)" in loaded.predict({"fixed": 0.2, "a": 0, "b": 0}).warnings[0]


def test_test_points_never_change_the_fit():
    alone, tested = fit_proxy(points()), fit_proxy(points(), points(seed=1), compare=True)
    assert (alone.proxy, alone.cross_validated) == (tested.proxy, tested.cross_validated)
    assert [compared.method for compared in tested.comparison] == list(DEGREES)
    assert tested.comparison[0].test == tested.test


def test_warnings_count_points_outside_and_remote_points_inside():
    fitting = points()
    fitting["b"] = fitting["a"] + 0.05 * fitting["b"]
    new = {"a": [0, 2, -3, 0.8, 0.5], "b": [0, 2, 0, -0.8, 0.5]}
    result = fit_proxy(fitting).proxy.predict(new)
    assert result.extrapolation.is_outside.tolist() == [False, True, True, False, False]
    assert result.extrapolation.has_high_leverage.tolist() == [False, False, False, True, False]
    assert result.extrapolation.drivers[0].furthest == -3
    assert "2 of 5 points, outside the fitted range of a (2), b (1)" in result.warnings[0]
    assert "1 of 5 points" in result.warnings[1]


@pytest.mark.parametrize("method", DEGREES)
def test_copied_and_two_valued_drivers_are_survived(method):
    fitting = points()
    fitting |= {"twice": 2 * fitting["a"], "switch": np.arange(200) % 2}
    fitting["value"] += fitting["switch"]
    report = fit_proxy(fitting, method=method, folds=2)
    assert report.cross_validated.rmse < 0.1  # the most that the noise can be
    assert "cannot be told apart: a, twice." in report.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "options", "warning"),
    [
        ([points() | {"value": np.ones(200)}], {}, "never varies"),
        ([points()], {"max_terms": 2}, "limit of 2 terms"),
        ([points(), points()], {}, "200 of the test points are also fitting points"),
        ([points(26)], {"method": "least-squares", "degree": 5}, "cross-validat"),
    ],
)
def test_doubtful_fits_warn(arguments, options, warning):
    assert warning in " ".join(fit_proxy(*arguments, **options).warnings)


@pytest.mark.parametrize(
    ("fitting", "options", "message"),
    [
        (points(4), {}, "at least 5 points"),
        (points() | {"a": [1, 2]}, {}, "differ in length"),
        (points() | {"a": np.full(200, np.nan)}, {}, '"a" is nan at point 1'),
        (points(), {"value": "values"}, 'Did you mean "value"'),
        (points(), {"method": "ridge"}, "is no method"),
        (points(), {"degree": 0}, "degree is 0"),
        (points(), {"folds": 1}, "folds is 1"),
        (points(20), {"method": "least-squares", "degree": 5}, "21 terms.* Lower the degree"),
    ],
)
def test_bad_input_names_the_cause(fitting, options, message):
    with pytest.raises(InputError, match=message):
        fit_proxy(fitting, **options)


def test_a_table_that_rounding_would_ruin_is_refused(tmp_path):
    fitting = points()
    fitting |= {"a": fitting["a"] + 1e7, "value": fitting["a"] ** 3}
    with pytest.raises(InputError, match='"a" varies little'):
        coefficient_file(fit_proxy(fitting).proxy, tmp_path / "table.csv")


@pytest.mark.parametrize(
    "damage",
    [
        lambda saved: saved.update(format="other"),
        lambda saved: saved["drivers"].pop(),
        lambda saved: saved["function"]["products"][1].update(drivers=[7]),
        lambda saved: saved["function"]["scale"].__setitem__(0, 0),
        lambda saved: saved["region"]["whitening"].pop(),
    ],
)
def test_a_damaged_proxy_is_refused(damage, tmp_path):
    saved = fit_proxy(points(), folds=2).proxy.model_dump()
    damage(saved)
    (tmp_path / "proxy.json").write_text(json.dumps(saved))
    with pytest.raises(InputError, match="not a saved proxy"):
        load_proxy(tmp_path / "proxy.json")
