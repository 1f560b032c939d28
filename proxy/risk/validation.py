"""Proxies against nested simulation, on real-world scenarios that they were not fitted on."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from balance.scenarios import Brancher
from esg.core.arrays import Array
from esg.process import HORIZON
from esg.runtime.threads import Progress, portion, silent
from proxy.methods.nested import nested_nav
from proxy.risk import measures
from proxy.valuer import AnyValuer, Valuation, Valuer

_SHOCK_BUDGET = 4.5e9  # shocks drawn by a run of the default size
_FULL_STUDY = 2**17  # real-world scenarios; a smaller study is a draft, and gets a smaller run
_ROW_COST = 16  # recording and valuing one row on one more date, in shocks
_TAIL_MULTIPLE = 4


@dataclass(frozen=True)
class Plan:
    """The size of a nested run.

    `outer` scenarios get `inner` paths each. Then the worst of them, and the first `sample`, are
    valued afresh with `deep` paths each; with `deep` at 0 it is a plain nested run.
    """

    outer: int
    inner: int
    sample: int = 0
    deep: int = 0

    @classmethod
    def default(cls, valuer: AnyValuer) -> "Plan":
        """The plan of a fixed amount of work: long or wide books get fewer scenarios and paths."""
        shocks = sum(map(_path_cost, valuer.funds))
        budget = _SHOCK_BUDGET * min(valuer.real_world.paths / _FULL_STUDY, 1.0)
        shrink = np.sqrt(min(budget / max(shocks * 2.2e7, 1), 1.0))
        outer = min(max(int(16 * shrink), 4) * 1024, valuer.real_world.paths)
        depth = max(int(16 * shrink), 1)
        return cls(outer, 32 * depth, max(outer // 32, 256), 1024 * depth)


def _path_cost(valuer: Valuer) -> int:
    """The work of one inner path of a fund, in shocks drawn."""
    universe = valuer.real_world.universe
    periods = Brancher(universe, valuer.fund.needs(), HORIZON).route.periods
    channels = sum(len(process.monthly_channels) for process in universe.market.processes.values())
    shocks = sum(period.steps * channels + 4 * len(universe.classes) for period in periods)
    today = valuer.scenarios.today
    views = [list(today.by_date(quantity).values())[1:] for quantity in today.records]
    return shocks + _ROW_COST * sum(len(view) for later in views for view in later)


@dataclass(frozen=True)
class Summary:
    """The distribution of NAV in the validation scenarios, as one method values them.

    Amounts are in money, and `nav` is (scenarios,).
    """

    mean_nav: float
    std_nav: float
    skewness: float | None
    excess_kurtosis: float | None
    var: float
    scr: float
    quantiles: dict[str, float]
    seconds: float
    nav: Array


@dataclass(frozen=True)
class ProxyCheck:
    """One proxy against nested simulation. The errors are shares of the nested figure."""

    summary: Summary
    terms: int
    r2: float | None
    adjusted_r2: float | None
    var_error: float | None
    scr_error: float | None


@dataclass(frozen=True)
class Comparison:
    """Every proxy against one nested run of `paths` inner paths in all.

    `r2_ceiling` is the R² that a perfect proxy would show, given the nested values' noise.
    """

    plan: Plan
    paths: int
    nested: Summary
    nested_var_noise: float | None
    r2_ceiling: float | None
    proxies: dict[str, ProxyCheck]

    @property
    def scored(self) -> slice:
        """The scenarios that R² is measured on."""
        return slice(self.plan.sample or self.plan.outer)


def compare(
    valuers: Mapping[str, AnyValuer],
    weights: Array,
    plan: Plan,
    seed: int,
    progress: Progress = silent,
) -> Comparison:
    """Each valuer's proxy against nested simulation, for weights of shape (entries,).

    No proxy has a say in which scenarios the nested run values, or how closely.
    """
    first = next(iter(valuers.values()))
    rank = measures.rank(plan.outer, first.tail)
    started = time.perf_counter()
    nav, noise, paths = _nested(first, weights, plan, rank, seed, progress)
    nested = _summarise(nav, first.value(weights), rank, time.perf_counter() - started)
    scored = slice(plan.sample or plan.outer)
    spread = float(nav[scored].var()) if nested.std_nav > 0 else 0.0

    def unexplained(errors: Array) -> float | None:
        return float(np.mean(errors[scored] ** 2)) / spread if spread else None

    def check(valuer: AnyValuer) -> ProxyCheck:
        valuation = valuer.value(weights)
        started = time.perf_counter()
        for fund, held in zip(valuer.funds, valuer.company.split(weights), strict=True):
            fund.value(held)  # the first call may have had to load or compile
        summary = _summarise(
            valuation.nav[: plan.outer], valuation, rank, time.perf_counter() - started
        )
        missed, points, terms = (
            unexplained(summary.nav - nav),
            nav[scored].size,
            valuation.fit.terms,
        )
        freedom = (points - 1) / (points - terms - 1) if points > terms + 1 else None
        return ProxyCheck(
            summary,
            terms,
            None if missed is None else 1 - missed,
            None if missed is None or freedom is None else 1 - missed * freedom,
            summary.var / nested.var - 1 if nested.var else None,
            summary.scr / nested.scr - 1 if nested.scr else None,
        )

    checks = {name: check(valuers[name]) for name in valuers}
    rows, shares = measures.near_quantile(nav, rank)
    at_quantile = float(np.linalg.norm(shares * noise[rows]))
    floor = unexplained(noise)
    return Comparison(
        plan,
        paths,
        nested,
        at_quantile / nested.var if nested.var else None,
        None if floor is None else 1 - floor,
        checks,
    )


def _nested(
    valuer: AnyValuer, weights: Array, plan: Plan, rank: int, seed: int, progress: Progress
) -> tuple[Array, Array, int]:
    company, scenarios = valuer.company, valuer.real_world.take(slice(plan.outer))
    stage = portion(progress, 0, 0.4 if plan.deep else 1, "Nested simulation of every scenario")
    (nav,), (noise,) = nested_nav(company, scenarios, [weights], plan.inner, (seed, 0), stage)
    paths = plan.outer * plan.inner
    if plan.deep:
        tail = np.argsort(nav, kind="stable")[: _TAIL_MULTIPLE * rank]
        rows = np.union1d(tail, np.arange(plan.sample))
        stage = portion(progress, 0.4, 1, "Nested simulation of the tail, with more paths")
        deep = nested_nav(company, scenarios.take(rows), [weights], plan.deep, (seed, 1), stage)
        nav[rows], noise[rows] = deep.value[0], deep.error[0]
        paths += rows.size * plan.deep
    return nav, noise, paths if company.needs().last_date else 0


def _summarise(nav: Array, valuation: Valuation, rank: int, seconds: float) -> Summary:
    # One order statistic would carry a single scenario's noise into the comparison.
    rows, shares = measures.near_quantile(nav, rank)
    figures = valuation.figures_of(nav, measures.worst(nav, rank))
    figures = replace(figures, quantile=float(shares @ nav[rows]))
    skewness, kurtosis = measures.shape(nav) if figures.std_nav else (None, None)
    return Summary(
        figures.mean_nav,
        figures.std_nav,
        skewness,
        kurtosis,
        figures.var,
        figures.scr,
        measures.quantiles(nav),
        seconds,
        nav.copy(),
    )
