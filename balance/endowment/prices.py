"""The prices that the management rules trade at, along paths and along the forward curve.

All are discounted to where the path began. Bond prices include what defaults have left of the
notional. Each is then a martingale, so on the forward path it simply stays what it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from balance.asset_class import AssetClass
from balance.government_bond import Bond
from balance.holdings import Holdings
from balance.needs import Branches
from esg.arrays import Array, Indices, Singles
from esg.fast_math import F


class Prices(NamedTuple):
    """`table` is (rows, paths). The rest give, for each year and class, a row in it."""

    table: Singles
    risk_free: Indices  # by year alone: zero-coupon bonds due now, and in a year
    curve: Indices  # the first of the class's own zero-coupon bonds, due in 0, 1, 2… years
    price: Indices  # of what 1 bought today, less what it has paid
    income: Indices  # what that has paid since the path began


def reinvestment_term(own: AssetClass, end: int) -> int:
    """The term of the par bonds that a class buys; 0 if it holds no bonds."""
    return min(math.ceil(own.maturity), end) if isinstance(own, Bond) else 0


def _curves(
    classes: Sequence[AssetClass], end: int
) -> tuple[list[tuple[Bond | None, int]], Indices]:
    """The distinct issuers with their longest terms, the risk-free one first, and each class's."""
    safe = [reinvestment_term(own, end) for own in classes if not own.process()]
    curves: list[tuple[Bond | None, int]] = [(None, max([1, *safe]))]
    places = np.zeros(len(classes), dtype=np.intp)
    for place, own in enumerate(classes):
        if isinstance(own, Bond) and own.process():
            places[place] = len(curves)
            curves.append((own, reinvestment_term(own, end)))
    return curves, places


def _zero_coupon(issuer: Bond | None, holdings: Holdings, date: int) -> Array:
    state = holdings.state
    if issuer is None:
        return state.discount(float(date))
    return issuer.discount(state, float(date)) * issuer.surviving(state)


@dataclass(frozen=True)
class TradingPrices:
    """What to record each year for a book that ends in year `end`."""

    end: int

    @staticmethod
    @cache
    def until(end: int) -> "TradingPrices":
        """One object for each end, so that books share what it derives from scenarios."""
        return TradingPrices(end)

    def measure(self, start: Holdings, now: Holdings) -> Array:
        universe, year = now.universe, round(now.state.time)
        unused = np.zeros(now.paths)
        rows = [
            _zero_coupon(issuer, now, year + ahead) if year + ahead <= self.end else unused
            for issuer, term in _curves(universe.classes, self.end)[0]
            for ahead in range(term + 1)
        ]
        rows += list(now.prices / universe.prices_today[:, None])
        deflator = start.state.bank / now.state.bank
        rows += [
            (now.income[row] - start.income[row] / deflator) / universe.prices_today[row]
            for row, own in enumerate(universe.classes)
            if isinstance(own, Bond)
        ]
        return np.array(rows) * deflator

    def along_paths(self, branches: Branches) -> Prices:
        record, classes = branches.records[self], branches.roots.universe.classes
        curves, places = _curves(classes, self.end)
        starts = np.cumsum([0, *(term + 1 for _, term in curves)])
        bonds = np.cumsum([isinstance(own, Bond) for own in classes])
        years = record.shape[1] * np.arange(-1, self.end)[:, None]
        price = years + starts[-1] + np.arange(len(classes))
        income = years + starts[-1] + len(classes) + bonds - 1
        table = np.asarray(record).reshape(-1, record.shape[2])
        return Prices(table, years[:, 0].copy(), years + starts[places], price, income)

    def along_forwards(self, holdings: Holdings) -> Prices:
        """From the holdings' date on. Without a ledger, the year just ended has yet to be run."""
        return self.with_income(holdings, holdings.income if holdings.ledger is None else None)

    def with_income(self, holdings: Holdings, earned: Array | None) -> Prices:
        """The forward path, given each class's income in the year just ended."""
        universe, now = holdings.universe, round(holdings.state.time)
        curves, places = _curves(universe.classes, self.end)
        dates = range(now, self.end + 1)
        rows = [_zero_coupon(issuer, holdings, date) for issuer, _ in curves for date in dates]
        years = np.arange(self.end + 1)[:, None] - now
        price, income = np.zeros((2, self.end + 1, len(universe.classes)), dtype=np.intp)
        # Attribution gives a class another value than its market does.
        restated = holdings.values / np.maximum(holdings.market_values(), 1e-300)
        for place, own in enumerate(universe.classes):
            unit = restated[place] / universe.prices_today[place]
            left = holdings.prices[place] * unit
            price[:, place] = len(rows)
            rows.append(left)
            if not isinstance(own, Bond):
                continue
            paid = np.zeros(holdings.paths) if earned is None else earned[place] * unit
            income[:, place], unit = len(rows), unit * own.surviving(holdings.state)
            rows.append(paid)
            promised = own.promised().items()
            for year in dates[1 : max(math.ceil(own.maturity) - now + 1, 0)]:
                due = sum(
                    amount * unit * own.discount(holdings.state, date)
                    for date, amount in promised
                    if math.ceil(date) == year
                )
                left, paid = np.maximum(left - due, 0.0), paid + due
                price[year:, place], income[year:, place] = len(rows), len(rows) + 1
                rows += [left, paid]
        table = np.array(rows, dtype=F)
        return Prices(table, years[:, 0].copy(), years + len(dates) * places, price, income)
