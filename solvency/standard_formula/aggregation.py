"""The basic SCR from its modules (Directive 2009/138/EC, Annex IV)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from esg.core.arrays import Array

MODULES = ("market", "default", "life", "health", "non_life")
_CORRELATION = np.array(
    [
        [1.0, 0.25, 0.25, 0.25, 0.25],
        [0.25, 1.0, 0.25, 0.25, 0.5],
        [0.25, 0.25, 1.0, 0.25, 0.0],
        [0.25, 0.25, 0.25, 1.0, 0.0],
        [0.25, 0.5, 0.0, 0.0, 1.0],
    ]
)


def aggregated(charges: ArrayLike, correlation: Array) -> Array:
    """sqrt(c' C c) over the first axis of the charges c, whose correlations are C."""
    amounts = np.asarray(charges, dtype=np.float64)
    return np.sqrt(np.sum(amounts * (correlation @ amounts), axis=0))


def basic_scr(modules: Mapping[str, float], intangible: float = 0.0) -> float:
    """The modules' total after diversification, plus the charge for intangible assets, in money.

    A module that is left out is 0.
    """
    charges = [modules.get(name, 0.0) for name in MODULES]
    return float(aggregated(charges, _CORRELATION)) + intangible
