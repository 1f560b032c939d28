"""Own funds and solvency over the coming years, with the SCR worked out in every scenario.

Each year has its own NAV proxy. From every scenario, a small common set of one-year branches gives
rough measures of the next year's loss. From a sample of scenarios, many branches give the SCR
itself. A regression of the second on the first, with the horizon among its regressors, then gives
every scenario its SCR.
"""

import math
from collections import deque
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from balance.book import Book
from balance.holdings import Holdings, Universe
from balance.scenarios import CHUNK, Brancher, ScenarioSet
from esg.arrays import Array, Indices, Mask
from esg.errors import InputError
from esg.normals import Normals, Purpose
from esg.parameters import Parameters, Unit, parameter, percentage
from esg.shocks import QuasiRandom, Repeated, Sampler
from esg.threads import Progress, in_threads, portion, silent
from proxy import measures
from proxy.base import Fit
from proxy.future_capital import regressed, spread_over
from proxy.spline import Spline

_FITTING_COPIES, _INNER, _FITTING_WIDTH = 6, 16, 1.8
_ROUGH_BRANCHES, _ROUGH_WIDTH = 512, 1.5
_SAMPLED, _FINE_BRANCHES, _FINE_A_SCENARIO = 48, 2**15, 16
_ROUGH_BANDS = (0, 6, 16, 40, 100, 256, 512)


class Outlook(Parameters):
    """Outlook."""

    years: int = parameter(
        "Horizon", "How far to look ahead.", default=5, unit=Unit.YEARS, ge=1, le=10
    )
    rebalancing: Literal["yearly", "none"] = parameter(
        "Rebalancing",
        "Yearly sells assets to settle what was paid out, and restores the weights. "
        "A book with management rules follows those instead.",
        default="yearly",
    )
    target_ratio: float = percentage(
        "Target ratio",
        "The solvency ratio that the insurer means to keep.",
        default=1.5,
        ge=1,
        le=10,
    )
    payout: float = percentage(
        "Dividend payout",
        "The share of own funds above the target ratio that is paid out each year.",
        default=0.0,
        ge=0,
        le=1,
    )
    scenarios: int = parameter(
        "Scenarios", "The real-world paths through those years.", default=4096, ge=512, le=65536
    )


@dataclass(frozen=True)
class YearEnd:
    """The scenarios at a year's end, before its rebalancing and dividend.

    `cash` is what asset sales have put into the bank account; NAV is the fit's value plus that.
    """

    holdings: Holdings
    cash: Array
    nav: Array
    distributed: Array = field(default_factory=lambda: np.zeros(1))  # by the book's own rules, next


class Projected(NamedTuple):
    """(years, scenarios), after earlier dividends. The SCR is 0 once the book has ended."""

    nav: Array
    scr: Array
    dividends: Array


