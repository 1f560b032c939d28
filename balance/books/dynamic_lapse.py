"""Surrenders that answer the gap between the credited rate and the market's.

The defaults are the middle of the corridor that French ALM models take from the ACPR's national
guidance (ONC 2013).
"""

from typing import Self

import numpy as np
from pydantic import model_validator

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage


class DynamicLapse(Parameters):
    """Dynamic lapse.

    The gap is the credited rate less the rate that policyholders expect.
    """

    a: float = percentage(
        "Gap of most lapses",
        "At or below this gap between the credited and the market rate, the most is added.",
        default=-0.05,
        ge=-0.5,
        le=0.5,
    )
    b: float = percentage(
        "Gap where lapses rise", "Below this gap, lapses rise.", default=-0.01, ge=-0.5, le=0.5
    )
    c: float = percentage(
        "Gap where lapses fall", "Above this gap, lapses fall.", default=0.01, ge=-0.5, le=0.5
    )
    d: float = percentage(
        "Gap of fewest lapses",
        "At or above this gap, the most is taken off.",
        default=0.03,
        ge=-0.5,
        le=0.5,
    )
    min: float = percentage(
        "Largest fall",
        "Added to the lapse rate when the credited rate is far ahead. It is negative.",
        default=-0.05,
        ge=-1,
        le=0,
    )
    max: float = percentage(
        "Largest rise",
        "Added to the lapse rate when the credited rate is far behind.",
        default=0.3,
        ge=0,
        le=1,
    )
    term: int = parameter(
        "Term of the market rate",
        "Policyholders expect the risk-free spot rate of this term.",
        default=10,
        unit=Unit.YEARS,
        ge=1,
        le=30,
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.a < self.b <= self.c < self.d:
            raise InputError(
                f"the gaps are {self.a:g}, {self.b:g}, {self.c:g} and {self.d:g}. Give them in "
                "rising order: a < b <= c < d."
            )
        return self

    @property
    def figures(self) -> tuple[float, ...]:
        """a, b, c, d, min and max."""
        return self.a, self.b, self.c, self.d, self.min, self.max

    def added(self, gaps: Array) -> Array:
        """What is added to the yearly lapse rate at each gap."""
        return np.interp(gaps, [self.a, self.b, self.c, self.d], [self.max, 0, 0, self.min])

    def scaled(self, factor: float) -> Self:
        """The same corridor with every addition multiplied by `factor`."""
        return self.model_copy(update={"min": factor * self.min, "max": factor * self.max})
