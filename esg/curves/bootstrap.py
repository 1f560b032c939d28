"""Spot rates from par rates."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from esg.core.arrays import Array
from esg.core.errors import InputError

_FORWARD_RANGE = (-1.0, 2.0)


def par_cash_flows(maturity: float, rate: float, frequency: int) -> tuple[Array, Array]:
    """The times and amounts that are worth 1 today. Any short coupon period comes first."""
    count = max(math.ceil(maturity * frequency - 1e-6), 1)
    times = maturity - np.arange(count - 1, -1, -1) / frequency
    amounts = rate * np.diff(times, prepend=0.0)
    amounts[-1] += 1
    return times, amounts


def bootstrap(maturities: Sequence[float], par: Sequence[float], frequency: int) -> Array:
    """Annually compounded spot rates at rising maturities.

    Forward rates are constant between them, as in `Curve`, so that curve reprices every quote.
    """
    knots, growth = [0.0], [0.0]

    def excess(forward: float, times: Array, amounts: Array) -> float:
        reached = np.interp(times, knots, growth) + forward * np.maximum(times - knots[-1], 0)
        return float(amounts @ np.exp(-reached)) - 1

    for maturity, rate in zip(maturities, par, strict=True):
        flows = par_cash_flows(maturity, rate, frequency)
        low, high = _FORWARD_RANGE
        if not excess(low, *flows) > 0 > excess(high, *flows):
            raise InputError(
                f"No curve gives a par rate of {rate:.3%} at {maturity:g} years after the rates "
                "before it. Check that rate and its unit."
            )
        forward = brentq(excess, low, high, args=flows, xtol=1e-15)
        growth.append(growth[-1] + forward * (maturity - knots[-1]))
        knots.append(maturity)
    return np.expm1(np.array(growth[1:]) / knots[1:])
