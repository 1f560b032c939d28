"""The Gaussian rate model, fitted to swaption quotes or to a history of curves."""

from typing import Any

import numpy as np

from esg.calibration.gaussian import FactorDynamics, fit_history, fit_swaption_volatilities
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.rates.gaussian import Gaussian, GaussianFactor
from study.calibration.fits.swaption_fit import SwaptionQuotes, comparison, market_of
from study.calibration.fits.yield_fit import YieldHistory
from study.calibration.result import (
    Calibration,
    Fitted,
    MarketComparison,
    QuoteFit,
    errors_of,
    limit_warnings,
    rounded,
)
from study.calibration.wording import day_name
from study.schema.study import Study

_POOR_FIT = 0.15  # of the mean volatility
_LEAST_CHANGES, _AMPLE_CHANGES = 12, 120
_OUTLIER = 10.0


def fit_gaussian_swaptions(
    study: Study, quotes: SwaptionQuotes, hold_reversion: bool = False
) -> Calibration:
    """The study's Gaussian factors and their correlation, fitted to the quotes.

    With `hold_reversion`, or with too few quotes to show them, the mean reversions are kept.
    """
    speeds = [factor.mean_reversion for factor in _rates_of(study).factors]
    swaps, strikes, market = market_of(study, quotes)
    read_as, count = list(quotes.read_as), len(speeds)
    distinct = len(set(zip(quotes.expiries, quotes.tenors, strict=True)))
    if distinct < (needed := count * (count + 1) // 2):
        raise InputError(
            f"{count} factors need swaptions of at least {needed} different expiries and tenors, "
            f"and the file has {distinct}. Add quotes, or remove a factor."
        )
    if distinct < needed + count and not hold_reversion:
        hold_reversion = True
        read_as.append("The quotes are too few to show mean reversion, so the study's is kept.")
    held = speeds if hold_reversion else None
    settings = fit_swaption_volatilities(swaps, strikes, market, count, held)
    model = FactorDynamics.of(settings).normal_volatilities(swaps, strikes)
    errors = errors_of(market, model)
    return Calibration(
        f"The Gaussian model fits {len(market)} swaptions with {_errors_text(errors)}",
        Fitted(rates=_values(settings)),
        errors,
        [comparison(quotes, strikes, market, model, "Fit against market")],
        [*read_as, "Errors are in normal volatility. The fit sets real-world volatilities too."],
        _doubts(settings, errors["rms"] / market.mean(), hold_reversion),
    )


def fit_gaussian_yields(study: Study, history: YieldHistory) -> Calibration:
    """The study's Gaussian factors and their correlation, fitted to the curves' yearly changes."""
    count = len(_rates_of(study).factors)
    months = history.days.astype("datetime64[D]").astype("datetime64[M]").astype(int)
    _, ends, starts = np.intersect1d(months, months + 12, return_indices=True)
    if len(ends) < _LEAST_CHANGES:
        raise InputError(
            f"The history gives {len(ends)} changes over twelve months, and at least "
            f"{_LEAST_CHANGES} are needed. Give a longer one."
        )
    changes = history.yields[ends] - history.yields[starts]
    settings = fit_history(history.terms, changes, 1.0, count)
    sample = np.cov(changes, rowvar=False)
    covariance = FactorDynamics.of(settings).spot_covariance(history.terms, 1.0)
    market, model = np.sqrt(np.diag(sample)), np.sqrt(np.diag(covariance))
    errors = errors_of(market, model)
    warnings = _doubts(settings, errors["rms"] / market.mean(), held=False) + _outliers(history)
    if len(ends) < _AMPLE_CHANGES:
        warnings.append(
            f"The changes overlap, so these {len(ends)} are worth about {len(ends) / 12:.0f} "
            "independent ones. So short a history can understate the risk: give over ten years."
        )
    rows = np.column_stack([history.terms.round(4), market, model]).tolist()
    points = [QuoteFit("Twelve-month changes", *row) for row in rows]
    title, measure = "Fit against history", "Standard deviation"
    return Calibration(
        f"The Gaussian model fits the standard deviations of {len(ends)} twelve-month changes with "
        f"{_errors_text(errors)} Its principal components explain {_shares(covariance)} of the "
        f"variance, and the history's {_shares(sample)}.",
        Fitted(rates=_values(settings)),
        errors,
        [MarketComparison(title, "Maturity (years)", measure, "bp", points, "History")],
        [
            *history.read_as,
            "The history's trend is left out, and the term premium is not changed. The fit sets "
            "the volatilities that price the book too.",
        ],
        warnings,
    )


def _rates_of(study: Study) -> Gaussian:
    if not isinstance(study.rates, Gaussian):
        raise InputError('This fit needs a study whose rates have model = "gaussian".')
    return study.rates


def _values(settings: Gaussian) -> dict[str, Any]:
    return {
        "factors": [{key: rounded(value) for key, value in factor} for factor in settings.factors],
        "correlation": [list(map(rounded, row)) for row in settings.correlation or ()],
    }


def _errors_text(errors: dict[str, float]) -> str:
    return (
        f"a root-mean-square error of {errors['rms'] * 1e4:.2f} bp; the largest is "
        f"{errors['largest'] * 1e4:.2f} bp."
    )


def _shares(covariance: Array) -> str:
    variances = np.linalg.eigvalsh(covariance)[::-1]
    return ", ".join(f"{share:z.1%}" for share in variances[:3] / variances.sum())


def _doubts(settings: Gaussian, relative_error: float, held: bool) -> list[str]:
    """Values that stopped at a limit, and a poor fit."""
    doubts = []
    for number, factor in enumerate(settings.factors, 1):
        # A level factor that does not revert is an ordinary result.
        is_plain = held or factor.mean_reversion < 1e-4
        values = factor.model_dump(exclude={"mean_reversion"} if is_plain else None)
        doubts += [f"Factor {number}: {text}" for text in limit_warnings(GaussianFactor, values)]
    if relative_error > _POOR_FIT:
        doubts.append(
            f"The error is {relative_error:.0%} of the mean volatility. Check the data, and keep "
            "the maturities that matter to the book."
        )
    return doubts


def _outliers(history: YieldHistory) -> list[str]:
    """A curve that jumps away from both of its neighbours, as a mistyped one does."""
    spikes = np.abs(np.diff(history.yields, 2, axis=0)).max(axis=1)
    if spikes.max() <= max(_OUTLIER * np.quantile(spikes, 0.75), 0.01):
        return []
    day = day_name(history.days[spikes.argmax() + 1])
    return [f"The curve of {day} lies far from those before and after it. Check that row."]
