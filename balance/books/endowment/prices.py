"""The prices that the management rules trade at, along paths and along the forward curve.

All are discounted on the basic curve to where the path began. Bond prices include what defaults
have left of the notional. Each is then a martingale, so on the forward path it stays what it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from balance.books.expenses import expected_prices
from balance.instrument import Instrument
from balance.instruments.government_bond import Bond
from balance.paths.holdings import Holdings, Universe
from balance.paths.requirements import Branches
from esg.core.arrays import Array, Indices, Singles
from esg.runtime.fast_math import F

_BLOCK = 2**14  # scenarios priced together: few enough that bonds can share discount factors


class Prices(NamedTuple):
    """Deflated prices in a `table` of (rows, paths), with the row of each year and class.

    `adjustment` multiplies each year's deflator. As deflated prices stay the same, every asset
    earns the volatility adjustment within the best estimate, and nowhere else.
    """

    table: Singles
    risk_free: Indices  # by year alone: zero-coupon bonds due now, and in a year
    curve: Indices  # the first of the class's own zero-coupon bonds, due in 0, 1, 2… years
    price: Indices  # of what 1 bought today, less what it has paid
    income: Indices  # what that has paid since the path began
    adjustment: Singles
    # By year, and not deflated. A book that has no use for one has any row in its place.
    price_index: Indices = np.zeros(0, np.intp)
    market_rate: Indices = np.zeros(0, np.intp)  # 1 plus the rate that policyholders expect
    rate_adjustment: Singles = np.zeros(0, F)  # what the volatility adjustment multiplies that by


def reinvestment_term(asset: Instrument, end: int) -> int:
    """The term of the par bonds that a class buys; 0 if it holds no bonds."""
    return min(math.ceil(asset.maturity), end) if isinstance(asset, Bond) else 0


def _curves(
    classes: Sequence[Instrument], end: int
) -> tuple[list[tuple[Bond | None, int]], Indices]:
    """The distinct issuers with their longest terms, the risk-free one first, and each class's."""
    safe = [reinvestment_term(asset, end) for asset in classes if not asset.factors()]
    curves: list[tuple[Bond | None, int]] = [(None, max([1, *safe]))]
    places = np.zeros(len(classes), dtype=np.intp)
    for place, asset in enumerate(classes):
        if isinstance(asset, Bond) and asset.factors():
            places[place] = len(curves)
            curves.append((asset, reinvestment_term(asset, end)))
    return curves, places


def _zero_coupon(issuer: Bond | None, holdings: Holdings, date: int) -> Array:
    state = holdings.state
    if issuer is None:
        return state.discount(float(date))
    return issuer.discount(state, float(date)) * issuer.surviving(state)


def _outstanding(classes: Sequence[Instrument], year: int) -> tuple[list[int], list[int]]:
    """The classes whose price can have changed in the year, and the bonds among them."""
    held = [
        place
        for place, asset in enumerate(classes)
        if not isinstance(asset, Bond) or math.ceil(asset.maturity) >= year
    ]
    return held, [place for place in held if isinstance(classes[place], Bond)]


