"""Black's and Bachelier's formulas, and their inverses.

Prices are undiscounted time values: those of the option that is out of the money. Calls and puts
share them, and no digits are lost to the intrinsic value. A deviation is volatility x sqrt(time).
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from esg.core.arrays import Array

_LEAST, _MOST = 1e-9, 20.0
_HALVINGS = 52


def density(point: ArrayLike) -> Array:
    """The standard normal density."""
    return np.exp(-np.square(point) / 2) / math.sqrt(2 * math.pi)


def black_value(forward: ArrayLike, strike: ArrayLike, deviation: Array) -> Array:
    """Black's time value, for a lognormal forward."""
    low, high = np.minimum(forward, strike), np.maximum(forward, strike)
    upper = np.log(low / high) / deviation + deviation / 2
    return low * ndtr(upper) - high * ndtr(upper - deviation)


def normal_value(forward: Array, strike: Array | float, deviation: Array) -> Array:
    """Bachelier's time value, for a normal forward."""
    distance = -np.abs(forward - strike) / deviation
    return deviation * (distance * ndtr(distance) + density(distance))


def black_deviation(forward: ArrayLike, strike: ArrayLike, value: Array) -> Array:
    """The deviation at which Black's time value is `value`."""
    return _inverted(lambda deviation: black_value(forward, strike, deviation), value)


def normal_deviation(forward: Array, strike: Array, value: Array) -> Array:
    """The deviation at which Bachelier's time value is `value`."""
    return _inverted(lambda deviation: normal_value(forward, strike, deviation), value)


def _inverted(value_at: Callable[[Array], Array], value: Array) -> Array:
    """Bisection on the logarithm, which unlike Newton's method cannot fail in the wings."""
    low, width = np.full(value.shape, math.log(_LEAST)), math.log(_MOST / _LEAST)
    for _ in range(_HALVINGS):
        width /= 2
        low += width * (value_at(np.exp(low + width)) < value)
    return np.exp(low)
