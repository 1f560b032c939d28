"""Inflation: pi(t) = phi(t) + y(t), dy = -a y dt + sigma dW, and prices grow at pi.

This is Hull-White for the rate -pi, whose bank account is 1 over the price index, so it is
simulated and priced by the same code.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import exprel

from esg.core.arrays import Array
from esg.curves.curve import Curve
from esg.process import Period, Risk, Shocks, Stepper
from esg.rates.hull_white import HullWhiteRates

_YEARS = np.arange(1.0, 61.0)


@dataclass(frozen=True)
class Inflation:
    """The state is -y, and minus the log of the price index.

    Expected inflation starts at `current` and fades to `long_run` at the rate `speed`. Both are
    annually compounded, and hold in the real world and in pricing alike.
    """

    long_run: float
    current: float
    speed: float
    volatility: float

    priced_alone = True
    monthly_channels = ("main",)
    once_channels = ("inflation integral",)
    risks = (Risk.INFLATION, Risk.INFLATION)

    @property
    def moves_only(self) -> "Inflation":
        """The same shocks around no inflation."""
        return replace(self, long_run=0.0, current=0.0)

    def start(self) -> tuple[float, ...]:
        """The index is 1 today."""
        return (0.0, 0.0)

    def stepper(self, period: Period) -> Stepper:
        """The function that moves the state through the period. A high shock raises inflation."""
        advance = self._mirror.stepper(period)
        return lambda state, shocks: advance(state, Shocks(-shocks.monthly, -shocks.once))

    def index(self, state: Array) -> Array:
        """(paths,): the price index."""
        return 1 / self._mirror.bank(state)

    def growth(self, state: Array, time: float, date: float) -> Array:
        """(paths,): what the index is expected to be multiplied by from `time` to `date`."""
        return self._mirror.discount(state, time, date)

    def expected_index(self, dates: Array) -> Array:
        """What the index is expected today to be on each date."""
        return self._mirror.curve.discount(dates)

    def move(self, state: Array) -> Array:
        """(paths,): the log of the price index."""
        return -state[1]

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The inflation expected over the next year, as a decimal."""
        return {"expected for the next year": self.growth(state, time, time + 1) - 1}

    @cached_property
    def _mirror(self) -> HullWhiteRates:
        level = np.log1p(self.long_run)
        mean = level + (np.log1p(self.current) - level) * exprel(-self.speed * _YEARS)
        return HullWhiteRates(Curve(_YEARS, np.expm1(-mean)), self.speed, self.volatility)
