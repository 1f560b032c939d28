"""Estimating Diebold-Li on a history of curves."""

import json

import numpy as np
import pytest

from esg.calibration.diebold_li import fit_autoregression
from esg.calibration.limits import limits_of
from esg.rates.diebold_li import DieboldLi
from esg.rates.hull_white import HullWhite
from study import InputError, load_study
from study.calibration.applying import applied
from study.calibration.files.history_file import read_history
from study.calibration.files.samples import sample
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.files.yield_file import read_yields
from study.calibration.fits.history_fit import fit_histories
from study.calibration.fits.swaption_fit import fit_swaptions
from study.calibration.fits.yield_fit import fit_yields
from study.calibration.tables import changes_table
from tests.helpers import SIGMAS, study_with

CONSTANT = np.array([0.003, -0.001, 0.0005])
WEIGHTS = np.array([[0.9, 0.05, -0.02], [-0.04, 0.8, 0.06], [0.1, 0.0, 0.7]])
SIZES, PAIRS = np.array([0.002, 0.003, 0.006]), [-0.5, 0.3, 0.1]
COVARIANCE = np.outer(SIZES, SIZES) * [[1, -0.5, 0.3], [-0.5, 1, 0.1], [0.3, 0.1, 1]]
TERMS = np.array([3, 12, 36, 60, 120, 360])
CONTINUOUS = {"compounding": "continuous", "unit": "percent"}


def simulated(months, histories=1, weights=WEIGHTS):
    """(histories, months, factors)."""
    paths = np.random.default_rng(0).multivariate_normal([0, 0, 0], COVARIANCE, (months, histories))
    paths[0] += np.linalg.solve(np.eye(3) - WEIGHTS, CONSTANT)
    for month in range(1, months):
        paths[month] += CONSTANT + paths[month - 1] @ weights.T
    return paths.transpose(1, 0, 2)


def lines_of(factors, convert=lambda rates: rates):
    slope = (1 - np.exp(-0.0609 * TERMS)) / (0.0609 * TERMS)
    rates = convert(factors @ [np.ones(TERMS.size), slope, slope - np.exp(-0.0609 * TERMS)])
    days = (np.datetime64("1900-02") + np.arange(len(rates))).astype("datetime64[D]") - 1
    rows = [
        f"{day}," + ",".join(f"{100 * rate:.8f}" for rate in row)
        for day, row in zip(days, rates, strict=True)
    ]
    return ["Date," + ",".join(f"{term}M" for term in TERMS), *rows]


def fitted(lines, answers=CONTINUOUS):
    return fit_yields(study_with(), read_yields("\n".join(lines).encode(), answers))


def test_known_parameters_are_recovered_from_a_file():
    (factors,) = simulated(2400)
    result = fitted(lines_of(factors, np.expm1), CONTINUOUS | {"compounding": "annual"})
    keys = ("constant", "on_level", "on_slope", "on_curvature", "volatility")
    rows = np.column_stack([CONSTANT, WEIGHTS, SIZES])
    names = ("level", "slope", "curvature")
    truth = {
        factor_name: dict(zip(keys, row, strict=True))
        for factor_name, row in zip(names, rows, strict=True)
    }
    pairs = ("level_slope", "level_curvature", "slope_curvature")
    truth["correlations"] = dict(zip(pairs, PAIRS, strict=True))
    rates, errors = result.fitted.rates, result.fitted.standard_errors
    for name, values in truth.items():
        for key, value in values.items():
            assert abs(rates[name][key] - value) <= SIGMAS * errors[name][key], (name, key)
    assert [rates[factor_name]["start"] for factor_name in names] == pytest.approx(
        factors[-1], rel=1e-5
    )
    assert result.errors["largest"] < 1e-9
    assert not any("stationary" in warning for warning in result.warnings)


def test_standard_errors_match_the_scatter_between_histories():
    histories = 1000
    fits = [fit_autoregression(history[:-1], history[1:]) for history in simulated(2400, histories)]
    estimates, errors = np.array(
        [[np.concatenate([part.ravel() for part in estimate]) for estimate in fit] for fit in fits]
    ).transpose(1, 0, 2)
    np.testing.assert_allclose(
        errors.mean(axis=0), estimates.std(axis=0), rtol=SIGMAS / np.sqrt(2 * histories)
    )


