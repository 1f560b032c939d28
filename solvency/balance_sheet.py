"""Today's balance sheet, revalued on other curves: durations and the standard formula."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from balance.best_estimate import total_parts
from balance.book import LEAST_PRICE_FACTOR, Business
from balance.company import Company
from balance.fund import Fund
from balance.paths.requirements import Branches
from esg.core.arrays import Array
from esg.curves.curve import Curve
from proxy.methods.nested import nav_today
from solvency.shocked_paths import BASE, NUDGE, ShockedPaths
from solvency.standard_formula.charges import charge_of
from solvency.standard_formula.concentration import concentration
from solvency.standard_formula.market import MarketScr, price_falls
from solvency.standard_formula.rules import RULES, StandardFormula


class MarketShock(NamedTuple):
    """A scenario of `ShockedPaths`, and the (classes,) falls in price on top of it."""

    scenario: str = BASE
    falls: Array | float = 0.0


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
    `margin` is a risk margin that comes off own funds, the same on every curve. With `is_thinned`,
    `paths_on` gives fewer paths than `today`, and changes in value are measured on those.
    """

    def __init__(
        self,
        fund: Fund | Company,
        today: Branches,
        paths_on: Callable[[Curve], Branches],
        basic_curve: Curve,
        settings: StandardFormula,
        margin: float = 0.0,
        is_thinned: bool = False,
    ) -> None:
        self.margin, self.today = margin, today
        self.fund, self.universe, self.settings = fund, today.roots.universe, settings
        self.company = Company.of(fund, len(self.universe.classes))
        self.curve = self.universe.liability_curve
        self.paths = ShockedPaths.of(
            self.company, today, paths_on, basic_curve, settings, is_thinned
        )
        self._charges = [charge_of(held, basic_curve) for held in self.universe.classes]
        self._start_caches()

    def _start_caches(self) -> None:
        self.__dict__.pop("coarse", None)
        self._fund_nav = lru_cache(maxsize=4096)(self._nav_of)
        self._fund_after = lru_cache(maxsize=256)(
            lambda place, left: self.company.funds[place].after_shock(np.array(left))
        )

    def after(self, price_factor: Array, margin: float) -> "BalanceSheet":
        """The sheet once a shock has multiplied each class's price by its factor, and left this
        margin. Give it weights that have been multiplied likewise."""
        sheet = copy.copy(self)
        sheet.company, sheet.margin = self.company.after_shock(price_factor), margin
        sheet._start_caches()
        return sheet

    @cached_property
    def coarse(self) -> "BalanceSheet":
        """The sheet with its shocks measured on a few hundred paths, which is enough for slopes."""
        sheet = copy.copy(self)
        sheet.paths = self.paths.coarse
        sheet._start_caches()
        return sheet

    def own_funds(self, weights: Array) -> float:
        """Assets less the best estimate and the risk margin, in money; `weights` is (entries,)."""
        return sum(self._by_fund(None, weights)) + self.company.other_items - self.margin

    def best_estimate(self, weights: Array) -> float:
        """The value of the liabilities, without the risk margin."""
        return sum(self.best_estimates(weights))

    def best_estimates(self, weights: Array) -> list[float]:
        """The value of each fund's liabilities."""
        funds = zip(self.company.funds, self.company.split(weights), strict=True)
        return [
            float(fund.assets * held.sum()) - nav
            for (fund, held), nav in zip(funds, self._by_fund(None, weights), strict=True)
        ]

    def best_estimate_parts(self, weights: Array) -> dict[str, float]:
        """The best estimate's named parts, summed over the funds."""
        return total_parts(self.parts_by_fund(weights))

    def parts_by_fund(self, weights: Array) -> list[dict[str, float]]:
        """The named parts of each fund's best estimate."""
        company, paths = self.company, self.today.by_fund
        funds = zip(
            company.funds, paths, company.split(weights), self._by_fund(None, weights), strict=True
        )
        return [fund.best_estimate_parts(on, held, nav) for fund, on, held, nav in funds]

    def durations(self, weights: Array) -> Durations:
        """The effective durations in years, from moves of one basis point up and down."""
        shares = self.company.by_class(weights)
        assets = self.company.assets * shares.sum()
        classes = (self._price_factor("lower") - self._price_factor("higher")) / (2 * NUDGE)
        lower, higher = (self._nav(MarketShock(way), weights) for way in ("lower", "higher"))
        gap = (lower - higher) / (2 * NUDGE * assets)
        of_assets, owed = float(classes @ shares / shares.sum()), self.best_estimate(weights)
        liabilities = (of_assets - gap) * assets / owed if abs(owed) > 1e-6 * assets else None
        return Durations(classes, of_assets, liabilities, gap)

    def standard_formula(self, weights: Array, rules: str | None = None) -> MarketScr:
        """The loss of own funds under each market shock, after any cuts in bonuses, by the
        settings' rules or by `rules`."""
        rules, before = rules or self.settings.rules, self._nav(MarketShock(), weights)
        shocks = self.market_shocks(rules)
        losses = {name: before - self._nav(shock, weights) for name, shock in shocks.items()}
        return MarketScr.of(losses, self.concentration(weights), rules)

    def market_shocks(self, rules: str) -> dict[str, MarketShock]:
        """The standard formula's shocks, by the names that `MarketScr.of` takes."""
        most = RULES[rules].largest_adjustment
        adjustment = min(max(self.settings.symmetric_adjustment, -most), most)
        falls = price_falls(self.universe.classes, self._charges, adjustment)
        rates = {way: MarketShock(f"{way} {rules}") for way in ("up", "down")}
        return rates | {name: MarketShock(BASE, fall) for name, fall in falls.items()}

    def businesses(self, weights: Array) -> list[Business]:
        """The volumes of each fund's book."""
        funds = zip(self.company.funds, self.company.split(weights), strict=True)
        return [fund.book.business(fund.assets * float(held.sum())) for fund, held in funds]

    def own_assets(self, weights: Array) -> Array:
        """(classes,): the money in each class, without what is unit-linked."""
        company, kept = self.company, weights.copy()
        for entries, business in zip(company.entries, self.businesses(weights), strict=True):
            kept[entries] *= 1 - business.unit_linked
        return company.assets * company.by_class(kept)

    def concentration(self, weights: Array) -> float:
        """The concentration sub-module, in money."""
        return concentration(self.universe.classes, self.own_assets(weights))

    def under(self, shock: MarketShock, place: int, weights: Array) -> tuple[Fund, Branches, Array]:
        """The fund at this place after the shock, its paths, and what its own weights become."""
        left = self._left(shock)[list(self.company.funds[place].classes)]
        paths = self.paths.on(shock.scenario).by_fund[place]
        return self._fund_after(place, tuple(left)), paths, left * weights

    def _nav(self, shock: MarketShock, weights: Array) -> float:
        return sum(self._by_fund(shock, weights))

    def _by_fund(self, shock: MarketShock | None, weights: Array) -> list[float]:
        """Each fund's NAV after the shock, or with None as it is, on all of today's paths."""
        left = (self._left(shock) if shock else np.ones(self.company.classes))[self.company.places]
        scenario = shock.scenario if shock else None
        return [
            self._fund_nav(place, scenario, tuple(weights[entries]), tuple(left[entries]))
            for place, entries in enumerate(self.company.entries)
        ]

    def _nav_of(
        self, place: int, scenario: str | None, weights: tuple[float, ...], left: tuple[float, ...]
    ) -> float:
        paths = (self.paths.on(scenario) if scenario else self.today).by_fund[place]
        return nav_today(self._fund_after(place, left), paths, np.multiply(left, weights))[0]

    def _left(self, shock: MarketShock) -> Array:
        left = self._price_factor(shock.scenario) * (1 - shock.falls)
        return np.maximum(left, LEAST_PRICE_FACTOR)

    def _price_factor(self, scenario: str) -> Array:
        return self.paths.prices(scenario) / self.universe.prices_today
