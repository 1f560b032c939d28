"""What a book that is projected in full is worth to each side."""

from dataclasses import dataclass
from typing import Self

LEAKAGE_SIGMAS = 4.0


@dataclass(frozen=True)
class EmbeddedValue:
    """Present values today. `market_consistent` is the best estimate of shareholders' value.

    `to_shareholders` and `to_policyholders` are plain averages along the paths. Money is neither
    made nor lost, so `leakage`, their sum less the assets, should be within `allowed` of 0.
    """

    market_consistent: float
    certainty_equivalent: float
    time_value: float
    assets: float
    to_shareholders: float
    to_policyholders: float
    leakage: float
    leakage_error: float
    allowed: float

    @classmethod
    def of(
        cls,
        values: tuple[float, float],
        sides: tuple[float, float],
        assets: float,
        error: float,
        rounding: float,
    ) -> Self:
        """The embedded value with its time value and leakage worked out, all in money.

        `values` are the first two fields, and `sides` shareholders' and policyholders'. `error` is
        the leakage's standard error, and `rounding` what single precision may add.
        """
        gap, allowed = sum(sides) - assets, LEAKAGE_SIGMAS * error + rounding
        return cls(*values, values[1] - values[0], assets, *sides, gap, error, allowed)

    @property
    def is_tight(self) -> bool:
        """Whether the leakage is within what simulation error and rounding allow."""
        return abs(self.leakage) <= self.allowed
