"""A company: funds that share one market, and are summed scenario by scenario."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from balance.fund import Fund
from balance.paths.requirements import PathRequirements
from esg.core.arrays import Array, Indices
from esg.process import HORIZON


@dataclass(frozen=True)
class Company:
    """Funds, each holding some of `classes` asset classes, and `other_items` of riskless money.

    An allocation has shape (entries,): each fund's weights, one fund after another.
    """

    funds: tuple[Fund, ...]
    classes: int
    other_items: float = 0.0

    @classmethod
    def of(cls, owner: "Fund | Company", classes: int) -> "Company":
        """A company as it is, or one whose only fund holds every class."""
        if isinstance(owner, Company):
            return owner
        return cls((replace(owner, classes=tuple(range(classes))),), classes)

    @property
    def is_one_fund(self) -> bool:
        """Whether it is no more than one fund, whose weights are those of the classes."""
        only = len(self.funds) == 1 and self.funds[0].classes == tuple(range(self.classes))
        return only and not self.other_items

    @property
    def is_slow_to_value(self) -> bool:
        """Whether any of its funds is."""
        return any(fund.is_slow_to_value for fund in self.funds)

    @cached_property
    def assets(self) -> float:
        """The market value of all the funds' assets today."""
        return math.fsum(fund.assets for fund in self.funds)

    @property
    def end(self) -> float:
        """The date of the last payment of any book; infinite if no fund has a book."""
        ends = (fund.book.end for fund in self.funds)
        return max(filter(math.isfinite, ends), default=math.inf)

    @cached_property
    def entries(self) -> list[slice]:
        """Where each fund's weights lie in an allocation."""
        edges = accumulate((len(fund.classes) for fund in self.funds), initial=0)
        return [slice(*ends) for ends in pairwise(edges)]

    @cached_property
    def places(self) -> Indices:
        """(entries,): the class of each entry."""
        return np.array([place for fund in self.funds for place in fund.classes], dtype=np.intp)

    @cached_property
    def shares(self) -> Array:
        """(entries,): the share of the company's assets that lies in each entry's fund."""
        return np.array([fund.assets / self.assets for fund in self.funds for _ in fund.classes])

    def split(self, allocation: Array) -> list[Array]:
        """Each fund's weights."""
        return [allocation[entries] for entries in self.entries]

    def by_class(self, allocation: Array) -> Array:
        """(classes,): each class's share of the company's assets."""
        totals = np.bincount(self.places, self.shares * allocation, self.classes)
        return np.asarray(totals, dtype=np.float64)

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """What the paths must record, for real-world scenarios that reach `until`."""
        if self.is_one_fund:
            return self.funds[0].needs(until)
        return PathRequirements.of_funds([(fund.classes, fund.needs(until)) for fund in self.funds])

    def after_shock(self, price_factor: Array) -> Self:
        """The company once an instant shock has multiplied each class's price by its factor."""
        funds = [fund.after_shock(price_factor[list(fund.classes)]) for fund in self.funds]
        return self.with_funds(funds)

    def with_funds(self, funds: list[Fund]) -> Self:
        """The company with these funds in place of its own."""
        return replace(self, funds=tuple(funds))
