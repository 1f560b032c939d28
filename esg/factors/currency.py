"""A currency's price: dF/F = sigma dW, in both measures.

F is what cash in that currency is worth over cash at home, interest included, so holding it is
expected to earn nothing extra.
"""

import math
from dataclasses import dataclass

import numpy as np

from esg.core.arrays import Array
from esg.process import Period, Risk, Shocks, Stepper


@dataclass(frozen=True)
class Currency:
    """The state is ln F. `volatility` is yearly."""

    volatility: float

    priced_alone = True
    monthly_channels = ("main",)
    once_channels = ()
    risks = (Risk.CURRENCY,)

    def start(self) -> tuple[float, ...]:
        """F is 1 today."""
        return (0.0,)

    def stepper(self, period: Period) -> Stepper:
        """The function that moves the state through the period, exactly."""
        size = self.volatility * math.sqrt(period.step)

        def advance(state: Array, shocks: Shocks) -> None:
            state[0] += size * shocks.monthly[0].sum(axis=0)
            state[0] -= self.volatility**2 * period.length / 2

        return advance

    def move(self, state: Array) -> Array:
        """(paths,): ln F."""
        return state[0]

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The change in the currency's price since today, as a decimal."""
        return {"change in price": np.expm1(state[0])}
