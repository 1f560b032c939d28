"""The candidates for a book's replicating portfolio, and their values in many scenarios."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from balance.instruments.equity import Index
from balance.paths.holdings import Holdings, Universe
from esg.core.arrays import Array
from esg.curves.curve import Curve
from esg.pricing.black import black_deviation, black_value, density
from esg.process import HORIZON
from esg.rate_options import PricesOptions
from proxy.methods.replication.instruments import (
    BlackInputs,
    ClassIndex,
    Option,
    Put,
    ReplicatingInstrument,
    RollingBond,
    Swap,
    Swaption,
    ZeroCoupon,
)

_MOST_DATES, _MOST_PUTS = 10, 150
_ROLLING_TERMS, _TENORS = (1, 3, 5, 10), (1, 3, 5, 10)
_STRIKE_STEPS, _STRIKE_TICK = (-0.01, 0.0, 0.01, 0.02), 0.0025
_MONEYNESS = (1.0, 0.75, 1.25, 0.5, 1.5)


def candidates(universe: Universe, end: float) -> list[ReplicatingInstrument]:
    """The instruments that may replicate a book that runs for `end` years.

    The first pays 1 at the horizon. Options are left out if the rates cannot price them.
    """
    years = np.unique(np.rint(np.linspace(HORIZON, math.floor(end), _MOST_DATES))).tolist()
    dates, rates = sorted({*years, end}), universe.market.rates
    classes = list(enumerate(universe.classes))
    pool: list[ReplicatingInstrument] = [ZeroCoupon(date) for date in dates]
    pool += [ClassIndex(date, place, asset.name) for place, asset in classes for date in dates]
    pool += [RollingBond(year, term) for term in _ROLLING_TERMS for year in years]
    swaps = list(_swaps(rates.curve, years))
    pool += swaps
    if isinstance(rates, PricesOptions):
        pool += [
            Swaption(swap.date, swap.tenor, swap.strike + step)
            for swap in swaps
            for step in _STRIKE_STEPS
        ]
        # A second exposure is a currency's, and such an index's options have no closed form.
        indices = [
            (place, asset)
            for place, asset in classes
            if isinstance(asset, Index) and len(asset.exposures()) == 1
        ]
        puts = [
            Put(date, place, index, strike)
            for strike in _MONEYNESS
            for place, index in indices
            for date in dates
        ]
        pool += puts[:_MOST_PUTS]
    return pool


def _swaps(curve: Curve, years: list[float]) -> Iterator[Swap]:
    for year in years:
        for tenor in _TENORS:
            bonds = curve.discount(year + np.arange(tenor + 1))
            forward = (bonds[0] - bonds[-1]) / bonds[1:].sum()
            yield Swap(year, tenor, _STRIKE_TICK * round(forward / _STRIKE_TICK))


class Pricer:
    """An instrument's value at the horizon.

    An option's closed form is too slow for every scenario. It is taken at a few `nodes`, and the
    implied volatility, which is nearly flat, is interpolated between them.
    """

    def __init__(self, instrument: ReplicatingInstrument, nodes: Holdings) -> None:
        self._instrument, self._nodes = instrument, nodes

    def __call__(self, holdings: Holdings) -> Array:
        if not isinstance(self._instrument, Option):
            return self._instrument.price(holdings)
        quote = self._instrument.quote(holdings)
        value = quote.intrinsic()
        if self._instrument.date > HORIZON:
            low, high, coefficients, least, most = self._surface
            deviation = np.clip(coefficients @ _terms(quote, low, high), least, most)
            value += black_value(quote.forward, quote.strike, deviation)
        return quote.discount * value

    @cached_property
    def _surface(self) -> tuple[Array, Array, Array, float, float]:
        assert isinstance(self._instrument, Option)
        quote = self._instrument.quote(self._nodes)
        time_value = self._instrument.price(self._nodes) / quote.discount - quote.intrinsic()
        deviations = black_deviation(quote.forward, quote.strike, time_value)
        # Far from the money a price says little about volatility, and hardly depends on it.
        vegas = density(np.log(quote.forward / quote.strike) / deviations) + 1e-6
        places = _places(quote)
        low, high = places.min(axis=1, keepdims=True), places.max(axis=1, keepdims=True)
        design = (_terms(quote, low, high) * vegas).T
        coefficients = np.linalg.lstsq(design, deviations * vegas, rcond=1e-7)[0].astype(np.float64)
        typical = float(vegas @ deviations / vegas.sum())
        return low, high, coefficients, typical / 4, 2 * float(deviations.max())


def _places(quote: BlackInputs) -> Array:
    return np.vstack([np.log(quote.forward / quote.strike), quote.drivers])


def _terms(quote: BlackInputs, low: Array, high: Array) -> Array:
    places = np.clip((_places(quote) - low) / (high - low + 1e-9), 0.0, 1.0) - 0.5
    return np.vstack([places[:1] ** 0, places, places * places[0], places[1:] ** 2, places[0] ** 3])
