"""Whether a study's numbers can be trusted: martingale tests, a back-test, and nested runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from balance.embedded_value import EmbeddedValue
from balance.paths.diagnostics import MartingaleTest, martingale_tests
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.runtime.threads import Progress, own_threads_only, portion, silent
from proxy.base import Banded, Proxy
from proxy.methods.replication.portfolio import Portfolio, PortfolioFit, ReplicatingPortfolio
from proxy.registry import standard_proxies
from proxy.risk.drivers import Drivers
from proxy.risk.validation import Comparison, Plan, compare
from proxy.valuer import AnyValuer, Valuation
from study.analyses.backtest import Backtest, backtest
from study.analyses.model import model_of
from study.result import Result
from study.schema.fields import label_of
from study.schema.study import Study, Weights
from study.settings import memory_limit
from study.storage.scenario_cache import memory_needed, path_bytes

VAR_TOLERANCE, LEAST_R2 = 0.02, 0.998
_LEAST_OUTER, _LEAST_INNER, _MOST_INNER = 200, 32, 2**17
_SHORTEST_TEST, _LONGEST_TEST = 5.0, 30.0
_WORST = 8  # as many as fit across a terminal


@dataclass(frozen=True)
class BadScenario:
    """One of the scenarios with the lowest NAV by nested simulation, and what drove it.

    `scenario` is its row among the real-world scenarios, from 0. `band` is the 95% bootstrap band
    of the proxy's NAV, if that proxy is the kernel.
    """

    scenario: int
    nested_nav: float
    proxy_nav: float
    band: tuple[float, float] | None
    drivers: dict[str, float]


@dataclass(frozen=True)
class Validation(Result):
    """The martingale tests of a study's scenarios, and its proxies against nested simulation.

    `r2` and `var_error` (signed, relative to nested) are those of the study's own proxy.

    `before_margin` is set if the study takes a risk margin off own funds, as validation does not.
    `backtest` sets the factors' simulated tails beside history and the standard formula.
    """

    martingale_passed: bool
    r2: float | None
    var_error: float | None
    proxy: str
    weights: dict[str, float]
    martingale: list[MartingaleTest]
    comparison: Comparison
    drivers: Drivers
    worst_scenarios: list[BadScenario]
    warnings: list[str]
    portfolio: Portfolio | None = None
    embedded_value: EmbeddedValue | None = None
    before_margin: bool = False
    backtest: Backtest | None = None

    def headline(self) -> dict[str, Any]:
        """The study's proxy and each finding, marked as a pass or a failure."""
        findings = {
            f"check {number}": f"{'Pass' if passed else 'FAIL'}. {text}"
            for number, (text, passed) in enumerate(verdicts(self), 1)
        }
        past = {"back-test": " ".join(text for text, _ in backtest_verdicts(self))}
        return self._named("weights", "proxy") | findings | past


class _InTurn(Mapping[str, AnyValuer]):
    """A valuer for each proxy, made when it is asked for, so that only one's paths are held."""

    def __init__(self, chosen: AnyValuer, proxies: Mapping[str, Proxy]) -> None:
        self._chosen, self._proxies = chosen, proxies

    def __getitem__(self, kind: str) -> AnyValuer:
        chosen, proxy = self._chosen, self._proxies[kind]
        if proxy is chosen.proxy:
            return chosen
        return chosen.on(chosen.scenarios, proxy)

    def __iter__(self) -> Iterator[str]:
        return iter(self._proxies)

    def __len__(self) -> int:
        return len(self._proxies)


