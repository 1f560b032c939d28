"""The cost-of-capital margin of Gaussian cash flows, in closed form.

The source is Engsner, Lindholm and Lindskog (2017), "Insurance valuation: A computable multi-period
cost-of-capital approach".
"""

import math

import numpy as np
from scipy.special import ndtri

from esg.core.arrays import Array


def unit_margin(cost: float, confidence: float) -> float:
    """W of a standard normal loss: its VaR, less what the capital's provider gets back."""
    var = float(ndtri(confidence))
    returned = var * confidence + math.exp(-(var**2) / 2) / math.sqrt(2 * math.pi)
    return var - returned / (1 + cost)


def exact_margins(revisions: Array, cost: float, confidence: float) -> Array:
    """The margin held at the start of each year, in today's money.

    `revisions[t]` is the covariance of the change that year t brings to each expected payment.
    """
    deviations = np.sqrt(np.maximum(revisions.sum(axis=(1, 2)), 0.0))
    return unit_margin(cost, confidence) * np.cumsum(deviations[::-1])[::-1]
