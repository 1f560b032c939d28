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
    """A history of spot curves, for a short rate that is `floor` plus the factors.

    `yields` is (dates, terms), continuously compounded; `spans` are the years between dates.
    """

    spans: Array
    terms: Array
    yields: Array
    floor: float


class Filtered(NamedTuple):
    """The filter's results, a row a date, with a column for each term or factor.

    Each rate's surprise is given the earlier dates and the shorter terms.
    """

    surprises: Array
    variances: Array
    factors: Array
    yields: Array

    @property
    def log_likelihood(self) -> float:
        """The normal log likelihood of all the surprises."""
        terms = self.surprises**2 / self.variances + np.log(2 * math.pi * self.variances)
        return -float(terms.sum()) / 2


def filtered(
    curves: Curves, pricing: Sequence[SquareRoot], real_world: Sequence[SquareRoot], noise: Array
) -> Filtered:
    """The factors that `curves` imply on each date, and each rate's surprise.

    `noise` is the standard deviation of each term's error. Mean reversions must be above 0.
    """
    exponents = (
        np.array([factor.many_exponents(1.0, curves.terms) for factor in pricing]) / curves.terms
    )
    levels, loadings = curves.floor + exponents[:, 0].sum(axis=0), exponents[:, 1].T.copy()
    dynamics = np.array(
        [(factor.long_run, factor.speed, factor.volatility) for factor in real_world]
    )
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
        for row in range(count):
            level, speed, volatility = dynamics[row, 0], dynamics[row, 1], dynamics[row, 2]
            gone = -math.expm1(-speed * span)
            for other in range(count):
                covariance[row, other] *= 1 - gone
                covariance[other, row] *= 1 - gone
            kept = (1 - gone) * mean[row]
            covariance[row, row] += volatility**2 * gone / speed * (kept + level * gone / 2)
            mean[row] = kept + level * gone
        for term in range(len(noise)):
            surprise, variance = gaps[date, term], noise[term]
            for row in range(count):
                shared[row] = 0.0
                for other in range(count):
                    shared[row] += covariance[row, other] * loadings[term, other]
                surprise -= loadings[term, row] * mean[row]
                variance += loadings[term, row] * shared[row]
            variance = max(variance, noise[term])
            for row in range(count):
                mean[row] += shared[row] * surprise / variance
                for other in range(count):
                    covariance[row, other] -= shared[row] * shared[other] / variance
            surprises[date, term], variances[date, term] = surprise, variance
        for row in range(count):
            factors[date, row] = mean[row] = max(mean[row], 0.0)
    return surprises, variances, factors
