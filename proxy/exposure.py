"""The exposure matrix: quick estimates of NAV near an allocation that was valued exactly.

    NAV(w) = NAV(anchor) + (w - anchor) @ exposures + (w - anchor) @ curvature @ (w - anchor) / 2

A fund with management rules takes most of a second to value, and a search wants thousands of
values. A straight line in each scenario misses that the guarantee's cost bends with the portfolio's
risk, so one curvature, measured on own funds today, is added to every scenario.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from balance.decision import Decision
from esg.core.arrays import Array, Singles
from esg.runtime.threads import in_threads
from proxy.methods.nested import nav_today
from proxy.valuer import AnyValuer, Valuation, Valuer

_SLOPE_STEP, _CURVATURE_STEP = 0.002, 0.02
_CURVATURE_ROOTS = 64
_REACH = 0.06  # the turnover up to which an anchor's slopes serve
_KEPT = 6


@dataclass(frozen=True)
class ExposureMatrix:
    """How a fund's NAV changes with its weights around `anchor`, in money for a weight of 1.

    `exposures` is (classes, scenarios). `slopes`, (classes,), and `curvature`, (classes, classes),
    are those of own funds today.
    """

    anchor: Array
    exposures: Singles
    slopes: Array
    curvature: Array

    @classmethod
    def at(cls, base: Valuation) -> "ExposureMatrix":
        """The matrix at one fund's valuation. It costs one more for each class."""
        (valuer,), anchor = base.valuer.funds, base.weights
        base = valuer.value(anchor)  # without the life losses that a company adds to it
        directions = np.eye(anchor.size) - anchor

        def slope(direction: Array) -> tuple[float, Singles]:
            moved = valuer.value(anchor + _SLOPE_STEP * direction)
            exposure = (moved.nav - base.nav) / _SLOPE_STEP
            return (moved.nav0 - base.nav0) / _SLOPE_STEP, exposure.astype(np.float32)

        slopes, exposures = zip(*in_threads(slope, list(directions)), strict=True)
        curvature = _curvature(valuer, anchor, directions)
        return cls(anchor, np.array(exposures), np.array(slopes), curvature)

    def estimate(self, base: Valuation, weights: Array) -> Valuation:
        """The valuation at `weights`, estimated from an exact one near the anchor."""
        move, middle = weights - base.weights, (weights + base.weights) / 2 - self.anchor
        bend = float(move @ self.curvature @ middle)
        # Unlike a matrix product, this starts no threads of a linear algebra library.
        change = np.einsum("i,ij->j", move.astype(np.float32), self.exposures)
        nav = base.nav + bend / base.valuer.discount
        nav += change
        nav0 = base.nav0 + float(move @ self.slopes) + bend
        return replace(base, weights=weights, nav=nav, nav0=nav0)


class Estimator:
    """Estimates a valuer's valuations, for those of its funds that may move and are slow to value.

    `slow` are the places of those funds. The others are valued exactly.
    """

    def __init__(self, valuer: AnyValuer, decision: Decision) -> None:
        self._valuer = valuer
        self._matrices: dict[int, list[ExposureMatrix]] = {
            place: []
            for place, fund in enumerate(valuer.company.funds)
            if fund.is_slow_to_value and place not in decision.fixed
        }
        self.slow = list(self._matrices)

    def around(self, allocation: Array) -> Callable[[Array], Valuation]:
        """A function from weights to their valuation, which is exact at this allocation."""
        valuer = self._valuer
        funds: list[Callable[[Array], Valuation]] = []
        for place, weights in enumerate(valuer.company.split(allocation)):
            funds.append(partial(valuer.value_fund, place))
            if place in self._matrices:
                base = valuer.value_fund(place, weights)
                funds[-1] = partial(self._matrix_near(place, base).estimate, base)

        def estimate(weights: Array) -> Valuation:
            held = valuer.company.split(weights)
            return valuer.summed([value(each) for value, each in zip(funds, held, strict=True)])

        return estimate

    def _matrix_near(self, place: int, base: Valuation) -> ExposureMatrix:
        known = self._matrices[place]
        nearest = min(known, key=lambda each: _turnover(each.anchor - base.weights), default=None)
        if nearest is None or _turnover(nearest.anchor - base.weights) > _REACH:
            nearest = ExposureMatrix.at(base)
            known[:] = [*known[1 - _KEPT :], nearest]
        return nearest


def _turnover(move: Array) -> float:
    return float(np.abs(move).sum() / 2)


def _curvature(valuer: Valuer, anchor: Array, directions: Array) -> Array:
    """Second differences of own funds today, on a few of the paths."""
    today = valuer.scenarios.today
    paths = today.take(np.arange(min(_CURVATURE_ROOTS, today.roots.paths)))

    def own_funds(places: tuple[int, ...]) -> float:
        weights = anchor + _CURVATURE_STEP * directions[list(places)].sum(axis=0)
        return nav_today(valuer.fund, paths, weights)[0]

    base, singles = own_funds(()), [own_funds((place,)) for place in range(anchor.size)]
    pairs = list(combinations_with_replacement(range(anchor.size), 2))
    curvature = np.empty((anchor.size, anchor.size))
    for (first, second), both in zip(pairs, in_threads(own_funds, pairs), strict=True):
        bend = both - singles[first] - singles[second] + base
        curvature[first, second] = curvature[second, first] = bend / _CURVATURE_STEP**2
    return curvature
