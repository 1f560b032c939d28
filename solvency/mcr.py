"""The minimum capital requirement of a life insurer (Articles 248 to 253)."""

from typing import NamedTuple


class Provisions(NamedTuple):
    """The best estimate by line of business, and the capital at risk, in money.

    `guaranteed` and `discretionary` are the two parts of with-profits business.
    """

    guaranteed: float = 0.0
    discretionary: float = 0.0
    unit_linked: float = 0.0
    other: float = 0.0
    capital_at_risk: float = 0.0

    def linear_mcr(self) -> float:
        """The MCR before its corridor."""
        factors = (0.037, -0.052, 0.007, 0.021, 0.0007)
        return sum(factor * max(part, 0.0) for factor, part in zip(factors, self, strict=True))


def mcr(linear: float, scr: float, floor: float) -> float:
    """The linear MCR, kept within 25% to 45% of the SCR, and at least the absolute `floor`."""
    return max(min(max(linear, 0.25 * scr), 0.45 * scr), floor)
