"""Today's risk-neutral paths on each curve that the balance sheet is revalued on."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from balance.company import Company
from balance.paths.requirements import Branches
from balance.scenarios import GROUP, Simulation
from esg.core.arrays import Array
from esg.curves.curve import Curve
from solvency.standard_formula.interest import shocked_curve
from solvency.standard_formula.rules import RULES, StandardFormula

BASE, NUDGE = "base", 1e-4
_COARSE_ROOTS, _FEWEST_ROOTS = 32, 256
_BUDGET = 2**21  # paths times years times classes


class ShockedPaths:
    """Paths on the same random numbers, by scenario. Each set is made when it is first needed.

    A scenario is `BASE`, "lower" or "higher" by `NUDGE`, or "up" or "down" with a key of `RULES`.
    """

    def __init__(self, simulate: Callable[[str], Branches]) -> None:
        self._simulate, self._lock = simulate, threading.Lock()
        self._known: dict[str, Branches] = {}

    @classmethod
    def of(
        cls,
        company: Company,
        today: Branches,
        paths_on: Callable[[Curve], Branches],
        basic: Curve,
        settings: StandardFormula,
        is_thinned: bool,
    ) -> "ShockedPaths":
        """The paths that `paths_on` simulates on a basic curve. If they are fewer than `today`'s,
        say `is_thinned`, and the base is simulated again to match them."""
        universe = today.roots.universe

        def simulate(scenario: str) -> Branches:
            if scenario == BASE:
                return paths_on(basic) if is_thinned else today
            # Knots on every payment date make each shocked rate that matters exact.
            dates = {date for asset in universe.classes for date in asset.promised()}
            for fund in company.funds:
                dates |= set(fund.book.expected_payments(1.0, universe.liability_curve))
            years = np.array(sorted(dates | set(range(1, 151))), dtype=float)
            if scenario in ("lower", "higher"):
                nudge = NUDGE if scenario == "higher" else -NUDGE
                return paths_on(Curve(years, basic.spot(years) + nudge))
            direction, rules = scenario.split()
            shock = (basic, years, RULES[rules], direction == "up", settings)
            paths = paths_on(shocked_curve(basic, *shock))
            if universe.liability_curve is universe.market.rates.curve:
                return paths
            return discounted_on(paths, company, shocked_curve(universe.liability_curve, *shock))

        return cls(simulate)

    def on(self, scenario: str) -> Branches:
        """The company's paths in this scenario."""
        with self._lock:
            if scenario not in self._known:
                self._known[scenario] = self._simulate(scenario)
            return self._known[scenario]

    def prices(self, scenario: str) -> Array:
        """(classes,): each class's price today in this scenario."""
        return self.on(scenario).roots.universe.prices_today

    @cached_property
    def coarse(self) -> "ShockedPaths":
        """The first few hundred paths of each set, which are enough for slopes."""
        return ShockedPaths(lambda scenario: self.on(scenario).first(_COARSE_ROOTS))


def shock_roots(company: Company, sizes: Simulation) -> int:
    """How many groups of today's paths a shock is measured on.

    It is all of them, unless a fund with management rules and many classes makes that slow. A loss
    is a difference on the same random numbers, so it needs far fewer paths than a value does.
    """
    if not company.is_slow_to_value:
        return sizes.today // GROUP
    managed = [fund for fund in company.funds if fund.book.management]
    work = sum(len(fund.classes) * fund.book.end for fund in managed)
    affordable = 2 ** int(np.log2(max(_BUDGET / work / GROUP, _FEWEST_ROOTS)))
    return min(sizes.today // GROUP, int(affordable))


def discounted_on(paths: Branches, company: Company, curve: Curve | None) -> Branches:
    """Today's paths with the liabilities discounted on `curve`, or with None on the basic curve.

    Records hold no volatility adjustment, so the same ones serve.
    """
    roots = paths.roots.universe.with_liability_curve(curve).today(paths.roots.paths)
    funds = zip(paths.funds, company.funds, strict=False)
    parts = tuple(replace(held, roots=roots.part(fund.classes)) for held, fund in funds)
    return replace(paths, roots=roots, funds=parts)
