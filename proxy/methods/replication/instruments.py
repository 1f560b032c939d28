"""The instruments: what each pays along a path, and what it is worth in a scenario."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, cast

import numpy as np

from balance.instruments.equity import Index
from balance.paths.holdings import Holdings
from esg.core.arrays import Array, Singles
from esg.market import RATES
from esg.rate_options import PricesOptions

LONGEST_TENOR = 10


@dataclass(frozen=True)
class MarketRecord:
    """The path record that every instrument's payoff is worked out from."""

    def measure(self, start: Holdings, now: Holdings) -> Array:
        """The deflator, the zero-coupon bonds of 1 to 10 years, then each class's value.

        The shape is (11 + classes, paths).
        """
        state = now.state
        bonds = [state.discount(state.time + term) for term in range(1, LONGEST_TENOR + 1)]
        return np.vstack([start.state.bank / state.bank, *bonds, now.values])


class Paths(NamedTuple):
    """The market along risk-neutral paths.

    By date, the rows of a `MarketRecord`. `bonds_today` are today's, from 0 years.
    """

    on: dict[float, Singles]
    bonds_today: Array

    def bonds(self, date: float) -> Singles:
        """The prices on that date of zero-coupon bonds of 1 to 10 years, (10, paths)."""
        return self.on[date][1 : LONGEST_TENOR + 1]

    def value(self, date: float, place: int) -> Singles:
        """The value on that date of 1 invested today in the class at `place`, (paths,)."""
        return self.on[date][LONGEST_TENOR + 1 + place]


@dataclass(frozen=True)
class ReplicatingInstrument:
    """A candidate for the portfolio, which settles in cash on `date`, in years from today.

    A unit has a notional of 1, or is 1 invested today.
    """

    family: ClassVar[str]
    date: float

    @property
    @abstractmethod
    def name(self) -> str:
        """The label of its position in tables."""

    @abstractmethod
    def payoff(self, paths: Paths) -> Singles:
        """What a unit pays on its date, undiscounted, (paths,)."""

    @abstractmethod
    def price(self, holdings: Holdings) -> Array:
        """A unit's value today or at the horizon, with any payment due then, (scenarios,)."""


@dataclass(frozen=True)
class ZeroCoupon(ReplicatingInstrument):
    """A bond that pays 1 on its date."""

    family = "Zero-coupon bonds"

    @property
    def name(self) -> str:
        return f"Zero-coupon bond, year {self.date:g}"

    def payoff(self, paths: Paths) -> Singles:
        return np.ones_like(paths.on[self.date][0])

    def price(self, holdings: Holdings) -> Array:
        return holdings.state.discount(self.date)


@dataclass(frozen=True)
class ClassIndex(ReplicatingInstrument):
    """The total return of the asset class at `place`, from today to its date."""

    family = "Total-return indices of the classes"
    place: int
    label: str

    @property
    def name(self) -> str:
        return f"{self.label}, total return to year {self.date:g}"

    def payoff(self, paths: Paths) -> Singles:
        return paths.value(self.date, self.place)

    def price(self, holdings: Holdings) -> Array:
        return holdings.values[self.place]


@dataclass(frozen=True)
class RollingBond(ReplicatingInstrument):
    """A zero-coupon bond that is exchanged each year for one of the same term."""

    family = "Constant-maturity bond indices"
    term: int

    @property
    def name(self) -> str:
        return f"{self.term}-year bond index, total return to year {self.date:g}"

    def payoff(self, paths: Paths) -> Singles:
        total, cost = np.ones_like(paths.on[self.date][0]), paths.bonds_today[self.term]
        for year in range(1, round(self.date) + 1):
            bonds = paths.bonds(year)
            total *= (bonds[self.term - 2] if self.term > 1 else 1) / cost
            cost = bonds[self.term - 1]
        return total

    def price(self, holdings: Holdings) -> Array:
        state = holdings.state
        return state.discount(float(self.term)) / state.market.rates.curve.discount(self.term)


@dataclass(frozen=True)
class Swap(ReplicatingInstrument):
    """A receiver swap of `tenor` yearly payments from its date, when it settles at its value."""

    family = "Receiver swaps"
    tenor: int
    strike: float

    @property
    def name(self) -> str:
        return f"Receiver swap {self.date:g}y × {self.tenor}y at {self.strike:.2%}"

    def payoff(self, paths: Paths) -> Singles:
        bonds = paths.bonds(self.date)[: self.tenor]
        return self.strike * bonds.sum(axis=0) + bonds[-1] - 1

    def price(self, holdings: Holdings) -> Array:
        return self.leg(holdings) - holdings.state.discount(self.date)

    def leg(self, holdings: Holdings) -> Array:
        """The value of the fixed payments and of the notional at their end, (scenarios,)."""
        bonds = [holdings.state.discount(self.date + year) for year in range(1, self.tenor + 1)]
        return self.strike * np.sum(bonds, axis=0) + bonds[-1]


class BlackInputs(NamedTuple):
    """An option as Black's formula sees it: `side` is 1 for a call and -1 for a put."""

    discount: Array
    forward: Array
    strike: float
    side: int
    drivers: Array  # whatever moves its implied volatility, besides the forward

    def intrinsic(self) -> Array:
        """The payoff if the forward stayed where it is, undiscounted, (scenarios,)."""
        return np.maximum(self.side * (self.forward - self.strike), 0.0)


@dataclass(frozen=True)
class Option(ReplicatingInstrument):
    """An instrument whose value is interpolated through its implied volatility."""

    @abstractmethod
    def quote(self, holdings: Holdings) -> BlackInputs:
        """The inputs of Black's formula in each scenario."""


@dataclass(frozen=True)
class Swaption(Option):
    """The right to enter a receiver swap on its date."""

    family = "Receiver swaptions"
    tenor: int
    strike: float

    @property
    def name(self) -> str:
        return f"Receiver swaption {self.date:g}y × {self.tenor}y at {self.strike:.2%}"

    def payoff(self, paths: Paths) -> Singles:
        return np.maximum(self._swap.payoff(paths), 0)

    def price(self, holdings: Holdings) -> Array:
        state = holdings.state
        rates = cast(PricesOptions, state.market.rates)
        return rates.receiver_swaption(
            state.of(RATES), state.time, self.date, self.tenor, self.strike
        )

    def quote(self, holdings: Holdings) -> BlackInputs:
        discount = holdings.state.discount(self.date)
        return BlackInputs(
            discount, self._swap.leg(holdings) / discount, 1.0, 1, holdings.state.of(RATES)
        )

    @property
    def _swap(self) -> Swap:
        return Swap(self.date, self.tenor, self.strike)


@dataclass(frozen=True)
class Put(Option):
    """A European put on a class's price index, which is 1 today."""

    family = "Puts"
    place: int
    index: Index
    strike: float

    @property
    def name(self) -> str:
        return f"{self.index.name}, put at {self.strike:.0%} in year {self.date:g}"

    def payoff(self, paths: Paths) -> Singles:
        return np.maximum(self.strike - paths.value(self.date, self.place) * self._kept, 0)

    def price(self, holdings: Holdings) -> Array:
        return self.index.put(holdings.state, self.date, self.strike)

    def quote(self, holdings: Holdings) -> BlackInputs:
        discount = holdings.state.discount(self.date)
        forward = np.maximum(holdings.values[self.place], 1e-12) * self._kept / discount
        volatility = np.sqrt(holdings.state.of(self.index.factor_name)[1])
        return BlackInputs(discount, forward, self.strike, -1, np.array([volatility, discount]))

    @property
    def _kept(self) -> float:
        return math.exp(-self.index.dividend_yield * self.date)
