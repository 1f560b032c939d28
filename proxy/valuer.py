"""From weights to the NAV distribution and its figures, over stored scenarios."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from balance.book import LEAST_PRICE_FACTOR
from balance.company import Company
from balance.decision import Decision
from balance.embedded_value import EmbeddedValue
from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.scenarios import BATCHES, ScenarioSet, batch_edges
from esg.core.arrays import Array
from esg.process import HORIZON
from proxy.base import Fit, Proxy
from proxy.methods.nested import nav_today
from proxy.risk import measures
from proxy.risk.figures import Figures
from proxy.risk.life import LifeRisk
from proxy.risk.regulatory import Assessed, Assessor

_RESOLUTION = 1e-6  # of the assets; paths are stored in single precision
_MEAN_SAMPLE = 1024
_LEAST_RANK_TO_THIN = 300
SECTIONS = 8


class AnyValuer(ABC):
    """Values any allocation of a fund or a company on stored scenarios. It is safe across threads.

    Sliders, optimiser and frontier all call it. `margin` is a risk margin to take off own funds. It
    is owed with interest in one year in every scenario, so it leaves the SCR as it is.
    `expected_returns` is (entries,): what a weight of 1 adds to the return on all the assets.

    `life` adds life risk to the scenarios, and `assessor` the regulatory figures to valuations.
    """

    life: LifeRisk | None = None
    assessor: Assessor | None = None
    _assess: Callable[[Array], Assessed] | None = None

    def __init__(
        self,
        company: Company,
        decision: Decision,
        scenarios: ScenarioSet,
        proxy: Proxy,
        confidence: float,
        margin: float,
    ) -> None:
        self.company, self.decision, self.scenarios = company, decision, scenarios
        self.proxy, self.confidence, self.margin = proxy, confidence, margin
        self.real_world = scenarios.real_world
        self.tail = measures.tail_probability(confidence)
        self.rank = measures.rank(self.real_world.paths, self.tail)
        returns = self.real_world.values.mean(axis=1) - 1
        self.expected_returns: Array = company.shares * returns[company.places]
        self.discount = float(self.real_world.universe.market.rates.curve.discount(HORIZON))

    @property
    @abstractmethod
    def funds(self) -> list["Valuer"]:
        """The valuer of each fund."""

    @abstractmethod
    def value(self, weights: Array, price_factor: Array | None = None) -> "Valuation":
        """The allocation's NAV today and in every scenario; `weights` is (entries,).

        `price_factor`, (classes,), is what an instant shock has multiplied each class's price by
        since it had these weights.
        """

    @abstractmethod
    def value_fund(self, place: int, weights: Array) -> "Valuation":
        """The valuation of the fund at this place, with these weights of its own."""

    @abstractmethod
    def summed(self, parts: Sequence["Valuation"]) -> "Valuation":
        """The company's valuation, given that of each fund."""

    @abstractmethod
    def on(self, scenarios: ScenarioSet, proxy: Proxy) -> "AnyValuer":
        """The same valuer on these scenarios and with this proxy."""

    def completed(self, margin: float, life: LifeRisk | None, assessor: Assessor | None) -> Self:
        """A copy that shares the fitted proxies, with these in place of its own."""
        other = copy.copy(self)
        other.margin, other.life, other.assessor = margin, life, assessor
        other._assess = assessor.assess if assessor else None
        for derived in ("sketch", "life_losses"):
            other.__dict__.pop(derived, None)
        return other

    def assessed(self, weights: Array) -> Assessed | None:
        """The allocation under the regulation, if there is an `assessor`."""
        return self._assess(weights) if self._assess else None

    @cached_property
    def life_losses(self) -> Array | None:
        """(funds, scenarios): what life risk takes off NAV in one year, if there is any."""
        if self.life is None:
            return None
        return self.life.losses(self.real_world.paths, *self.scenarios.stream[1:]) / self.discount

    def section(self, index: int) -> "AnyValuer":
        """A valuer on one of `SECTIONS` independent parts of the scenarios. Its regulatory figures
        are estimates around the current allocation."""
        part = self.on(self.scenarios.section(index, SECTIONS), self.proxy)
        part._assess = self.assessor.around() if self.assessor else None
        return part

    @cached_property
    def sketch(self) -> "AnyValuer":
        """A faster, noisier valuer for coarse searches; this one, if it is small already."""
        return self.section(0) if self.rank >= _LEAST_RANK_TO_THIN else self


class Valuer(AnyValuer):
    """The valuer of one fund."""

    def __init__(
        self,
        fund: Fund,
        scenarios: ScenarioSet,
        proxy: Proxy,
        confidence: float = 0.995,
        margin: float = 0.0,
        decision: Decision | None = None,
    ) -> None:
        universe = scenarios.real_world.universe
        company = Company.of(fund, len(universe.classes))
        super().__init__(
            company, decision or universe.decision, scenarios, proxy, confidence, margin
        )
        self.fund, self.fit = fund, proxy.fitter(fund, scenarios)
        self._shocked: list[Valuer] = []  # shared with its copies

    @property
    def funds(self) -> list["Valuer"]:
        return [self]

    def value(self, weights: Array, price_factor: Array | None = None) -> "Valuation":
        if price_factor is not None:
            left = np.maximum(price_factor, LEAST_PRICE_FACTOR)
            return self._after(left).value(weights * left)
        weights = np.array(weights, dtype=np.float64)
        fit = self.fit(weights)
        if self.margin:
            fit = _Net(fit, self.margin / self.discount)
        nav0, error = nav_today(self.fund, self.scenarios.today, weights)
        nav = fit.nav(self.real_world)
        if self.life_losses is not None:
            nav = nav - self.life_losses[0]
        return Valuation(self, weights, fit, nav, nav0 - self.margin, error)

    def _after(self, price_factor: Array) -> "Valuer":
        """The valuer of the fund after a shock. The last is kept, as sliders move under one."""
        if (fund := self.fund.after_shock(price_factor)) is self.fund:
            return self
        if not self._shocked or (known := self._shocked[0]).fund != fund:
            self._shocked[:] = [known := Valuer(fund, self.scenarios, self.proxy, self.confidence)]
        return known.completed(self.margin, self.life, self.assessor)

    def value_fund(self, place: int, weights: Array) -> "Valuation":
        return self.value(weights)

    def summed(self, parts: Sequence["Valuation"]) -> "Valuation":
        return parts[0]

    def on(self, scenarios: ScenarioSet, proxy: Proxy) -> "Valuer":
        other = Valuer(self.fund, scenarios, proxy, self.confidence, decision=self.decision)
        return other.completed(self.margin, self.life, self.assessor)


