"""What the user may change, and the one rule for what must sum to 1."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from balance.asset_class import AssetClass
from balance.instrument import Instrument
from esg.core.arrays import Array, Indices, Mask
from esg.core.errors import InputError

_TYPED_TOLERANCE = 1.5e-4  # lets thirds be written as 0.3333
_EXACT_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Decision:
    """The entries of an allocation, each a share of its fund's assets.

    Each of `budgets` lists the places of one fund's weights, which lie from 0 to 1 and sum to 1.
    An entry in no budget is a notional, which is free. Allocations have shape (entries,).

    `current` is today's allocation. The budgets whose numbers are in `fixed` stay at it.
    """

    names: tuple[str, ...]
    budgets: tuple[tuple[int, ...], ...]
    current: tuple[float, ...] = ()
    fixed: frozenset[int] = frozenset()

    @classmethod
    def of(cls, instruments: Sequence[Instrument]) -> Self:
        """The decision of one fund that holds these instruments."""
        funded = tuple(place for place, held in enumerate(instruments) if held.is_funded)
        stated = [held.weight if isinstance(held, AssetClass) else None for held in instruments]
        decision = cls(tuple(held.name for held in instruments), (funded,))
        current = decision.normalised(np.array([weight or 0.0 for weight in stated]))
        return replace(decision, current=tuple(current.tolist()))

    @classmethod
    def of_weights(cls, count: int) -> Self:
        """The decision of one fund with this many unnamed weights."""
        return cls(("",) * count, (tuple(range(count)),))

    @property
    def size(self) -> int:
        """The number of entries."""
        return len(self.names)

    def moving(self, budgets: Collection[int]) -> Self:
        """The decision in which only these budgets may change."""
        return replace(self, fixed=frozenset(range(len(self.budgets))) - set(budgets))

    @cached_property
    def movable(self) -> Indices:
        """The places of the entries that may change."""
        held = [place for budget in self.fixed for place in self.budgets[budget]]
        return np.setdiff1d(np.arange(self.size), held)

    def with_movable(self, values: Array) -> Array:
        """The allocation with these values for the `movable` entries."""
        allocation = np.array(self.current) if self.fixed else np.zeros(self.size)
        allocation[self.movable] = values
        return allocation

    @cached_property
    def budget_rows(self) -> Array:
        """(budgets, entries): the matrix for which `budget_rows @ allocation` is all ones."""
        return np.array([np.isin(np.arange(self.size), places) for places in self.budgets], float)

    def totals(self, allocation: Array) -> Array:
        """(budgets,): what each fund's weights sum to. After an instant shock this is not 1."""
        return np.array([allocation[list(places)].sum() for places in self.budgets])

    def is_valid(self, allocation: Array) -> bool:
        """Whether no weight is negative, and each fund's sum to 1 but for rounding."""
        is_weight = self.budget_rows.any(axis=0)
        balanced = np.abs(self.totals(allocation) - 1) < _EXACT_TOLERANCE
        return bool(balanced.all() and allocation[is_weight].min() >= 0)

    @cached_property
    def is_free(self) -> Mask:
        """(entries,): False for what is fixed, and for each fund's last weight, which follows
        from its others."""
        last = [places[-1] for places in self.budgets]
        return np.isin(np.arange(self.size), np.setdiff1d(self.movable, last))

    def completed(self, free: Array) -> Array:
        """The allocation with these free entries. A fund's last weight may come out negative."""
        allocation = self.with_movable(np.zeros(self.movable.size))
        allocation[self.is_free] = free
        for places in self._moving:
            allocation[places[-1]] = 1 - allocation[list(places[:-1])].sum()
        return allocation

    def directions(self, allocation: Array) -> Array:
        """(movable, entries): each row buys one entry, paid for by all its fund's weights alike."""
        rows = np.eye(self.size) - self.budget_rows.T @ self.budget_rows * allocation
        return rows[self.movable]

    def normalised(self, allocation: Array) -> Array:
        """The allocation with each fund's weights clipped to [0, 1] and scaled to sum to 1. A fund
        whose weights are all 0 gets equal ones, and one that is fixed is left alone."""
        result = np.array(allocation, dtype=np.float64)
        for places in map(list, self._moving):
            weights = np.clip(result[places], 0.0, 1.0)
            result[places] = weights / weights.sum() if weights.any() else 1 / len(places)
        return result

    def checked(self, given: Sequence[float] | Array, field: str = "weights") -> Array:
        """A user's allocation, scaled to sum exactly. Raises InputError, located at `field`."""
        if len(given) != self.size:
            raise InputError(
                f"weights: {len(given)} are given for {self.size} asset classes. "
                f"Give one each for {', '.join(self.names)}."
            )
        allocation = np.array(given, dtype=np.float64)
        for places in map(list, self.budgets):
            for place in places:
                if not 0 <= allocation[place] <= 1:
                    raise InputError(
                        f"weights: {self.names[place]} has {allocation[place]:g}. "
                        "Give a decimal from 0 to 1: 0.05 is 5%."
                    )
            total = math.fsum(allocation[places])
            if abs(total - 1) > _TYPED_TOLERANCE:
                raise _unbalanced(total, field)
            if abs(total - 1) > _EXACT_TOLERANCE:  # exact ones must give identical figures
                allocation[places] /= total
        return allocation

    def check_bounds(self, least: Array, most: Array) -> None:
        """Raise InputError if no allocation lies between these bounds on each entry."""
        for lowest, highest in zip(self.totals(least), self.totals(most), strict=True):
            if lowest > 1 + _EXACT_TOLERANCE:
                raise InputError(
                    f"the min weights sum to {lowest:.1%}, which is more than all the assets. "
                    "Lower a minimum.",
                    ("assets",),
                )
            if highest < 1 - _EXACT_TOLERANCE:
                raise InputError(
                    f"the max weights sum to {highest:.1%}, which leaves assets uninvested. "
                    "Raise a maximum.",
                    ("assets",),
                )

    @property
    def _moving(self) -> list[tuple[int, ...]]:
        return [places for number, places in enumerate(self.budgets) if number not in self.fixed]


def _unbalanced(total: float, field: str) -> InputError:
    where = (field,) if field != "weights" else ()
    return InputError(
        f"{'the weights' if where else 'weights: they'} sum to {total:.6g} ({total:.2%}) and must "
        f"sum to 1 (100%). {'Add' if total < 1 else 'Take off'} {abs(1 - total):.2%}.",
        where,
    )
