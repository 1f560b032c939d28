"""Volatilities, jumps and correlations, measured on histories."""

import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from esg.calibration.merton import chance_below, fit_merton, total_volatility
from esg.calibration.series import LEAST_MOVES, Series, correlation, in_step
from esg.core.errors import InputError
from esg.factors.bates import Jumps
from esg.market import RATES
from esg.rates.cir import Cir
from esg.rates.diebold_li import DieboldLi
from esg.rates.gaussian import Gaussian
from esg.runtime.threads import Progress, silent
from study.calibration.applying import (
    DECIMALS,
    NOTICEABLE_MOVE,
    applied,
    calibration_warnings,
    currency_notes,
    index_named,
)
from study.calibration.in_effect import driver_correlations, is_calibrated, spread_classes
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

SAMPLINGS = {"auto": "Automatic", "monthly": "Monthly", "rows": "Every row"}
_MONTHS_ENOUGH = 60
_PERCENTILES = np.array([1, 2.5, 5, 10, 25, 50, 75, 90, 95, 97.5, 99])
_OUTLIER = 10.0
_ONLY_CORRELATIONS = (
    "With CIR or Gaussian rates, one series of rates gives only correlations. Fit the model to a "
    "history of yields for its volatilities."
)


@dataclass(frozen=True)
class History:
    """One driver's series, as read from a file.

    `driver` is "rates" or a class. `warnings` are the reader's doubts about the figures.
    """

    driver: str
    series: Series
    read_as: list[str]
    warnings: list[str] = field(default_factory=list)


def fit_histories(
    study: Study,
    histories: list[History],
    sampling: str = "auto",
    with_jumps: bool = True,
    progress: Progress = silent,
) -> Calibration:
    """Each history's volatility and jumps, and the correlations between the histories.

    `sampling` is a key of `SAMPLINGS`. Risk premiums are left as they are.
    """
    if sampling not in SAMPLINGS:
        raise InputError(f'sampling: "{sampling}" is not known. Give {", ".join(SAMPLINGS)}.')
    drivers = [history.driver for history in histories]
    if twice := [driver for driver in drivers if drivers.count(driver) > 1]:
        raise InputError(f"Two files are assigned to {twice[0]}. Keep one, or assign it elsewhere.")
    fitted, comparisons, read_as, warnings = Fitted(), [], currency_notes(study, drivers), []
    spreads = spread_classes(study.market_model())
    for place, history in enumerate(histories):
        name, series = history.driver, _sampled(history, sampling)
        progress(place / len(histories), f"Fitting {name}")
        read_as += history.read_as
        warnings += [*history.warnings, *_doubts(name, series)]
        if name in spreads:
            continue
        if name == RATES and isinstance(study.rates, Cir | Gaussian):
            read_as.append(_ONLY_CORRELATIONS)
            if isinstance(study.rates, Gaussian):
                read_as.append("The series of rates is taken to be the ten-year rate.")
            continue
        volatility, jumps = series.volatility, None
        if name != RATES and with_jumps:
            volatility, jumps = fit_merton(series)
        _check_range(study, name, volatility)
        if name == RATES:
            fitted.rates["volatility"] = rounded(volatility)
        else:
            sizes = {key: rounded(size) for key, size in jumps or ()}
            values = {"volatility": rounded(volatility), "variance": None, "jumps": sizes or None}
            has_real = index_named(study, name).real_world_variance is not None
            fitted.assets[name] = values | ({"real_world_variance": None} if has_real else {})
            warnings += [f"{name}: {text}" for text in limit_warnings(Jumps, sizes)]
        read_as.append(_measured(name, series, volatility, jumps, with_jumps))
        comparisons.append(_comparison(name, series, volatility, jumps))
    for first, second in combinations(histories, 2):
        pair, sentence = _correlation(first, second, sampling, spreads)
        fitted.correlations.extend([pair] if pair else [])
        (read_as if pair else warnings).append(sentence)
    if fitted == Fitted() and _ONLY_CORRELATIONS in read_as:
        raise InputError(_ONLY_CORRELATIONS)
    if fitted == Fitted():
        raise InputError("Spreads give only correlations. Add a price history of the same period.")
    warnings += _side_effects(study, fitted)
    summary = f"Measured on the histories of {', '.join(drivers)}. Risk premiums are not changed."
    return Calibration(summary, fitted, {}, comparisons, read_as, warnings)


def _is_monthly(series: Series, sampling: str) -> bool:
    """Daily prices show bursts of volatility as many small jumps, which a year averages away."""
    long_enough = series.spans.sum() * 12 >= _MONTHS_ENOUGH - 0.5
    return sampling == "monthly" or (sampling == "auto" and long_enough)


def _sampled(history: History, sampling: str) -> Series:
    series = history.series
    if len(series.days) > LEAST_MOVES and _is_monthly(series, sampling):
        series = series.monthly()
    if len(series.days) <= LEAST_MOVES:
        raise InputError(
            f"{history.driver}: {len(series.days)} dates are too few. Give at least "
            f"{LEAST_MOVES + 1}, or sample every row."
        )
    if series.volatility < 1e-9:
        raise InputError(f"{history.driver}: the figures do not vary. Check the column.")
    return series


