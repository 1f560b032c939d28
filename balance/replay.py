"""A historical year's moves, as an instant shock."""

import numpy as np

from balance.shock import Shock
from esg.calibrated.parameter_set import Episode, Replay, euro
from esg.core.arrays import Array
from esg.core.parameters import parameter
from esg.factors.credit_tables import Rating


class HistoricalShock(Shock):
    """What the market did in one year of the calibration, plus any other parts that are given.

    Every equity market moves as the European one did. A government without a history moves as the
    one that stands in for it, and a currency without one stays still.
    """

    year: Episode = parameter("Year", "The year to replay.")

    def price_move(self, market: str) -> float:
        """The relative change in "equity" or "property" prices."""
        return (1 + super().price_move(market)) * (1 + float(getattr(self._moves, market))) - 1

    def rate_moves(self, maturities: Array) -> Array:
        """The change in the annually compounded spot rate at each maturity."""
        return self.rates + np.interp(maturities, self._moves.maturities, self._moves.rates)

    def corporate_move(self, rating: Rating) -> float:
        """The change in the spread of corporate bonds of that rating."""
        return self.spread + self._moves.corporate[rating]

    def government_move(self, country: str | None) -> float:
        """The change in that government's spread."""
        stand_in = "NL" if country in euro().safe_countries else "IT"
        known = self._moves.countries
        return self.spread + known.get(country or "", known[stand_in])

    def currency_move(self, code: str, home: str) -> float:
        """The relative change in a currency's price, in the currency `home`."""
        known = self._moves.currencies
        moved = (1 + known.get(code, 0.0)) / (1 + known.get(home, 0.0))
        return (1 + self.currency) * moved - 1

    def has_history(self, code: str) -> bool:
        """Whether the year's move in that currency is known."""
        return code == euro().currency or code in self._moves.currencies

    def passing_inflation(self) -> float:
        """The change in today's rate of inflation, which then fades."""
        return self._moves.inflation

    def described(self) -> str:
        """Such as "Replay of 2008"."""
        further = super().described()
        more = "" if further == Shock().described() else f", {further[0].lower()}{further[1:]}"
        return f"Replay of {self.year}{more}"

    @property
    def _moves(self) -> Replay:
        return euro().replays[self.year]
