"""Own funds and solvency over the coming years, with the SCR worked out in every scenario.

Each year has its own NAV proxy. From every scenario, a small common set of one-year branches gives
coarse measures of the next year's loss. From a sample of scenarios, many branches give the SCR
itself. A regression of the second on the first, with the horizon among its regressors, then gives
every scenario its SCR.
"""

import math
from collections import deque
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from balance.fund import Fund
from balance.paths.holdings import Holdings, Universe
from balance.scenarios import CHUNK, Brancher
from esg.core.arrays import Array, Indices, Mask
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.runtime.threads import Progress, in_threads, silent
from esg.sampling.normals import Normals, Purpose
from esg.sampling.shocks import QuasiRandom, Repeated, Sampler
from proxy.base import Fit
from proxy.methods.exact import ExactFit
from proxy.methods.spline import SplineFit
from proxy.risk import measures
from solvency.outlook.future_capital import regressed, spread_over

_FITTING_COPIES, _INNER, _FITTING_WIDTH = 6, 16, 1.8
_COARSE_BRANCHES, _COARSE_WIDTH = 512, 1.5
_SAMPLED, _FINE_BRANCHES, _FINE_A_SCENARIO = 48, 2**15, 16
_COARSE_BANDS = (0, 6, 16, 40, 100, 256, 512)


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
    """Own funds, SCR and dividends in money, each (years, scenarios), after earlier dividends.

    The SCR is 0 once the book has ended.
    """

    nav: Array
    scr: Array
    dividends: Array


