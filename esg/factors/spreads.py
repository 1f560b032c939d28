"""A spread factor that many bonds share: dx = kappa (theta - x) dt + sigma sqrt(x) dW + dJ.

A bond's instantaneous spread is its loading times x, plus a shift that makes today's spread exact
(CIR++; Brigo and Mercurio, Interest Rate Models, 2006, chapter 22). In pricing, x has no jumps and
the spread is all expected loss. In the real world x also jumps up in each crisis, and what is lost
to defaults and downgrades comes from `esg.factors.migration`.
"""

from dataclasses import dataclass, field

import numpy as np

from esg.core.arrays import Array
from esg.factors.crisis import count_thresholds
from esg.process import CRISIS_CHANNELS, Period, Risk, Shocks, Stepper
from esg.sampling.square_root import SquareRoot, integrate


@dataclass(frozen=True)
class SpreadJumps:
    """The crises expected a year, the mean jump of x in each, and the deviation of its log."""

    intensity: float
    mean: float
    dispersion: float


@dataclass(frozen=True)
class SpreadFactor:
    """The state is x, and its integral over the time spent in the pricing measure.

    `benchmarks` names the spreads that are reported, each with its rise for a rise of 1 in x.
    """

    pricing: SquareRoot
    real_world: SquareRoot
    jumps: SpreadJumps | None = None
    benchmarks: dict[str, float] = field(default_factory=dict)

    monthly_channels = ("main",)
    risks = (Risk.SPREAD, Risk.SPREAD)

    @property
    def once_channels(self) -> tuple[str, ...]:
        """The crisis's two shocks, if x jumps."""
        return CRISIS_CHANNELS if self.jumps else ()

    def start(self) -> tuple[float, ...]:
        """Today's x, and an integral of 0."""
        return (self.pricing.start, 0.0)

    def stepper(self, period: Period) -> Stepper:
        """The function that moves the state through the period."""
        terms = (self.real_world if period.real_world else self.pricing).step_terms(period.step)
        jumps = self.jumps if period.real_world else None
        thresholds = count_thresholds(jumps.intensity * period.crisis_years if jumps else 0.0)

        def advance(state: Array, shocks: Shocks) -> None:
            integral = integrate(state[0], shocks.monthly[0], terms)
            if not period.real_world:
                state[1] += integral
            elif jumps:
                # A low severity is a deep fall in equity, so it is a large jump here.
                sizes = np.exp(-jumps.dispersion * (shocks.once[1] + jumps.dispersion / 2))
                state[0] += jumps.mean * sizes * np.searchsorted(thresholds, shocks.once[0])

        return advance

    def move(self, state: Array) -> Array:
        """(paths,): x."""
        return state[0]

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The change in each benchmark spread since today, as a decimal."""
        change = state[0] - self.pricing.start
        return {label: slope * change for label, slope in self.benchmarks.items()}
