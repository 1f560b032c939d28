"""Own funds and solvency over the coming years, with the SCR worked out in every scenario.

Each year has its own NAV proxy. From every scenario, a small common set of one-year branches gives
coarse measures of the next year's loss. From a sample of scenarios, many branches give the SCR
itself. A regression of the second on the first, with the horizon among its regressors, then gives
every scenario its SCR.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from balance.books.no_book import NoBook
from balance.company import Company
from balance.fund import Fund
from balance.paths.holdings import Holdings, Universe
from balance.scenarios import CHUNK
from esg.core.arrays import Array, Indices
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.market import MarketState
from esg.runtime.threads import Progress, in_threads, silent
from esg.sampling.normals import Normals, Purpose
from esg.sampling.shocks import QuasiRandom, Repeated, Sampler
from proxy.risk import measures
from solvency.outlook.fund_years import FundPosition, FundYears
from solvency.outlook.future_capital import regressed, spread_over

FEWEST_PATHS = 512
_FITTING_COPIES, _FITTING_WIDTH = 6, 1.8
_COARSE_BRANCHES, _COARSE_WIDTH = 512, 1.5
_SAMPLED, _FINE_BRANCHES, _FINE_A_SCENARIO = 48, 2**15, 16
_COARSE_BANDS = (0, 6, 16, 40, 100, 256, 512)

Cover: TypeAlias = Callable[[int, Array, Array], tuple[Array, Array]]
"""Eligible own funds and their SCR, from a year and each scenario's NAV and simulated SCR."""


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
        "Scenarios",
        "The real-world paths through those years. A company with a large with-profits fund gets "
        "512 unless it states more.",
        default=4096,
        ge=FEWEST_PATHS,
        le=65536,
    )


class Projected(NamedTuple):
    """Own funds, SCR and dividends in money, each (years, scenarios), after earlier dividends.

    The SCR is 0 once the last book has ended.
    """

    nav: Array
    scr: Array
    dividends: Array


