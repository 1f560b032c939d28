"""Diebold-Li's real-world dynamics, estimated on a history of curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from esg.calibration.diebold_li import Estimates, factors_of, fit_autoregression
from esg.core.arrays import Array, Indices
from esg.core.errors import InputError
from esg.rates.cir import Cir
from esg.rates.diebold_li import EXPLOSIVE, DieboldLi, ShockCorrelations
from esg.rates.gaussian import Gaussian
from esg.rates.nelson_siegel import FACTORS, on_spot
from study.calibration.result import (
    Calibration,
    Fitted,
    MarketComparison,
    QuoteFit,
    errors_of,
    rounded,
)
from study.calibration.wording import day_name, listed
from study.files import checked_section
from study.schema.study import Study

LEAST_MONTHS = 24
_MONTH = (25, 36)  # days: weekly rows put month-ends four or five weeks apart
_AMPLE_MONTHS = 120
_FAR_FROM_TODAY = 0.005
_OUTLIER = 10.0
_KEYS = ("constant", *(f"on_{factor}" for factor in FACTORS), "volatility")


@dataclass(frozen=True)
class YieldHistory:
    """A curve a month: `yields` is (days, terms), as continuously compounded decimals."""

    days: Indices
    terms: Array
    yields: Array
    read_as: list[str]


def a_month_apart(days: Indices) -> NDArray[np.bool_]:
    """Whether each step from one of `days` to the next spans a month, (days - 1,)."""
    gaps = np.diff(days)
    return (gaps >= _MONTH[0]) & (gaps <= _MONTH[1])


def fit_yields(study: Study, history: YieldHistory) -> Calibration:
    """Diebold-Li's dynamics, estimated in two steps at a fixed decay.

    Each curve gives its level, slope and curvature f, and least squares on the monthly moves then
    gives f(t + 1) = c + A f(t) + noise.
    """
    decay = (study.rates if isinstance(study.rates, DieboldLi) else DieboldLi()).decay
    factors = factors_of(history.yields, history.terms, decay)
    paired = a_month_apart(history.days)
    estimates, standard_errors = fit_autoregression(factors[:-1][paired], factors[1:][paired])
    values = _by_key(estimates)
    for name, start in zip(FACTORS, factors[-1], strict=True):
        values[name] = {"start": rounded(start)} | values[name]
    rates: dict[str, Any] = {"model": "diebold_li", "decay": decay, **values}
    try:
        section = checked_section(DieboldLi, rates)
    except InputError as error:
        explodes = np.abs(np.linalg.eigvals(estimates.equations[:, 1:])).max() > EXPLOSIVE
        fault = "far from stationary" if explodes else "past a study's limits"
        raise InputError(
            f"The estimates are {fault}. Give a longer history, and check its unit.\n{error}"
        ) from None

    model = factors @ on_spot(decay, history.terms).T
    errors, months = errors_of(history.yields, model), int(paired.sum())
    read_as = [
        *history.read_as,
        f"The decay is held at {decay:g} a month, and today's factors are those of "
        f"{day_name(history.days[-1])}.",
        "Hull-White's mean reversion and volatility, which price the book, are not changed.",
    ]
    if not paired.all():
        ends = listed([day_name(day) for day in history.days[1:][~paired]])
        read_as.append(f"Moves that do not span a month are left out: those to {ends}.")
    return Calibration(
        f"Diebold-Li is estimated on {months} monthly moves, and its largest root is "
        f"{section.autoregression().largest_root:.4f}. Three factors fit the curves with a "
        f"root-mean-square error of {errors['rms'] * 1e4:.2f} bp; the largest is "
        f"{errors['largest'] * 1e4:.2f} bp.",
        Fitted(rates=rates, standard_errors=_by_key(standard_errors)),
        errors,
        [comparison(history, model, "Fit against market")],
        read_as,
        [*section.warnings(), *_doubts(study, history, model, months)],
    )


def _by_key(estimates: Estimates) -> dict[str, dict[str, float]]:
    def named(keys: Any, values: Array) -> dict[str, float]:
        return dict(zip(keys, map(rounded, values.tolist()), strict=True))

    rows = np.column_stack([estimates.equations, estimates.volatilities])
    sections = {name: named(_KEYS, row) for name, row in zip(FACTORS, rows, strict=True)}
    between = named(ShockCorrelations.model_fields, estimates.correlations)
    return sections | {"correlations": between}


def _doubts(study: Study, history: YieldHistory, model: Array, months: int) -> list[str]:
    doubts = []
    if months < _AMPLE_MONTHS:
        doubts.append(
            f"{months} months are few for twelve coefficients. On a short history, least squares "
            "overstates mean reversion and carries that period's trend forward. Check the mean "
            "rates that result."
        )
    doubts += curve_doubts(study, history, model)
    if getattr(study.rates, "term_premium", 0.0):
        doubts.append("Applying removes the term premium: the factors' drift takes its place.")
    if isinstance(study.rates, Cir | Gaussian):
        name = "CIR" if isinstance(study.rates, Cir) else "the Gaussian model"
        doubts.append(f"Applying replaces {name}, and Hull-White's defaults then price the book.")
    return doubts


def curve_doubts(study: Study, history: YieldHistory, model: Array) -> list[str]:
    """Warnings of a row that looks wrong, or a history that does not end at the study's curve."""
    doubts = []
    misses = np.abs(history.yields - model).max(axis=1)
    if misses.max() > max(_OUTLIER * float(np.median(misses)), _FAR_FROM_TODAY):
        day = day_name(history.days[misses.argmax()])
        doubts.append(f"The curve of {day} is missed by {misses.max():.2%}. Check that row.")
    today = -study.curve.basic().log_discount(history.terms) / history.terms
    if (gap := np.abs(today - history.yields[-1]).mean()) > _FAR_FROM_TODAY:
        doubts.append(
            f"The last curve lies {gap:.2%} from the study's on average. The drift is the one from "
            "that curve, so give a history that ends on the study's date."
        )
    return doubts


def comparison(history: YieldHistory, model: Array, title: str) -> MarketComparison:
    """The first, middle and last curves beside the model's, which is (days, terms)."""
    points = [
        QuoteFit(day_name(history.days[row]), round(term, 4), market, fitted)
        for row in (0, len(model) // 2, -1)
        for term, market, fitted in np.column_stack(
            [history.terms, history.yields[row], model[row]]
        ).tolist()
    ]
    return MarketComparison(title, "Maturity (years)", "Spot rate", "%", points)
