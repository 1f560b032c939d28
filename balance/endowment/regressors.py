"""The book's guess at its NAV, for proxies to correct.

The rules are run along each scenario's forward rates, crediting what a yield that scatters around
that path would be expected to earn. A few fitting paths show how much it scatters.
"""

import numpy as np

from balance.book import Describe, Regressors
from balance.endowment import rules
from balance.endowment.valuation import Valuation
from balance.holdings import Holdings
from balance.needs import Branches
from esg.arrays import Array, Singles
from esg.fast_math import F
from esg.process import Risk

_PILOT_PATHS, _LEAST_DEVIATION = 4096, 1e-4


def describer(valuation: Valuation, fitting: Branches, participation: float) -> Describe:
    roots = fitting.roots
    pilot = fitting.take(np.arange(min(max(_PILOT_PATHS // fitting.inner, 1), roots.paths)))
    now, years = round(roots.state.time), valuation.schedule.years

    def blur(weights: Array) -> Singles:
        start = valuation.settled(pilot.roots, weights)[0]
        actual = valuation.along_paths(pilot, weights, start, keep_yields=True).yields
        planned = valuation.along_forwards(pilot.roots, weights, keep_yields=True).yields
        gaps = participation * (actual - np.repeat(planned, pilot.inner, axis=1))
        found = np.column_stack([gaps.mean(axis=1), gaps.std(axis=1) + _LEAST_DEVIATION])
        found[: now + 1] = 0
        return found.astype(F)

    def describe(holdings: Holdings, weights: Array) -> Regressors:
        outcomes = valuation.along_forwards(holdings, weights, blur(weights)).outcomes
        guess = valuation.exact_nav(holdings, weights) - outcomes[rules.BONUSES]
        least = 1e-9 * valuation.projection(holdings.universe).scale
        scale, nearness, late = outcomes[rules.EXPOSURE :].astype(F)
        scale += F(least)
        position = nearness / scale
        slope = late / scale - F((now + years + 1) / (2 * years + 2)) * position
        returns, variances = holdings.derived(_indices)
        held = weights.astype(F)
        modifiers = np.array([slope, held @ returns, held @ variances])
        return Regressors(guess.astype(F), scale, position, modifiers)

    return describe


def _indices(holdings: Holdings) -> tuple[Singles, Singles]:
    """(classes, scenarios): the log return and variance of each index, and 0 for other classes."""
    market = holdings.state.market
    found = np.zeros((2, len(holdings.universe.classes), holdings.paths), F)
    for place, own in enumerate(holdings.universe.classes):
        process = market.processes.get(own.name)
        if process and Risk.VOLATILITY in process.risks:
            found[:, place] = holdings.state.of(own.name)[:2]
    return found[0], found[1]
