import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from benchmarks import surfaces
from esg.calibration.kalman import Curves, filtered
from esg.pricing.black import normal_deviation
from esg.pricing.swaptions import Swaps
from esg.rates.cir import Cir
from study import InputError, example, load_study
from study.calibration.applying import applied
from study.calibration.files.history_file import read_history
from study.calibration.files.samples import sample
from study.calibration.files.swaption_file import read_swaptions
from study.calibration.files.yield_file import read_yields
from study.calibration.fits.cir_fit import fit_cir
from study.calibration.fits.history_fit import fit_histories
from study.calibration.fits.swaption_fit import SwaptionQuotes
from study.calibration.fits.yield_fit import YieldHistory
from study.calibration.tables import changes_table
from tests.esg.rates.cir_markets import PAPER, cir, equity_study
from tests.helpers import SIGMAS

TERMS, NOISE, FLOOR = np.array([0.25, 1, 3, 7, 15, 30]), 0.0005, -0.05
TRUE = Cir.model_validate(cir((0.05, 0.06, 0.05, 0.03, -0.05), (0.03, 0.03, 0.7, 0.06, -0.3)))


def spot_rates(factors, values):
    """(dates, terms), from the textbook's bond formula."""
    total = FLOOR
    for factor, value in zip(factors, values.T, strict=True):
        speed, variance = factor.mean_reversion, factor.volatility**2
        root = np.sqrt(speed**2 + 2 * variance)
        below = 2 * root + (speed + root) * np.expm1(root * TERMS)
        level = np.log(2 * root * np.exp((speed + root) * TERMS / 2) / below)
        level *= 2 * speed * factor.long_run / variance
        total = total + (np.outer(value, 2 * np.expm1(root * TERMS) / below) - level) / TERMS
    return total


def simulated(months, seed=1):
    """A history with exact chi-square steps, and the model with its last factors as today's."""
    generator, values = np.random.default_rng(seed), np.empty((months, 2))
    days = (np.datetime64("1990-02") + np.arange(months)).astype("datetime64[D]").astype(int) - 1
    for place, factor in enumerate(TRUE.factors):
        speed, value = factor.mean_reversion - factor.risk_price, factor.start
        freedom = 4 * factor.mean_reversion * factor.long_run / factor.volatility**2
        for month, span in enumerate(np.diff(days, prepend=days[0] - 30) / 365.25):
            scale = factor.volatility**2 * -np.expm1(-speed * span) / (4 * speed)
            centre = value * np.exp(-speed * span) / scale
            values[month, place] = value = scale * generator.noncentral_chisquare(freedom, centre)
    yields = spot_rates(TRUE.factors, values) + generator.normal(0, NOISE, (months, len(TERMS)))
    today = zip(TRUE.factors, values[-1].tolist(), strict=True)
    model = Cir(factors=[factor.model_copy(update={"start": value}) for factor, value in today])
    return YieldHistory(days, TERMS, yields, []), model


def quotes_of(model, offsets=(0.0,)):
    grid = np.meshgrid([1.0, 3, 10], [1.0, 5, 15], offsets)
    expiries, tenors, offsets = (axis.ravel() for axis in grid)
    rates = model.fitted_to(PAPER.curve.build())
    swaps, state = Swaps.on(rates.curve, expiries, tenors), np.array(rates.start())[:, None]
    strikes = swaps.forwards + offsets
    terms = zip(expiries, tenors, strikes, strict=True)
    prices = np.array([rates.receiver_swaption(state, 0.0, *contract)[0] for contract in terms])
    values = prices / (swaps.annuities * rates.curve.discount(expiries)) - np.maximum(offsets, 0)
    normal = normal_deviation(swaps.forwards, strikes, values) / np.sqrt(expiries)
    return SwaptionQuotes(expiries, tenors, normal, strikes, False, 0.0, 1, [])


