"""Hull-White's mean reversion and volatility from swaptions: the Gaussian fit with one factor."""

import numpy as np

from esg.calibration.gaussian import FactorDynamics, fit_swaption_volatilities
from esg.core.arrays import Array
from esg.pricing.swaptions import Swaps


def normal_volatilities(swaps: Swaps, strikes: Array, speed: float, volatility: float) -> Array:
    """Each swaption's implied normal volatility in Hull-White, as a yearly decimal."""
    dynamics = FactorDynamics(np.array([speed]), np.array([volatility]), np.eye(1))
    return dynamics.normal_volatilities(swaps, strikes)


def fit_hull_white(
    swaps: Swaps, strikes: Array, market: Array, speed: float | None = None
) -> tuple[float, float]:
    """The mean reversion and volatility nearest to the normal volatilities `market`.

    A `speed` that is given is held.
    """
    held = None if speed is None else [speed]
    (factor,) = fit_swaption_volatilities(swaps, strikes, market, 1, held).factors
    return factor.mean_reversion, factor.volatility
