"""Deaths as a Gaussian process with multinomial moments (Pettersson 2022), and what each year
teaches about the payments still to come.

Between cohorts, deaths in years s and t have the correlation c / (|s - t| + 1). That is a factor
for each year which all cohorts load on, and a remainder of each cohort's own. Conditioning then
takes time in proportion to the number of cohorts, where the full matrix would take its cube. The
factors' variance has the sign of c and a remainder's may be negative; the algebra holds regardless.
"""

import math
from typing import NamedTuple

import numpy as np

from balance.life.lives import Lives
from esg.core.arrays import Array

_TOGETHER = 128
_NO_VARIANCE = 1e-12


class _Sums(NamedTuple):
    """Over cohorts, by year of observation: each is (years, years, years)."""

    remainders: Array  # the covariance of the payments that the remainders explain
    shared: Array  # the payments' loadings on the factors
    information: Array  # what is learnt about the factors
    negatives: int  # how many of the remainders' variances are below zero


def revisions(lives: Lives, correlation: float, discounts: Array) -> Array:
    """(years, years, years): for each year, the covariance of the change that it brings to every
    year's expected discounted payment. Each cohort's deaths are seen, and so is the trend."""
    sums, years = _summed(lives, correlation, discounts), lives.years
    prior = math.copysign(1, correlation) * np.eye(years)
    unknown = np.zeros((years + 1, years, years))
    for year in range(years):
        loadings = sums.shared[year:].sum(axis=0)
        precision = prior + sums.information[:year].sum(axis=0)
        unknown[year] = loadings @ np.linalg.solve(precision, loadings.T)
    trend = _trend_loadings(lives) * discounts
    return sums.remainders - np.diff(unknown, axis=0) + trend[:, :, None] * trend[:, None, :]


def is_valid(lives: Lives, correlation: float) -> bool:
    """Whether the deaths' covariance has no negative eigenvalue, by Haynsworth's inertia rule."""
    if correlation == 0 or len(lives.counts) == 1:
        return True
    if abs(correlation) >= 1:  # at 1 a remainder vanishes, and the rule has nothing to count
        return False
    sums = _summed(lives, correlation, np.ones(lives.years))
    prior = math.copysign(1, correlation) * np.eye(lives.years)
    positives = np.count_nonzero(np.linalg.eigvalsh(prior + sums.information.sum(axis=0)) > 0)
    return bool(sums.negatives + positives == (lives.years if correlation > 0 else 0))


def valid_range(lives: Lives) -> tuple[float, float]:
    """The least and the greatest correlation, rounded towards zero to four decimals."""

    def furthest(sign: int) -> float:
        inside, outside = 0, 10_001
        while outside - inside > 1:
            middle = (inside + outside) // 2
            valid = is_valid(lives, sign * middle / 10_000)
            inside, outside = (middle, outside) if valid else (inside, middle)
        return sign * inside / 10_000

    return furthest(-1), furthest(1)


def _summed(lives: Lives, correlation: float, discounts: Array) -> _Sums:
    years, cohorts = np.arange(lives.years), len(lives.counts)
    between = np.linalg.cholesky(1 / (np.abs(years - years[:, None]) + 1))
    totals, negatives = np.zeros((3, lives.years, lives.years, lives.years)), 0
    for first in range(0, cohorts, _TOGETHER):
        some = lives.take(slice(first, first + _TOGETHER))
        negatives += _add(totals, some, correlation * (cohorts > 1), between, discounts)
    return _Sums(totals[0], totals[1], totals[2], negatives)


def _add(totals: Array, lives: Lives, correlation: float, between: Array, discounts: Array) -> int:
    """Eliminate one year after another from each cohort's remainder."""
    chances = lives.survival()[:, :-1] * lives.rates
    variances = lives.counts[:, None] * chances * (1 - chances)
    loadings = np.sqrt(abs(correlation) * variances)[:, :, None] * between
    remainder = lives.counts[:, None, None] * chances[:, :, None] * (
        np.eye(lives.years) - chances[:, None, :]
    ) - math.copysign(1, correlation) * loadings @ loadings.transpose(0, 2, 1)
    negatives = 0
    for year in range(lives.years):
        pivot = remainder[:, year, year].copy()
        pivot[np.abs(pivot) <= _NO_VARIANCE * variances[:, year]] = 0.0
        inverse = np.divide(1, pivot, out=np.zeros_like(pivot), where=pivot != 0)[:, None]
        deaths, factors = np.zeros_like(chances), loadings[:, year]
        deaths[:, year:] = remainder[:, year:, year] * inverse
        paid = lives.benefits[:, None] * deaths - lives.annuities * deaths.cumsum(axis=1)
        paid *= discounts
        totals[0, year] += paid.T @ (pivot[:, None] * paid)
        totals[1, year] += paid.T @ factors
        totals[2, year] += factors.T @ (inverse * factors)
        later = deaths[:, year + 1 :, None]
        remainder[:, year + 1 :, year + 1 :] -= later * remainder[:, None, year, year + 1 :]
        loadings[:, year + 1 :] -= later * factors[:, None, :]
        negatives += int(np.count_nonzero(pivot < 0))
    return negatives


def _trend_loadings(lives: Lives) -> Array:
    """(shocks, years): how each year's expected payment moves with a shock, to first order."""
    alive = lives.counts[:, None] * lives.survival()
    forces = -np.log1p(-np.where(lives.rates < 1, lives.rates, 0.0))
    hazards = np.cumsum(np.column_stack([0 * lives.counts, forces * lives.swings]), axis=1)
    loadings = np.zeros((lives.years, lives.years))
    for year in range(lives.years):
        moved = -alive * (hazards - hazards[:, [year]]) * (np.arange(lives.years + 1) > year)
        loadings[year] = lives.benefits @ -np.diff(moved)
        loadings[year] += (lives.annuities * moved[:, 1:]).sum(axis=0)
    return loadings
