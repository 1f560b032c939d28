"""Each fund revalued under every shock of the standard formula, with and without bonus cuts."""

from functools import cache, lru_cache, partial

import numpy as np

from balance.fund import Fund
from balance.life.lives import Lives
from balance.paths.requirements import Branches
from esg.core.arrays import Array
from esg.runtime.threads import in_threads
from proxy.methods.nested import nav_today
from solvency.balance_sheet import BalanceSheet, MarketShock
from solvency.gross_and_net import GrossAndNet, Losses
from solvency.mcr import Provisions
from solvency.risk_margin.regulatory import cohort_stress_losses
from solvency.shocked_paths import BASE
from solvency.standard_formula.life import STRESSES, on_harmed_policies


class Revaluation:
    """The shocks of one set of `rules`, made on a balance sheet and on any cohorts of `lives`.

    A fund's result is (1 + shocks, 2). The first row is its best estimate and the discretionary
    benefits in it. Each other row is a net loss and a gross one, in money.
    """

    def __init__(self, sheet: BalanceSheet, rules: str, lives: Lives | None = None) -> None:
        self.sheet, self.rules, self.lives = sheet, rules, lives
        self._shocks = sheet.market_shocks(rules)
        self._of_cohorts = np.zeros(len(self._shocks) + len(STRESSES))
        if lives is not None:
            losses = cohort_stress_losses(lives, sheet.curve, STRESSES.values())
            self._of_cohorts[len(self._shocks) :] = losses[:, 0]
        self._known = lru_cache(maxsize=1024)(self._revalued)
        self._stressed = cache(self._under_life)

    def of_fund(self, place: int, weights: Array) -> Array:
        """The result of the fund at this place, for its own weights."""
        return self._known(place, tuple(weights))

    def summed(self, weights: Array, funds: list[Array]) -> GrossAndNet:
        """The company's risks, from an allocation, (entries,), and the result of each fund."""
        sheet, names = self.sheet, [*self._shocks, *STRESSES]
        net, gross = (np.sum(funds, axis=0)[1:].T + self._of_cohorts).tolist()
        businesses, lines = sheet.businesses(weights), np.zeros(len(Provisions._fields))
        for fund, business, result in zip(sheet.company.funds, businesses, funds, strict=True):
            owed, discretionary = result[0]
            if fund.book.shares_profits:
                lines[:2] += owed - max(discretionary, 0.0), max(discretionary, 0.0)
            else:
                lines[2 if business.unit_linked else 3] += owed
            lines[4] += business.capital_at_risk
        if self.lives is not None:
            lines[4] += self.lives.counts @ self.lives.benefits
        return GrossAndNet.of(
            Losses(dict(zip(names, net, strict=True)), dict(zip(names, gross, strict=True))),
            sheet.universe.classes,
            sheet.own_assets(weights),
            Provisions(*lines.tolist()),
            businesses,
            self.rules,
        )

    def _revalued(self, place: int, held: tuple[float, ...]) -> Array:
        sheet, weights = self.sheet, np.array(held)
        fund, paths, _ = sheet.under(MarketShock(), place, weights)
        before = _value(fund, paths, weights)

        def losses(after: Array) -> list[float]:
            """Gross of bonus cuts, the discretionary benefits keep the value that they had."""
            return np.cumsum(before - after).tolist()

        def market(shock: MarketShock) -> list[float]:
            shocked = sheet.under(shock, place, weights)
            if shock.scenario == BASE and np.array_equal(shocked[2], weights):
                return [0.0, 0.0]
            return losses(_value(*shocked))

        def life(name: str) -> list[float]:
            if (stressed := self._stressed(place, name)) is None:
                return [0.0, 0.0]
            after, planned = stressed
            # What is surrendered at once is money, whatever the weights sum to after a shock.
            paid = (fund.assets - after.assets) / (fund.assets * weights.sum())
            left = weights * (1 - paid)
            totals = losses(_value(Fund(after.book, fund.assets), paths, left))
            return on_harmed_policies(planned, totals)

        work = [partial(market, shock) for shock in self._shocks.values()]
        work += [partial(life, name) for name in STRESSES]
        rows = in_threads(lambda row: row(), work) if fund.book.management else [w() for w in work]
        return np.array([[fund.assets * weights.sum() - before[0], before[1]], *rows])

    def _under_life(self, place: int, name: str) -> tuple[Fund, Array] | None:
        """The fund after a life stress, and its groups' losses on the forward rates."""
        fund, stress = self.sheet.company.funds[place], STRESSES[name]
        if (stressed := fund.under_life(stress)) is None:
            return None
        return stressed, fund.book.life_losses(stress, self.sheet.curve)[:, 0]


def _value(fund: Fund, paths: Branches, weights: Array) -> Array:
    """The fund's NAV, and its discretionary benefits."""
    nav = nav_today(fund, paths, weights)[0]
    return np.array([nav, fund.discretionary(paths, weights, nav)])
