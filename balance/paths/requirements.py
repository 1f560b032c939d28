"""How a book says what it needs from risk-neutral paths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np

from balance.paths.holdings import Holdings, Universe
from balance.paths.memoize import Memoizing
from esg.core.arrays import Array, Indices, Singles


class Quantity(Protocol):
    """Something to record along a path. Implement it as a frozen dataclass: its repr is its key."""

    def measure(self, start: Holdings, now: Holdings) -> Array:
        """(rows, paths): the quantity on the date of `now`, for paths that began at `start`."""


@runtime_checkable
class Tapering(Protocol):
    """A quantity with fewer rows on some dates than on others. So that no room is wasted, its
    record is (1, rows of all the dates one after another, paths)."""

    def row_counts(self, universe: Universe) -> dict[float, int]:
        """The dates on which it is recorded, each with the rows that `measure` gives then."""


@dataclass(frozen=True)
class Deflator:
    """The discount factor along the path, back to where it began."""

    def measure(self, start: Holdings, now: Holdings) -> Array:
        """(1, paths): the bank account at `start` over that of `now`."""
        return (start.state.bank / now.state.bank)[None]


@dataclass(frozen=True)
class DeflatedValues:
    """The value of 1 invested today in each class, discounted to where the path began."""

    def measure(self, start: Holdings, now: Holdings) -> Array:
        """(classes, paths): `now.values` times the deflator."""
        return now.values * (start.state.bank / now.state.bank)


@dataclass(frozen=True)
class OneYearRate:
    """The annually compounded rate for the year that starts on the date."""

    def measure(self, start: Holdings, now: Holdings) -> Array:
        """(1, paths): 1 / P(t, t + 1) - 1, with t the date of `now`."""
        return (1 / now.state.discount(now.state.time + 1) - 1)[None]


@dataclass(frozen=True)
class PathRequirements:
    """Quantities to record along risk-neutral paths, and when; a book with a closed form needs
    none. `banked` are dates on which the book pays from the bank account, and `indexed` those on
    which it pays an amount that has grown with prices.

    A company records nothing itself. `funds` has each fund's classes and what it needs.
    """

    dates: tuple[float, ...] = ()
    quantities: tuple[Quantity, ...] = ()
    banked: tuple[float, ...] = ()
    rates_only: bool = False  # the quantities involve no asset, so none is simulated
    indexed: tuple[float, ...] = ()
    funds: tuple["FundRequirements", ...] = ()

    @classmethod
    def of_funds(cls, funds: Sequence["FundRequirements"]) -> "PathRequirements":
        """What a company needs. Each fund gets the paths that it would have alone."""
        return cls(
            banked=tuple(sorted({date for _, needs in funds for date in needs.banked})),
            indexed=tuple(sorted({date for _, needs in funds for date in needs.indexed})),
            funds=tuple(funds),
        )

    @property
    def last_date(self) -> float:
        """The last date on which anything is recorded, for any fund; 0 if nothing is."""
        return max([0.0, *self.dates, *(needs.last_date for _, needs in self.funds)])

    def __or__(self, other: "PathRequirements") -> "PathRequirements":
        """What two books need together, for one set of paths that serves both."""
        simulated = [needs for needs in (self, other) if needs.dates]
        return PathRequirements(
            tuple(sorted({*self.dates, *other.dates})),
            tuple(dict.fromkeys((*self.quantities, *other.quantities))),
            tuple(sorted({*self.banked, *other.banked})),
            bool(simulated) and all(needs.rates_only for needs in simulated),
            tuple(sorted({*self.indexed, *other.indexed})),
        )

    def shapes(self, universe: Universe) -> dict[Quantity, tuple[int, int]]:
        """The first two axes of each quantity's record."""
        today = universe.today()
        return {
            quantity: (1, sum(quantity.row_counts(universe).values()))
            if isinstance(quantity, Tapering)
            else (len(self.dates), len(quantity.measure(today, today)))
            for quantity in self.quantities
        }

    def path_bytes(self, universe: Universe) -> int:
        """The bytes that the records of one path take. Funds that are alike share theirs."""
        funds = sum(needs.path_bytes(universe.part(places)) for places, needs in set(self.funds))
        return funds + 4 * sum(dates * rows for dates, rows in self.shapes(universe).values())


FundRequirements: TypeAlias = tuple[tuple[int, ...], PathRequirements]
"""The places of a fund's classes among the company's, and what its book needs."""


@dataclass(frozen=True)
class Branches(Memoizing):
    """Risk-neutral paths, `inner` of them from each scenario of `roots`.

    Each record is (dates, rows, paths), with the paths of one root next to each other. Dates
    before the roots' own hold zeros. Books read them through `by_date`, never by position.
    A company's records are in `funds`, one for each.
    """

    roots: Holdings
    inner: int
    records: dict[Quantity, Singles]
    dates: tuple[float, ...] = ()
    funds: tuple["Branches", ...] = ()

    @property
    def by_fund(self) -> tuple["Branches", ...]:
        """Each fund's paths. Those of a lone fund are these."""
        return self.funds or (self,)

    def by_date(self, quantity: Quantity) -> dict[float, Singles]:
        """A (rows, paths) view of the quantity's record for each of its dates."""
        record = self.records[quantity]
        if not isinstance(quantity, Tapering):
            return dict(zip(self.dates, record, strict=True))
        counts = quantity.row_counts(self.roots.universe)
        views = np.split(record[0], np.cumsum(list(counts.values()))[:-1])
        return dict(zip(counts, views, strict=True))

    def first(self, roots: int) -> "Branches":
        """The paths of at most this many roots."""
        return self if roots >= self.roots.paths else self.take(np.arange(roots))

    def take(self, roots: Indices) -> "Branches":
        """A copy with only these roots, each with all its paths."""
        paths = (roots[:, None] * self.inner + np.arange(self.inner)).ravel()
        records = {name: np.take(record, paths, axis=2) for name, record in self.records.items()}
        distinct = {id(fund): fund for fund in self.funds}
        taken = {key: fund.take(roots) for key, fund in distinct.items()}
        funds = tuple(taken[id(fund)] for fund in self.funds)
        return Branches(self.roots.take(roots), self.inner, records, self.dates, funds)
