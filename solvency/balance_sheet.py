"""Today's balance sheet, revalued on other curves: durations and the standard formula."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from balance.best_estimate import total_parts
from balance.book import LEAST_PRICE_FACTOR
from balance.company import Company
from balance.fund import Fund
from balance.paths.requirements import Branches
from esg.core.arrays import Array
from esg.curves.curve import Curve
from proxy.methods.nested import nav_today
from solvency.standard_formula.charges import charge_of
from solvency.standard_formula.interest import shocked_curve
from solvency.standard_formula.market import MarketScr
from solvency.standard_formula.rules import EQUITY_TYPES_CORRELATION, RULES, StandardFormula

_NUDGE = 1e-4
_OTHER_EQUITY = ("type_2", "infrastructure", "infrastructure_corporate")


@dataclass(frozen=True)
class Durations:
    """Effective durations, for a parallel move of the annually compounded spot rates.

    `gap` is that of the assets less that of the liabilities times their share of the assets: own
    funds fall by this percentage of the assets when rates rise one point.
    """

    classes: Array
    assets: float
    liabilities: float | None
    gap: float


class BalanceSheet:
    """A fund's or a company's own funds today, and what shocks to rates and prices do to them.

    `paths_on` simulates today's paths again on another basic curve, with the same random numbers
    and the same volatility adjustment on top. `curve` is that of the liabilities.

    That is done once for each curve, when it is first needed; any allocation is then quick.
    `margin` is a risk margin that comes off own funds, the same on every curve.
    """

    def __init__(
        self,
        fund: Fund | Company,
        today: Branches,
        paths_on: Callable[[Curve], Branches],
        basic_curve: Curve,
        settings: StandardFormula,
        margin: float = 0.0,
    ) -> None:
        self.margin = margin
        self.fund, self.universe, self.settings = fund, today.roots.universe, settings
        self.company = company = Company.of(fund, len(self.universe.classes))
        self.curve = self.universe.liability_curve
        self._paths_on, self._basic_curve = paths_on, basic_curve
        self._paths, self._lock = {"": today}, threading.Lock()
        self._charges = [charge_of(held, basic_curve) for held in self.universe.classes]
        self._fund_nav = lru_cache(maxsize=4096)(self._revalued)
        self._fund_after = lru_cache(maxsize=32)(
            lambda place, left: company.funds[place].after_shock(np.array(left))
        )

    def own_funds(self, weights: Array) -> float:
        """Assets less the best estimate and the risk margin, in money; `weights` is (entries,)."""
        return self._nav("", weights)

    def best_estimate(self, weights: Array) -> float:
        """The value of the liabilities, without the risk margin."""
        return sum(self.best_estimates(weights))

    def best_estimates(self, weights: Array) -> list[float]:
        """The value of each fund's liabilities."""
        funds = zip(self.company.funds, self.company.split(weights), strict=True)
        return [
            float(fund.assets * held.sum()) - nav
            for (fund, held), nav in zip(funds, self._by_fund("", weights), strict=True)
        ]

    def best_estimate_parts(self, weights: Array) -> dict[str, float]:
        """The best estimate's named parts, summed over the funds."""
        return total_parts(self.parts_by_fund(weights))

    def parts_by_fund(self, weights: Array) -> list[dict[str, float]]:
        """The named parts of each fund's best estimate."""
        company, paths = self.company, self._on("").by_fund
        funds = zip(
            company.funds, paths, company.split(weights), self._by_fund("", weights), strict=True
        )
        return [fund.best_estimate_parts(on, held, nav) for fund, on, held, nav in funds]

    def durations(self, weights: Array) -> Durations:
        """The effective durations in years, from moves of one basis point up and down."""
        shares = self.company.by_class(weights)
        assets = self.company.assets * shares.sum()
        classes = (self._price_factor("lower") - self._price_factor("higher")) / (2 * _NUDGE)
        gap = (self._nav("lower", weights) - self._nav("higher", weights)) / (2 * _NUDGE * assets)
        of_assets, owed = float(classes @ shares / shares.sum()), self.best_estimate(weights)
        liabilities = (of_assets - gap) * assets / owed if abs(owed) > 1e-6 * assets else None
        return Durations(classes, of_assets, liabilities, gap)

    def standard_formula(self, weights: Array, rules: str | None = None) -> MarketScr:
        """The loss of own funds under each market shock, by the settings' rules or by `rules`."""
        rules = rules or self.settings.rules
        most, before = RULES[rules].largest_adjustment, self.own_funds(weights)
        adjustment = min(max(self.settings.symmetric_adjustment, -most), most)

        def loss(shock: str) -> float:
            falls = [
                charge.fall + charge.adjustment_share * adjustment
                if charge and charge.shock == shock
                else 0.0
                for charge in self._charges
            ]
            return max(before - self._nav("", weights, np.array(falls)), 0.0)

        first, other = loss("type_1"), sum(map(loss, _OTHER_EQUITY))
        return MarketScr(
            before - self._nav(f"up {rules}", weights),
            before - self._nav(f"down {rules}", weights),
            math.sqrt(first**2 + 2 * EQUITY_TYPES_CORRELATION * first * other + other**2),
            loss("property"),
            loss("spread"),
            rules,
        )

    def _nav(self, scenario: str, weights: Array, falls: Array | float = 0.0) -> float:
        funds = sum(self._by_fund(scenario, weights, falls))
        return funds + self.company.other_items - self.margin

    def _by_fund(self, scenario: str, weights: Array, falls: Array | float = 0.0) -> list[float]:
        left = np.maximum(self._price_factor(scenario) * (1 - falls), LEAST_PRICE_FACTOR)
        left = left[self.company.places]
        return [
            self._fund_nav(place, scenario, tuple(weights[entries]), tuple(left[entries]))
            for place, entries in enumerate(self.company.entries)
        ]

    def _revalued(
        self, place: int, scenario: str, weights: tuple[float, ...], left: tuple[float, ...]
    ) -> float:
        paths = self._on(scenario).by_fund[place]
        return nav_today(self._fund_after(place, left), paths, np.multiply(left, weights))[0]

    def _price_factor(self, scenario: str) -> Array:
        return self._on(scenario).roots.universe.prices_today / self.universe.prices_today

    def _on(self, scenario: str) -> Branches:
        with self._lock:
            if scenario not in self._paths:
                self._paths[scenario] = self._paths_on(self._curve(scenario))
            return self._paths[scenario]

    def _curve(self, scenario: str) -> Curve:
        # Knots on every payment date make each shocked rate that matters exact.
        dates = {date for asset in self.universe.classes for date in asset.promised()}
        for fund in self.company.funds:
            dates |= set(fund.book.expected_payments(1.0, self.curve))
        dates |= set(range(1, 151))
        years = np.array(sorted(dates), dtype=float)
        basic = self._basic_curve
        if scenario in ("lower", "higher"):
            return Curve(years, basic.spot(years) + (_NUDGE if scenario == "higher" else -_NUDGE))
        direction, rules = scenario.split()
        return shocked_curve(basic, basic, years, RULES[rules], direction == "up", self.settings)
