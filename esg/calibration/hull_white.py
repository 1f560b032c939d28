"""Hull-White's mean reversion and volatility, from swaptions."""

import numpy as np
from scipy.optimize import least_squares

from esg.calibration.limits import limits_of
from esg.core.arrays import Array
from esg.pricing.black import normal_deviation
from esg.pricing.swaptions import Swaps, swaption_values
from esg.rates.hull_white import HullWhite

_STARTING_SPEEDS = (0.02, 0.3, 1.5)
_LEAST_VOLATILITY = 1e-6
_BASIS_POINTS = 1e4


def normal_volatilities(swaps: Swaps, strikes: Array, speed: float, volatility: float) -> Array:
    values = swaption_values(swaps, strikes, speed, volatility)
    return normal_deviation(swaps.forwards, strikes, values) / np.sqrt(swaps.expiries)


def fit_hull_white(
    swaps: Swaps, strikes: Array, market: Array, speed: float | None = None
) -> tuple[float, float]:
    """Least squares on normal volatilities. A `speed` that is given is held."""
    lower, upper = limits_of(HullWhite, "mean_reversion", "volatility")
    lower[1] = _LEAST_VOLATILITY
    free = slice(0 if speed is None else 1, 2)

    def completed(point: Array) -> tuple[float, float]:
        return float(point[0]) if speed is None else speed, float(point[-1])

    def errors(point: Array) -> Array:
        return _BASIS_POINTS * (normal_volatilities(swaps, strikes, *completed(point)) - market)

    fits = []
    for first in _STARTING_SPEEDS if speed is None else (speed,):
        # Normal volatilities are nearly proportional to the model's.
        scale = market.mean() / normal_volatilities(swaps, strikes, first, 0.01).mean()
        start = np.clip([first, 0.01 * scale], lower, upper)[free]
        bounds = (lower[free], upper[free])
        fits.append(least_squares(errors, start, bounds=bounds, x_scale="jac", max_nfev=60))
    return completed(min(fits, key=lambda own: own.cost).x)
