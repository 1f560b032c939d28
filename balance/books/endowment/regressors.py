"""The book's guess at its NAV, for proxies to correct.

The rules are run along each scenario's forward rates, crediting what a yield that scatters around
that path would be expected to earn. A few fitting paths show how much it scatters.
"""

from functools import lru_cache

import numpy as np

from balance.book import Describe, Regressors
from balance.books.endowment import rules
from balance.books.endowment.valuation import EndowmentValuation, beyond_schedule
from balance.paths.holdings import Holdings
from balance.paths.requirements import Branches
from esg.core.arrays import Array, Singles
from esg.process import Risk
from esg.runtime.fast_math import F

_PILOT_PATHS, _LEAST_DEVIATION = 4096, 1e-4
_KINDS = (
    (Risk.EQUITY, Risk.PROPERTY, Risk.CURRENCY, Risk.INFLATION),
    (Risk.VOLATILITY, Risk.SPREAD),
    (Risk.DEFAULT,),
)


def describer(valuation: EndowmentValuation, fitting: Branches, participation: float) -> Describe:
    """The function from scenarios and amounts to the regressors of the book's NAV."""
    roots = fitting.roots
    pilot = fitting.take(np.arange(min(max(_PILOT_PATHS // fitting.inner, 1), roots.paths)))
    now, years = round(roots.state.time), valuation.schedule.years

    @lru_cache(maxsize=8)
    def blur(allocation: tuple[float, ...]) -> Singles:
        weights = np.array(allocation)
        start = valuation.settled(pilot.roots, weights)[0]
        actual = valuation.along_paths(pilot, weights, start, keep_yields=True).yields
        planned = valuation.along_forwards(pilot.roots, weights, keep_yields=True).yields
        gaps = participation * (actual - np.repeat(planned, pilot.inner, axis=1))
        found = np.column_stack([gaps.mean(axis=1), gaps.std(axis=1) + _LEAST_DEVIATION])
        found[: now + 1] = 0
        return found.astype(F)

    def describe(holdings: Holdings, weights: Array) -> Regressors:
        outcomes = valuation.along_forwards(holdings, weights, blur(tuple(weights))).outcomes
        guess = valuation.exact_nav(holdings, weights) - beyond_schedule(outcomes)
        least = 1e-9 * valuation.projection(holdings.universe).scale
        scale, nearness, late = outcomes[rules.EXPOSURE :].astype(F)
        scale += F(least)
        position = nearness / scale
        slope = late / scale - F((now + years + 1) / (2 * years + 2)) * position
        modifiers = np.vstack(
            [slope, (weights / weights.sum()).astype(F) @ holdings.memoized(_class_states)]
        )
        return Regressors(guess.astype(F), scale, position, modifiers)

    return describe


def _class_states(holdings: Holdings) -> Singles:
    """(kinds, classes, scenarios): each class's state variable of each kind of risk, or 0."""
    found = np.zeros((len(_KINDS), len(holdings.universe.classes), holdings.paths), F)
    for place, asset in enumerate(holdings.universe.classes):
        for risk, values in asset.risk_variables(holdings.state):
            found[next(row for row, each in enumerate(_KINDS) if risk in each), place] += values
    return found
