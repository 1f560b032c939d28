"""An optimisation problem: a valuer that remembers, limits, and a figure to make the most of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from balance.decision import Decision
from esg.core.arrays import Array
from esg.runtime.threads import in_threads
from optimize.limits import Limit
from optimize.metrics import Metric
from optimize.region import Region
from proxy.exposure import Estimator
from proxy.risk.figures import Figures
from proxy.risk.regulatory import Assessed
from proxy.valuer import AnyValuer, Valuation


class Point(NamedTuple):
    """An allocation's figures as they are reported, and as a search sees them."""

    reported: Figures
    smoothed: Figures

    @property
    def weights(self) -> Array:
        """The allocation, (entries,)."""
        return self.reported.weights

    @property
    def roughness(self) -> float:
        """The reported quantile less the smoothed one."""
        return self.reported.quantile - self.smoothed.quantile


class Landscape:
    """Values allocations and remembers them, as searches keep returning to the same ones.

    `decision` says what may change, where that is less than the valuer's own allows.
    """

    def __init__(self, valuer: AnyValuer, decision: Decision | None = None) -> None:
        self.valuer, self.decision = valuer, decision or valuer.decision
        self.classes = self.decision.size
        self.seen: dict[bytes, Point] = {}
        self.estimator = Estimator(valuer, self.decision)
        self._value: Callable[[Array], Valuation] = valuer.value
        self._assess: Callable[[Array], Assessed | None] = valuer.assessed

    @cached_property
    def sketch(self) -> "Landscape":
        """The landscape of the valuer's faster, noisier sketch."""
        coarse = self.valuer.sketch
        return self if coarse is self.valuer else Landscape(coarse, self.decision)

    def around(self, weights: Array) -> "Landscape":
        """A landscape of quick estimates, which is exact at these weights."""
        estimated = Landscape(self.valuer, self.decision)
        estimated._value = self.estimator.around(weights)
        if self.valuer.assessor:
            estimated._assess = self.valuer.assessor.around(weights)
        return estimated

    def distance(self, first: Array, second: Array) -> float:
        """The largest turnover of any slow fund between two allocations."""
        moves = self.valuer.company.split(np.abs(first - second))
        return max(float(moves[place].sum() / 2) for place in self.slow)

    @cached_property
    def slow(self) -> list[int]:
        """The places of the funds that a search estimates, for their NAV or their capital."""
        assessed = self.valuer.assessor.slow if self.valuer.assessor else []
        return sorted({*self.estimator.slow, *assessed} - self.decision.fixed)

    def at(self, weights: Array) -> Point:
        """The figures of one allocation, given as (entries,)."""
        key = weights.tobytes()
        if key not in self.seen:
            valuation = self._value(weights)
            both = valuation.figures, valuation.smoothed
            assessed = self._assess(valuation.weights)
            self.seen[key] = Point(*(replace(figures, assessed=assessed) for figures in both))
        return self.seen[key]

    def at_each(self, allocations: Iterable[Array]) -> list[Point]:
        """The figures of each allocation, valued in parallel."""
        return in_threads(self.at, list(allocations))


@dataclass(frozen=True)
class Problem:
    """A figure to make the most of, within limits.

    `shift` is added to the smoothed quantile, to line it up with the reported one nearby.
    """

    landscape: Landscape
    goal: Metric
    limits: Sequence[Limit]
    region: Region
    shift: float = 0.0

    @classmethod
    def of(cls, landscape: Landscape, goal: Metric, limits: Sequence[Limit]) -> "Problem":
        """The problem, with the region that its limits on weights allow."""
        return cls(landscape, goal, limits, Region(landscape.decision, limits))

    @property
    def sketch(self) -> "Problem":
        """The same problem on the landscape's sketch."""
        return replace(self, landscape=self.landscape.sketch)

    def pieces(self) -> list["Problem"]:
        """Smooth problems, whose allowed allocations together are this one's."""
        choices = product(*(limit.pieces or [[limit]] for limit in self.limits))
        return [replace(self, limits=list(chain(*choice))) for choice in choices]

    @property
    def figure_limits(self) -> list[Limit]:
        """The limits that need an allocation to be valued."""
        return [limit for limit in self.limits if not limit.on_weights]

    def seen(self, point: Point) -> Figures:
        """The figures that a search follows: the smoothed ones, with the quantile shifted."""
        return replace(point.smoothed, quantile=point.smoothed.quantile + self.shift)

    def score(self, figures: Figures) -> float:
        """The goal's figure, signed so that more is better.

        A negative reward is never divided by the risk, as that would reward risk.
        """
        reward = self.goal.reward(figures)
        if self.goal.risk is not None:
            risk = (
                self.goal.risk(figures)
                if reward > 0
                else self.landscape.valuer.company.assets / 100
            )
            reward /= max(risk, figures.resolution)
        return reward if self.goal.more_is_better else -reward

    def slacks(self, figures: Figures) -> Array:
        """The figure limits' slack, in percent of the assets."""
        unit = self.landscape.valuer.company.assets / 100
        return np.array([limit.slack(figures) / unit for limit in self.figure_limits])

    def limit_size(self, figures: Figures) -> float:
        """How far the slacks would move if the risk doubled: what their noise is relative to."""
        doubled = replace(figures, quantile=figures.quantile - abs(figures.var))
        return float(np.abs(self.slacks(figures) - self.slacks(doubled)).max(initial=0.0))

    def allows(self, figures: Figures) -> bool:
        """Whether the figures meet every limit."""
        return all(limit.holds(figures) for limit in self.limits)

    def standing(self, figures: Figures) -> tuple[float, float]:
        """The worst slack, at most 0, and the score: a key that sorts better allocations later."""
        return float(self.slacks(figures).min(initial=0.0)), self.score(figures)
