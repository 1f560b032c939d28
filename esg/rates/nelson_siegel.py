"""What a unit of level, slope and curvature adds to a continuously compounded curve.

Terms are in years, and `decay` is per month, as Diebold and Li give it.
"""

import math

import numpy as np

from esg.core.arrays import Array
from esg.process import decayed_time

FACTORS = ("level", "slope", "curvature")


def on_growth(decay: float, term: float) -> Array:
    """The three loadings on minus the log of the discount factor: spot rate times term."""
    reach = decayed_time(12 * decay, term)
    return np.array([term, reach, reach - term * math.exp(-12 * decay * term)])


def on_forward(decay: float, term: float) -> Array:
    """The three loadings on the instantaneous forward rate."""
    scaled = 12 * decay * term
    return np.array([1.0, math.exp(-scaled), scaled * math.exp(-scaled)])


def on_spot(decay: float, terms: Array) -> Array:
    """The loadings on the spot rates of positive terms, (terms, 3)."""
    return np.array([on_growth(decay, term) / term for term in terms])