def _check_range(study: Study, name: str, volatility: float) -> None:
    section = study.rates if name == RATES else study.assets[study.names.index(name)]
    for limit in type(section).model_fields["volatility"].metadata:
        if volatility > getattr(limit, "le", math.inf):
            raise InputError(
                f"{name}: the history has a volatility of {volatility:.1%}, and a study allows "
                f"{limit.le:.0%}. Check the column, its unit and the order of day and month."
            )


def _measured(name: str, series: Series, level: float, jumps: Jumps | None, sought: bool) -> str:
    text = (
        f"{name}: {len(series.spans):,} moves from {day_name(series.days[0])} to "
        f"{day_name(series.days[-1])}, {1 / series.spans.mean():.0f} a year, with a volatility of "
        f"{series.volatility:.2%}"
    )
    if jumps:
        return f"{text}; the model's is {total_volatility(level, jumps):.2%}, jumps included."
    return text + (" and no clear sign of jumps." if sought and name != RATES else ".")


def _doubts(name: str, series: Series) -> list[str]:
    doubts, echo = [], series.autocorrelation
    if abs(echo) > max(0.2, 3 / math.sqrt(len(series.spans))):
        doubts.append(
            f"{name}: each move has a correlation of {echo:.2f} with the one before. The model has "
            f"none, so it {'under' if echo > 0 else 'over'}states the risk over a year."
        )
    scaled = np.abs(series.surprises) / np.sqrt(series.spans)
    if scaled.max() > _OUTLIER * series.volatility:
        day = day_name(series.days[np.argmax(scaled) + 1])
        doubts.append(f"{name}: the move to {day} is over {_OUTLIER:g} deviations. Check that row.")
    return doubts


def _comparison(
    name: str, series: Series, volatility: float, jumps: Jumps | None
) -> MarketComparison:
    moves = series.surprises
    grid = np.linspace(-1, 1, 801) * max(np.abs(moves).max(), 5 * moves.std())
    model = np.interp(_PERCENTILES / 100, chance_below(grid, series.spans, volatility, jumps), grid)
    figures = np.column_stack([_PERCENTILES, np.percentile(moves, _PERCENTILES), model])
    points = [QuoteFit(name, *figure) for figure in figures.tolist()]
    title = f"Fit against history: {name}"
    if name == RATES:
        return MarketComparison(title, "Percentile", "Change less trend", "bp", points, "History")
    return MarketComparison(title, "Percentile", "Log return less trend", "%", points, "History")


def _correlation(
    first: History, second: History, sampling: str, spreads: list[str]
) -> tuple[dict[str, Any] | None, str]:
    """The entry for the study, if there is one, and a sentence on it."""
    names = [first.driver, second.driver]
    subject = " and ".join(names)
    if RATES in names and set(names) & set(spreads):
        return None, f"{subject}: the model needs these independent, so their correlation stays 0."
    left, right = in_step(first.series, second.series)
    if len(left.days) > LEAST_MOVES and _is_monthly(left, sampling):
        left, right = left.monthly(), right.monthly()
    count = max(len(left.days) - 1, 0)
    if count < LEAST_MOVES:
        return None, f"{subject} share only {count} moves, so their correlation is not measured."
    value = round(correlation(left, right), DECIMALS) + 0.0
    return {"between": names, "value": value}, (
        f"{subject}: a correlation of {value:.3f} on {count:,} shared moves from "
        f"{day_name(left.days[0])} to {day_name(left.days[-1])}, with a standard error of about "
        f"{(1 - value**2) / math.sqrt(count):.2f}."
    )


def _side_effects(study: Study, fitted: Fitted) -> list[str]:
    effects = [
        f"{asset.name}: a constant volatility replaces the study's stochastic variance."
        for asset in study.assets
        if asset.name in fitted.assets and getattr(asset, "variance", None)
    ]
    if fitted.rates and isinstance(study.rates, DieboldLi):
        effects.append(
            "rates: with Diebold-Li, this volatility only prices the book. Estimate the real-world "
            "curves on a history of yields."
        )
    return effects + calibration_warnings(study, fitted) + _repairs(study, fitted)


def _repairs(study: Study, fitted: Fitted) -> list[str]:
    """A sentence on the stated correlations that had to move, and one on the calibration's."""
    new = applied(study, fitted)
    wanted, found = (driver_correlations(version.market_model()) for version in (study, new))
    measured = {frozenset(pair["between"]): pair["value"] for pair in fitted.correlations}
    wanted = {pair: measured.get(frozenset(pair), value) for pair, value in wanted.items()}
    written = {frozenset(pair.between): pair.value for pair in new.correlations}
    moves, yielded, sentences = [0.0], {}, []
    for pair, value in wanted.items():
        if is_calibrated(study) and frozenset(pair) not in written:
            yielded[pair] = abs(found[pair] - value)
        else:
            moves.append(abs(written.get(frozenset(pair), 0.0) - value))
    if moved := round(max(moves), DECIMALS):
        sentences.append(
            "The measured correlations and the study's others cannot all hold at once. The "
            f"nearest valid matrix is used, which moves an entry by up to {moved:.3f}."
        )
    if max(yielded.values(), default=0.0) > NOTICEABLE_MOVE:
        most = max(yielded, key=yielded.__getitem__)
        sentences.append(
            "The calibration's correlations cannot all hold beside the measured ones, so they give "
            f"way. That of {' and '.join(most)} moves most, from {wanted[most]:z.3f} to "
            f"{found[most]:z.3f}."
        )
    return sentences
