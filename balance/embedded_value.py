"""What a book that is projected in full is worth to each side."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Self

LEAKAGE_SIGMAS = 4.0


@dataclass(frozen=True)
class EmbeddedValue:
    """Present values today. `market_consistent` is the best estimate of shareholders' value.

    `to_shareholders`, `to_policyholders` and `to_expenses` are plain averages along the paths.
    Money is neither made nor lost, so `leakage`, their sum less the assets, should be within
    `allowed` of 0.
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
    to_expenses: float = 0.0

    @classmethod
    def of(
        cls,
        values: tuple[float, float],
        sides: tuple[float, float],
        assets: float,
        error: float,
        rounding: float,
        expenses: float = 0.0,
    ) -> Self:
        """The embedded value with its time value and leakage worked out, all in money.

        `values` are the first two fields, and `sides` shareholders' and policyholders'. `error` is
        the leakage's standard error, and `rounding` what single precision may add.
        """
        gap, allowed = sum(sides) + expenses - assets, LEAKAGE_SIGMAS * error + rounding
        return cls(*values, values[1] - values[0], assets, *sides, gap, error, allowed, expenses)

    @classmethod
    def total(cls, funds: Iterable[Self | None]) -> Self | None:
        """The sum over the funds that have one, or None if none has."""
        fields = [astuple(fund) for fund in funds if fund is not None]
        return cls(*map(sum, zip(*fields, strict=True))) if fields else None

    @property
    def is_tight(self) -> bool:
        """Whether the leakage is within what simulation error and rounding allow."""
        return abs(self.leakage) <= self.allowed
