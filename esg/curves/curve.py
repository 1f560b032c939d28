"""Today's risk-free curve."""

import numpy as np
from numpy.typing import ArrayLike

from esg.core.arrays import Array


class Curve:
    """Discount factors from annually compounded spot rates.

    Forward rates are constant between maturities, and the last one carries on for ever.
    """

    def __init__(self, maturities: ArrayLike, spot: ArrayLike) -> None:
        years = np.asarray(maturities, dtype=np.float64)
        self._knots = np.concatenate([[0.0], years])
        self._growth = np.concatenate([[0.0], years * np.log1p(np.asarray(spot))])
        self._forwards = np.diff(self._growth) / np.diff(self._knots)

    @classmethod
    def flat(cls, rate: float) -> "Curve":
        """The same annually compounded rate at every maturity."""
        return cls([1.0], [rate])

    @property
    def maturities(self) -> Array:
        """The years at which the spot rates were given."""
        return self._knots[1:]

    def log_discount(self, time: ArrayLike) -> Array:
        """The log discount factor ln P(0, time), for times in years."""
        years = np.asarray(time, dtype=np.float64)
        beyond = np.maximum(years - self._knots[-1], 0.0)
        return -np.interp(years, self._knots, self._growth) - beyond * self._forwards[-1]

    def discount(self, time: ArrayLike) -> Array:
        """The discount factor P(0, time), for times in years."""
        return np.exp(self.log_discount(time))

    def spot(self, time: ArrayLike) -> Array:
        """The annually compounded spot rate for a positive maturity."""
        return np.expm1(-self.log_discount(time) / np.asarray(time))

    def forward(self, time: float) -> float:
        """The instantaneous forward rate just after `time`."""
        segment = int(np.searchsorted(self._knots, time, side="right")) - 1
        return float(self._forwards[min(segment, len(self._forwards) - 1)])
