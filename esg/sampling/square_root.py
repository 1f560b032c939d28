"""The square-root process dx = kappa (theta - x) dt + sigma sqrt(x) dW.

It is stepped with Andersen's quadratic-exponential (QE) scheme, which needs no Feller condition.

Source: Andersen (2008), "Simple and efficient simulation of the Heston stochastic volatility
model".
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expm1, log1p, poch

from esg.core.arrays import Array, Complex, Singles
from esg.process import decayed_time
from esg.runtime.compiled import inlined, kernel
from esg.runtime.fast_math import F, as_exponential, log

_SWITCH = 1.5  # variance over squared mean, above which the next value is drawn as an exponential


class StepTerms(NamedTuple):
    """A step's mean, variance and integral, each a constant plus a slope times the value."""

    mean: F
    mean_slope: F
    variance: F
    variance_slope: F
    integral: F
    integral_slope: F  # on the sum of the values at both ends
    nears_zero: bool  # whether the exponential branch can ever be needed


@dataclass(frozen=True)
class SquareRoot:
    """dx = speed (long_run - x) dt + volatility sqrt(x) dW from x = `start`, with t in years."""

    start: float
    long_run: float
    speed: float
    volatility: float

    def step_terms(self, step: float) -> StepTerms:
        """The constants that `qe_step` needs for a step of `step` years."""
        decay, reach = math.exp(-self.speed * step), decayed_time(self.speed, step)
        # Unlike the trapezoid's, this weight gives the integral its exact conditional mean.
        weight = reach / (1 + decay)
        return StepTerms(
            F(self.long_run * self.speed * reach),
            F(decay),
            F(self.long_run * self.speed * (self.volatility * reach) ** 2 / 2),
            F(self.volatility**2 * decay * reach),
            F(self.long_run * max(step - 2 * weight, 0.0)),
            F(weight),
            self.volatility**2 > 2 * _SWITCH * self.speed * self.long_run,
        )

    def moments(self, value: Array | float, term: float) -> tuple[Array, Array]:
        """The mean and variance, `term` after the process stood at `value`."""
        kept = math.exp(-self.speed * term) * np.asarray(value)
        reach = decayed_time(self.speed, term)
        added = self.long_run * self.speed * reach
        return kept + added, self.volatility**2 * reach * (kept + added / 2)

    def mean_root(self, value: Array, term: float) -> Array:
        """The mean of the square root then, for a gamma distribution with those moments."""
        mean, variance = self.moments(value, term)
        shape = np.clip(mean**2 / np.maximum(variance, 1e-200), 1e-12, 1e12)
        return np.sqrt(mean / shape) * poch(shape, 0.5)

    def exponents(self, scale: float, term: float) -> tuple[float, float]:
        """(A, B) such that E[exp(-scale * integral of x over `term`)] = exp(-A - B x)."""
        gamma = math.sqrt(max(self.speed**2 + 2 * scale * self.volatility**2, 0.0))
        if gamma + self.speed == 0:
            return 0.0, scale * term
        reach = decayed_time(gamma, term)
        bend = scale * self.volatility**2 * reach / (gamma + self.speed)
        stretch = -math.log1p(-bend) / bend if bend else 1.0
        level = 2 * self.speed * self.long_run * scale / (gamma + self.speed)
        return level * (term - reach * stretch), scale * reach / (1 - bend)

    def many_exponents(self, scales: Complex | float, term: Array | float) -> tuple[Any, Any]:
        """`exponents` for many terms, or for many complex scales, whose real parts are above 0."""
        variance = max(self.volatility, 1e-10) ** 2
        gamma = np.sqrt(self.speed**2 + 2 * scales * variance)
        reach = -expm1(-gamma * term) / gamma
        limit = 2 * scales / (gamma + self.speed)
        bend = variance * limit * reach / 2
        level = self.speed * self.long_run * (limit * term + 2 * log1p(-bend) / variance)
        return level, scales * reach / (1 - bend)

    def bond_volatility(self, time: float, term: float) -> float:
        """The root-mean-square volatility at `time` of a bond that the process discounts."""
        mean, _ = self.moments(self.start, time)
        return self.volatility * math.sqrt(mean) * self.exponents(1.0, term)[1]

    def decay_from_start(self, scale: float, term: float) -> float:
        """-ln E[exp(-scale * integral of x from today to `term`)]."""
        constant, slope = self.exponents(scale, term)
        return constant + slope * self.start


@inlined
def qe_step(value: F, normal: F, terms: StepTerms, tilt: F, nears_zero: bool) -> tuple[F, F]:
    """The next value, and `tilt` times it less the log of the mean of that product's exponential.

    The second result is the martingale-corrected shock that a correlated price takes. Both
    branches are computed and one is kept, which is faster across paths than choosing first.
    Give `nears_zero` as a constant, so that the compiler can drop the branch that is never kept.
    """
    mean = terms.mean + terms.mean_slope * value
    ratio = (terms.variance + terms.variance_slope * value) / max(mean * mean, F(1e-24))

    root = np.sqrt(F(1) - F(0.5) * min(ratio, F(_SWITCH)))
    scale = F(0.5) * mean * ratio / (F(1) + root)
    cross = F(2) * np.sqrt(mean * root * scale)
    quadratic_surprise = cross * normal + scale * (normal * normal - F(1))

    tail_mean = F(0.5) * mean * (ratio + F(1))
    exponential = tail_mean * max(as_exponential(normal) - log(F(0.5) * (ratio + F(1))), F(0))

    quadratic = ratio <= F(_SWITCH) or not nears_zero
    surprise = quadratic_surprise if quadratic else exponential - mean
    following = max(mean + quadratic_surprise, F(0)) if quadratic else exponential

    inverse = F(1) / (F(1) - tilt * (F(2) * scale if quadratic else tail_mean))
    logged = log(inverse if quadratic else F(1) + tilt * mean * inverse)
    quadratic_bias = F(0.5) * ((tilt * cross) * (tilt * cross) * inverse + logged) - tilt * scale
    return following, tilt * surprise - (quadratic_bias if quadratic else logged - tilt * mean)


@kernel
def integrate(factor: Array, shocks: Singles, terms: StepTerms) -> Array:
    """(paths,): the factor's integral over the steps, through which it is moved in place.

    `shocks` is (steps, paths).
    """
    level = factor.astype(F)
    integral = np.zeros(level.size, F)
    for step in range(shocks.shape[0]):
        if terms.nears_zero:
            _step(integral, level, shocks[step], terms, True)
        else:
            _step(integral, level, shocks[step], terms, False)
    for path in range(level.size):
        factor[path] = level[path]
    return integral.astype(np.float64)


@inlined
def _step(
    integral: Singles, level: Singles, normals: Singles, terms: StepTerms, nears_zero: bool
) -> None:
    for path in range(level.size):
        following, _ = qe_step(level[path], normals[path], terms, F(0), nears_zero)
        integral[path] += terms.integral + terms.integral_slope * (level[path] + following)
        level[path] = following
