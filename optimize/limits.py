"""A limit on a figure or on the weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esg.core.arrays import Array
from esg.core.parameters import Unit
from optimize.metrics import Metric
from proxy.risk.figures import Figures

WEIGHT_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Limit:
    """`metric` must be at least `bound` if `is_floor`, and otherwise at most.

    A limit with a `row` is on `row @ weights`; one with an `anchor` is on the share of the assets
    moved from that allocation, where a weight of 1 is `sizes` of them. Both can be enforced
    exactly, without valuing anything. `step` is a natural amount to relax the limit by. A limit
    whose figure jumps gives `pieces`: alternative sets of smooth limits, such that it holds
    wherever one whole set does. In each set, the limit that says where it applies `is_side`.
    """

    name: str
    metric: Metric
    bound: float
    is_floor: bool
    step: float = 0.0
    row: Array | None = None
    anchor: Array | None = None
    pieces: Sequence[Sequence["Limit"]] = ()
    sizes: Array | float = 1.0
    is_side: bool = False

    @property
    def on_weights(self) -> bool:
        """Whether it can be enforced from the weights alone."""
        return self.row is not None or self.anchor is not None

    @property
    def sign(self) -> float:
        """1 for a floor, and -1 for a cap."""
        return 1.0 if self.is_floor else -1.0

    @property
    def text(self) -> str:
        """The limit in words, such as "Solvency ratio at least 150.0%"."""
        side = "at least" if self.is_floor else "at most"
        return f"{self.metric.label} {side} {self.metric.text(self.bound)}"

    def slack(self, figures: Figures) -> float:
        """How far inside the limit the figures are; negative if they are outside.

        A ratio's slack is in money, so it is finite with no risk.
        """
        risk = self.metric.risk(figures) if self.metric.risk else 1.0
        return self.sign * (self.metric.reward(figures) - self.bound * risk)

    def holds(self, figures: Figures) -> bool:
        """Whether the figures meet the limit. Only one on weights allows for rounding."""
        return self.slack(figures) >= (-WEIGHT_TOLERANCE if self.on_weights else 0.0)

    def binds(self, figures: Figures) -> bool:
        """Whether the figure sits on the bound, as nearly as a simulated one can be put there."""
        value = self.metric.value(figures)
        closeness = 0.02 * self.step if self.on_weights else 0.005 * abs(self.bound)
        return value is not None and self.sign * (value - self.bound) <= closeness

    def relaxed(self) -> "Limit":
        """The same limit, eased by one `step`."""
        return replace(self, bound=self.bound - self.sign * self.step)


def linear_limit(
    name: str, label: str, row: Array, bound: float, *, is_floor: bool, step: float = 0.01
) -> Limit:
    """A floor or a cap on `row @ weights`, where `row` is (entries,)."""
    metric = Metric(label, "", Unit.PERCENT, lambda figures: float(row @ figures.weights))
    return Limit(name, metric, bound, is_floor, step, row=row)


def turnover_limit(anchor: Array, bound: float, sizes: Array | float = 1.0) -> Limit:
    """A cap on the share of the assets that is sold to get from `anchor` to the weights."""

    def moved(figures: Figures) -> float:
        return float((sizes * np.abs(figures.weights - anchor)).sum() / 2)

    metric = Metric("Turnover", "", Unit.PERCENT, moved)
    return Limit("max_turnover", metric, bound, False, 0.01, anchor=anchor, sizes=sizes)
