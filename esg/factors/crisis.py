"""Crises: rare events that make every equity market fall and every spread rise at once.

Their number in a period is Poisson, and one standard normal sets how severe they are. Every
process that takes part reads the same two shocks, which is what joins their tails.
"""

import math

import numpy as np
from scipy.special import ndtri, pdtrc

from esg.core.arrays import Singles
from esg.runtime.fast_math import F


def count_thresholds(expected: float) -> Singles:
    """Rising levels of a standard normal. The number that it exceeds is Poisson with this mean."""
    exceedance = pdtrc(np.arange(int(expected + 12 * math.sqrt(expected)) + 12), expected)
    return -ndtri(exceedance[exceedance > 1e-12]).astype(F)
