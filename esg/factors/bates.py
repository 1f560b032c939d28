"""Bates equity: dS/S = (r + premium) dt + sqrt(v) dW + compensated lognormal jumps.

The variance v is a square-root process. Without jumps this is Heston, with a constant variance
Merton, and with neither Black-Scholes. The index is held in units of the bank account, so it
drifts at the simulated short rate exactly.

Source: Bates (1996), "Jumps and stochastic volatility: exchange rate processes implicit in Deutsche
Mark options".
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from esg.core.arrays import Array, Singles
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.factors.crisis import count_thresholds
from esg.process import CRISIS_CHANNELS, Period, Risk, Shocks, Stepper
from esg.runtime.compiled import inlined, kernel
from esg.runtime.fast_math import F
from esg.sampling.square_root import SquareRoot, StepTerms, qe_step

_STILL = 1e-6  # a volatility of variance below this is taken as none


class Variance(Parameters):
    """Stochastic variance."""

    start: float = parameter(
        "Variance today", "The square of today's volatility: 0.04 is 20%.", ge=0, le=1
    )
    long_run: float = parameter(
        "Long-run variance", "The level that the variance is pulled towards.", ge=0, le=1
    )
    mean_reversion: float = parameter(
        "Mean reversion",
        "How fast the variance is pulled to its long-run level.",
        unit=Unit.PER_YEAR,
        ge=0,
        le=20,
    )
    volatility: float = parameter(
        "Volatility of variance", "How strongly the variance itself moves.", ge=0, le=4
    )
    correlation: float = parameter(
        "Correlation with price",
        "Negative when falling prices come with rising volatility.",
        default=0.0,
        ge=-1,
        le=1,
    )


class RealWorldVariance(Parameters):
    """How the variance moves in the real world, and what it earns."""

    long_run: float = parameter(
        "Long-run variance", "The level that it is pulled towards in the real world.", ge=0, le=1
    )
    mean_reversion: float = parameter(
        "Mean reversion",
        "How fast it is pulled there in the real world.",
        unit=Unit.PER_YEAR,
        ge=0,
        le=20,
    )
    premium: float = parameter(
        "Premium per unit of variance",
        "How much the expected return rises with the variance. Over all scenarios it stays at the "
        "risk premium.",
        default=0.0,
        ge=0,
        le=20,
    )

    def highest_premium(self, variance: Variance) -> float:
        """The largest premium at which the index's expected value stays finite at all times."""
        if variance.volatility <= _STILL:
            return math.inf
        return (max(self._weighted_speed(variance), 0.0) / variance.volatility) ** 2 / 2

    def finite_with(self, variance: Variance) -> Self:
        """These settings with the premium cut to `highest_premium`, if it is above."""
        if self.premium <= (highest := self.highest_premium(variance)):
            return self
        return self.model_copy(update={"premium": math.floor(highest * 1000) / 1000})

    def earned(self, variance: Variance, time: float) -> float:
        """What `premium` adds to the log of the index's expected value at `time`."""
        if not self.premium:
            return 0.0
        speed, volatility = self._weighted_speed(variance), variance.volatility
        if volatility <= _STILL:
            speed, volatility = self.mean_reversion, 0.0
        level = self.long_run * self.mean_reversion / speed if speed else 0.0
        weighted = SquareRoot(variance.start, level, speed, volatility)
        return -weighted.decay_from_start(-self.premium, time)

    def _weighted_speed(self, variance: Variance) -> float:
        """The mean reversion when scenarios are weighted by the index."""
        return self.mean_reversion - variance.correlation * variance.volatility


class Jumps(Parameters):
    """Sudden moves of the price."""

    intensity: float = parameter(
        "Jumps", "The expected number of jumps.", unit=Unit.PER_YEAR, ge=0, le=20
    )
    mean: float = percentage("Mean jump", "The mean of the log of a jump.", ge=-0.99, le=0.99)
    volatility: float = percentage(
        "Jump volatility", "The standard deviation of the log of a jump.", ge=0, le=0.99
    )


