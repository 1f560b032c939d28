"""What books with surrenders and expenses share: the price index, and the life stresses made."""

from abc import abstractmethod
from dataclasses import replace
from typing import Self, cast

import numpy as np
from pydantic import PrivateAttr

from balance.book import Book
from balance.life.stress import LifeStress
from balance.paths.holdings import Holdings
from esg.calibrated.factors import CalibratedMarket
from esg.calibrated.settings import MarketSettings
from esg.core.arrays import Array
from esg.process import Factor
from esg.rates.inflation import Inflation


def expected_prices(holdings: Holdings, date: float) -> Array:
    """(scenarios,): the price index that each scenario expects on `date`, now or later."""
    if (index := holdings.universe.price_index) is None:
        raise ValueError("This universe has no inflation factor for expenses to follow.")
    return index.level(holdings.state) * index.forward(holdings.state, date)


class BookWithExpenses(Book):
    """A book whose policies may be surrendered, and cost money to run."""

    _inflation: Factor | None = PrivateAttr(default=None)
    _stresses: tuple[LifeStress, ...] = PrivateAttr(())

    @property
    @abstractmethod
    def follows_prices(self) -> bool:
        """Whether any of its expenses grow with the market's price index."""

    @property
    @abstractmethod
    def has_expenses(self) -> bool:
        """Whether any policy costs money to run."""

    @property
    @abstractmethod
    def has_surrenders(self) -> bool:
        """Whether any policy can be surrendered."""

    def calibrated(self, market: CalibratedMarket) -> Self:
        """The book joined to the market's inflation, if its expenses follow prices."""
        if not self.follows_prices:
            return self
        joined = self.model_copy()
        joined._inflation = market.inflation()
        if market.is_on and market.settings.inflation is None:
            market.warn(
                "Expenses grow with prices, at the calibration's long-run inflation of "
                f"{market.parameters.inflation.long_run:.1%}. State market.inflation, or the "
                "book's expense_inflation."
            )
        return joined

    def inflation(self) -> Factor | None:
        """The factor of the price index, if expenses follow it. Until the book is joined to a
        market, it is the calibration's."""
        if not self.follows_prices:
            return None
        return self._inflation or CalibratedMarket(MarketSettings()).inflation()

    def expected_index(self, dates: Array) -> Array:
        """The price index that is expected on each date, or 1 if no expense follows it."""
        if (factor := self.inflation()) is None:
            return np.ones(len(dates))
        return cast(Inflation, factor.process).expected_index(dates)

    def risks_left_out(self) -> list[str]:
        found = {
            "No policy has a lapse rate or a surrender charge, so there is no lapse risk.": (
                self.has_surrenders
            ),
            "The book states no expenses, so there is no expense risk.": self.has_expenses,
        }
        return [sentence for sentence, has_risk in found.items() if not has_risk]

    def stressed(self, stress: LifeStress) -> Self | None:
        """The book under the stress's lapses and expenses, or None if it has neither risk."""
        if not (
            (stress.moves_lapses and self.has_surrenders)
            or (stress.moves_expenses and self.has_expenses)
        ):
            return None
        book = self.model_copy()
        book._stresses = (*self._stresses, replace(stress, mortality=1.0))
        return book