def test_a_history_that_is_not_stationary_is_warned_of():
    (factors,) = simulated(120, weights=np.diag([1.015, 0.8, 0.7]))
    factors[:, 0] /= 4
    assert "not stationary" in fitted(lines_of(factors)).warnings[0]


def test_only_the_last_curve_of_each_month_counts_in_any_order():
    header, *rows = lines_of(simulated(60)[0])
    mid_month = [f"{row[:8]}15,1,2,3,4,5,{place}" for place, row in enumerate(rows[:9])]
    untidy = [header, *rows[::-1], *mid_month, rows[3], "1903-03-03,1,2,,,,"]
    assert fitted(untidy).fitted == fitted([header, *rows]).fitted


def test_a_gap_is_not_taken_for_a_month():
    lines = lines_of(simulated(60)[0])
    result = fitted(lines[:20] + lines[30:])
    assert "on 48 monthly moves" in result.summary
    assert "1902-06-30" in result.read_as[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:20], "18 moves"),
        (lambda lines: [*lines, lines[5][:11] + "1,2,3,4,5,6"], "different curves"),
        (lambda lines: [",".join(row.split(",")[:4]) for row in lines], "at least 3 maturities"),
        (lambda lines: [lines[0].replace("12M", "3Y"), *lines[1:]], "Two columns"),
        (lambda lines: [lines[0], *(row[:11] + "1,2,3,4,5,6" for row in lines[1:])], "separately"),
        (lambda lines: ["Par yields", *lines], "par rates"),
        (lambda lines: [*lines, "1999-01-31,1,2,3,4,5,600"], "Line 62"),
        (lambda lines: sample("rates").splitlines(), "header of maturities"),
    ],
)
def test_bad_files_are_explained(change, message):
    with pytest.raises(InputError, match=message):
        fitted(change(lines_of(simulated(60)[0])))


def test_the_command_asks_for_compounding_and_switches_the_model(ballast, tmp_path):
    file, new = tmp_path / "yields.csv", tmp_path / "new.toml"
    file.write_text("\n".join(lines_of(simulated(60)[0])))
    command = ("calibrate", "yields", "profit-sharing", file, "-o", new, "--json")
    code, _, error = ballast(*command)
    assert code == 2
    assert "--compounding" in error
    result = json.loads(ballast(*command, "--compounding", "continuous")[1])["fitted"]
    assert load_study(new).rates == DieboldLi(
        **result["rates"], mean_reversion=0.005, volatility=0.01
    )


def test_a_term_premium_goes_with_a_warning():
    study = study_with(rates={"term_premium": 0.01})
    result = fit_yields(study, read_yields(sample("yields").encode(), {}))
    assert "term premium" in result.warnings[-1]
    assert isinstance(applied(study, result.fitted).rates, DieboldLi)
    table = changes_table(study, result.fitted)
    assert {len(row.cells) for row in table.rows} == {len(table.columns)} == {3}


def test_other_fits_set_only_the_pricing_rates():
    study = study_with(rates={"model": "diebold_li", "level": {"volatility": 0.001}})
    swaptions = fit_swaptions(study, read_swaptions(sample("swaptions").encode(), {}))
    history = read_history(study, sample("rates").encode(), {"class": "rates"})
    histories = fit_histories(study, [history])
    for result in (swaptions, histories):
        new = applied(study, result.fitted).rates
        assert new == study.rates.model_copy(update=result.fitted.rates) != study.rates
    assert "only prices the book" in histories.warnings[-1]
    keys = ("mean_reversion", "volatility")
    np.testing.assert_array_equal(limits_of(DieboldLi, *keys), limits_of(HullWhite, *keys))


def test_the_ecbs_history(data):
    content = (data / "curves" / "ecb_spot_wide_2019-2024.csv").read_bytes()
    history = read_yields(content, {})
    assert history.yields.shape == (63, 33)
    assert history.yields[-1, 0] == pytest.approx(0.025751770895)
    assert fit_yields(study_with(), history).errors["rms"] < 0.001