class Projection:
    """One allocation's way through the years, for a fund or a company.

    What a book's own rules pay to shareholders, or call from them, goes to the first fund without a
    book. If there is none, it leaves or enters the company. `ends` and `fits` are the first fund's.
    """

    def __init__(
        self,
        fund: Fund | Company,
        universe: Universe,
        weights: Array,
        settings: Outlook,
        confidence: float,
        seed: int,
        margins: Array | None = None,
        cover: Cover | None = None,
    ) -> None:
        """`margins` come off own funds today and at each year's end; the last one stays. They are
        (dates,) or (dates, scenarios). Dividends follow `cover`, or else NAV and its own SCR."""
        self._cover: Cover = cover or (lambda year, nav, scr: (nav, scr))
        self._margins = np.zeros(1) if margins is None else margins
        self.fund, self.universe, self.weights, self.settings = fund, universe, weights, settings
        self.company = company = Company.of(fund, len(universe.classes))
        self.years = max(math.floor(min(settings.years, company.end)), 1)
        self._end = max(company.end, 1.0)
        self.funds = [
            FundYears(each, held, settings.rebalancing != "none", self._end)
            for each, held in zip(company.funds, company.split(weights), strict=True)
        ]
        self.ends, self.fits = self.funds[0].ends, self.funds[0].fits
        self._is_shareholders = np.array([isinstance(each.book, NoBook) for each in company.funds])
        self._nav: list[Array] = []
        self._distributed: list[Array] = []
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
        today, none = self.universe.today(count), np.zeros((len(self.funds), count))
        starts = [FundPosition(today.part(fund.classes), none[0]) for fund in self.company.funds]
        scr, navs, dividends = np.zeros((self.years, count)), [], []
        self._fit_year(1, starts, none)
        for year in range(1, self.years + 1):
            progress((year - 1) / self.years, f"Capital in year {year}")
            ends = self._year_end(year, starts)
            navs.append(self._nav[-1] - self._margins[min(year, len(self._margins) - 1)])
            extra, is_open = none, year < self.company.end
            if is_open:
                self._fit_year(year + 1, ends, extra)
                self._measure_losses(year)
            if self.settings.payout:
                scr[year - 1] = self._capital()[-1] if is_open else 0.0
                own_funds, required = self._cover(year, navs[-1], scr[year - 1])
                extra = self._dividends(own_funds - self.settings.target_ratio * required)
            dividends.append(self._distributed[-1] + extra.sum(axis=0))
            if year < self.years:
                if extra.any():  # the proxy must also know the scenarios after the dividend
                    self._fit_year(year + 1, ends, extra)
                starts = [
                    fund.traded(end, np.ones(count, bool), paid)
                    for fund, end, paid in zip(self.funds, ends, extra, strict=True)
                ]
        if self._coarse and not self.settings.payout:  # no year had to be settled before the next
            scr[: len(self._coarse)] = self._capital()
        return Projected(np.array(navs), scr, np.array(dividends))

    def branches(self, year: int, rows: Indices, sampler: Sampler) -> tuple[Holdings, Array]:
        """The first fund a year on from the given scenarios, and the cash that adds to its fit."""
        return self._branches(year, rows, sampler)[0][0]

    def loss(self, year: int, row: int, count: int) -> float:
        """One scenario's SCR before its floor, from `count` branches."""
        sampler = QuasiRandom(Normals(self._seed, Purpose.OUTLOOK, 1, year, row), count)
        losses = self._losses(year, np.full(count, row), sampler)
        rows, shares = measures.near_quantile(-losses, measures.rank(count, self._tail))
        return float(shares @ losses[rows])

    def _fit_year(self, year: int, before: list[FundPosition], dividends: Array) -> None:
        """Fit NAV at the year's end. Capital is worked out before the trades at its start, and the
        path goes on after them, so the proxy is fitted on both."""
        copies = np.tile(np.arange(self.settings.scenarios), _FITTING_COPIES)
        chosen = np.arange(copies.size) < copies.size // 2
        starts = [
            fund.traded(position.take(copies), chosen, paid[copies])
            for fund, position, paid in zip(self.funds, before, dividends, strict=True)
        ]
        normals = Normals(self._seed, Purpose.OUTLOOK, 2, year)
        sampler = QuasiRandom(normals, copies.size, _FITTING_WIDTH, continues=True)
        for fund, roots in zip(self.funds, self._year_on(starts, sampler)[0], strict=True):
            fund.fit(year - 1, roots.holdings, (self._seed, Purpose.OUTLOOK, 4, year))

    def _year_end(self, year: int, starts: list[FundPosition]) -> list[FundPosition]:
        normals = Normals(self._seed, Purpose.OUTLOOK, 3, year)
        sampler = QuasiRandom(normals, self.settings.scenarios, continues=True)
        reached, state = self._year_on(starts, sampler)
        ends = [fund.year_end(at, state) for fund, at in zip(self.funds, reached, strict=True)]
        distributed = np.sum([end.distributed for end in ends], axis=0)
        if self._is_shareholders.any():
            owner = int(self._is_shareholders.argmax())
            ends[owner] = replace(ends[owner], cash=ends[owner].cash + distributed)
            distributed = np.zeros_like(distributed)
        for fund, end in zip(self.funds, ends, strict=True):
            fund.ends.append(end)
        self._nav.append(sum((end.nav for end in ends), self._other_items(state)))
        self._distributed.append(distributed)
        return [end.position for end in ends]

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
        return np.where(scr > 1e-6 * self.company.assets, scr, 0.0)

    def _dividends(self, surplus: Array) -> Array:
        """(funds, scenarios): the payout on top of the books' own, as far as there are assets to
        pay it from. The shareholders' funds pay first, and funds that rank alike pay alike."""
        wanted = np.maximum(self.settings.payout * (surplus - self._distributed[-1]), 0.0)
        available = np.array([fund.available() for fund in self.funds])
        paid = np.zeros_like(available)
        for rank in (self._is_shareholders, ~self._is_shareholders):
            total = available[rank].sum(axis=0)
            taken = np.minimum(wanted, total)
            paid[rank] = taken * (available[rank] / np.maximum(total, 1e-300))
            wanted = wanted - taken
        return paid

    def _other_items(self, state: MarketState) -> Array:
        return self.company.other_items * state.bank

    def _year_on(
        self, starts: list[FundPosition], sampler: Sampler
    ) -> tuple[list[FundPosition], MarketState]:
        """The funds and the market a year later, or at the last book's end if that comes first.
        The holdings of a fund whose book ends within the year stay at that date."""
        first = state = starts[0].holdings.state
        last = min(first.time + 1, self._end)
        stops = [
            min(fund.closes, last) if fund.closes > first.time else last for fund in self.funds
        ]
        held = [start.holdings for start in starts]
        route = self.universe.route(first.time, [*stops, last], real_world=True)
        for state in route.walk(first, sampler):
            held = [
                each.universe.advanced(each, state) if state.time <= stop else each
                for each, stop in zip(held, stops, strict=True)
            ]
        reached = [
            FundPosition(fund.managed(start.holdings, after), start.cash * state.bank / first.bank)
            for fund, start, after in zip(self.funds, starts, held, strict=True)
        ]
        return reached, state

    def _branches(
        self, year: int, rows: Indices, sampler: Sampler
    ) -> tuple[list[FundPosition], MarketState]:
        starts = [fund.ends[year - 1].position.take(rows) for fund in self.funds]
        return self._year_on(starts, sampler)

    def _losses(self, year: int, rows: Indices, sampler: Sampler) -> Array:
        reached, state = self._branches(year, rows, sampler)
        navs = (fund.nav(at, state) for fund, at in zip(self.funds, reached, strict=True))
        discount = self.ends[year - 1].holdings.state.discount(state.time)[rows]
        before = self._nav[year - 1] - self._distributed[year - 1]
        return before[rows] - discount * sum(navs, self._other_items(state))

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
