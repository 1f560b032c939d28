"""The ways in which a factor moves an instrument's value.

An instrument's value is its risk-free value times one multiplier for each exposure. In pricing the
exposures are independent of rates and of each other, and each keeps its expected value, so the
product is free of arbitrage.
"""

import math
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np

from esg.core.arrays import Array
from esg.factors.credit import Credit
from esg.factors.credit_tables import SpreadCurve
from esg.factors.currency import Currency
from esg.factors.spreads import SpreadFactor
from esg.market import MarketState
from esg.process import Risk
from esg.rates.inflation import Inflation


class Exposure(Protocol):
    """One multiplier on an instrument's payments. Arrays have shape (paths,)."""

    def level(self, state: MarketState) -> Array | float:
        """What a payment that is due now is multiplied by."""

    def forward(self, state: MarketState, date: float) -> Array | float:
        """What pricing expects `level` to be multiplied by from now to `date`."""

    def variables(self, state: MarketState) -> list[tuple[Risk, Array]]:
        """The state variables that a proxy may regress on, each with its kind of risk."""


@dataclass(frozen=True)
class ProcessExposure:
    """To a whole process. By itself it multiplies nothing, for a class that reads the process."""

    factor: str

    def level(self, state: MarketState) -> Array | float:
        """1."""
        return 1.0

    def forward(self, state: MarketState, date: float) -> Array | float:
        """1."""
        return 1.0

    def variables(self, state: MarketState) -> list[tuple[Risk, Array]]:
        """The process's whole state."""
        return list(
            zip(state.market.processes[self.factor].risks, state.of(self.factor), strict=True)
        )


@dataclass(frozen=True)
class IndexExposure(ProcessExposure):
    """To an equity or property index. `premium` is earned each real-world year, continuously."""

    premium: float = 0.0

    def level(self, state: MarketState) -> Array:
        """The total-return index over the bank account."""
        return np.exp(state.of(self.factor)[0] + self.premium * state.real_world_years)


@dataclass(frozen=True)
class IntensityExposure(ProcessExposure):
    """To a class's private default intensity, which gives both its spread and its defaults."""

    def level(self, state: MarketState) -> Array:
        """What defaults have left of a notional of 1."""
        return self._credit(state).notional(state.of(self.factor))

    def forward(self, state: MarketState, date: float) -> Array:
        """The price of the risky zero-coupon bond over that of the risk-free one."""
        return self._credit(state).spread_discount(state.of(self.factor), state.time, date)

    def _credit(self, state: MarketState) -> Credit:
        return cast(Credit, state.market.processes[self.factor])


@dataclass(frozen=True)
class SpreadExposure:
    """To a shared spread factor, from today's continuously compounded spread or spread curve.
    With no factor, the spread never moves."""

    today: float | SpreadCurve
    factor: str | None = None
    loading: float = 0.0

    def level(self, state: MarketState) -> Array | float:
        """What is left once the spread has been lost for the time spent in pricing."""
        lost = self._shift(state, state.time) - self._shift(state, state.real_world_years)
        if self.factor is None:
            return math.exp(-lost)
        return np.exp(-lost - self.loading * state.of(self.factor)[1])

    def forward(self, state: MarketState, date: float) -> Array | float:
        """The price of the risky zero-coupon bond over that of the risk-free one."""
        shift = self._shift(state, state.time) - self._shift(state, date)
        if self.factor is None:
            return math.exp(shift)
        process = cast(SpreadFactor, state.market.processes[self.factor])
        constant, slope = process.pricing.exponents(self.loading, date - state.time)
        return np.exp(shift - constant - slope * state.of(self.factor)[0])

    def variables(self, state: MarketState) -> list[tuple[Risk, Array]]:
        """The random part of the instantaneous spread."""
        if self.factor is None:
            return []
        return [(Risk.SPREAD, self.loading * state.of(self.factor)[0])]

    def _shift(self, state: MarketState, date: float) -> float:
        """The integral to `date` of the part of the spread that the factor does not give."""
        total = date * (self.today.at(date) if isinstance(self.today, SpreadCurve) else self.today)
        if self.factor is None:
            return total
        process = cast(SpreadFactor, state.market.processes[self.factor])
        return total - process.pricing.decay_from_start(self.loading, date)


@dataclass(frozen=True)
class MigrationExposure:
    """To real-world downgrades and defaults. `row` is where the class's pool lies in the state."""

    factor: str
    row: int

    def level(self, state: MarketState) -> Array:
        """What they have left of a payment that is due now."""
        level, widening = state.of(self.factor)[self.row : self.row + 2]
        return np.exp(level - state.time * widening)

    def forward(self, state: MarketState, date: float) -> Array:
        """What downgrades have cost a payment on `date`, beyond one that is due now."""
        return np.exp((state.time - date) * state.of(self.factor)[self.row + 1])

    def variables(self, state: MarketState) -> list[tuple[Risk, Array]]:
        """The log of `level`."""
        return [(Risk.DEFAULT, np.log(self.level(state)))]


@dataclass(frozen=True)
class CurrencyExposure:
    """To a currency, for the share `unhedged` of the class. The hedge is kept at its share of the
    class's value at all times, and costs nothing."""

    factor: str
    unhedged: float

    def level(self, state: MarketState) -> Array:
        """What the currency's moves have multiplied the class's value by."""
        variance = cast(Currency, state.market.processes[self.factor]).volatility ** 2 * state.time
        return np.exp(
            self.unhedged * (state.of(self.factor)[0] + (1 - self.unhedged) * variance / 2)
        )

    def forward(self, state: MarketState, date: float) -> float:
        """1, as foreign rates are taken to be the study's."""
        return 1.0

    def variables(self, state: MarketState) -> list[tuple[Risk, Array]]:
        """About the log of `level`."""
        return [(Risk.CURRENCY, self.unhedged * state.of(self.factor)[0])]


@dataclass(frozen=True)
class InflationExposure:
    """To the price index."""

    factor: str

    def level(self, state: MarketState) -> Array:
        """The price index, which is 1 today."""
        return cast(Inflation, state.market.processes[self.factor]).index(state.of(self.factor))

    def forward(self, state: MarketState, date: float) -> Array:
        """What the index is expected to grow by until `date`."""
        inflation = cast(Inflation, state.market.processes[self.factor])
        return inflation.growth(state.of(self.factor), state.time, date)

    def variables(self, state: MarketState) -> list[tuple[Risk, Array]]:
        """The log of the price index."""
        return [(Risk.INFLATION, -state.of(self.factor)[1])]
