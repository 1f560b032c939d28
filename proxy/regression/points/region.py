"""Where the fitting points lie, and so where the function extrapolates."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from esg.core.arrays import Array, Mask
from proxy.regression.monomials import Term, column_blocks, in_order
from proxy.regression.points.function import Function, varying
from proxy.regression.points.parts import Factors, Part

_MOST_TERMS = 250
_SLACK = 1e-6  # of the range, so that a fitting point saved with fewer digits is still inside


class FittingDomain(Part):
    """Each driver's range, and the leverage: the squared length of `whitening` times the terms."""

    low: list[float]
    high: list[float]
    terms: list[Factors] = Field(min_length=1)
    whitening: list[list[float]]
    most_leverage: float

    @classmethod
    def of(cls, function: Function, drivers: Array) -> Self:
        """The domain of the function's fitting points, given as (drivers, points)."""
        # Every driver counts, used or not: a new mix of them is untested either way.
        plane = [(int(driver),) for driver in np.flatnonzero(varying(drivers))]
        terms = in_order({*function.terms, *plane})[:_MOST_TERMS]
        standard = function.standardised(drivers)
        gram = sum((block @ block.T for block in column_blocks(terms, standard)), np.zeros(1))
        sizes = np.sqrt(np.maximum(np.diag(gram), 1e-300))
        spreads, directions = np.linalg.eigh(gram / np.outer(sizes, sizes))
        # The floor gives a vast leverage to a point that breaks an exact link between drivers.
        whitening = (directions / np.sqrt(np.maximum(spreads, 1e-10))).T / sizes
        return cls(
            low=drivers.min(axis=1).tolist(),
            high=drivers.max(axis=1).tolist(),
            terms=terms,
            whitening=whitening.tolist(),
            most_leverage=_leverage(terms, whitening, standard).max(),
        )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if {len(self.whitening), *map(len, self.whitening)} != {len(self.terms)}:
            raise ValueError("whitening must have a row and a column for each term")
        count = len(self.low)
        if len(self.high) != count or any(
            driver >= count for term in self.terms for driver in term
        ):
            raise ValueError("the parts disagree about the number of drivers")
        return self

    def outside(self, drivers: Array) -> Mask:
        """Whether each driver is beyond its fitted range at each point, (drivers, points)."""
        low, high = np.array([self.low, self.high])[:, :, None]
        slack = _SLACK * (high - low) + 1e-12 * np.abs(high)
        return (drivers < low - slack) | (drivers > high + slack)

    def leverage(self, standard: Array) -> Array:
        """Each point's leverage, from standardised drivers of (drivers, points)."""
        return _leverage(self.terms, np.array(self.whitening), standard)

    def remote(self, standard: Array) -> Mask:
        """By point, whether it has more leverage than every fitting point."""
        return self.leverage(standard) > 1.001 * self.most_leverage


def _leverage(terms: list[Term], whitening: Array, standard: Array) -> Array:
    blocks = column_blocks(terms, standard)
    return np.concatenate([np.sum((whitening @ block) ** 2, axis=0) for block in blocks])
