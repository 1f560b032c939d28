"""Where the fitting points lie, and so where the function extrapolates."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from esg.core.arrays import Array, Mask
from proxy.regression.points.function import Function, varying
from proxy.regression.points.parts import Factors, Part
from proxy.regression.points.terms import Term, columns, in_order

_MOST_TERMS, _BLOCK = 250, 8192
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
        # Every driver counts, used or not: a new mix of them is untested either way.
        plane = [(int(own),) for own in np.flatnonzero(varying(drivers))]
        terms = in_order({*function.terms, *plane})[:_MOST_TERMS]
        standard = function.standardised(drivers)
        gram = sum((own @ own.T for own in _blocks(terms, standard)), np.zeros(1))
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
        if len(self.high) != count or any(own >= count for term in self.terms for own in term):
            raise ValueError("the parts disagree about the number of drivers")
        return self

    def outside(self, drivers: Array) -> Mask:
        """(drivers, points)."""
        low, high = np.array([self.low, self.high])[:, :, None]
        slack = _SLACK * (high - low) + 1e-12 * np.abs(high)
        return (drivers < low - slack) | (drivers > high + slack)

    def leverage(self, standard: Array) -> Array:
        return _leverage(self.terms, np.array(self.whitening), standard)

    def remote(self, standard: Array) -> Mask:
        """By point, whether it has more leverage than every fitting point."""
        return self.leverage(standard) > 1.001 * self.most_leverage


def _blocks(terms: list[Term], standard: Array) -> Iterator[Array]:
    for first in range(0, standard.shape[1], _BLOCK):
        yield columns(terms, standard[:, first : first + _BLOCK])


def _leverage(terms: list[Term], whitening: Array, standard: Array) -> Array:
    blocks = _blocks(terms, standard)
    return np.concatenate([np.sum((whitening @ own) ** 2, axis=0) for own in blocks])
