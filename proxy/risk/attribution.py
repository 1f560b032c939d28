"""Where the SCR comes from.

The loss in the scenarios around the quantile is measured from a typical year, in which every state
variable takes its mean, and shared out by Shapley values. They add up however the risks interact.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress, permutations

import numpy as np

from balance.paths.holdings import Holdings
from esg.core.arrays import Array
from esg.process import HORIZON, Risk
from proxy.methods.spline import Spline
from proxy.risk import measures
from proxy.valuer import Valuation

LIABILITIES, LIFE = "Liabilities", "Life risk"
_EXACT_PLAYERS, _SAMPLED_ORDERS = 6, 12

Blend = Callable[[Holdings, frozenset[int]], Holdings]
"""Scenarios in which only the chosen players move, and the rest stay typical."""


@dataclass(frozen=True)
class Attribution:
    """The SCR shared out between risks or classes, in money.

    `shares`, `typical_year` and `floor` add up to the SCR. `alone` is each risk by itself, and
    `at_once` the loss if every risk had its own bad year in the same year.
    """

    alone: dict[str, float]
    shares: dict[str, float]
    typical_year: float
    floor: float
    scr: float
    at_once: float

    @property
    def diversification(self) -> float:
        """The stand-alone losses added up, less the shares added up."""
        return sum(self.alone.values()) - sum(self.shares.values())


@dataclass(frozen=True)
class BadYear:
    """The mean of the scenarios around the quantile: returns, and drivers before and after."""

    returns: dict[str, float]
    drivers: dict[str, tuple[float, float]]
    asset_return: float


def by_risk(valuation: Valuation) -> Attribution:
    """The SCR shared out between the kinds of risk that vary in the scenarios."""
    universe = valuation.valuer.real_world.universe
    today, typical = universe.market.today(), _typical(valuation).stored()
    # What was banked during the year goes with the last of the risks that can move it.
    banked = [
        [Risk.RATES, *(risk for risk, _ in asset.risk_variables(today))][-1]
        for asset in universe.classes
    ]
    banked += [Risk.RATES] * len(universe.banked) + [Risk.INFLATION] * len(universe.indexed)
    kinds = [*universe.market.risks, *compress(banked, universe.paid_before(HORIZON))]
    varies = np.ptp(valuation.valuer.real_world.stored(), axis=1) > 1e-9
    risks = [risk for risk in Risk if any(varies[np.array(kinds) == risk])]

    def blend(scenarios: Holdings, moving: frozenset[int]) -> Holdings:
        rows = np.array([any(kind is risks[player] for player in moving) for kind in kinds])
        return Holdings.restored(
            universe, HORIZON, np.where(rows[:, None], scenarios.stored(), typical)
        )

    return _attribute(valuation, [risk.value.capitalize() for risk in risks], blend)


def by_class(valuation: Valuation) -> Attribution:
    """The SCR shared out between the asset classes and the liabilities.

    Each class's share is net of what policyholders bear. The liabilities' own share is what rates
    and volatility do to them while the assets stand still.
    """
    typical, valuer = _typical(valuation), valuation.valuer
    names = [asset.name for asset in typical.universe.classes]

    def blend(scenarios: Holdings, moving: frozenset[int]) -> Holdings:
        rows = np.isin(np.arange(len(names)), list(moving))
        still = np.zeros(scenarios.paths, dtype=np.intp)
        market = scenarios if len(names) in moving else typical.take(still)
        return market.valued_at(np.where(rows[:, None], scenarios.values, typical.values))

    label = f"{LIABILITIES} (the book)" if LIABILITIES in names else LIABILITIES
    if not valuer.proxy.follows_classes:
        # The spline says whose the loss is; the study's own proxy still says how large it is.
        spline = valuer.on(valuer.scenarios, Spline())
        valuation = replace(valuation, fit=spline.value(valuation.weights).fit)
    return _attribute(valuation, [*names, label], blend)


def by_fund(valuation: Valuation) -> list[float]:
    """Each fund's share of the SCR, in money: what it loses in the scenarios that set the SCR."""
    valuer, figures = valuation.valuer, valuation.figures
    if not (valuation.funds and figures.scr):
        return [figures.scr] * len(valuer.funds)
    rows, weights = measures.near_quantile(valuation.nav, valuer.rank)
    shares = np.array(
        [fund.nav0 - valuer.discount * (weights @ fund.nav[rows]) for fund in valuation.funds]
    )
    # The window's mean differs a little from the quantile itself.
    return list(map(float, shares + (figures.scr - shares.sum()) * _proportions(shares)))


