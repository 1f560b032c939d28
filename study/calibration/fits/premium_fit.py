"""An index's risk premium and real-world variance, measured on histories."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from balance.instruments.equity import Index
from esg.calibration import premium
from esg.calibration.limits import limits_of
from esg.calibration.series import DAYS_A_YEAR, LEAST_MOVES, Series
from esg.core.arrays import Array, Indices
from esg.core.errors import InputError
from esg.factors.bates import RealWorldVariance, Variance
from esg.market import RATES
from study.calibration.applying import chosen_index, currency_notes, index_named
from study.calibration.files.history_file import read_history
from study.calibration.files.quotes import Answers
from study.calibration.fits.history_fit import History
from study.calibration.result import (
    Calibration,
    Fitted,
    MarketComparison,
    QuoteFit,
    limit_warnings,
    rounded,
)
from study.calibration.wording import day_name
from study.schema.study import Study

PREMIUM_SOURCES = ("prices", "rates", "volatility")
_REACH = 31  # days beyond its ends for which a series still holds
_LEAST_YEARS = 2
_POINTS = 25


def read_source(
    study: Study, content: bytes, answers: Answers, source: str, asset: str | None
) -> History:
    """The history of one of `PREMIUM_SOURCES`, read from a file's content.

    A volatility index is read as the logarithm of a decimal.
    """
    driver = RATES if source == "rates" else chosen_index(study, asset)
    # A volatility index may well double in a day.
    unsplit = {"splits": "keep"} if source == "volatility" else {}
    history = read_history(study, content, {**answers, **unsplit, "class": driver})
    notes = [f"{source.capitalize()}{note.removeprefix(driver)}" for note in history.read_as]
    series = history.series
    if source == "volatility":
        median = math.exp(np.median(series.levels))
        if not 0.03 <= median <= 100 or 1 < median < 3:
            raise InputError(
                f"The median figure is {median:g}, which is no yearly volatility in percent or as "
                "a decimal. Give an index such as VSTOXX, and check the column."
            )
        notes[-1] = notes[-1].replace(" prices from ", " figures from ", 1)
        notes.append(f"Volatility: read as {'percent' if median > 1 else 'decimals'} a year.")
        history = replace(history, warnings=[])
        series = replace(series, levels=series.levels - math.log(100) * (median > 1))
    return History(source, series, notes, history.warnings)


def fit_premium(
    study: Study,
    histories: Mapping[str, History],
    asset: str | None = None,
    dividend_yield: float | None = None,
    cash_rate: float | None = None,
) -> Calibration:
    """An index's mean return over cash and, if its variance is stochastic, the real-world one.

    `histories` are by source. `dividend_yield` is what the prices leave out, and `cash_rate` stands
    in for a history of rates; both are continuously compounded decimals.
    """
    index = index_named(study, asset)
    if "prices" not in histories:
        raise InputError("Give a history of the index's prices.")
    if dividend_yield is None or not 0 <= dividend_yield <= 0.3:
        raise InputError(
            "dividend yield: give the history's mean, from 0 to 30%. It is 0 for a total-return "
            "index."
        )
    if ("rates" in histories) == (cash_rate is not None):
        raise InputError("Give either a history of short rates or one cash rate for the period.")
    if not -0.2 <= (cash_rate or 0.0) <= 0.3:
        raise InputError("cash rate: give from -20% to 30%. As a decimal, 2% is 0.02.")
    if "volatility" in histories and index.variance is None:
        raise InputError(f"{index.name} has a constant volatility. Leave out the volatility index.")
    prices = _shared(histories)
    years = (prices.days - prices.days[0]) / DAYS_A_YEAR
    rates = _on(histories["rates"].series, prices.days) if cash_rate is None else cash_rate
    rates = np.broadcast_to(rates, years.shape)
    cash = np.r_[0.0, np.cumsum(np.diff(years) * (rates[1:] + rates[:-1]) / 2)]
    excess = Series(prices.days, prices.levels - prices.levels[0] + dividend_yield * years - cash)

    found, error = premium.risk_premium(excess)
    lowest, highest = limits_of(type(index), "risk_premium")[:, 0]
    if not lowest <= found <= highest:
        raise InputError(
            f"The history gives a risk premium of {found:.1%}, and a study allows ±{highest:.0%}. "
            "Give a longer one, and check the column."
        )
    values: dict[str, Any] = {"risk_premium": rounded(found)}
    read_as = [note for history in histories.values() for note in history.read_as]
    read_as += currency_notes(study, [index.name])
    read_as.append(
        f"From {day_name(prices.days[0])} to {day_name(prices.days[-1])}, cash earned "
        f"{cash[-1] / years[-1]:.2%} a year and dividends {dividend_yield:.2%}, both taken as "
        f"continuously compounded. The volatility was {excess.volatility:.2%}."
    )
    warnings = [text for history in histories.values() for text in history.warnings]
    if abs(found) < 2 * error:
        warnings.append(
            "The premium is within two standard errors of 0. Only more years narrow that, not "
            "more rows, so weigh it against other evidence."
        )
    if index.variance:
        source = histories.get("volatility")
        observed = np.exp(2 * _on(source.series, prices.days)) if source else None
        real = _real_world(index, index.variance, excess, observed, found, read_as, warnings)
        values["real_world_variance"] = real
    return Calibration(
        f"{index.name} earned a risk premium of {found:.2%} a year over {years[-1]:.1f} years, "
        f"with a standard error of {error:.2%}.",
        Fitted(assets={index.name: values}),
        {"standard_error": error},
        [_comparison(index.name, excess, years)],
        read_as,
        warnings,
    )


def _shared(histories: Mapping[str, History]) -> Series:
    """The prices of the period that every history covers."""
    prices, every = (
        histories["prices"].series,
        [history.series.days for history in histories.values()],
    )
    first, last = max(days[0] for days in every) - _REACH, min(days[-1] for days in every) + _REACH
    prices = prices.at((prices.days >= first) & (prices.days <= last))
    if len(prices.days) <= LEAST_MOVES or np.ptp(prices.days) < _LEAST_YEARS * 365:
        raise InputError(
            f"The files cover under {_LEAST_YEARS} years or {LEAST_MOVES + 1} prices together. "
            "Give longer histories of one period."
        )
    if prices.volatility < 1e-9:
        raise InputError("The prices do not vary. Check the column.")
    return prices


def _on(series: Series, days: Indices) -> Array:
    return np.interp(days, series.days, series.levels)


def _real_world(
    index: Index,
    variance: Variance,
    excess: Series,
    observed: Array | None,
    earned: float,
    read_as: list[str],
    warnings: list[str],
) -> dict[str, float]:
    years, mean = float(excess.spans.sum()), premium.mean_variance(excess, index.jumps, observed)
    if mean <= 1e-8:
        raise InputError(
            f"The jumps of {index.name} alone move it more than the history did. Lower them, or "
            "give a volatility index."
        )
    change = 0.0 if observed is None else float(observed[-1] - observed[0])
    level, speed = premium.real_world_pull(variance, years, mean, change)
    lowest, highest = limits_of(RealWorldVariance)
    limited = np.clip([level, speed.value, earned / mean], lowest, highest)
    values = dict(zip(RealWorldVariance.model_fields, map(rounded, limited), strict=True))
    warnings += limit_warnings(RealWorldVariance, values)
    real = RealWorldVariance(**values)
    if (finite := real.finite_with(variance)) != real:
        warnings.append(
            f"The premium per unit of variance is cut from {real.premium:g} to {finite.premium:g}, "
            "beyond which the expected return is infinite."
        )
    read_as.append(
        f"The mean variance is {mean:.4f}, from the "
        f"{'returns' if observed is None else 'volatility index'}. Mean reversion times long-run "
        "variance is kept as in pricing, and all of the premium is taken as proportional to the "
        f"variance. The standard errors are {speed.standard_error:.2f} for the mean reversion and "
        f"{1 / math.sqrt(mean * years):.2f} for the premium per unit of variance."
    )
    return finite.model_dump()


def _comparison(name: str, excess: Series, years: Array) -> MarketComparison:
    rows = np.unique(np.linspace(0, len(years) - 1, _POINTS).round().astype(int))
    trend = excess.levels[-1] * years / years[-1]
    dates = (1970 + excess.days / DAYS_A_YEAR).round(2)
    figures = np.column_stack([dates, excess.levels, trend])[rows].tolist()
    points = [QuoteFit(name, *figure) for figure in figures]
    return MarketComparison(
        "Trend against history", "Year", "Log return over cash", "%", points, "History"
    )