class Projection:
    """One allocation's way through the years."""

    def __init__(
        self,
        fund: Fund,
        universe: Universe,
        weights: Array,
        settings: Outlook,
        confidence: float,
        seed: int,
        margins: Array | None = None,
    ) -> None:
        """`margins` come off own funds today and at each year's end; the last one stays."""
        self._margins = np.zeros(1) if margins is None else margins
        self.fund, self.universe, self.weights, self.settings = fund, universe, weights, settings
        self.years = min(settings.years, max(math.floor(fund.book.end), 1))
        self.ends: list[YearEnd] = []
        self.fits: dict[float, Fit] = {}
        self._coarse: list[Array] = []
        self._sampled: list[Indices] = []
        self._fine: list[list[float]] = []
        self._tail, self._seed = measures.tail_probability(confidence), seed

    def run(self, progress: Progress = silent) -> Projected:
        """Each year's own funds, SCR and dividends in every scenario.

        The years are worked out in turn, as a dividend depends on its year's SCR and changes all
        later ones.
        """
        count = self.settings.scenarios
        start, cash = self.universe.today(count), np.zeros(count)
        scr, navs, dividends = np.zeros((self.years, count)), [], []
        self._fit_year(1, start, cash, np.zeros(count))
        for year in range(1, self.years + 1):
            progress((year - 1) / self.years, f"Capital in year {year}")
            end = self._year_end(year, start, cash)
            navs.append(end.nav - self._margins[min(year, self._margins.size - 1)])
            extra, is_open = np.zeros(count), year < self.fund.book.end
            if is_open:
                self._fit_year(year + 1, end.holdings, end.cash, extra)
                self._measure_losses(year)
            if self.settings.payout:
                scr[year - 1] = self._capital()[-1] if is_open else 0.0
                extra = self._dividend(end, navs[-1] - self.settings.target_ratio * scr[year - 1])
            dividends.append(end.distributed + extra)
            if year < self.years:
                if extra.any():  # the proxy must also know the scenarios after the dividend
                    self._fit_year(year + 1, end.holdings, end.cash, extra)
                start, cash = self._traded(end.holdings, end.cash, np.ones(count, bool), extra)
        if self._coarse and not self.settings.payout:  # no year had to be settled before the next
            scr[: len(self._coarse)] = self._capital()
        return Projected(np.array(navs), scr, np.array(dividends))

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

    def _fit_year(self, year: int, before: Holdings, cash: Array, dividend: Array) -> None:
        """Fit NAV at the year's end. Capital is worked out before the trades at its start, and the
        path goes on after them, so the proxy is fitted on both."""
        copies = np.tile(np.arange(before.paths), _FITTING_COPIES)
        chosen = np.arange(copies.size) < copies.size // 2
        start, _ = self._traded(before.take(copies), cash[copies], chosen, dividend[copies])
        normals = Normals(self._seed, Purpose.OUTLOOK, 2, year)
        sampler = QuasiRandom(normals, copies.size, _FITTING_WIDTH, continues=True)
        roots, needs = self._year_on(start, sampler), self.fund.needs()
        fit: Fit = ExactFit(self.fund, self.weights)
        if needs.dates:
            brancher = Brancher(self.universe, needs, roots.state.time)
            blocks = brancher.in_blocks(roots, _INNER, (self._seed, Purpose.OUTLOOK, 4, year))
            fit = SplineFit.in_blocks(self.fund, roots, blocks, self.weights)
        self.fits[roots.state.time] = fit

    def _year_end(self, year: int, start: Holdings, cash: Array) -> YearEnd:
        normals = Normals(self._seed, Purpose.OUTLOOK, 3, year)
        holdings = self._year_on(start, QuasiRandom(normals, start.paths, continues=True))
        cash = cash * holdings.state.bank / start.state.bank
        nav = self.fits[holdings.state.time].nav(holdings) + cash
        self.ends.append(YearEnd(holdings, cash, nav, self.fund.book.distributed(holdings)))
        return self.ends[-1]

    def _measure_losses(self, year: int) -> None:
        branches = min(_FINE_BRANCHES, _FINE_A_SCENARIO * self.settings.scenarios)
        self._coarse.append(self._coarse_losses(year))
        self._sampled.append(spread_over(self._coarse[-1], _SAMPLED))
        one = partial(self.loss, year, count=branches)
        self._fine.append(in_threads(one, self._sampled[-1].tolist()))

    def _capital(self) -> Array:
        """(years measured so far, scenarios): the SCR."""
        scr = regressed(np.array(self._coarse), np.array(self._sampled), np.array(self._fine))
        if not np.isfinite(scr).all():  # the next line would make it 0
            raise InputError(
                "Values grow too large to work out the SCR. Look fewer years ahead, or check "
                "that the rates are stationary."
            )
        return np.where(scr > 1e-6 * self.fund.assets, scr, 0.0)

    def _dividend(self, end: YearEnd, surplus: Array) -> Array:
        """The payout on top of the book's own, as far as there are assets to pay it from."""
        overdraft = np.maximum(self.fund.book.paid(end.holdings) - end.cash, 0.0)
        available = self.fund.distributable(end.holdings, self.weights) - overdraft
        wanted = self.settings.payout * (surplus - end.distributed)
        return np.maximum(np.minimum(wanted, available), 0.0)

    def _year_on(self, start: Holdings, sampler: Sampler) -> Holdings:
        """The scenarios a year later, or at the book's end if that comes first."""
        now = start.state.time
        route = self.universe.route(
            now, [min(now + 1, max(self.fund.book.end, 1.0))], real_world=True
        )
        after = deque(self.universe.walk(start, route, sampler), 1)[0]
        return replace(after, ledger=self.fund.managed(start, after, self.weights))

    def _traded(
        self, holdings: Holdings, cash: Array, chosen: Mask, dividend: Array
    ) -> tuple[Holdings, Array]:
        """Sell assets to pay the dividend and the book's payments, and restore the weights."""
        if dividend.any():
            holdings = self.fund.after_dividend(holdings, self.weights, dividend * chosen)
        if (
            self.fund.book.management
            or self.settings.rebalancing == "none"
            or not holdings.state.time
        ):
            return holdings, cash
        assets = self.fund.assets * (self.weights @ holdings.values)
        sold = np.where(chosen, np.minimum(self.fund.book.paid(holdings) - cash, assets), 0.0)
        return holdings.rebalanced((assets - sold) / self.fund.assets, chosen), cash + sold

    def _losses(self, year: int, rows: Indices, sampler: Sampler) -> Array:
        end, (after, cash) = self.ends[year - 1], self.branches(year, rows, sampler)
        nav = self.fits[after.state.time].nav(after) + cash
        return (
            end.nav[rows]
            - end.distributed[rows]
            - end.holdings.state.discount(after.state.time)[rows] * nav
        )

    def _coarse_losses(self, year: int) -> Array:
        """(scenarios, bands): the mean loss in each band of ranks, worst first."""
        together = 2 * CHUNK // _COARSE_BRANCHES

        def bands(first: int) -> Array:
            rows = np.arange(first, min(first + together, self.settings.scenarios))
            common = QuasiRandom(
                Normals(self._seed, Purpose.OUTLOOK, 5), _COARSE_BRANCHES, _COARSE_WIDTH
            )
            losses = self._losses(
                year, np.repeat(rows, _COARSE_BRANCHES), Repeated(common, rows.size)
            )
            ordered = -np.sort(-losses.reshape(rows.size, -1), axis=1)
            return np.add.reduceat(ordered, _COARSE_BANDS[:-1], axis=1) / np.diff(_COARSE_BANDS)

        return np.vstack(in_threads(bands, range(0, self.settings.scenarios, together)))
