"""Where the SCR comes from.

The loss in the scenarios around the quantile is measured from a typical year, in which every state
variable takes its mean, and shared out by Shapley values. They add up however the risks interact.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, compress, permutations

import numpy as np

from balance.paths.holdings import Holdings
from esg.core.arrays import Array, Mask
from esg.process import HORIZON, Risk
from proxy.methods.spline import Spline
from proxy.risk import measures
from proxy.valuer import Valuation

LIABILITIES, LIFE = "Liabilities", "Life risk"
_EXACT_PLAYERS, _SAMPLED_ORDERS = 6, 12
_BATCH, _BETWEEN_TAILS = 2**15, 1024

Blend = Callable[[Holdings, Mask], Holdings]
"""Scenarios in which only the chosen players move, and the rest stay typical.

The choice is (players, scenarios), or (players, 1) if it is the same in all.
"""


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
    belongs = np.array([[kind is risk for risk in risks] for kind in kinds], dtype=bool)

    def blend(scenarios: Holdings, moving: Mask) -> Holdings:
        stored = np.where(belongs @ moving, scenarios.stored(), typical)
        return Holdings.restored(universe, HORIZON, stored)

    return _attribute(valuation, [risk.value.capitalize() for risk in risks], blend)


def by_class(valuation: Valuation) -> Attribution:
    """The SCR shared out between the asset classes and the liabilities.

    Each class's share is net of what policyholders bear. The liabilities' own share is what rates
    and volatility do to them while the assets stand still.
    """
    typical, valuer = _typical(valuation), valuation.valuer
    names = [asset.name for asset in typical.universe.classes]

    def blend(scenarios: Holdings, moving: Mask) -> Holdings:
        packed = np.where(moving[-1], scenarios.packed(), typical.packed())
        market = Holdings.unpacked(typical.universe, HORIZON, packed)
        return market.valued_at(np.where(moving[:-1], scenarios.values, typical.values))

    label = f"{LIABILITIES} (the book)" if LIABILITIES in names else LIABILITIES
    if not valuer.proxy.follows_classes:
        # The spline says whose the loss is; the study's own proxy still says how large it is.
        spline = valuer.on(valuer.scenarios, Spline())
        valuation = replace(valuation, fit=spline.value(valuation.weights).fit)
    return _attribute(valuation, [*names, label], blend, len(names))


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


def _attribute(
    valuation: Valuation, players: list[str], blend: Blend, classes: int = 0
) -> Attribution:
    """The first `classes` players are the asset classes, each of which moves only its own value."""
    valuer, figures = valuation.valuer, valuation.figures
    shares, orders = np.zeros(len(players)), list(_orders(len(players)))
    paths = [[frozenset(order[:count]) for count in range(len(order) + 1)] for order in orders]
    coalitions = list(dict.fromkeys(chain.from_iterable(paths)))
    chosen = np.array([[at in each for each in coalitions] for at in range(len(players))], bool)
    worths = _worths(valuation, blend, chosen.reshape(len(players), len(coalitions)))
    worth = dict(zip(coalitions, worths, strict=True))
    for order, path in zip(orders, paths, strict=True):
        shares[list(order)] -= np.diff([worth[each] for each in path]) / len(orders)
    typical_year, life_alone = figures.nav0 - worth[frozenset()], {}
    if valuer.life_losses is not None:  # it adds to the rest, so its share is its own loss
        life = valuer.discount * valuer.life_losses.sum(axis=0)
        rows, weights = measures.near_quantile(valuation.nav, valuer.rank)
        shares = np.append(shares, weights @ life[rows])
        life_alone[LIFE] = -float(measures.worst(-life, valuer.rank)[-1])
    # The window's mean differs a little from the quantile itself.
    shares += (figures.loss - typical_year - shares.sum()) * _proportions(shares)

    typical, alone = _typical(valuation), {}
    state, values = typical.packed(), typical.values.copy()
    for player, name in enumerate(players):
        moving = np.arange(len(players))[:, None] == player
        if player < classes:
            nav = _along_class(valuation, blend, moving, valuer.real_world.values[player])
        else:
            nav = valuation.fit.nav(blend(valuer.real_world, moving))
        alone[name] = worth[frozenset()] - valuer.discount * float(
            measures.worst(nav, valuer.rank)[-1]
        )
        rows, weights_there = measures.near_quantile(nav, valuer.rank)
        bad = blend(valuer.real_world.take(rows), moving)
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


def _worths(valuation: Valuation, blend: Blend, coalitions: Mask) -> list[float]:
    """The discounted NAV around the quantile for each of `coalitions`, (players, coalitions).

    Many are valued in one call, as a call on a few scenarios is mostly overhead.
    """
    valuer, worths = valuation.valuer, []
    rows, weights = measures.near_quantile(valuation.nav, valuer.rank)
    step = max(_BATCH // rows.size, 1)
    for first in range(0, coalitions.shape[1], step):
        batch = coalitions[:, first : first + step]
        tails = valuer.real_world.take(np.tile(rows, batch.shape[1]))
        nav = valuation.fit.nav(blend(tails, batch.repeat(rows.size, axis=1)))
        worths += (valuer.discount * (nav.reshape(-1, rows.size) @ weights)).tolist()
    return worths


def _along_class(valuation: Valuation, blend: Blend, moving: Mask, values: Array) -> Array:
    """NAV in every scenario when it depends on one class's `values` alone.

    It is exact in both of that class's tails, and interpolated between them.
    """
    valuer, order = valuation.valuer, np.argsort(values)
    tail, places = 2 * valuer.rank + _BETWEEN_TAILS, np.arange(values.size)
    is_knot = (places < tail) | (places >= values.size - tail)
    knots = order[is_knot | (places % max(values.size // _BETWEEN_TAILS, 1) == 0)]
    nav = valuation.fit.nav(blend(valuer.real_world.take(knots), moving))
    return np.interp(values, values[knots], nav)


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
