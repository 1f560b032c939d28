"""Heston or Bates, fitted to option quotes on the study's curve."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad

from esg.calibration.bates import VolatilitySurface, fit_bates
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.factors.bates import Jumps, Variance
from esg.market import RATES
from esg.pricing.black import black_deviation, black_value
from esg.process import decayed_time
from esg.rates.cir import Cir
from esg.rates.gaussian import Gaussian
from esg.rates.gaussian_rates import decayed_times
from esg.runtime.threads import Progress, silent
from study.calibration.applying import (
    calibration_warnings,
    chosen_index,
    currency_notes,
    index_named,
)
from study.calibration.in_effect import driver_correlations
from study.calibration.result import (
    Calibration,
    Fitted,
    MarketComparison,
    QuoteFit,
    errors_of,
    limit_warnings,
    rounded,
)
from study.calibration.wording import listed
from study.schema.study import Study

MODELS = {"bates": "Bates", "heston": "Heston"}
HIGHEST_VOLATILITY = 3.0
_LEAST_VALUE = 1e-7  # of the forward
_POOR_FIT = 0.02
_FORGOTTEN = 3.0  # mean reversion times years, which leaves 5% of a gap
_NOTICEABLE = 0.0025


@dataclass(frozen=True)
class OptionQuotes:
    """European options on an index; each array is (quotes,), and maturities are in years.

    `figures` are prices where `calls` is given, and otherwise Black volatilities. Strikes and
    prices are in the unit of `spot`.
    """

    maturities: Array
    strikes: Array
    figures: Array
    calls: NDArray[np.bool_] | None
    spot: float
    dividend_yield: float | None
    read_as: list[str]


def market_of(study: Study, quotes: OptionQuotes) -> tuple[VolatilitySurface, Array, list[str]]:
    """The quotes that can be used, as implied volatilities; their strikes; and what was assumed."""
    times, strikes = quotes.maturities, quotes.strikes
    if not strikes.min() / 2 <= quotes.spot <= strikes.max() * 2:
        raise InputError(
            f"spot: {quotes.spot:g} is far from the strikes, which run from {strikes.min():g} to "
            f"{strikes.max():g}. Give both in one unit: for strikes in percent, the spot is 100."
        )
    discounts = study.curve.basic().discount(times)
    forwards, notes = _forwards(quotes, discounts)
    moneyness, wanted = strikes / forwards, np.ones(len(times), dtype=bool)
    if quotes.calls is None:
        volatilities = quotes.figures
        values = black_value(1.0, moneyness, volatilities * np.sqrt(times))
    else:
        intrinsic = np.maximum(np.where(quotes.calls, 1 - moneyness, moneyness - 1), 0.0)
        values = quotes.figures / (discounts * forwards) - intrinsic
        volatilities = black_deviation(1.0, moneyness, values) / np.sqrt(times)
        for call, put in _pairs(quotes):
            wanted[call if moneyness[call] < 1 else put] = False
        if not wanted.all():
            notes.append("Of a call and a put at one strike, the one out of the money is fitted.")
    usable = (values > _LEAST_VALUE) & (volatilities <= HIGHEST_VOLATILITY)
    if (dropped := np.flatnonzero(wanted & ~usable)).size:
        names = [f"{strikes[row]:g} in year {times[row]:.3g}" for row in dropped]
        notes.append(f"Dropped, with no time value or an impossible price: {listed(names)}.")
    kept = wanted & usable
    return VolatilitySurface(times[kept], moneyness[kept], volatilities[kept]), strikes[kept], notes


def fit_options(
    study: Study,
    quotes: OptionQuotes,
    asset: str | None = None,
    model: str = "bates",
    progress: Progress = silent,
) -> Calibration:
    """An index's stochastic variance, and with "bates" its jumps, fitted to option quotes.

    `asset` names the class, and may be left out where the study has only one index.
    """
    name = chosen_index(study, asset)
    if model not in MODELS:
        raise InputError(f'model: "{model}" is not known. Give {" or ".join(MODELS)}.')
    surface, strikes, notes = market_of(study, quotes)
    keys = [*Variance.model_fields, *(Jumps.model_fields if model == "bates" else ())]
    if len(strikes) < len(keys):
        raise InputError(
            f"{MODELS[model]} has {len(keys)} parameters, and only {len(strikes)} quotes can be "
            f"used. Give more quotes. {' '.join(notes)}"
        )
    found = [rounded(value) for value in fit_bates(surface, model == "bates", progress)]
    variance = dict(zip(keys[:5], found[:5], strict=True))
    jumps = dict(zip(keys[5:], found[5:], strict=True))
    implied = surface.implied(np.array([found]))[0]
    errors = errors_of(surface.volatilities, implied)
    warnings = limit_warnings(Variance, variance) + limit_warnings(Jumps, jumps)
    if errors["rms"] > _POOR_FIT:
        warnings.append("The fit is poor. Check the spot, the dividend yield and the curve's date.")
    if len(set(surface.maturities)) == 1:
        warnings.append("One maturity says little about long-run variance or mean reversion.")
    if variance["mean_reversion"] * surface.maturities.min() > _FORGOTTEN:
        warnings.append(
            "Today's variance has faded by the shortest maturity, so the quotes do not pin it "
            "down, nor the mean reversion. Add shorter options."
        )
    warnings += _rates_warning(study, name, surface)
    values: dict[str, Any] = {"volatility": None, "variance": variance, "jumps": jumps or None}
    if real := index_named(study, name).real_world_variance:
        warnings.append("The real-world variance was set beside the old values. Estimate it again.")
        if (finite := real.finite_with(Variance(**variance))) != real:
            values["real_world_variance"] = finite.model_dump()
    fitted = Fitted(assets={name: values})
    points = [
        QuoteFit(
            _maturity_name(surface.maturities[row]),
            float(strikes[row]),
            float(surface.volatilities[row]),
            float(implied[row]),
        )
        for row in np.lexsort((strikes, surface.maturities))
    ]
    return Calibration(
        f"{MODELS[model]} fits {len(points)} options with a root-mean-square error of "
        f"{errors['rms'] * 100:.2f} points of implied volatility; the largest is "
        f"{errors['largest'] * 100:.2f}.",
        fitted,
        errors,
        [MarketComparison("Fit against market", "Strike", "Implied volatility", "%", points)],
        [*quotes.read_as, *notes, *currency_notes(study, [name])],
        warnings + calibration_warnings(study, fitted),
    )


def _maturity_name(years: float) -> str:
    return f"{years:.4g}Y" if years >= 0.25 else f"{years * 365:.0f}D"


def _pairs(quotes: OptionQuotes) -> list[tuple[int, int]]:
    """The rows of each call and put that share a strike and a maturity."""
    if quotes.calls is None:
        return []
    terms = list(zip(quotes.maturities, quotes.strikes, strict=True))
    puts = {terms[row]: int(row) for row in np.flatnonzero(~quotes.calls)}
    return [(int(r), puts[terms[r]]) for r in np.flatnonzero(quotes.calls) if terms[r] in puts]


def _forwards(quotes: OptionQuotes, discounts: Array) -> tuple[Array, list[str]]:
    times, spot = quotes.maturities, quotes.spot
    if (given := quotes.dividend_yield) is not None:
        note = f"Spot {spot:g}; dividend yield {given:.2%}, continuously compounded."
        return spot * np.exp(-given * times) / discounts, [note]
    implied: dict[float, list[float]] = {}
    for call, put in _pairs(quotes):
        gap = (quotes.figures[call] - quotes.figures[put]) / discounts[call]
        implied.setdefault(times[call], []).append(quotes.strikes[call] + gap)
    if len(implied) < len(set(times)):
        raise InputError(
            "dividend yield: give it, as 0 for a total-return index. It can be left out only "
            "where each maturity has the prices of a call and a put at one strike."
        )
    by_maturity = {time: np.median(implied_forwards) for time, implied_forwards in implied.items()}
    forwards = np.array([by_maturity[time] for time in times])
    if forwards.min() <= 0:
        raise InputError("The calls and puts imply a negative forward. Check which is which.")
    yields = np.log(spot / (forwards * discounts)) / times
    return forwards, [
        f"Spot {spot:g}; forwards from put-call parity, which imply dividend yields of "
        f"{yields.min():.2%} to {yields.max():.2%}."
    ]


def _rates_warning(study: Study, name: str, surface: VolatilitySurface) -> list[str]:
    """Quotes are fitted with certain rates, as they are quoted; scenarios add the rates' risk."""
    time, rates = float(surface.maturities.max()), study.rates
    nearest = np.argmin(np.where(surface.maturities == time, abs(surface.moneyness - 1), np.inf))
    level = float(surface.volatilities[nearest])
    rho = driver_correlations(study.market_model())[RATES, name]
    curve = study.curve.basic()

    def variance(left: float) -> float:
        if isinstance(rates, Gaussian):  # only the main shock is correlated with the index
            process = rates.fitted_to(curve)
            reaches = decayed_times(process.speeds, left)
            main = process.main_exposure(np.array(process.start())[:, None], 0.0, 0.0, left)[0]
            return float(level**2 + 2 * rho * level * main + reaches @ process.covariance @ reaches)
        if isinstance(rates, Cir):
            bond = math.hypot(
                *(factor.pricing().bond_volatility(time - left, left) for factor in rates.factors)
            )
        else:
            bond = rates.volatility * decayed_time(rates.mean_reversion, left)
        return float(level**2 + 2 * rho * level * bond + bond**2)

    added = math.sqrt(quad(variance, 0, time)[0] / time) - level
    if abs(added) < _NOTICEABLE:
        return []
    return [
        f"The fit takes rates as certain. In the scenarios, the study's moving rates change the "
        f"{time:.3g}-year implied volatility by about {added * 100:+.1f} points."
    ]
