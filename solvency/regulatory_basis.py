"""Assessing any allocation by the whole standard formula: exactly, or quickly for a search.

A with-profits fund takes some twenty valuations to assess. So a search follows a straight line in
each of its losses, anchored on an exact assessment. The aggregation, with its kinks, is exact.
"""

import threading
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from esg.core.arrays import Array
from solvency.assessment import Assessment, CompanyTerms, Outset
from solvency.gross_and_net import GrossAndNet
from solvency.revaluation import Revaluation

_STEP = 0.005
_REACH = 0.1  # the turnover up to which an anchor's slopes serve

OfFund: TypeAlias = Callable[[int, Array], Array]
"""A result of `Revaluation.of_fund`, or an estimate of it."""


class RegulatoryBasis:
    """The company's rules, ready to assess any allocation. It is safe across threads.

    `current` is today's allocation, (entries,). `slow` are the places of the funds with management
    rules. Without any, nothing is estimated.
    """

    def __init__(
        self,
        revaluation: Callable[[], Revaluation],
        terms: CompanyTerms,
        outset: Callable[[], Outset | None],
        current: Array,
        slow: list[int],
    ) -> None:
        self._revaluation, self.terms, self.outset = revaluation, terms, outset
        self._current, self.slow = current, slow
        self._slopes: dict[int, list[tuple[Array, Array]]] = defaultdict(list)
        self._lock = threading.Lock()

    @cached_property
    def revaluation(self) -> Revaluation:
        """What runs the shocks."""
        return self._revaluation()

    def assess(self, weights: Array) -> Assessment:
        """The exact assessment of an allocation, (entries,)."""
        return self._assessed(lambda place, held: self.revaluation.of_fund(place, held), weights)

    def around(self, anchor: Array | None = None) -> Callable[[Array], Assessment]:
        """A quick stand-in for `assess` that is exact at `anchor`, by default the current one."""
        allocation = self._current if anchor is None else anchor

        def of_fund(place: int, weights: Array) -> Array:
            held = allocation[self.revaluation.sheet.company.entries[place]]
            with self._lock:  # so that threads wait for one anchor, and do not each make it
                base = self.revaluation.of_fund(place, held)
                if np.array_equal(weights, held):
                    return base
                slopes = self._slopes_near(place, held)
            return np.asarray(base + slopes @ (weights - held))

        return partial(self._assessed, of_fund) if self.slow else self.assess

    def _assessed(self, of_fund: OfFund, weights: Array) -> Assessment:
        def risks() -> GrossAndNet:
            funds = enumerate(self.revaluation.sheet.company.split(weights))
            return self.revaluation.summed(weights, [of_fund(*fund) for fund in funds])

        return Assessment(self.terms, risks, self.outset)

    @cached_property
    def _coarse(self) -> Revaluation:
        return Revaluation(self.revaluation.sheet.coarse, self.revaluation.rules)

    def _slopes_near(self, place: int, weights: Array) -> Array:
        """(1 + shocks, 2, classes): the change in the fund's result for a weight of 1."""
        known = self._slopes[place]
        for anchor, slopes in reversed(known):
            if np.abs(anchor - weights).sum() / 2 <= _REACH:
                return slopes
        base, directions = self._coarse.of_fund(place, weights), np.eye(weights.size) - weights
        moved = [self._coarse.of_fund(place, weights + _STEP * way) for way in directions]
        known.append((weights, np.stack([(each - base) / _STEP for each in moved], axis=-1)))
        return known[-1][1]