def test_the_likelihood_is_that_of_all_the_rates_at_once():
    """Given the filtered factors, which set the steps' variances, the rates are jointly normal."""
    history, _ = simulated(14)
    kept = np.delete(np.arange(14), [4, 5])
    years, yields = history.days[kept] / 365.25, history.yields[kept]
    noise, real = (
        NOISE * np.linspace(1, 2, len(TERMS)),
        [factor.real_world() for factor in TRUE.factors],
    )
    curves = Curves(np.diff(years), TERMS, yields, FLOOR)
    found = filtered(curves, [factor.pricing() for factor in TRUE.factors], real, noise)

    level = spot_rates(TRUE.factors, np.zeros((1, 2)))[0]
    loadings = spot_rates(TRUE.factors, np.eye(2)) - level
    covariance, crosses = np.diag(np.tile(noise**2, len(years))), []
    for factor, loading, values in zip(real, loadings, found.factors.T, strict=True):
        decay, size = np.exp(-factor.speed * np.diff(years)), factor.volatility**2 / factor.speed
        steps = size * (factor.long_run * (1 - decay) ** 2 / 2 + (decay - decay**2) * values[:-1])
        carried = np.tril(np.exp(-factor.speed * (years[:, None] - years)))
        between = carried * np.r_[size * factor.long_run / 2, steps] @ carried.T
        covariance += np.kron(between, np.outer(loading, loading))
        crosses.append(np.kron(between[-1], loading))
    means = np.array([factor.long_run for factor in real])
    gaps = (yields - level - means @ loadings).ravel()
    assert found.log_likelihood == pytest.approx(multivariate_normal.logpdf(gaps, cov=covariance))
    last = means + np.array(crosses) @ np.linalg.solve(covariance, gaps)
    np.testing.assert_allclose(found.factors[-1], last, rtol=1e-7)


def test_filtered_factors_are_never_negative():
    history, _ = simulated(30)
    curves = Curves(np.full(29, 1 / 12), TERMS, history.yields - 0.04, FLOOR)
    models = (
        [factor.pricing() for factor in TRUE.factors],
        [factor.real_world() for factor in TRUE.factors],
    )
    assert filtered(curves, *models, np.full(len(TERMS), NOISE)).factors.min() == 0


@pytest.mark.parametrize("jointly", [False, True], ids=["alone", "with swaptions"])
def test_a_simulated_history_gives_its_parameters_back(jointly):
    history, model = simulated(360)
    quotes = quotes_of(model) if jointly else None
    result = fit_cir(PAPER, quotes, history, factors=2, floor=FLOOR)
    for found, true in zip(applied(PAPER, result.fitted).rates.factors, model.factors, strict=True):
        errors = result.fitted.standard_errors[found.name]
        assert len(errors) == 4
        for key, error in errors.items():
            assert abs(getattr(found, key) - getattr(true, key)) < SIGMAS * error, key
        assert errors["volatility"] < true.volatility / SIGMAS  # or any estimate would pass
    assert result.errors["yield_rms"] < NOISE
    assert len(result.comparisons) == 1 + jointly


def test_a_smaller_price_error_favours_the_swaptions():
    history, model = simulated(60)
    quotes = quotes_of(model)
    quotes = replace(quotes, volatilities=1.5 * quotes.volatilities)
    tight, loose = (
        fit_cir(PAPER, quotes, history, factors=1, price_error=price_error).errors
        for price_error in (1e-4, 1e-2)
    )
    assert tight["price_rms"] < loose["price_rms"]


def test_swaptions_alone_give_one_factor_back_and_keep_its_price_of_risk():
    true = Cir.model_validate(cir((0.03, 0.05, 0.15, 0.06)))
    quotes, study = (
        quotes_of(true, (-0.005, 0, 0.01)),
        equity_study(cir((0.05, 0.03, 0.1, 0.04, -0.2))),
    )
    result = fit_cir(study, quotes)
    (found,) = applied(study, result.fitted).rates.factors
    assert result.errors["price_rms"] < 1e-4  # the error that the fit counts as one deviation
    assert found.mean_reversion == pytest.approx(0.15, rel=0.05)
    assert found.volatility * found.start**0.5 == pytest.approx(0.06 * 0.03**0.5, rel=0.05)
    assert found.risk_price == -0.2
    held = fit_cir(study, quotes, hold_reversion=True).fitted.rates["factors"][0]
    assert held["mean_reversion"] == 0.1


