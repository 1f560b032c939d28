"""Hull-White, fitted to swaption quotes on the study's curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from esg.calibration.hull_white import fit_hull_white, normal_volatilities
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.pricing.black import black_value, normal_deviation
from esg.pricing.swaptions import Swaps
from esg.rates.cir import Cir
from esg.rates.gaussian import Gaussian
from esg.rates.hull_white import HullWhite
from study.calibration.result import (
    Calibration,
    Fitted,
    MarketComparison,
    QuoteFit,
    errors_of,
    limit_warnings,
    rounded,
)
from study.schema.study import Study

_POOR_FIT = 0.15  # of the mean volatility
_FARTHEST = 6.0  # deviations from the money


@dataclass(frozen=True)
class SwaptionQuotes:
    """European swaptions' volatilities, in years and decimals; each array is (quotes,).

    Without `strikes`, all are at the money. The volatilities are normal, or with `is_black`
    lognormal in the rate plus `shift`. `payments` is the number of fixed payments a year.
    """

    expiries: Array
    tenors: Array
    volatilities: Array
    strikes: Array | None
    is_black: bool
    shift: float
    payments: int
    read_as: list[str]


def market_of(study: Study, quotes: SwaptionQuotes) -> tuple[Swaps, Array, Array]:
    """The swaps, their strikes, and the quotes as normal volatilities."""
    swaps = Swaps.on(study.curve.basic(), quotes.expiries, quotes.tenors, quotes.payments)
    forwards, roots, normal = swaps.forwards, np.sqrt(quotes.expiries), quotes.volatilities
    strikes = forwards if quotes.strikes is None else quotes.strikes

    def refuse(faulty: NDArray[np.bool_], fault: str) -> None:
        for row in np.flatnonzero(faulty)[:1]:
            raise InputError(
                f"The swaption of {quotes.expiries[row]:g} into {quotes.tenors[row]:g} years has a "
                f"strike of {strikes[row]:.3%} and, on the study's curve, a forward rate of "
                f"{forwards[row]:.3%}. {fault}"
            )

    if quotes.is_black:
        refuse(
            np.minimum(forwards, strikes) + quotes.shift <= 0,
            "Black volatilities need both above 0. Give the quotes' shift, or normal "
            "volatilities, or load the curve of the quotes' date.",
        )
        values = black_value(forwards + quotes.shift, strikes + quotes.shift, normal * roots)
        normal = normal_deviation(forwards, strikes, values) / roots
    refuse(
        (np.abs(forwards - strikes) > _FARTHEST * normal * roots) | (normal < 1e-6),
        "It is worth nothing at its volatility. Check the units, or remove it.",
    )
    return swaps, strikes, normal


def fit_swaptions(
    study: Study, quotes: SwaptionQuotes, hold_reversion: bool = False
) -> Calibration:
    """Hull-White's mean reversion and volatility, fitted to the quotes' normal volatilities.

    With `hold_reversion`, the study's mean reversion is kept.
    """
    if isinstance(study.rates, Cir):
        raise InputError("This fit sets Hull-White. The study's rates are CIR: use that fit.")
    if isinstance(study.rates, Gaussian):
        raise InputError("This fit sets Hull-White. The study's rates are Gaussian: use that fit.")
    swaps, strikes, market = market_of(study, quotes)
    read_as = list(quotes.read_as)
    if len(set(zip(quotes.expiries, quotes.tenors, strict=True))) == 1:
        hold_reversion = True
        read_as.append("One expiry and tenor cannot show mean reversion, so the study's is kept.")
    if not isinstance(study.rates, HullWhite):
        read_as.append("The fit sets the rates that price the book, not the real-world curves.")
    held = study.rates.mean_reversion if hold_reversion else None
    speed, volatility = map(rounded, fit_hull_white(swaps, strikes, market, held))
    values = ({} if hold_reversion else {"mean_reversion": speed}) | {"volatility": volatility}
    model = normal_volatilities(swaps, strikes, speed, volatility)
    errors, warnings = errors_of(market, model), limit_warnings(HullWhite, values)
    if errors["rms"] > _POOR_FIT * market.mean():
        warnings.append(
            f"The error is {errors['rms'] / market.mean():.0%} of the mean volatility. One factor "
            "cannot follow a whole surface: keep the expiries and tenors that matter to the book."
        )
    return Calibration(
        f"Hull-White fits {len(market)} swaptions with a root-mean-square error of "
        f"{errors['rms'] * 1e4:.2f} bp of normal volatility; the largest is "
        f"{errors['largest'] * 1e4:.2f} bp.",
        Fitted(rates=values),
        errors,
        [comparison(quotes, strikes, market, model, "Fit against market")],
        read_as,
        warnings,
    )


def comparison(
    quotes: SwaptionQuotes, strikes: Array, market: Array, model: Array, title: str
) -> MarketComparison:
    """The market's normal volatilities beside the model's; each array is (quotes,).

    There is a line for each tenor or, where a swaption is quoted at several strikes, for each
    smile.
    """
    terms = list(zip(quotes.expiries, quotes.tenors, strict=True))
    if len(set(terms)) < len(terms):
        names = [f"{expiry:.3g}Y into {tenor:.3g}Y" for expiry, tenor in terms]
        across, places = "Strike (%)", 100 * strikes
    else:
        names = [f"{tenor:g}-year swap" for _, tenor in terms]
        across, places = "Expiry (years)", quotes.expiries
    points = [
        QuoteFit(names[row], round(float(places[row]), 4), float(market[row]), float(model[row]))
        for row in np.lexsort((strikes, quotes.expiries, quotes.tenors))
    ]
    return MarketComparison(title, across, "Normal volatility", "bp", points)
