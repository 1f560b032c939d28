"""CIR++ credit: the pricing intensity is x(t) + psi(t), with x a square-root process.

A default costs the share L = 1 - recovery of market value, and what is recovered stays in the
class. The shift psi makes today's spread exact at every maturity. In the real world x moves in the
same way, but defaults arrive at a multiple of x that reproduces the rating's default rates.

Sources: Brigo and Alfonsi (2005), "Credit default swap calibration and derivatives pricing with the
SSRD stochastic intensity model"; for the recovery, Duffie and Singleton (1999), "Modeling term
structures of defaultable bonds".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from esg.core.arrays import Array, Singles
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.factors.credit_tables import DefaultTable
from esg.process import STEPS_A_YEAR, Period, Risk, Shocks, Stepper
from esg.runtime.compiled import kernel
from esg.runtime.fast_math import F
from esg.sampling.square_root import SquareRoot, integrate

_LARGEST_MULTIPLE = 1e3
_SIGN_CHECK_PATHS = 4096


class Intensity(Parameters):
    """The random part of the default intensity."""

    start: float = percentage("Intensity today", "Today's yearly default intensity.", ge=0, le=0.99)
    long_run: float = percentage(
        "Long-run intensity", "The level that the intensity is pulled towards.", ge=0, le=0.99
    )
    mean_reversion: float = parameter(
        "Mean reversion",
        "How fast the intensity is pulled to its long-run level.",
        unit=Unit.PER_YEAR,
        ge=0,
        le=20,
    )
    volatility: float = parameter(
        "Volatility of intensity",
        "How strongly the intensity, and so the spread, moves.",
        ge=0,
        le=2,
    )


@dataclass(frozen=True)
class Credit:
    """The CIR++ default process of one class of bonds.

    The state is the factor x and the log of the notional that defaults have left.
    """

    factor: SquareRoot
    total_spread: Callable[[float], float]  # today's spread to a maturity, times that maturity
    loss: float
    defaults: DefaultTable
    maturity: float
    issuers: int | None = None

    monthly_channels = ("main",)
    risks = (Risk.SPREAD, Risk.DEFAULT)

    @property
    def once_channels(self) -> tuple[str, ...]:
        """The shock for the number of defaults, if issuers default one by one."""
        return ("defaults",) if self.issuers else ()

    def start(self) -> tuple[float, ...]:
        """Today's factor, and a log notional of 0."""
        return (self.factor.start, 0.0)

    def stepper(self, period: Period) -> Stepper:
        """The function that moves the factor through `period` and takes off default losses."""
        terms = self.factor.step_terms(period.step)
        multiple, shift = self._real_world(period) if period.real_world else self._pricing(period)

        def advance(state: Array, shocks: Shocks) -> None:
            hazard = multiple * integrate(state[0], shocks.monthly[0], terms) + shift
            if self.issuers:
                counts = _poisson(self.issuers * hazard, shocks.once[0])
                state[1] += counts * math.log(max(1 - self.loss / self.issuers, 1e-30))
                # A negative hazard cannot be counted, but leaving it out would break the price.
                hazard = np.minimum(hazard, 0.0)
            state[1] -= self.loss * hazard

        return advance

    def notional(self, state: Array) -> Array:
        """(paths,): what defaults have left of a notional of 1."""
        return np.exp(state[1])

    def spread_discount(self, state: Array, time: float, maturity: float) -> Array:
        """(paths,): the price of a risky zero-coupon bond over that of a risk-free one."""
        constant, slope = self.factor.exponents(self.loss, maturity - time)
        return np.exp(self._shift(time) - self._shift(maturity) - constant - slope * state[0])

    def move(self, state: Array) -> Array:
        """(paths,): the factor x, which rises when spreads widen."""
        return state[0]

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The pricing intensity, the spread to maturity and the share lost to defaults so far."""
        term = max(self.maturity - time, 1 / STEPS_A_YEAR)
        return {
            "default intensity": state[0] + self._shift_rate(time),
            "spread": -np.log(self.spread_discount(state, time, time + term)) / term,
            "default loss": -np.expm1(state[1]),
        }

    def negative_share(self) -> float:
        """The share of scenarios whose pricing intensity is below zero in some month."""
        months = np.arange(1, math.ceil(self.maturity * STEPS_A_YEAR) + 1) / STEPS_A_YEAR
        shifts = [self._shift_rate(month) for month in months]
        if min(shifts) >= -1e-9:
            return 0.0
        generator = np.random.default_rng(0)
        terms = self.factor.step_terms(1 / STEPS_A_YEAR)
        level = np.full(_SIGN_CHECK_PATHS, self.factor.start)
        negative = np.zeros(_SIGN_CHECK_PATHS, dtype=bool)
        for shift in shifts:
            integrate(level, generator.standard_normal((1, level.size), dtype=F), terms)
            negative |= level + shift < -1e-6
        return float(negative.mean())

    def _shift(self, time: float) -> float:
        """L times the integral of psi from today."""
        return self.total_spread(time) - self.factor.decay_from_start(self.loss, time)

    def _shift_rate(self, time: float) -> float:
        instant = 1e-5
        return (self._shift(time + instant) - self._shift(time)) / (instant * self.loss)

    def _pricing(self, period: Period) -> tuple[float, float]:
        return 1.0, (self._shift(period.end) - self._shift(period.start)) / self.loss

    def _real_world(self, period: Period) -> tuple[float, float]:
        """The multiple of x, and where x is too small any constant, that give the table's rate."""
        wanted = self.defaults.hazard(period.end) - self.defaults.hazard(period.start)

        def shortfall(multiple: float) -> float:
            decay = self.factor.decay_from_start
            return wanted - decay(multiple, period.end) + decay(multiple, period.start)

        if shortfall(_LARGEST_MULTIPLE) > 0:
            return 0.0, wanted
        return brentq(shortfall, 0.0, _LARGEST_MULTIPLE, xtol=1e-14), 0.0


@kernel
def _poisson(means: Array, normals: Singles) -> Array:
    """Poisson counts at the quantiles of the normals."""
    counts = np.zeros(means.size)
    for path in range(means.size):
        mean, normal = means[path], min(normals[path], 7.0)
        if mean > 200:  # exp(-mean) would soon underflow; the skew-corrected normal is as good
            counts[path] = max(np.rint(mean + math.sqrt(mean) * normal + (normal**2 - 1) / 6), 0)
        elif mean > 0:
            left = 0.5 * math.erfc(-normal / math.sqrt(2))
            mass = math.exp(-mean)
            while left > mass > 0:
                left -= mass
                counts[path] += 1
                mass *= mean / counts[path]
    return counts
