"""One fund's part in the outlook: its proxy for each year, its trades and its dividends."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from balance.books.no_book import NoBook
from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.scenarios import Brancher
from esg.core.arrays import Array, Indices, Mask
from esg.market import MarketState
from proxy.base import Fit
from proxy.methods.exact import ExactFit
from proxy.methods.spline import SplineFit

_INNER = 16


class FundPosition(NamedTuple):
    """A fund's holdings in each scenario, and the `cash` that sales and transfers have banked."""

    holdings: Holdings
    cash: Array

    def take(self, rows: Indices) -> "FundPosition":
        """A copy with only these scenarios."""
        return FundPosition(self.holdings.take(rows), self.cash[rows])


@dataclass(frozen=True)
class YearEnd:
    """The scenarios at a year's end, before its rebalancing and dividend.

    `cash` is what asset sales have put into the bank account; NAV is the fit's value plus that.
    """

    holdings: Holdings
    cash: Array
    nav: Array
    distributed: Array = field(default_factory=lambda: np.zeros(1))  # by the book's own rules, next

    @property
    def position(self) -> FundPosition:
        """What the next year starts from."""
        return FundPosition(self.holdings, self.cash)


class FundYears:
    """A fund on its way through the years.

    If its book ends before the company's last, what is left is invested at the same weights, and
    the fund goes on without a book.
    """

    def __init__(self, fund: Fund, weights: Array, rebalances: bool, company_end: float) -> None:
        self._fund, self._weights, self._rebalances = fund, weights, rebalances
        end = max(fund.book.end, 1.0)
        self.closes = end if end < company_end else math.inf
        self.ends: list[YearEnd] = []
        self.fits: dict[float, Fit] = {}

    def fund_from(self, time: float) -> Fund:
        """The fund in the year that starts at this time."""
        return self._fund if time < self.closes else replace(self._fund, book=NoBook())

    def managed(self, start: Holdings, after: Holdings) -> Holdings:
        """The holdings a year on, with what the book remembers of that year."""
        fund = self.fund_from(start.state.time)
        return replace(after, ledger=fund.managed(start, after, self._weights))

    def fit(self, start: float, roots: Holdings, key: tuple[int, ...]) -> None:
        """Fit NAV on these scenarios, which end the year that began at `start`."""
        fund = self.fund_from(start)
        fit: Fit = ExactFit(fund, self._weights)
        if (needs := fund.needs()).dates:
            blocks = Brancher(roots.universe, needs, roots.state.time).in_blocks(roots, _INNER, key)
            fit = SplineFit.in_blocks(fund, roots, blocks, self._weights)
        self.fits[roots.state.time] = fit

    def nav(self, position: FundPosition, state: MarketState) -> Array:
        """(scenarios,): NAV at the year's end. The holdings are earlier if the book ended then."""
        held = position.holdings
        value = self.fits[held.state.time].nav(held)
        if held.state.time < state.time:
            value = value * state.bank / held.state.bank
        return value + position.cash

    def year_end(self, position: FundPosition, state: MarketState) -> YearEnd:
        """The year's end that the position has reached."""
        held, nav = position.holdings, self.nav(position, state)
        if held.state.time != self.closes:
            return YearEnd(*position, nav, self.fund_from(state.time).book.distributed(held))
        bare = Holdings(held.universe, state, np.zeros_like(held.income))
        invested = np.maximum(nav, 0.0)
        held = bare.rebalanced(invested / self._fund.assets, np.ones(nav.size, bool))
        return YearEnd(held, nav - invested, nav, np.zeros(nav.size))

    def available(self) -> Array:
        """(scenarios,): the assets that a dividend can be paid from at the latest year's end."""
        held, cash = self.ends[-1].position
        fund = self.fund_from(held.state.time)
        overdraft = np.maximum(fund.book.paid(held) - cash, 0.0)
        return np.maximum(fund.distributable(held, self._weights) - overdraft, 0.0)

    def traded(self, position: FundPosition, chosen: Mask, dividend: Array) -> FundPosition:
        """Sell assets to pay the dividend and the book's payments, and restore the weights."""
        held, cash = position
        fund = self.fund_from(held.state.time)
        if dividend.any():
            held = fund.after_dividend(held, self._weights, dividend * chosen)
        if fund.book.management or not self._rebalances or not held.state.time:
            return FundPosition(held, cash)
        assets = fund.assets * (self._weights @ held.values)
        sold = np.where(chosen, np.minimum(fund.book.paid(held) - cash, assets), 0.0)
        return FundPosition(held.rebalanced((assets - sold) / fund.assets, chosen), cash + sold)
