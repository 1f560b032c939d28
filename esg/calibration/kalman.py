"""The Kalman filter for square-root factors seen through noisy spot rates.

Each step's law is replaced by the normal one with its mean and variance, so the likelihood is a
quasi-likelihood. A filtered factor below 0 is put at 0.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from esg.core.arrays import Array
from esg.runtime.compiled import kernel
from esg.sampling.square_root import SquareRoot


@dataclass(frozen=True)
class Curves:
    """`yields` is (dates, terms), continuously compounded; `spans` are the years between dates.

    The short rate is `floor` plus the factors.
    """

    spans: Array
    terms: Array
    yields: Array
    floor: float


class Filtered(NamedTuple):
    """A row a date. Each rate's surprise is given the earlier dates and the shorter terms."""

    surprises: Array
    variances: Array
    factors: Array
    yields: Array

    @property
    def log_likelihood(self) -> float:
        terms = self.surprises**2 / self.variances + np.log(2 * math.pi * self.variances)
        return -float(terms.sum()) / 2


def filtered(
    curves: Curves, pricing: Sequence[SquareRoot], real_world: Sequence[SquareRoot], noise: Array
) -> Filtered:
    """`noise` is the standard deviation of each term's error. Mean reversions must be above 0."""
    exponents = np.array([own.many_exponents(1.0, curves.terms) for own in pricing]) / curves.terms
    levels, loadings = curves.floor + exponents[:, 0].sum(axis=0), exponents[:, 1].T.copy()
    dynamics = np.array([(own.long_run, own.speed, own.volatility) for own in real_world])
    gaps = np.ascontiguousarray(curves.yields - levels)
    surprises, variances, factors = _filter(gaps, loadings, noise**2, curves.spans, dynamics)
    return Filtered(surprises, variances, factors, levels + factors @ loadings.T)


@kernel
def _filter(
    gaps: Array, loadings: Array, noise: Array, spans: Array, dynamics: Array
) -> tuple[Array, Array, Array]:
    """The terms' errors are independent, so they are taken in one at a time, with no inverse."""
    count = len(dynamics)
    surprises, variances = np.empty(gaps.shape), np.empty(gaps.shape)
    factors, covariance = np.empty((len(gaps), count)), np.zeros((count, count))
    mean, shared = np.zeros(count), np.empty(count)
    for date in range(len(gaps)):
        # An endless first step starts the factors from their stationary law.
        span = spans[date - 1] if date else np.inf
        for own in range(count):
            level, speed, volatility = dynamics[own, 0], dynamics[own, 1], dynamics[own, 2]
            gone = -math.expm1(-speed * span)
            for other in range(count):
                covariance[own, other] *= 1 - gone
                covariance[other, own] *= 1 - gone
            kept = (1 - gone) * mean[own]
            covariance[own, own] += volatility**2 * gone / speed * (kept + level * gone / 2)
            mean[own] = kept + level * gone
        for term in range(len(noise)):
            surprise, variance = gaps[date, term], noise[term]
            for own in range(count):
                shared[own] = 0.0
                for other in range(count):
                    shared[own] += covariance[own, other] * loadings[term, other]
                surprise -= loadings[term, own] * mean[own]
                variance += loadings[term, own] * shared[own]
            variance = max(variance, noise[term])
            for own in range(count):
                mean[own] += shared[own] * surprise / variance
                for other in range(count):
                    covariance[own, other] -= shared[own] * shared[other] / variance
            surprises[date, term], variances[date, term] = surprise, variance
        for own in range(count):
            factors[date, own] = mean[own] = max(mean[own], 0.0)
    return surprises, variances, factors