def bad_year(valuation: Valuation) -> BadYear:
    """The returns and drivers of the scenarios that set the SCR, averaged, in decimals."""
    rows, shares = measures.near_quantile(valuation.nav, valuation.valuer.rank)
    tail = valuation.valuer.real_world.take(rows)
    today, returns = tail.universe.today().state.drivers(), tail.values @ shares - 1
    return BadYear(
        {
            asset.name: float(value)
            for asset, value in zip(tail.universe.classes, returns, strict=True)
        },
        {
            name: (float(today[name][0]), float(levels @ shares))
            for name, levels in tail.state.drivers().items()
        },
        float(returns @ valuation.valuer.company.by_class(valuation.weights)),
    )


def _typical(valuation: Valuation) -> Holdings:
    scenarios = valuation.valuer.real_world
    return Holdings.restored(
        scenarios.universe, HORIZON, scenarios.stored().mean(axis=1, keepdims=True)
    )


def _attribute(valuation: Valuation, players: list[str], blend: Blend) -> Attribution:
    valuer, figures = valuation.valuer, valuation.figures
    rows, weights = measures.near_quantile(valuation.nav, valuer.rank)
    tail = valuer.real_world.take(rows)

    @cache
    def worth(moving: frozenset[int]) -> float:
        return valuer.discount * float(weights @ valuation.fit.nav(blend(tail, moving)))

    shares, orders = np.zeros(len(players)), list(_orders(len(players)))
    for order in orders:
        path = [worth(frozenset(order[:count])) for count in range(len(order) + 1)]
        shares[list(order)] -= np.diff(path) / len(orders)
    typical_year, life_alone = figures.nav0 - worth(frozenset()), {}
    if valuer.life_losses is not None:  # it adds to the rest, so its share is its own loss
        life = valuer.discount * valuer.life_losses.sum(axis=0)
        shares = np.append(shares, weights @ life[rows])
        life_alone[LIFE] = -float(measures.worst(-life, valuer.rank)[-1])
    # The window's mean differs a little from the quantile itself.
    shares += (figures.loss - typical_year - shares.sum()) * _proportions(shares)

    typical, alone = _typical(valuation), {}
    state, values = typical.packed(), typical.values.copy()
    for player, name in enumerate(players):
        nav = valuation.fit.nav(blend(valuer.real_world, frozenset([player])))
        alone[name] = worth(frozenset()) - valuer.discount * float(
            measures.worst(nav, valuer.rank)[-1]
        )
        rows, weights_there = measures.near_quantile(nav, valuer.rank)
        bad = blend(valuer.real_world.take(rows), frozenset([player]))
        state += (bad.packed() - typical.packed()) @ weights_there[:, None]
        values += (bad.values - typical.values) @ weights_there[:, None]
    together = Holdings.unpacked(typical.universe, HORIZON, state).valued_at(values)
    at_once = figures.nav0 - valuer.discount * float(valuation.fit.nav(together)[0])

    return Attribution(
        alone | life_alone,
        dict(zip([*players, *life_alone], shares.tolist(), strict=True)),
        typical_year,
        figures.scr - figures.loss,
        figures.scr,
        at_once + life_alone.get(LIFE, 0.0),
    )


def _proportions(shares: Array) -> Array:
    sizes = np.abs(shares) + 1e-300
    return sizes / math.fsum(sizes) if sizes.size else sizes


def _orders(players: int) -> Iterator[tuple[int, ...]]:
    """Every order of a few players; of many, random ones each with its reverse."""
    if players <= _EXACT_PLAYERS:
        yield from permutations(range(players))
        return
    generator = np.random.default_rng(0)
    for _ in range(_SAMPLED_ORDERS):
        order = tuple(generator.permutation(players).tolist())
        yield from (order, order[::-1])