@pytest.mark.slow
def test_the_fit_is_closer_to_the_papers_swaptions_than_its_own_parameters():
    quotes = read_swaptions(surfaces.swaptions_zheng_fits(), {})
    assert fit_cir(PAPER, quotes).errors["price_rms"] < surfaces.price_error(PAPER, quotes)


@pytest.mark.skipif("BALLAST_TEST_DATA" not in os.environ, reason="needs the publishers' files")
@pytest.mark.slow
def test_the_ecbs_history_switches_a_study_to_cir(ballast, tmp_path):
    file = Path(os.environ["BALLAST_TEST_DATA"]) / "curves/ecb_spot_wide_2019-2024.csv"
    new = tmp_path / "new.toml"
    code, out, _ = ballast(
        "calibrate", "cir", "insurer", "--yields", file, "--factors", "2", "--json", "-o", new
    )
    result, study, before = json.loads(out), load_study(new), example("insurer")
    assert code == 0
    assert study.rates.model_dump() == result["fitted"]["rates"]
    assert study.model_copy(update={"rates": before.rates}) == before
    assert "say little about prices of risk" in " ".join(result["warnings"])
    # No two factors can do better than the curves' first two principal components.
    history = read_yields(file.read_bytes(), {})
    yields = history.yields[:, np.isin(history.terms, [0.25, 0.5, 1, 2, 5, 7, 10, 15, 20, 25, 30])]
    left = np.linalg.svd(yields - yields.mean(axis=0), compute_uv=False) ** 2 / yields.size
    assert left[2:].sum() < result["errors"]["rms"] ** 2 < left[1:].sum()


def test_the_table_shows_factors_that_go():
    fitted = fit_cir(PAPER, quotes_of(TRUE), factors=1).fitted
    rows = {row.label: row.cells for row in changes_table(PAPER, fitted).rows}
    assert [cell.number for cell in rows["Factor 3: mean reversion"]] == [0.86616, None]


def test_one_series_of_rates_gives_cir_only_correlations():
    prices, rates = (
        read_history(PAPER, sample(source).encode(), {"class": name})
        for source, name in (("prices", "Equity"), ("rates", "rates"))
    )
    new = applied(PAPER, fit_histories(PAPER, [prices, rates], with_jumps=False).fitted)
    assert (new.rates, len(new.correlations)) == (PAPER.rates, 1)
    assert new.assets[0].real_world_variance is None
    with pytest.raises(InputError, match="only correlations"):
        fit_histories(PAPER, [rates])


def test_bad_input_exits_with_2(ballast, tmp_path):
    for name in ("yields", "swaptions"):
        (tmp_path / name).write_text(sample(name))
    yields, swaptions = (("--" + source, tmp_path / source) for source in ("yields", "swaptions"))
    for arguments, message in (
        ((), "or both"),
        ((*yields, "--factors", "0"), "from 1 to 4"),
        ((*yields, "--floor", "5%"), "lower floor"),
        ((*yields, "--floor", "-7"), "-7% is -0.07"),
        ((*swaptions, "--floor", "-7%"), "only to a history"),
        ((*yields, "--price-error", "0.1%"), "needs both"),
        ((*yields, *swaptions, "--price-error", "5"), "5 bp is 0.05%"),
        ((*yields, *swaptions, "--compounding", "yields=daily"), "compounding"),
    ):
        code, out, error = ballast("calibrate", "cir", "endowment", *arguments)
        assert (code, out) == (2, "")
        assert message in error