class Projection:
    """One allocation's way through the years."""

    def __init__(
        self,
        book: Book,
        universe: Universe,
        weights: Array,
        settings: Outlook,
        confidence: float,
        seed: int,
        margins: Array | None = None,
    ) -> None:
        """`margins` come off own funds today and at each year's end; the last one stays."""
        self._margins = np.zeros(1) if margins is None else margins
        self.book, self.universe, self.weights, self.settings = book, universe, weights, settings
        self.years = min(settings.years, max(math.floor(book.end), 1))
        self.ends: list[YearEnd] = []
        self.fits: dict[float, Fit] = {}
        self._tail, self._seed = measures.tail_probability(confidence), seed

    def run(self, progress: Progress = silent) -> Projected:
        self._walk(portion(progress, 0, 0.25, "Valuing the book in each year"))
        open_years = [year for year in range(1, self.years + 1) if year < self.book.end]
        rough, fine, sampled = [], [], []
        branches = min(_FINE_BRANCHES, _FINE_A_SCENARIO * self.settings.scenarios)
        for place, year in enumerate(open_years):
            progress(0.25 + 0.75 * place / len(open_years), f"Capital in year {year}")
            rough.append(self._rough_losses(year))
            sampled.append(spread_over(rough[-1], _SAMPLED))
            one = partial(self.loss, year, count=branches)
            fine.append(in_threads(one, sampled[-1].tolist()))
        scr = np.zeros((self.years, self.settings.scenarios))
        if open_years:
            scr[: len(open_years)] = np.maximum(
                regressed(np.array(rough), np.array(sampled), np.array(fine)), 0
            )
        if not np.isfinite(scr).all():  # the next line would make it 0
            raise InputError(
                "Values grow too large to work out the SCR. Look fewer years ahead, or check "
                "that the rates are stationary."
            )
        return self._after_dividends(np.where(scr > 1e-6 * self.book.assets, scr, 0.0))

    def branches(self, year: int, rows: Indices, sampler: Sampler) -> tuple[Holdings, Array]:
        """A year on from the given scenarios, and the cash that adds to the fit's value there."""
        end = self.ends[year - 1]
        start = end.holdings.take(rows)
        after = self._year_on(start, sampler)
        return after, end.cash[rows] * after.state.bank / start.state.bank

    def loss(self, year: int, row: int, count: int) -> float:
        """One scenario's SCR before its floor, from `count` branches."""
        sampler = QuasiRandom(Normals(self._seed, Purpose.OUTLOOK, 1, year, row), count)
        losses = self._losses(year, np.full(count, row), sampler)
        rows, shares = measures.near_quantile(-losses, measures.rank(count, self._tail))
        return float(shares @ losses[rows])

    def _walk(self, progress: Progress) -> None:
        count = self.settings.scenarios
        holdings, cash = self.universe.today(count), np.zeros(count)
        for year in range(1, self.years + 2):
            progress(year / (self.years + 1), "")
            if year > 1 and year - 1 >= self.book.end:
                break
            # Capital is worked out before a year's trades and the path goes on after them, so the
            # proxy is fitted on both.
            copies = np.tile(np.arange(count), _FITTING_COPIES)
            roots, _ = self._traded(
                holdings.take(copies), cash[copies], np.arange(copies.size) < copies.size // 2
            )
            sampler = QuasiRandom(
                Normals(self._seed, Purpose.OUTLOOK, 2, year),
                copies.size,
                _FITTING_WIDTH,
                continues=True,
            )
            fit = self._fitted(self._year_on(roots, sampler), year)
            if year <= self.years:
                start, cash = self._traded(holdings, cash, np.ones(count, dtype=bool))
                holdings = self._year_on(
                    start,
                    QuasiRandom(
                        Normals(self._seed, Purpose.OUTLOOK, 3, year), count, continues=True
                    ),
                )
                cash = cash * holdings.state.bank / start.state.bank
                nav = fit.nav(holdings) + cash
                self.ends.append(YearEnd(holdings, cash, nav, self.book.distributed(holdings)))

    def _fitted(self, roots: Holdings, year: int) -> Fit:
        key = (self._seed, Purpose.OUTLOOK, 4, year)
        paths = Brancher(self.universe, self.book.needs(), roots.state.time).grow(
            roots, _INNER, key
        )
        fitter = Spline().fitter(self.book, ScenarioSet(roots.take(slice(1)), paths, paths))
        self.fits[roots.state.time] = fitter(self.weights)
        return self.fits[roots.state.time]

    def _year_on(self, start: Holdings, sampler: Sampler) -> Holdings:
        """Or to the book's end, if that comes first."""
        now = start.state.time
        route = self.universe.route(now, [min(now + 1, max(self.book.end, 1.0))], real_world=True)
        after = deque(self.universe.walk(start, route, sampler), 1)[0]
        return replace(after, ledger=self.book.managed(start, after, self.weights))

    def _traded(self, holdings: Holdings, cash: Array, chosen: Mask) -> tuple[Holdings, Array]:
        """Sell assets to settle the book's payments, and restore the weights."""
        if self.book.management or self.settings.rebalancing == "none" or not holdings.state.time:
            return holdings, cash
        assets = self.book.assets * (self.weights @ holdings.values)
        sold = np.where(chosen, np.minimum(self.book.paid(holdings) - cash, assets), 0.0)
        return holdings.rebalanced((assets - sold) / self.book.assets, chosen), cash + sold

    def _losses(self, year: int, rows: Indices, sampler: Sampler) -> Array:
        end, (after, cash) = self.ends[year - 1], self.branches(year, rows, sampler)
        nav = self.fits[after.state.time].nav(after) + cash
        return (
            end.nav[rows]
            - end.distributed[rows]
            - end.holdings.state.discount(after.state.time)[rows] * nav
        )

    def _rough_losses(self, year: int) -> Array:
        """(scenarios, bands): the mean loss in each band of ranks, worst first."""
        together = 2 * CHUNK // _ROUGH_BRANCHES

        def bands(first: int) -> Array:
            rows = np.arange(first, min(first + together, self.settings.scenarios))
            common = QuasiRandom(
                Normals(self._seed, Purpose.OUTLOOK, 5), _ROUGH_BRANCHES, _ROUGH_WIDTH
            )
            losses = self._losses(
                year, np.repeat(rows, _ROUGH_BRANCHES), Repeated(common, rows.size)
            )
            ordered = -np.sort(-losses.reshape(rows.size, -1), axis=1)
            return np.add.reduceat(ordered, _ROUGH_BANDS[:-1], axis=1) / np.diff(_ROUGH_BANDS)

        return np.vstack(in_threads(bands, range(0, self.settings.scenarios, together)))

    def _after_dividends(self, scr: Array) -> Projected:
        """A dividend is funded at the one-year rate, so it lowers own funds and adds no risk."""
        owed, navs, dividends = np.zeros(scr.shape[1]), [], []
        for year, (end, capital) in enumerate(zip(self.ends, scr, strict=True), 1):
            navs.append(end.nav - owed - self._margins[min(year, self._margins.size - 1)])
            surplus = navs[-1] - end.distributed - self.settings.target_ratio * capital
            extra = self.settings.payout * np.maximum(surplus, 0)
            dividends.append(end.distributed + extra)
            owed = (owed + extra) / end.holdings.state.discount(end.holdings.state.time + 1)
        return Projected(np.array(navs), scr, np.array(dividends))
