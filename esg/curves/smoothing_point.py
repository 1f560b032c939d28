"""The extrapolation from a first smoothing point, which replaces Smith-Wilson in 2027."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from esg.core.arrays import Array
from esg.curves.curve import Curve

ALPHA = 0.11
FIRST_SMOOTHING_POINT = 20.0


def last_liquid_forward(
    market: Curve, point: float, weights: Mapping[float, float], previous: float | None = None
) -> float:
    """The last liquid forward rate, continuously compounded: a weighted mean of forwards.

    Each runs from `point` to a maturity in `weights`. The point's weight goes to the forward from
    `previous`, the liquid maturity before it. If forwards are constant from there, leave it out.
    """
    before = max(point - 1, 0) if previous is None else previous

    def forward(maturity: float) -> float:
        start = before if maturity == point else point
        return float(market.log_discount(start) - market.log_discount(maturity)) / (
            maturity - start
        )

    return sum(weight * forward(maturity) for maturity, weight in weights.items())


def extrapolated(
    market: Curve, maturities: ArrayLike, point: float, llfr: float, ufr: float, alpha: float
) -> Array:
    """Annually compounded spot rates: the market's up to `point`, and then towards the UFR."""
    years = np.asarray(maturities, dtype=np.float64)
    beyond, limit = np.maximum(years - point, 0), math.log1p(ufr)
    growth = limit * beyond - (llfr - limit) * np.expm1(-alpha * beyond) / alpha
    return np.expm1((growth - market.log_discount(np.minimum(years, point))) / years)
