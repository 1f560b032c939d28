"""The book's value in given scenarios.

NAV is the assets, less the guaranteed benefits net of premiums, less the bonuses. Only the bonuses
need paths. What shareholders receive along those paths values NAV a second way, and the gap
between the two is the control variate.
"""

import math
from dataclasses import replace
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from balance.book import Sample
from balance.books.endowment import rules
from balance.books.endowment.policies import Schedule
from balance.books.endowment.prices import TradingPrices
from balance.books.endowment.projection import ManagedProjection, Run
from balance.embedded_value import EmbeddedValue
from balance.paths.holdings import Holdings, Universe
from balance.paths.portfolio_value import portfolio_value
from balance.paths.requirements import Branches
from esg.core.arrays import Array, Singles
from esg.runtime.fast_math import F

_ROUNDING = 2e-6  # of all the money in the book; paths are in single precision


class EndowmentValuation:
    """Values one schedule of endowments under the management rules, for any allocation.

    Scenarios at the horizon have no ledger, as it depends on the allocation: their first year is
    run afresh each time. Later ones carry the state after their last year-end.

    `assets` is the money that a weight of 1 stands for. At 1, weights are amounts.
    """

    def __init__(
        self,
        schedule: Schedule,
        assets: float,
        participation: float,
        realised_gains: float,
        price_factor: Array | None,
    ) -> None:
        self.schedule, self._assets = schedule, assets
        self.recorded = TradingPrices.until(schedule.years)
        self._settings, self._price_factor = (assets, participation, realised_gains), price_factor
        self._projections = WeakKeyDictionary[Universe, ManagedProjection]()

    def projection(self, universe: Universe) -> ManagedProjection:
        """The rules made ready for this universe's classes, built once for each universe."""
        if (known := self._projections.get(universe)) is None:
            price_factor = (
                np.ones(len(universe.classes)) if self._price_factor is None else self._price_factor
            )
            known = ManagedProjection(self.schedule, universe, *self._settings, price_factor)
            self._projections[universe] = known
        return known

    def exact_nav(self, holdings: Holdings, weights: Array) -> Array:
        """(scenarios,): the assets, less the guaranteed benefits net of premiums."""
        owed = holdings.memoized(self.schedule.owed)
        if holdings.ledger is not None:
            return self.worth(holdings) - owed
        return portfolio_value(holdings.values, self._assets * weights) - owed

    def bonuses(self, branches: Branches, weights: Array) -> Sample:
        """The value of the bonuses per root. The control is the money that leaks."""
        bonuses, direct = self.both_sides(branches, weights)
        return Sample(bonuses, self.exact_nav(branches.roots, weights) - bonuses - direct)

    def worth(self, holdings: Holdings) -> Array:
        """(scenarios,): the assets' market value in the ledger, before that date's dividend."""
        return self._money(holdings, cast(Array, holdings.ledger)[rules.WORTH])

    def both_sides(self, branches: Branches, weights: Array) -> tuple[Array, Array]:
        """The value of the bonuses, and of all that shareholders get and pay."""
        start, paid, distributed = self.settled(branches.roots, weights)
        outcomes = self.along_paths(branches, weights, start).outcomes
        return paid + outcomes[rules.BONUSES], distributed + outcomes[rules.TO_SHAREHOLDERS]

    def settled(self, holdings: Holdings, weights: Array) -> tuple[Singles, Array, Array]:
        """The state once the holdings' date is dealt with, the bonuses paid on it that `exact_nav`
        has not counted, and what shareholders got."""
        projection, nothing = self.projection(holdings.universe), np.zeros(holdings.paths)
        if holdings.ledger is not None:
            return holdings.ledger.astype(F, copy=False), nothing, self.distributed(holdings)
        if holdings.state.time == 0:
            return projection.opening(weights), nothing, nothing
        prices, start = holdings.memoized(self.recorded.along_forwards), projection.opening(weights)
        run = projection.run(weights, prices, start, (1, 1), keep_state=True)
        return run.state, run.outcomes[rules.BONUSES], run.outcomes[rules.TO_SHAREHOLDERS]

    def along_paths(
        self, branches: Branches, weights: Array, start: Singles, *, keep_yields: bool = False
    ) -> Run:
        """The rules' result along the risk-neutral paths, from the state that `settled` gave."""
        years = (round(branches.roots.state.time) + 1, self.schedule.years)
        prices = branches.memoized(self.recorded.along_paths)
        return self.projection(branches.roots.universe).run(
            weights, prices, start, years, inner=branches.inner, keep_yields=keep_yields
        )

    def along_forwards(
        self,
        holdings: Holdings,
        weights: Array,
        blur: Singles | None = None,
        *,
        keep_yields: bool = False,
    ) -> Run:
        """The certainty equivalent: every asset earns the forward rates."""
        projection, ledger = self.projection(holdings.universe), holdings.ledger
        start = projection.opening(weights) if ledger is None else ledger.astype(F, copy=False)
        years = (1 if ledger is None else round(holdings.state.time) + 1, self.schedule.years)
        prices = holdings.memoized(self.recorded.along_forwards)
        return projection.run(weights, prices, start, years, blur=blur, keep_yields=keep_yields)

    def ledger(self, before: Holdings, after: Holdings, weights: Array) -> Array:
        """(rows, scenarios): the rules' state after the real-world year that ends in `after`."""
        earned = after.income - before.income * (after.state.bank / before.state.bank)
        prices, year = self.recorded.with_income(after, earned), round(after.state.time)
        start = self.settled(before, weights)[0]
        projection = self.projection(after.universe)
        run = projection.run(weights, prices, start, (year, year), keep_state=True)
        return cast(Array, run.state)  # the outlook copies millions, so they stay single

    def distributed(self, holdings: Holdings) -> Array:
        """(scenarios,): the money paid to shareholders at the last year-end, negative if by
        them."""
        if holdings.ledger is None:
            return np.zeros(holdings.paths)
        return self._money(holdings, holdings.ledger[rules.DISTRIBUTED])

    def invested(self, holdings: Holdings) -> Array:
        """What the year-end's rebalancing has left in the asset classes, at market value."""
        state = cast(Array, holdings.ledger)
        return np.maximum(self._money(holdings, state[rules.WORTH] - state[rules.DISTRIBUTED]), 0.0)

    def after_sale(self, holdings: Holdings, share: Array) -> Holdings:
        """The holdings once `share` of every class has been sold and paid to shareholders. As
        with the rules' own sales, the gain or loss is booked in the next year."""
        projection, state = self.projection(holdings.universe), cast(Array, holdings.ledger).copy()
        proceeds = share * self.invested(holdings) / projection.scale
        state[projection.asset_rows] *= 1 - share
        state[rules.BOOKED] -= proceeds
        state[rules.DISTRIBUTED] += proceeds
        return replace(holdings, ledger=state)

    def embedded_value(self, today: Branches, weights: Array, own_funds: float) -> EmbeddedValue:
        """Each side's value today, summed along the paths with no closed form or control
        variate."""
        roots, schedule = today.roots, self.schedule
        outcomes = self.along_paths(today, weights, self.settled(roots, weights)[0]).outcomes
        prices = today.memoized(self.recorded.along_paths)
        deflators = prices.table[prices.risk_free[1:]].reshape(schedule.years, roots.paths, -1)
        net = (schedule.benefits - schedule.premiums) * prices.adjustment
        liabilities = net[0] + net[1:] @ deflators.mean(axis=2, dtype=np.float64)
        liabilities += outcomes[rules.BONUSES]
        assets, shareholders = self._assets * weights.sum(), outcomes[rules.TO_SHAREHOLDERS]
        certain = self.along_forwards(roots.take(slice(1)), weights).outcomes
        return EmbeddedValue.of(
            (own_funds, float(certain[rules.TO_SHAREHOLDERS, 0])),
            (float(shareholders.mean()), float(liabilities.mean())),
            float(assets),
            float(np.std(shareholders + liabilities, ddof=1)) / math.sqrt(roots.paths),
            _ROUNDING * float(assets + schedule.benefits.sum()),
        )

    def _money(self, holdings: Holdings, row: Array) -> Array:
        return self.projection(holdings.universe).scale * row.astype(np.float64)
