"""What a market model must offer to be simulated."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol, TypeAlias

from esg.core.arrays import Array, Singles
from esg.curves.curve import Curve

STEPS_A_YEAR = 12
HORIZON = 1.0
"""The Solvency II risk horizon in years: real-world before it, risk-neutral after it."""

CRISIS_CHANNELS = ("crisis count", "crisis severity")
"""Shocks, drawn once a period, that are the same for every process whose channels begin so."""


class Risk(StrEnum):
    """The kinds of risk that capital is attributed to."""

    RATES = "rates"
    EQUITY = "equity"
    PROPERTY = "property"
    SPREAD = "spread"
    DEFAULT = "default"
    VOLATILITY = "volatility"
    CURRENCY = "currency"
    INFLATION = "inflation"


@dataclass(frozen=True)
class Period:
    """The time between two dates on which the market is observed, in steps of a month at most.

    Crises come at the end of a year or of a walk, so that payment dates in between change no
    tail. `waited` are the years before `start` whose crises are still to come, and a period that
    `defers_crises` leaves those and its own to a later one.
    """

    start: float
    end: float
    real_world: bool
    in_one_step: bool = False
    waited: float = 0.0
    defers_crises: bool = False

    @property
    def length(self) -> float:
        """The years from start to end."""
        return self.end - self.start

    @property
    def crisis_years(self) -> float:
        """The years whose crises come at its end."""
        return 0.0 if self.defers_crises else self.waited + self.length

    @property
    def steps(self) -> int:
        """The number of equal steps that the period is simulated in."""
        return 1 if self.in_one_step else max(1, math.ceil(self.length * STEPS_A_YEAR - 1e-6))

    @property
    def step(self) -> float:
        """The length of one step, in years."""
        return self.length / self.steps


class Shocks(NamedTuple):
    """Standard normals: `monthly` is (channels, steps, paths), `once` is (channels, paths)."""

    monthly: Singles
    once: Singles


Stepper: TypeAlias = Callable[[Array, Shocks], None]
"""Moves a state of shape (variables, paths) through one period, in place."""


class Process(Protocol):
    """One source of market risk.

    A process's own shocks are independent of each other. Channels of the same name are correlated
    across processes; every process has a monthly channel named "main". One that sets
    `priced_alone` to True has its correlations in the real world only. One may offer
    `moves_only`, a copy without what its `move` does not depend on, for the pilot of correlations.
    """

    @property
    def monthly_channels(self) -> tuple[str, ...]:
        """The names of the normal shocks that it takes at every step."""

    @property
    def once_channels(self) -> tuple[str, ...]:
        """The names of the normal shocks that it takes once a period."""

    @property
    def risks(self) -> tuple[Risk, ...]:
        """The kind of risk of each state variable."""

    def start(self) -> tuple[float, ...]:
        """Today's state variables."""

    def stepper(self, period: Period) -> Stepper:
        """The function that moves its state through `period`, with constants worked out once."""

    def move(self, state: Array) -> Array:
        """(paths,): the quantity that stated correlations refer to."""

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The state as decimals that a reader knows, by name."""


class Factor(NamedTuple):
    """A named source of risk, and the process that moves it. Scenarios store factors' states."""

    name: str
    process: Process


class RateModel(Process, Protocol):
    """A process that also prices zero-coupon bonds and keeps the bank account."""

    @property
    def curve(self) -> Curve:
        """Today's risk-free curve."""

    @property
    def prices_in_long_steps(self) -> bool:
        """Whether a risk-neutral step of any length is exact."""

    def bank(self, state: Array) -> Array:
        """(paths,): what 1 placed in the bank account today has grown to."""

    def discount(self, state: Array, time: float, maturity: float) -> Array:
        """(paths,): the price at `time` of 1 paid at `maturity`, both in years from today."""


def decayed_time(speed: float, time: float) -> float:
    """(1 - exp(-speed * time)) / speed, which is `time` at a speed of 0."""
    decay = speed * time
    return time if decay < 1e-12 else -math.expm1(-decay) / speed