@dataclass(frozen=True)
class _Net:
    """A fit less an amount that is the same in every scenario."""

    gross: Fit
    owed: float

    @property
    def terms(self) -> int:
        return self.gross.terms

    def nav(self, holdings: Holdings) -> Array:
        return self.gross.nav(holdings) - self.owed

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        return self.gross.noise(holdings, loadings)


@dataclass(frozen=True, eq=False)
class Valuation:
    """One allocation valued: `nav` is NAV in one year in each real-world scenario.

    It is `fit`'s value less any life losses. A company's has the valuations of its `funds`.
    """

    valuer: AnyValuer
    weights: Array
    fit: Fit
    nav: Array
    nav0: float
    nav0_error: float
    funds: tuple["Valuation", ...] = ()

    @cached_property
    def figures(self) -> Figures:
        """The allocation's figures, from all the real-world scenarios."""
        return self.figures_of(self.nav, self._worst[: self.valuer.rank])

    def figures_of(self, nav: Array, tail: Array) -> Figures:
        """The figures of any sample of this allocation's NAV, given its ordered tail."""
        valuer = self.valuer
        mean, variance, *_ = measures.moments(nav)
        resolution, spread = _RESOLUTION * valuer.company.assets, math.sqrt(variance)
        invested = (valuer.company.shares * self.weights).sum()
        return Figures(
            weights=self.weights,
            nav0=self.nav0,
            mean_nav=mean,
            std_nav=spread if spread > resolution else 0.0,
            quantile=float(tail[-1]),
            tail_mean=float(tail.mean()),
            expected_return=float(valuer.expected_returns @ self.weights / (invested or 1)),
            discount=valuer.discount,
            resolution=resolution,
            assessed=valuer.assessed(self.weights),
        )

    @cached_property
    def smoothed(self) -> Figures:
        """The figures on a quantile averaged over nearby ranks, which a search can follow."""
        return replace(
            self.figures, quantile=float(self._window @ self._worst[: self._window.size])
        )

    def embedded_value(self) -> EmbeddedValue | None:
        """Today's own funds split into their sources, over the books that have such a split."""
        if self.funds:
            return EmbeddedValue.total(fund.embedded_value() for fund in self.funds)
        (valuer,) = self.valuer.funds
        gross = self.nav0 + valuer.margin
        return valuer.fund.embedded_value(valuer.scenarios.today, self.weights, gross)

    def best_estimate_parts(self) -> list[dict[str, float]]:
        """For each fund, the named parts of what it owes today."""
        if self.funds:
            return [parts for fund in self.funds for parts in fund.best_estimate_parts()]
        (valuer,) = self.valuer.funds
        gross = self.nav0 + valuer.margin
        return [valuer.fund.best_estimate_parts(valuer.scenarios.today, self.weights, gross)]

    def errors(self) -> tuple[float, float]:
        """Standard errors of VaR and SCR, from the scenarios, the fit and today's paths."""
        valuer, figures = self.valuer, self.figures
        rows, shares = measures.near_quantile(self.nav, valuer.rank)
        edges = batch_edges(self.nav.size)
        means = np.add.reduceat(self.nav, edges[:-1]) / np.diff(edges)

        # A batch with more than its share of scenarios below the quantile would have put it lower.
        per_rank = measures.spacing(self._worst, valuer.rank)
        below = np.diff(
            np.searchsorted(np.flatnonzero(self.nav <= figures.quantile), edges)
        ) / np.diff(edges)
        shifts = -per_rank * self.nav.size * below
        var_scatter = np.std(means - shifts, ddof=1) / math.sqrt(BATCHES)
        quantile_scatter = np.std(shifts, ddof=1) / math.sqrt(BATCHES)

        typical = np.arange(min(_MEAN_SAMPLE, self.nav.size))
        both = valuer.real_world.take(np.concatenate([typical, rows]))
        on_mean = np.full(typical.size, 1 / typical.size)
        var_noise, quantile_noise = self.fit.noise(
            both, np.block([[on_mean, -shares], [0 * on_mean, shares]])
        )
        quantile_error = math.hypot(quantile_scatter, quantile_noise)
        return (
            math.hypot(var_scatter, var_noise),
            math.hypot(self.nav0_error, valuer.discount * quantile_error),
        )

    @property
    def _window(self) -> Array:
        return measures.window(self.nav.size, self.valuer.rank)

    @cached_property
    def _worst(self) -> Array:
        return measures.worst(self.nav, min(self._window.size + 3, self.nav.size))