@dataclass(frozen=True)
class Bates:
    """The Bates process of one index, as in the module's equation.

    The state is the log of the total-return index over the bank account, and the variance.
    """

    variance: Variance
    jumps: Jumps | None = None
    risk_premium: float = 0.0
    risk: Risk = Risk.EQUITY
    real_world: RealWorldVariance | None = None
    in_crises: bool = False  # whether its jumps are the whole market's crises

    @property
    def monthly_channels(self) -> tuple[str, ...]:
        """The price's shock, and the variance's if that is random."""
        return ("main", "variance") if self.variance.volatility > _STILL else ("main",)

    @property
    def once_channels(self) -> tuple[str, ...]:
        """The shocks for the number of jumps and their total size, if there are jumps."""
        if self.jumps is None:
            return ()
        return CRISIS_CHANNELS if self.in_crises else ("jump count", "jump size")

    @property
    def risks(self) -> tuple[Risk, ...]:
        """Equity or property risk for the index, and volatility risk for the variance."""
        return (self.risk, Risk.VOLATILITY)

    def start(self) -> tuple[float, ...]:
        """A log index of 0, and today's variance."""
        return (0.0, self.variance.start)

    def stepper(self, period: Period) -> Stepper:
        """The function that moves index and variance through `period`, jumps at its end."""
        variance, jumps = self.variance, self.jumps
        moving = variance.volatility > _STILL
        real = self.real_world if period.real_world else None
        pull, premium = real or variance, real.premium if real else 0.0
        terms = SquareRoot(
            variance.start, pull.long_run, pull.mean_reversion, variance.volatility * moving
        ).step_terms(period.step)
        rho, tilt = 0.0, 0.0
        if moving:
            rho, weight = variance.correlation, float(terms.integral_slope)
            tilt = rho * (1 + pull.mean_reversion * weight) / variance.volatility
            tilt -= rho**2 * weight / 2

        # Without shocks of its own, the variance follows a known path.
        times = period.start + period.step * np.arange(period.steps + 1)
        gap = (variance.start - variance.long_run) * np.exp(-variance.mean_reversion * times)
        known = variance.long_run + gap
        deviations = np.sqrt(
            terms.integral + terms.integral_slope * (known[:-1] + known[1:])
        ).astype(F)

        drift = self.risk_premium * period.length * period.real_world
        if real:
            drift -= real.earned(variance, period.end) - real.earned(variance, period.start)
        if jumps:
            expected = jumps.intensity * (period.crisis_years if self.in_crises else period.length)
            drift -= expected * math.expm1(jumps.mean + jumps.volatility**2 / 2)
            thresholds = count_thresholds(expected)

        def advance(state: Array, shocks: Shocks) -> None:
            # With two pulls, the path depends on when it left the real world, so it is not known.
            if moving or self.real_world:
                main, second = shocks.monthly[0], shocks.monthly[-1]
                _diffuse(state[0], state[1], main, second, terms, F(rho), F(tilt), F(premium))
            else:
                _accumulate(state[0], shocks.monthly[0], deviations)
                state[1] = known[-1]
            state[0] += drift
            if jumps:
                _jump(state[0], shocks.once, thresholds, F(jumps.mean), F(jumps.volatility))

        return advance

    def move(self, state: Array) -> Array:
        """(paths,): the log return over cash since today."""
        return state[0]

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The yearly volatility, if it is random."""
        moving = self.variance.volatility > _STILL
        return {"volatility": np.sqrt(state[1])} if moving else {}


@kernel
def _diffuse(
    log_index: Array,
    variance: Array,
    main: Singles,
    second: Singles,
    terms: StepTerms,
    rho: F,
    tilt: F,
    premium: F,
) -> None:
    level = variance.astype(F)
    change = np.zeros(level.size, F)
    for step in range(main.shape[0]):
        if terms.nears_zero:
            _step(change, level, main[step], second[step], terms, rho, tilt, premium, True)
        else:
            _step(change, level, main[step], second[step], terms, rho, tilt, premium, False)
    for path in range(level.size):
        log_index[path] += change[path]
        variance[path] = level[path]


@inlined
def _step(
    change: Singles,
    level: Singles,
    main: Singles,
    second: Singles,
    terms: StepTerms,
    rho: F,
    tilt: F,
    premium: F,
    nears_zero: bool,
) -> None:
    # `main` is the price's whole shock, so its correlation with other processes is not diluted.
    free = F(1) - rho * rho
    root_free = np.sqrt(free)
    for path in range(level.size):
        variance_shock = rho * main[path] + root_free * second[path]
        price_shock = root_free * main[path] - rho * second[path]
        following, tied = qe_step(level[path], variance_shock, terms, tilt, nears_zero)
        integral = terms.integral + terms.integral_slope * (level[path] + following)
        untied = free * integral
        change[path] += tied + np.sqrt(untied) * price_shock - F(0.5) * untied
        change[path] += premium * integral
        level[path] = following


@kernel
def _accumulate(log_index: Array, shocks: Singles, deviations: Singles) -> None:
    change = np.zeros(log_index.size, F)
    for step in range(deviations.size):
        deviation, normals = deviations[step], shocks[step]
        for path in range(change.size):
            change[path] += deviation * (normals[path] - F(0.5) * deviation)
    for path in range(change.size):
        log_index[path] += change[path]


@kernel
def _jump(log_index: Array, shocks: Singles, thresholds: Singles, mean: F, volatility: F) -> None:
    counts, quantiles, sizes = np.zeros(log_index.size, F), shocks[0], shocks[1]
    for threshold in thresholds:
        for path in range(counts.size):
            counts[path] += F(1) if quantiles[path] > threshold else F(0)
    for path in range(counts.size):
        log_index[path] += counts[path] * mean + np.sqrt(counts[path]) * volatility * sizes[path]
