"""CIR rates, fitted to swaption quotes, to a history of curves, or to both at once."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from esg.calibration import cir as fitting
from esg.calibration.kalman import Curves, Filtered
from esg.calibration.series import DAYS_A_YEAR
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.pricing.black import normal_deviation, normal_value
from esg.process import HORIZON
from esg.rates.cir import MOST_FACTORS, Cir, CirFactor
from esg.runtime.threads import Progress, silent
from study.calibration.fits import swaption_fit, yield_fit
from study.calibration.fits.swaption_fit import SwaptionQuotes
from study.calibration.fits.yield_fit import YieldHistory
from study.calibration.result import (
    Calibration,
    Fitted,
    MarketComparison,
    errors_of,
    limit_warnings,
    rounded,
)
from study.calibration.wording import day_name
from study.files import checked_section
from study.schema.fields import fields_of
from study.schema.study import Study

CIR_SOURCES = ("swaptions", "yields")
FLOOR, PRICE_ERROR = -0.07, 0.0005
_PRICE_ERROR_ALONE = 0.0001
_TERMS = np.array([0.25, 0.5, 1, 2, 5, 7, 10, 15, 20, 25, 30])
_AMPLE_YEARS = 10
_POOR_SWAPTIONS, _POOR_CURVES = 0.15, 0.0025
_STRONG_DRIFT = 0.005


@dataclass
class _Report:
    """What each source of data adds to the result."""

    sentences: list[str] = field(default_factory=list)
    errors: dict[str, float] = field(default_factory=dict)
    comparisons: list[MarketComparison] = field(default_factory=list)
    read_as: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def fit_cir(
    study: Study,
    quotes: SwaptionQuotes | None = None,
    history: YieldHistory | None = None,
    *,
    factors: int | None = None,
    floor: float | None = None,
    price_error: float | None = None,
    hold_reversion: bool = False,
    progress: Progress = silent,
) -> Calibration:
    """CIR factors fitted to swaption quotes, to a history of curves, or to both at once.

    `floor` is the history's lowest short rate, as a decimal. `price_error`, a share of the
    notional, weighs the quotes against the history.
    """
    _check(quotes, history, factors, floor, price_error)
    current = study.rates.factors if isinstance(study.rates, Cir) else []
    count = factors or len(current) or len(Cir().factors)
    kept = current if len(current) == count else []
    history = _thinned(history) if history else None
    curves = _curves(history, FLOOR if floor is None else floor) if history else None
    error = (price_error or PRICE_ERROR) if history else _PRICE_ERROR_ALONE
    prices = _prices(study, quotes, error) if quotes else None
    first = [factor.pricing() for factor in kept] or fitting.guessed(count)
    estimate = fitting.fit_cir(first, prices, curves, hold_reversion, progress)

    rates: dict[str, Any] = {"model": "cir", "factors": _factors(estimate, kept)}
    try:
        section = checked_section(Cir, rates)
    except InputError as fault:
        raise InputError(
            f"The estimates are past a study's limits. Check the files' units.\n{fault}"
        ) from None
    report = _Report()
    if quotes and prices:
        _on_swaptions(report, section, quotes, prices)
    if history and curves and estimate.history:
        _on_history(report, study, history, curves, estimate.history)
    if prices and history:
        weight = len(prices.values) / (2 * error**2)
        report.read_as.append(
            f"A price error of {error * 1e4:g} bp counts as much as one standard deviation in the "
            f"history, so the mean squared error has a weight of {weight:.3g}."
        )
    if not history:
        report.read_as.append(
            "Swaptions do not show prices of risk, so "
            + ("the study's are kept as far as they can be." if kept else "they are 0.")
        )
    _on_factors(report, study, section, estimate, hold_reversion)
    return Calibration(
        f"CIR with {count} factor{'s' * (count > 1)} fits {' It fits '.join(report.sentences)}",
        Fitted(rates=rates, standard_errors=_standard_errors(section, estimate)),
        report.errors,
        report.comparisons,
        report.read_as,
        report.warnings,
    )


def _check(
    quotes: SwaptionQuotes | None,
    history: YieldHistory | None,
    factors: int | None,
    floor: float | None,
    price_error: float | None,
) -> None:
    if not (quotes or history):
        raise InputError("Give swaptions, a history of yields, or both.")
    if factors is not None and not 1 <= factors <= MOST_FACTORS:
        raise InputError(f"factors: give from 1 to {MOST_FACTORS}.")
    if floor is not None and not history:
        raise InputError("floor: it applies only to a history of yields. Leave it out.")
    if floor is not None and not -0.3 <= floor <= 0.1:
        raise InputError("floor: give from -30% to 10%. As a decimal, -7% is -0.07.")
    if price_error is not None and not (quotes and history):
        raise InputError("price error: it weighs swaptions against a history, so it needs both.")
    if price_error is not None and not 1e-5 <= price_error <= 0.05:
        raise InputError("price error: give from 0.001% to 5% of the notional. 5 bp is 0.05%.")


def _thinned(history: YieldHistory) -> YieldHistory:
    """The filter takes errors as independent, which those of close maturities are not."""
    if len(history.terms) <= len(_TERMS):
        return history
    kept = np.unique(np.abs(np.log(history.terms / _TERMS[:, None])).argmin(axis=1))
    note = (
        f"The maturities used are {', '.join(f'{term:.3g}' for term in history.terms[kept])} years."
    )
    terms, yields = history.terms[kept], history.yields[:, kept]
    return YieldHistory(history.days, terms, yields, [*history.read_as, note])


def _curves(history: YieldHistory, floor: float) -> Curves:
    if (lowest := history.yields.min()) <= floor:
        raise InputError(
            f"floor: the history falls to {lowest:.2%}, and the model's rates stay above "
            f"{floor:.2%}. Give a lower floor."
        )
    if np.ptp(history.yields, axis=0).max() < 1e-9:
        raise InputError("The history's curves do not vary. Check the file.")
    return Curves(np.diff(history.days) / DAYS_A_YEAR, history.terms, history.yields, floor)


def _prices(study: Study, quotes: SwaptionQuotes, error: float) -> fitting.SwaptionPrices:
    swaps, strikes, normal = swaption_fit.market_of(study, quotes)
    values = normal_value(swaps.forwards, strikes, normal * np.sqrt(swaps.expiries))
    values = swaps.annuities * (values + np.maximum(strikes - swaps.forwards, 0.0))
    discounts = study.curve.basic().discount(swaps.expiries)
    return fitting.SwaptionPrices(swaps, strikes, discounts, values, error)


def _factors(estimate: fitting.CirEstimate, kept: list[CirFactor]) -> list[dict[str, Any]]:
    rows = []
    for place, pricing in enumerate(estimate.pricing):
        values = map(rounded, (pricing.start, pricing.long_run, pricing.speed, pricing.volatility))
        row: dict[str, Any] = {"name": kept[place].name if kept else f"Factor {place + 1}"}
        row |= dict(zip(("start", *fitting.KEYS), values, strict=True))
        row |= {"risk_price": 0.0, "constant_risk_price": 0.0}
        if estimate.risk_prices is not None:
            row["risk_price"] = rounded(estimate.risk_prices[place])
        elif kept:
            row["risk_price"] = min(kept[place].risk_price, row["mean_reversion"])
            least = -row["mean_reversion"] * row["long_run"]
            row["constant_risk_price"] = max(kept[place].constant_risk_price, least) + 0.0
        rows.append(row)
    return rows


def _standard_errors(section: Cir, estimate: fitting.CirEstimate) -> dict[str, dict[str, float]]:
    if estimate.standard_errors is None:
        return {}
    keys = (*fitting.KEYS, "risk_price")
    return {
        factor.name: {key: rounded(size) for key, size in zip(keys, row, strict=True) if size > 0}
        for factor, row in zip(section.factors, estimate.standard_errors.tolist(), strict=True)
    }


def _on_swaptions(
    report: _Report, section: Cir, quotes: SwaptionQuotes, prices: fitting.SwaptionPrices
) -> None:
    swaps, strikes = prices.swaps, prices.strikes

    def volatilities(values: Array) -> Array:
        extra = values / swaps.annuities - np.maximum(strikes - swaps.forwards, 0.0)
        return normal_deviation(swaps.forwards, strikes, extra) / np.sqrt(swaps.expiries)

    values = fitting.receiver_values(
        [factor.pricing() for factor in section.factors], swaps, strikes
    )
    market, model = volatilities(prices.values), volatilities(values)
    errors = errors_of(market, model)
    errors["price_rms"] = errors_of(*prices.discounts * np.array([prices.values, values]))["rms"]
    report.errors |= errors
    report.read_as += quotes.read_as
    report.sentences.append(
        f"{len(market)} swaption{'s' * (len(market) > 1)} with a root-mean-square error of "
        f"{errors['rms'] * 1e4:.2f} bp of normal volatility, or {errors['price_rms'] * 1e4:.2f} bp "
        "of the notional."
    )
    report.comparisons.append(
        swaption_fit.comparison(quotes, strikes, market, model, "Fit against swaptions")
    )
    if errors["rms"] > _POOR_SWAPTIONS * market.mean():
        report.warnings.append(
            f"The error is {errors['rms'] / market.mean():.0%} of the mean volatility. The fit is "
            "to prices, so long swaptions count most: keep those that matter to the book."
        )


def _on_history(
    report: _Report, study: Study, history: YieldHistory, curves: Curves, found: Filtered
) -> None:
    errors = errors_of(history.yields, found.yields)
    report.errors |= {f"yield_{key}": error for key, error in errors.items()}
    report.errors = errors | report.errors
    report.sentences.append(
        f"{len(history.days)} curves with a root-mean-square error of {errors['rms'] * 1e4:.2f} bp "
        f"and a log likelihood of {found.log_likelihood:,.1f}."
    )
    report.comparisons.append(yield_fit.comparison(history, found.yields, "Fit against history"))
    report.read_as += [
        *history.read_as,
        f"In the history, the short rate is {curves.floor:.2%} plus the factors. Today's factors "
        f"are those of {day_name(history.days[-1])}, and the constant prices of risk are 0.",
    ]
    if (years := curves.spans.sum()) < _AMPLE_YEARS:
        report.warnings.append(
            f"{years:.1f} years say little about prices of risk, which carry that period's trend "
            "forward. Read their standard errors."
        )
    if errors["rms"] > _POOR_CURVES:
        report.warnings.append("The curves are fitted poorly. Try more factors or a lower floor.")
    report.warnings += yield_fit.curve_doubts(study, history, found.yields)


def _on_factors(
    report: _Report, study: Study, section: Cir, estimate: fitting.CirEstimate, held: bool
) -> None:
    titles = {key: field.title for key, field in fields_of(CirFactor).items()}
    for factor in section.factors:
        for key, lowest in zip(fitting.KEYS, fitting.LOWEST, strict=True):
            if held and key == "mean_reversion":
                continue
            found = limit_warnings(CirFactor, {key: getattr(factor, key)})
            if math.isclose(getattr(factor, key), lowest, rel_tol=1e-4):
                found = [f'"{titles[key]}" stopped at {lowest:g}, the lowest that the fit tries.']
            report.warnings += [f"{factor.name}: {text}" for text in found]
    if not estimate.settled:
        report.warnings.append("The search was still creeping when it stopped. Try fewer factors.")
    gap = sum(
        float(factor.real_world().moments(factor.start, HORIZON)[0])
        - float(factor.pricing().moments(factor.start, HORIZON)[0])
        for factor in section.factors
    )
    (report.warnings if abs(gap) > _STRONG_DRIFT else report.read_as).append(
        f"The prices of risk move the mean short rate after a year by {gap * 100:+z.2f} points."
    )
    if not isinstance(study.rates, Cir):
        report.warnings.append("Applying replaces the study's rate model, and all its settings.")
