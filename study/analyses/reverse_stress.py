"""The smallest shock of each kind that takes the solvency ratio to 100%."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq

from balance.shock import Shock
from esg.core.arrays import Array
from esg.runtime.threads import Progress, silent
from proxy.risk.figures import Figures
from study.analyses.quick_estimate import QuickEstimator
from study.analyses.stress import Shocked
from study.schema.study import Study

# The shock's field, and the furthest that it is followed.
DIRECTIONS = {
    "Equity falls": ("equity", -1.0),
    "Property falls": ("property", -1.0),
    "Rates rise": ("rates", 0.1),
    "Rates fall": ("rates", -0.05),
    "Spreads widen": ("spread", 0.2),
    "Volatility rises": ("volatility", 0.6),
    "Currencies fall": ("currency", -1.0),
    "Inflation rises": ("inflation", 0.1),
}
_SCAN = (0.0, 0.06, 0.15, 0.3, 0.55, 1.0)


@dataclass(frozen=True)
class BreakingPoint:
    """The size of one kind of shock that takes each allocation's solvency ratio to 100%.

    `sizes` are decimals: 0 if already in breach, and None if `furthest` is survived.
    """

    field: str
    furthest: float
    sizes: dict[str, float | None]


def breaking_points(
    study: Study, allocations: Mapping[str, Array], progress: Progress = silent
) -> dict[str, BreakingPoint]:
    """The breaking point in each of `DIRECTIONS` that touches the study, by its label."""
    estimator, found = QuickEstimator(study, allocations), {}
    for place, (label, (field, furthest)) in enumerate(DIRECTIONS.items()):
        progress(place / len(DIRECTIONS), f"Reverse stress: {label.lower()}")
        if Shocked.of(study, Shock(**{field: furthest})).matters_to(study):
            found[label] = _follow(study, estimator, field, furthest)
    return found


def _follow(study: Study, estimator: QuickEstimator, field: str, furthest: float) -> BreakingPoint:
    def surplus_by(
        value: Callable[[Study, Array], dict[str, Figures]],
    ) -> Callable[[float], dict[str, float]]:
        @cache
        def surplus(share: float) -> dict[str, float]:
            shocked = Shocked.of(study, Shock(**{field: share * furthest}))
            return {
                name: figures.cover[0] - figures.cover[1]
                for name, figures in value(shocked.study, shocked.price_factor).items()
            }

        return surplus

    quick, full = surplus_by(estimator.figures), surplus_by(estimator.in_full)

    def share_for(name: str) -> float | None:
        breach = next((place for place, share in enumerate(_SCAN) if quick(share)[name] <= 0), None)
        if breach is None:
            return None
        if breach == 0:
            return 0.0
        low, high = _SCAN[breach - 1], _SCAN[breach]
        root = float(brentq(lambda share: quick(share)[name], low, high, xtol=1e-4, rtol=5e-3))
        # One step on a full valuation takes out what the quick ones missed.
        nearby = root * 0.9
        slope = (quick(root)[name] - quick(nearby)[name]) / (root - nearby)
        return float(np.clip(root - full(root)[name] / slope, 0, 1)) if slope < 0 else root

    shares = {name: share_for(name) for name in estimator.base}
    return BreakingPoint(
        field, furthest, {name: share and share * furthest for name, share in shares.items()}
    )
