"""Valuing a company: each fund with a proxy of its own, summed scenario by scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from balance.company import Company
from balance.decision import Decision
from balance.paths.holdings import Holdings
from balance.scenarios import ScenarioSet
from esg.core.arrays import Array
from proxy.base import Fit, Proxy
from proxy.valuer import AnyValuer, Valuation, Valuer

_KEPT = 4  # valuations of each fund: its anchor, and what other threads are trying


class CompanyValuer(AnyValuer):
    """Values any allocation of a company's funds. A move in one fund values that fund alone."""

    def __init__(
        self,
        company: Company,
        decision: Decision,
        scenarios: ScenarioSet,
        proxy: Proxy,
        confidence: float = 0.995,
        margin: float = 0.0,
    ) -> None:
        super().__init__(company, decision, scenarios, proxy, confidence, margin)
        self._funds = [
            Valuer(fund, scenarios.of_fund(place, fund.classes), proxy, confidence)
            for place, fund in enumerate(company.funds)
        ]
        self._valued = [lru_cache(_KEPT)(partial(_valued, valuer)) for valuer in self._funds]

    @property
    def funds(self) -> list[Valuer]:
        return self._funds

    def value(self, weights: Array, price_factor: Array | None = None) -> Valuation:
        company, parts = self.company, []
        for place, held in enumerate(company.split(weights)):
            classes = list(company.funds[place].classes)
            left = None if price_factor is None else tuple(price_factor[classes])
            parts.append(self._with_life(place, self._valued[place](tuple(held), left)))
        return self.summed(parts)

    def value_fund(self, place: int, weights: Array) -> Valuation:
        return self._with_life(place, self._valued[place](tuple(weights), None))

    def _with_life(self, place: int, valuation: Valuation) -> Valuation:
        if self.life_losses is None:
            return valuation
        return replace(valuation, nav=valuation.nav - self.life_losses[place])

    def summed(self, parts: Sequence[Valuation]) -> Valuation:
        company = self.company
        riskless = company.other_items - self.margin
        return Valuation(
            self,
            np.concatenate([part.weights for part in parts]),
            CompanyFit(company, [part.fit for part in parts], riskless / self.discount),
            sum((part.nav for part in parts), np.array(riskless / self.discount)),
            sum(part.nav0 for part in parts) + riskless,
            # The funds share their random numbers, so their errors may all point the same way.
            sum(part.nav0_error for part in parts),
            tuple(parts),
        )

    def on(self, scenarios: ScenarioSet, proxy: Proxy) -> "CompanyValuer":
        other = CompanyValuer(self.company, self.decision, scenarios, proxy, self.confidence)
        return other.completed(self.margin, self.life, self.assessor)


def valuer_of(
    company: Company,
    decision: Decision,
    scenarios: ScenarioSet,
    proxy: Proxy,
    confidence: float,
    margin: float,
) -> AnyValuer:
    """The company's valuer, which for a company of one fund is that fund's."""
    if company.is_one_fund:
        return Valuer(company.funds[0], scenarios, proxy, confidence, margin, decision)
    return CompanyValuer(company, decision, scenarios, proxy, confidence, margin)


@dataclass(frozen=True)
class CompanyFit:
    """The sum of the funds' fits, and of an amount that is the same in every scenario."""

    company: Company
    funds: Sequence[Fit]
    riskless: float

    @property
    def terms(self) -> int:
        return sum(fit.terms for fit in self.funds)

    def nav(self, holdings: Holdings) -> Array:
        return sum((fit.nav(part) for fit, part in self._parts(holdings)), np.array(self.riskless))

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        return np.sum([fit.noise(part, loadings) for fit, part in self._parts(holdings)], axis=0)

    def _parts(self, holdings: Holdings) -> list[tuple[Fit, Holdings]]:
        return [
            (fit, holdings.part(fund.classes))
            for fit, fund in zip(self.funds, self.company.funds, strict=True)
        ]


def _valued(
    valuer: Valuer, weights: tuple[float, ...], price_factor: tuple[float, ...] | None
) -> Valuation:
    return valuer.value(np.array(weights), None if price_factor is None else np.array(price_factor))
