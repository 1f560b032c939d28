"""The book's value in given scenarios.

NAV is the assets, less the guaranteed benefits net of premiums, less what needs paths: bonuses,
expenses and the effect of dynamic lapse. What shareholders receive along those paths values NAV a
second way, and the gap between the two is the control variate.
"""

import math
from dataclasses import replace
from typing import cast
from weakref import WeakKeyDictionary

import numpy as np

from balance.best_estimate import DISCRETIONARY, EXPENSES, GUARANTEED, PREMIUMS, TIME_VALUE
from balance.book import Sample
from balance.books.dynamic_lapse import DynamicLapse
from balance.books.endowment import rules
from balance.books.endowment.policies import Schedule
from balance.books.endowment.prices import TradingPrices
from balance.books.endowment.projection import AT_MARKET, ManagedProjection, Opening, Run
from balance.embedded_value import EmbeddedValue
from balance.paths.holdings import Holdings, Universe
from balance.paths.portfolio_value import portfolio_value
from balance.paths.requirements import Branches
from esg.core.arrays import Array, Singles
from esg.runtime.fast_math import F

_ROUNDING = 2e-6  # of all the money in the book; paths are in single precision


def beyond_schedule(outcomes: Array) -> Array:
    """(roots,): the value of all that a run pays out and `Schedule.owed` has not counted."""
    return outcomes[rules.BONUSES] + outcomes[rules.EXPENSES]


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
        opening: Opening = AT_MARKET,
        corridor: DynamicLapse | None = None,
        is_indexed: bool = False,
    ) -> None:
        self.schedule, self._assets = schedule, assets
        self._opening, self.corridor = opening, corridor
        term = 0 if corridor is None else corridor.term
        self.recorded = TradingPrices.until(schedule.years, is_indexed, term)
        self._settings, self._price_factor = (assets, participation, realised_gains), price_factor
        self._projections = WeakKeyDictionary[Universe, ManagedProjection]()

    def projection(self, universe: Universe) -> ManagedProjection:
        """The rules made ready for this universe's classes, built once for each universe."""
        if (known := self._projections.get(universe)) is None:
            price_factor = (
                np.ones(len(universe.classes)) if self._price_factor is None else self._price_factor
            )
            known = ManagedProjection(
                self.schedule, universe, *self._settings, price_factor, self._opening, self.corridor
            )
            self._projections[universe] = known
        return known

    def exact_nav(self, holdings: Holdings, weights: Array) -> Array:
        """(scenarios,): the assets, less the guaranteed benefits net of premiums."""
        owed = holdings.memoized(self.schedule.owed)
        if holdings.ledger is not None:
            return self.worth(holdings) - owed
        return portfolio_value(holdings.values, self._assets * weights) - owed

    def bonuses(self, branches: Branches, weights: Array) -> Sample:
        """Per root, the value of what is paid beyond the schedule. The control is what leaks."""
        bonuses, direct = self.both_sides(branches, weights)
        return Sample(bonuses, self.exact_nav(branches.roots, weights) - bonuses - direct)

    def worth(self, holdings: Holdings) -> Array:
        """(scenarios,): the assets' market value in the ledger, before that date's dividend."""
        return self._money(holdings, cast(Array, holdings.ledger)[rules.WORTH])

    def both_sides(self, branches: Branches, weights: Array) -> tuple[Array, Array]:
        """The value of what is paid beyond the schedule, and of all shareholders get and pay."""
        start, paid, distributed = self.settled(branches.roots, weights)
        outcomes = self.along_paths(branches, weights, start).outcomes
        return paid + beyond_schedule(outcomes), distributed + outcomes[rules.TO_SHAREHOLDERS]

    def settled(self, holdings: Holdings, weights: Array) -> tuple[Singles, Array, Array]:
        """The state once the holdings' date is dealt with, what was paid on it that `exact_nav`
        has not counted, and what shareholders got."""
        projection, nothing = self.projection(holdings.universe), np.zeros(holdings.paths)
        if holdings.ledger is not None:
            return holdings.ledger.astype(F, copy=False), nothing, self.distributed(holdings)
        if holdings.state.time == 0:
            return projection.opening(weights), nothing, nothing
        prices, start = holdings.memoized(self.recorded.along_forwards), projection.opening(weights)
        run = projection.run(weights, prices, start, (1, 1), keep_state=True)
        return run.state, beyond_schedule(run.outcomes), run.outcomes[rules.TO_SHAREHOLDERS]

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
        expenses = outcomes[rules.EXPENSES]
        certain = self.along_forwards(roots.first(), weights).outcomes
        return EmbeddedValue.of(
            (own_funds, float(certain[rules.TO_SHAREHOLDERS, 0])),
            (float(shareholders.mean()), float(liabilities.mean())),
            float(assets),
            float(np.std(shareholders + liabilities + expenses, ddof=1)) / math.sqrt(roots.paths),
            _ROUNDING * float(assets + schedule.benefits.sum()),
            float(expenses.mean()),
        )

    def parts(self, today: Branches, weights: Array, liabilities: float) -> dict[str, float]:
        """The best estimate's parts on the forward rates, and the time value that is left.

        Bonuses that have been credited already are guaranteed, with their interest.
        """
        root, schedule = today.roots.first(), self.schedule
        run = self.along_forwards(root, weights, keep_yields=True)
        dates = np.arange(schedule.years + 1)
        discounts = root.universe.liability_curve.discount(dates)
        interest = (1 + schedule.rates) ** dates[:, None]
        benefits = schedule.benefits + (interest * schedule.bonuses.T).sum(axis=1)
        premiums = schedule.premiums
        if self.corridor is not None:
            flows, after = schedule.flows, self._in_force(self.corridor, root, run.yields[:, 0])
            before = np.vstack([after[:1], after[:-1]])
            later = schedule.bonuses.sum(axis=1) - schedule.bonuses.cumsum(axis=1).T
            paid = before * (flows.benefits + interest * schedule.bonuses.T)
            paid += (before - after) * (flows.surrender_values + interest * later)
            benefits, premiums = paid.sum(axis=1), (after * flows.premiums).sum(axis=1)
        certain = (schedule.benefits - schedule.premiums) @ discounts
        certain += run.outcomes[rules.BONUSES, 0]
        expenses = float(run.outcomes[rules.EXPENSES, 0])
        return {
            GUARANTEED: float(benefits @ discounts),
            PREMIUMS: float(-premiums @ discounts),
            **({EXPENSES: expenses} if expenses else {}),
            DISCRETIONARY: float(certain - (benefits - premiums) @ discounts),
            TIME_VALUE: float(liabilities - certain - expenses),
        }

    def _in_force(self, corridor: DynamicLapse, root: Holdings, yields: Singles) -> Array:
        """(dates, groups): policies in force over those scheduled, on today's forward path."""
        prices, flows = root.memoized(self.recorded.along_forwards), self.schedule.flows
        market = prices.table[prices.market_rate, 0] * prices.rate_adjustment - 1
        credited = np.maximum(self._settings[1] * yields[:, None], self.schedule.rates)
        added = np.maximum(corridor.added(credited - market[:, None]), -flows.lapses)
        staying = np.maximum(1 - flows.dynamic * added / np.maximum(1 - flows.lapses, 1e-30), 0)
        staying[0] = 1
        return np.cumprod(staying, axis=0, dtype=np.float64)

    def _money(self, holdings: Holdings, row: Array) -> Array:
        return self.projection(holdings.universe).scale * row.astype(np.float64)
