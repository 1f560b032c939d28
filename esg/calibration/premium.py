"""An index's risk premium and real-world variance, from a history of its excess returns.

When the prices of risk are proportional to the variance, the likelihood of a continuous record has
its maximum in closed form. It needs only the total return and the integral of the variance.
"""

import math
from typing import NamedTuple

import numpy as np

from esg.calibration.series import Series
from esg.core.arrays import Array
from esg.factors.bates import Jumps, Variance


class Measured(NamedTuple):
    """An estimate and its standard error, in the same unit."""

    value: float
    standard_error: float


def risk_premium(excess: Series) -> Measured:
    """The mean log return over cash, plus what its spread adds to the expected return."""
    years, surprises = float(excess.spans.sum()), excess.surprises
    value = float(excess.moves.sum() + np.sum(np.expm1(surprises) - surprises)) / years
    return Measured(value, excess.volatility / math.sqrt(years))


def mean_variance(excess: Series, jumps: Jumps | None, observed: Array | None) -> float:
    """The diffusion's mean yearly variance.

    It is that `observed` on each date, or else the returns' less the jumps'.
    """
    if observed is not None:
        return float(np.average((observed[1:] + observed[:-1]) / 2, weights=excess.spans))
    jumping = jumps.intensity * (jumps.mean**2 + jumps.volatility**2) if jumps else 0.0
    return excess.volatility**2 - jumping


def real_world_pull(
    variance: Variance, years: float, mean: float, change: float
) -> tuple[float, Measured]:
    """The long-run level and the mean reversion, whose product stays what it is in pricing.

    `mean` and `change` are those of the variance over the history.
    """
    inflow = variance.mean_reversion * variance.long_run
    speed = max(inflow - change / years, 0.0) / mean
    error = variance.volatility / math.sqrt(mean * years)
    return (inflow / speed if speed else mean), Measured(speed, error)
