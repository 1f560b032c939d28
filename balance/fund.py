"""A fund: assets, and the book that they back."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from balance.best_estimate import DISCRETIONARY, GUARANTEED, TIME_VALUE
from balance.book import Book, Describe, Sample
from balance.embedded_value import EmbeddedValue
from balance.life.stress import LifeStress
from balance.paths.holdings import Holdings
from balance.paths.portfolio_value import portfolio_value
from balance.paths.requirements import Branches, PathRequirements
from esg.core.arrays import Array
from esg.process import HORIZON

_MANY_CLASSES = 6  # with fewer, estimates and smaller runs save too little


@dataclass(frozen=True)
class Fund:
    """Assets that are worth `assets` today, and one book. Its NAV is the first less the second.

    NAV is split in two: a part with a closed form, and a part that has to be simulated. `weights`
    have shape (instruments,), and each times `assets` is the amount held. After an instant shock
    they no longer sum to 1, while what the book owes stays as it was agreed.

    In a company it has a `name`, and its instruments are the company's at the places in `classes`.
    """

    book: Book
    assets: float
    name: str = ""
    classes: tuple[int, ...] = ()

    @property
    def is_slow_to_value(self) -> bool:
        """Whether its book has management rules, and many classes for them to trade."""
        return bool(self.book.management) and len(self.classes) >= _MANY_CLASSES

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """What the fund's paths must record, for real-world scenarios that reach `until`."""
        return self.book.needs(until)

    def market_value(self, holdings: Holdings, weights: Array) -> Array:
        """(scenarios,): what the assets are worth, with the income that they have banked."""
        traded = self.book.traded_assets(holdings)
        return portfolio_value(holdings.values, self.assets * weights) if traded is None else traded

    def exact_nav(self, holdings: Holdings, weights: Array) -> Array:
        """(scenarios,): the part of NAV that has a closed form."""
        assets = self.market_value(holdings, weights)
        return assets - self.book.exact_liabilities(holdings, assets)

    def simulated_nav(self, branches: Branches, weights: Array) -> Sample:
        """The rest of NAV, discounted along each path and averaged per root."""
        owed = self.book.simulated_liabilities(branches, self.assets * weights)
        return Sample(-owed.value, -owed.control)

    def present_value(self, branches: Branches, weights: Array) -> Array:
        """(roots,): shareholders' value along the paths, which a replicating portfolio matches."""
        direct = self.book.to_shareholders(branches, self.assets * weights)
        if direct is not None:
            return direct
        return self.exact_nav(branches.roots, weights) + self.simulated_nav(branches, weights).value

    def describer(self, fitting: Branches) -> Describe:
        """The function from scenarios and weights to the regressors of NAV."""
        describe = self.book.regressors(fitting)
        return lambda holdings, weights: describe(holdings, self.assets * weights)

    def embedded_value(
        self, today: Branches, weights: Array, own_funds: float
    ) -> EmbeddedValue | None:
        """Shareholders' and policyholders' values, if the book projects both."""
        return self.book.both_sides(today, self.assets * weights, own_funds)

    def best_estimate_parts(
        self, today: Branches, weights: Array, own_funds: float
    ) -> dict[str, float]:
        """The parts of what the fund owes, in money. A book that names none has guaranteed benefits
        alone, and a fund with no book has no parts."""
        if math.isinf(self.book.end):
            return {}
        amounts = self.assets * weights
        owed = float(amounts.sum()) - own_funds
        return self.book.best_estimate_parts(today, amounts, owed) or {GUARANTEED: owed}

    def managed(self, before: Holdings, after: Holdings, weights: Array) -> Array | None:
        """(rows, scenarios): the book's ledger after the real-world year that ends in `after`."""
        return self.book.next_ledger(before, after, self.assets * weights)

    def distributable(self, holdings: Holdings, weights: Array) -> Array:
        """(scenarios,): the market value of the assets that a further dividend can be paid from."""
        return self.book.free_assets(holdings, self.market_value(holdings, weights))

    def after_dividend(self, holdings: Holdings, weights: Array, dividend: Array) -> Holdings:
        """The holdings once each scenario's dividend is paid by selling every class alike."""
        share = dividend / np.maximum(self.distributable(holdings, weights), 1e-300)
        return self.book.after_sale(holdings, share)

    def after_shock(self, price_factor: Array) -> Self:
        """The fund once an instant shock has multiplied each class's price by its factor. It is
        this very object if the book takes no notice."""
        book = self.book.after_shock(price_factor)
        return self if book is self.book else replace(self, book=book)

    def holding(self, weights: Array) -> tuple[Self, Array]:
        """The same amounts as a fund of their value, and weights that sum to 1 again."""
        total = float(weights.sum())
        if abs(total - 1) < 1e-12 or total <= 0:
            return self, weights
        return replace(self, assets=self.assets * total), weights / total

    def discretionary(self, today: Branches, weights: Array, nav: float) -> float:
        """The future discretionary benefits with their time value, given the fund's NAV today."""
        if not self.book.shares_profits:
            return 0.0
        parts = self.best_estimate_parts(today, weights, nav)
        return parts[DISCRETIONARY] + parts[TIME_VALUE]

    def under_life(self, stress: LifeStress) -> Self | None:
        """The fund after a life stress, or None if its book has no such risk. Those who surrender
        at once are paid out of every class alike."""
        if (book := self.book.stressed(stress)) is None:
            return None
        return replace(self, book=book, assets=self.assets - self.book.surrendered(stress))