@dataclass(frozen=True)
class TradingPrices:
    """What to record each year for a book that ends in year `end`.

    Nothing is kept of bonds that are due after the end, or of classes that have been repaid.
    The price index is kept if `is_indexed`, and the spot rate of `rate_term` years unless it is 0.
    """

    end: int
    is_indexed: bool = False
    rate_term: int = 0

    @staticmethod
    @cache
    def until(end: int, is_indexed: bool = False, rate_term: int = 0) -> "TradingPrices":
        """One object for each choice, so that books share what it derives from scenarios."""
        return TradingPrices(end, is_indexed, rate_term)

    def row_counts(self, universe: Universe) -> dict[float, int]:
        """The rows that are recorded in each year from the first."""
        curves = _curves(universe.classes, self.end)[0]
        return {
            float(year): sum(min(term, self.end - year) + 1 for _, term in curves)
            + sum(map(len, _outstanding(universe.classes, year)))
            + self._undeflated_rows
            for year in range(1, self.end + 1)
        }

    def measure(self, start: Holdings, now: Holdings) -> Array:
        """(rows, paths): each issuer's zero-coupon bonds, then prices, then bonds' income, and
        last any price index and spot rate."""
        universe, year = now.universe, round(now.state.time)
        rows = [
            _zero_coupon(issuer, now, year + ahead)
            for issuer, term in _curves(universe.classes, self.end)[0]
            for ahead in range(min(term, self.end - year) + 1)
        ]
        held, bonds = _outstanding(universe.classes, year)
        rows += [
            universe.classes[row].price(now.state) / universe.prices_today[row] for row in held
        ]
        deflator = start.state.bank / now.state.bank
        rows += [
            (now.income[row] - start.income[row] / deflator) / universe.prices_today[row]
            for row in bonds
        ]
        table = np.array([*rows, *self._undeflated(now, year)])
        table[: len(rows)] *= deflator
        return table

    def along_paths(self, branches: Branches) -> Prices:
        """The recorded prices, with where each lies."""
        classes = branches.roots.universe.classes
        curves, places = _curves(classes, self.end)
        risk_free, ends = np.zeros((2, self.end + 1), dtype=np.intp)
        curve, price, income = np.zeros((3, self.end + 1, len(classes)), dtype=np.intp)
        first = 0
        for year in range(1, self.end + 1):
            starts = np.cumsum([first, *(min(term, self.end - year) + 1 for _, term in curves)])
            risk_free[year], curve[year] = first, starts[places]
            # A class that has been repaid keeps its last rows: no price, and no more income.
            held, bonds = _outstanding(classes, year)
            price[year:, held] = starts[-1] + np.arange(len(held))
            income[year:, bonds] = starts[-1] + len(held) + np.arange(len(bonds))
            first = ends[year] = starts[-1] + len(held) + len(bonds) + self._undeflated_rows
        table = np.asarray(branches.records[self])[0]
        return Prices(table, risk_free, curve, price, income, *self._by_year(branches.roots, ends))

    def along_forwards(self, holdings: Holdings) -> Prices:
        """The prices on each scenario's forward path, from the holdings' date on.

        Without a ledger, the year just ended has yet to be run.
        """
        return self.with_income(holdings, holdings.income if holdings.ledger is None else None)

    def with_income(self, holdings: Holdings, earned: Array | None) -> Prices:
        """The forward path, given each class's income in the year just ended."""
        universe, now = holdings.universe, round(holdings.state.time)
        table = np.zeros((0, 0), F)
        # Attribution gives a class another value than its market does.
        values = holdings.values
        for first in range(0, holdings.paths, _BLOCK):
            block = slice(first, first + _BLOCK)
            part = holdings if holdings.paths <= _BLOCK else holdings.take(block)
            rows, price, income = self._forward_rows(
                part, values[:, block], None if earned is None else earned[:, block]
            )
            for date in range(now, self.end + 1):
                rows += self._undeflated(part, date)
            if not first:
                table = np.empty((len(rows), holdings.paths), F)
            table[:, block] = rows
        years = np.arange(self.end + 1) - now
        curve = years[:, None] + (self.end + 1 - now) * _curves(universe.classes, self.end)[1]
        ends = len(table) - self._undeflated_rows * np.arange(self.end, -1, -1)
        return Prices(table, years, curve, price, income, *self._by_year(holdings, ends))

    def _forward_rows(
        self, holdings: Holdings, values: Array, earned: Array | None
    ) -> tuple[list[Array], Indices, Indices]:
        """The table's rows, and by year and class those of the price and of the income."""
        universe, now = holdings.universe, round(holdings.state.time)
        dates = range(now, self.end + 1)
        curves = _curves(universe.classes, self.end)[0]
        rows = [_zero_coupon(issuer, holdings, date) for issuer, _ in curves for date in dates]
        price, income = np.zeros((2, self.end + 1, len(universe.classes)), dtype=np.intp)
        restated = values / np.maximum(holdings.market_values(), 1e-300)
        for place, asset in enumerate(universe.classes):
            unit = restated[place] / universe.prices_today[place]
            left = holdings.prices[place] * unit
            price[:, place] = len(rows)
            rows.append(left)
            if not isinstance(asset, Bond):
                continue
            paid = np.zeros(holdings.paths) if earned is None else earned[place] * unit
            income[:, place], unit = len(rows), unit * asset.surviving(holdings.state)
            rows.append(paid)
            promised = asset.promised().items()
            for year in dates[1 : max(math.ceil(asset.maturity) - now + 1, 0)]:
                due = sum(
                    amount * unit * asset.discount(holdings.state, date)
                    for date, amount in promised
                    if math.ceil(date) == year
                )
                left, paid = np.maximum(left - due, 0.0), paid + due
                price[year:, place], income[year:, place] = len(rows), len(rows) + 1
                rows += [left, paid]
        return rows, price, income

    @property
    def _undeflated_rows(self) -> int:
        return self.is_indexed + bool(self.rate_term)

    def _undeflated(self, holdings: Holdings, date: int) -> list[Array]:
        """Any price index, and 1 plus any spot rate, as the holdings' market expects them on
        `date`."""
        state, rows = holdings.state, []
        if self.is_indexed:
            rows.append(expected_prices(holdings, float(date)))
        if term := self.rate_term:
            rows.append(
                (state.discount(float(date)) / state.discount(float(date + term))) ** (1 / term)
            )
        return rows

    def _by_year(self, start: Holdings, ends: Indices) -> tuple[Singles, Indices, Indices, Singles]:
        """The last fields of `Prices`, given the row before which each year's undeflated ones end.

        The years up to the start belong to the real world, and have no volatility adjustment.
        """
        now, adjustment = start.state.time, start.universe.adjustment
        years, term = range(self.end + 1), self.rate_term or 1
        on_rates = [adjustment(year, year + term * (year > now)) ** (-1 / term) for year in years]
        return (
            np.array([adjustment(now, max(year, now)) for year in years], F),
            ends - max(self._undeflated_rows, 1),
            ends - 1,
            np.array(on_rates, F),
        )