@own_threads_only
def validate(
    study: Study,
    weights: Weights | None = None,
    *,
    outer: int | None = None,
    inner: int | None = None,
    progress: Progress = silent,
    fund: str | None = None,
) -> Validation:
    """Test the scenarios for arbitrage and against history, and each proxy against nested runs.

    With `outer` scenarios or `inner` paths for each, run a plain nested simulation of that size.
    """
    # No proxy estimates the risk margin or life risk, and nested paths know nothing of them.
    gross, has_life_factors = study.takes_margin, study.has_life_factors
    study = study.with_margin(None) if gross else study
    limits = study.constraints.model_copy(update={"solvency_basis": "model"})
    study = study.without_life_factors().model_copy(update={"constraints": limits})
    allocation = study.allocation(weights, fund=fund)
    plain = _plain_plan(study, outer, inner)
    model = model_of(study, portion(progress, 0, 0.1))
    scenarios = model.valuer.scenarios
    stage = portion(progress, 0.1, 0.15, "Martingale tests")
    tests = martingale_tests(scenarios.real_world.universe, span(study), study.seed, progress=stage)

    proxies: dict[str, Proxy] = {study.proxy.kind: model.valuer.proxy}
    left_out = ["The proxy and the nested run leave out life risk, which needs neither."]
    left_out *= has_life_factors
    room, per_path = memory_limit() - memory_needed(study), path_bytes(study)
    funds = model.valuer.company.funds
    # The other proxies are compared on one book at a time, where their errors cannot cancel.
    for proxy in standard_proxies() if len(funds) == 1 else ():
        if proxy.kind in proxies or not proxy.applies_to(funds[0]):
            continue
        if proxy.own_paths() * per_path > room:
            left_out.append(
                f"{label_of(type(proxy))} is left out: it needs more BALLAST_MEMORY_MB."
            )
        else:
            proxies[proxy.kind] = proxy
    valuers, plan = _InTurn(model.valuer, proxies), plain or Plan.default(model.valuer)
    comparison = compare(valuers, allocation, plan, study.seed, portion(progress, 0.15, 1))
    replicating = valuers.get(ReplicatingPortfolio().kind)
    replica = replicating.value(allocation).fit if replicating else None
    chosen = comparison.proxies[study.proxy.kind]
    drivers = Drivers.of(scenarios.real_world.take(slice(plan.outer)))
    valuation = model.valuer.value(allocation)
    return Validation(
        martingale_passed=all(test.passed for test in tests),
        r2=chosen.r2,
        var_error=chosen.var_error,
        proxy=study.proxy.kind,
        weights=study.by_class(allocation),
        martingale=tests,
        comparison=comparison,
        drivers=drivers,
        worst_scenarios=_worst(valuation, comparison.nested.nav, drivers, study.seed),
        warnings=model.warnings + left_out,
        portfolio=replica.portfolio() if isinstance(replica, PortfolioFit) else None,
        embedded_value=valuation.embedded_value(),
        before_margin=gross,
        backtest=backtest(study, scenarios.real_world.state),
    )


def verdicts(result: Validation) -> list[tuple[str, bool]]:
    """The findings in plain sentences, each with whether it is a pass."""
    failed = [test.name for test in result.martingale if not test.passed]
    found = [
        (f"The martingale test fails for {', '.join(failed)}.", False)
        if failed
        else ("The scenarios are free of arbitrage: every martingale test passes.", True)
    ]
    if (sides := result.embedded_value) is not None:
        outcome = "passes" if sides.is_tight else "fails"
        text = f"The leakage test {outcome}: both sides' values should add up to the assets."
        found.append((text, sides.is_tight))
    if result.var_error is not None:
        side = "above" if result.var_error > 0 else "below"
        text = f"The proxy's VaR is {abs(result.var_error):.2%} {side} nested simulation's"
        found.append(
            (f"{text} (limit {VAR_TOLERANCE:.0%}).", abs(result.var_error) <= VAR_TOLERANCE)
        )
    if result.r2 is not None:
        # The nested values have noise of their own, which no proxy could explain.
        least = LEAST_R2 - (1 - (result.comparison.r2_ceiling or 1.0))
        text = f"The proxy explains {result.r2:.2%} of the variation in NAV (at least {least:.2%})."
        found.append((text, result.r2 >= least))
    if (result.comparison.nested_var_noise or 0.0) > VAR_TOLERANCE / 2:
        found.append(("The nested run is too noisy here to judge by. Give it more paths.", False))
    return found


def backtest_verdicts(result: Validation) -> list[tuple[str, bool]]:
    """The back-test's findings. They judge the assumptions, and `verdicts` the calculation."""
    return result.backtest.findings() if result.backtest else []


def span(study: Study) -> float:
    """The years that diagnostics cover: the books' simulated life, within reason."""
    return min(study.undertaking.needs().last_date or _SHORTEST_TEST, _LONGEST_TEST)


def _worst(valuation: Valuation, nested: Array, drivers: Drivers, seed: int) -> list[BadScenario]:
    """Ranked by nested NAV, so that a proxy cannot hide a scenario that it gets wrong."""
    rows = np.argsort(nested, kind="stable")[:_WORST]
    bands: list[tuple[float, float] | None] = [None] * rows.size
    if isinstance(valuation.fit, Banded):
        low, high = valuation.fit.band(valuation.valuer.real_world.take(rows), seed)
        bands = list(zip(low.tolist(), high.tolist(), strict=True))
    return [
        BadScenario(
            int(row),
            float(nested[row]),
            float(valuation.nav[row]),
            band,
            dict(zip(drivers.names, drivers.levels[:, row].tolist(), strict=True)),
        )
        for row, band in zip(rows, bands, strict=True)
    ]


def _plain_plan(study: Study, outer: int | None, inner: int | None) -> Plan | None:
    if outer is None and inner is None:
        return None
    most = study.simulation.real_world
    plan = Plan(min(10_000, most) if outer is None else outer, 10_000 if inner is None else inner)
    if not _LEAST_OUTER <= plan.outer <= most:
        raise InputError(f"outer: give from {_LEAST_OUTER} to {most:,}, the real-world scenarios.")
    if not _LEAST_INNER <= plan.inner <= _MOST_INNER:
        raise InputError(f"inner: give from {_LEAST_INNER} to {_MOST_INNER:,} paths.")
    return plan
