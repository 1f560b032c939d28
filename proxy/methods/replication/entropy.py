"""Reweighting scenarios to other prices, with the least relative entropy.

The source is Avellaneda et al. (2001), "Weighted Monte Carlo: a new technique for calibrating
asset-pricing models".
"""

import numpy as np
from scipy.special import logsumexp, softmax

from esg.core.arrays import Array

_MOST_STEPS, _TOLERANCE = 60, 1e-9


def reweighted(values: Array, prices: Array) -> Array | None:
    """The probabilities nearest to equal under which each row of `values` averages its price.

    None if there are none. The dual problem is convex, so Newton's method finds its one minimum.
    """
    spreads = values.std(axis=1) + 1e-6 * np.abs(prices) + 1e-12
    gaps = (values - prices[:, None]) / spreads[:, None]
    multipliers = np.zeros(len(gaps))
    for _ in range(_MOST_STEPS):
        probabilities = softmax(multipliers @ gaps)
        missed = gaps @ probabilities
        if missed @ missed < _TOLERANCE:
            return np.asarray(probabilities)
        curvature = (gaps * probabilities) @ gaps.T - np.outer(missed, missed)
        step, level = (
            np.linalg.lstsq(curvature, -missed, rcond=1e-12)[0],
            logsumexp(multipliers @ gaps),
        )
        for _ in range(_MOST_STEPS):
            if logsumexp((multipliers + step) @ gaps) <= level:
                break
            step /= 2
        multipliers += step
    return None
