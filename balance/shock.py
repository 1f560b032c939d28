"""An instant move of the market."""

import numpy as np

from esg.core.arrays import Array
from esg.core.parameters import Parameters, percentage
from esg.factors.credit_tables import Rating

_RELATIVE = ("equity", "property", "currency")


def unit_of(part: str) -> str:
    """What follows the size of a part of a shock: "%" for a price, and " pt" for a rate."""
    return "%" if part in _RELATIVE else " pt"


class Shock(Parameters):
    """Every part is a change: -0.3 for equity is a fall of 30%."""

    equity: float = percentage("Equity", "The change in equity prices.", default=0.0, ge=-1, le=1)
    property: float = percentage(
        "Property", "The change in property prices.", default=0.0, ge=-1, le=1
    )
    rates: float = percentage(
        "Rates", "Points added to every spot rate.", default=0.0, ge=-0.1, le=0.1
    )
    spread: float = percentage(
        "Spreads", "Points added to every spread that is at risk.", default=0.0, ge=-0.1, le=0.3
    )
    volatility: float = percentage(
        "Volatility",
        "Points added to equity and property volatility, today's and in the long run.",
        default=0.0,
        ge=-0.5,
        le=0.6,
    )
    currency: float = percentage(
        "Currencies", "The change in every foreign currency's price.", default=0.0, ge=-1, le=1
    )
    inflation: float = percentage(
        "Inflation", "Points added to expected inflation, for good.", default=0.0, ge=-0.1, le=0.1
    )

    def price_move(self, market: str) -> float:
        """The relative change in "equity" or "property" prices."""
        return float(getattr(self, market))

    def rate_moves(self, maturities: Array) -> Array:
        """The change in the annually compounded spot rate at each maturity."""
        return np.full(len(maturities), self.rates)

    def corporate_move(self, rating: Rating) -> float:
        """The change in the spread of corporate bonds of that rating."""
        return self.spread

    def government_move(self, country: str | None) -> float:
        """The change in that government's spread, if its spread is at risk."""
        return self.spread

    def currency_move(self, code: str, home: str) -> float:
        """The relative change in a currency's price, in the currency `home`."""
        return self.currency

    def passing_inflation(self) -> float:
        """The change in today's rate of inflation that then fades, on top of `inflation`."""
        return 0.0

    def described(self) -> str:
        """The parts that are not zero, in words, such as "Equity -30%, rates +1 pt"."""
        parts = [
            f"{field.title} {value * 100:+.4g}{unit_of(name)}"
            for name, field in Shock.model_fields.items()
            if (value := getattr(self, name))
        ]
        return ", ".join(parts).replace("-", "−").capitalize() or "No shock"
