"""Life cohorts' discounted payments, simulated a year at a time given all that came before."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from balance.life.lives import Lives
from balance.life.mortality import scaled
from esg.core.arrays import Array


class Standing(NamedTuple):
    """Where paths stand at the start of a year. Amounts are in today's money.

    `owed` is the expected remaining payments, leaving aside how far the trend has strayed; `trend`
    is that distance. `state` has a row a path with all that the next step depends on.
    """

    owed: Array
    trend: Array
    state: Array


class Step(NamedTuple):
    """Draws of one year from one state: its payments, and `owed` and `trend` at its end."""

    paid: Array
    owed: Array
    trend: Array


class DeathPaths(Protocol):
    """A way to simulate cohorts' payments: whole histories, or one year from a given state."""

    def walk(self, paths: int, random: Generator) -> Iterator[Standing]:
        """Where `paths` histories stand at each year's start in turn, from today."""

    def step(self, year: int, state: Array, draws: int, random: Generator) -> Step:
        """An even number of `draws` of one year, from one row of `Standing.state`."""


class GaussianPaths:
    """Paths of Gaussian payments, from their means and `gaussian_deaths.revisions`.

    A history matters only through the payments that it leads one to expect, so a path carries that
    forecast for every year. Survivors alone would lose what correlated cohorts reveal.
    """

    def __init__(self, expected: Array, revisions: Array) -> None:
        self._expected, self._roots = expected, [_root(news) for news in revisions]
        years = np.arange(len(expected))
        now_and_later = [np.array([years == year, years > year], dtype=float) for year in years]
        self._pairs = [
            _root(sums @ news @ sums.T) for sums, news in zip(now_and_later, revisions, strict=True)
        ]

    def walk(self, paths: int, random: Generator) -> Iterator[Standing]:
        """Each year's start, with a state of two forecasts: that year's payments, and the rest."""
        forecast = np.tile(self._expected, (paths, 1))
        for year, root in enumerate(self._roots):
            state = np.column_stack([forecast[:, year], forecast[:, year + 1 :].sum(axis=1)])
            yield Standing(state.sum(axis=1), np.zeros(paths), state)
            forecast += random.standard_normal(forecast.shape) @ root.T

    def step(self, year: int, state: Array, draws: int, random: Generator) -> Step:
        """Antithetic draws of the year's payments and of what is owed after it."""
        paid, owed = state[:, None] + _twinned(
            self._pairs[year] @ random.standard_normal((2, draws // 2))
        )
        return Step(paid, owed, np.zeros(draws))


class BinomialPaths:
    """Paths on which lives die independently, given the Lee-Carter trend if there is one."""

    def __init__(self, lives: Lives, discounts: Array) -> None:
        self.lives, self._discounts = lives.merged(), discounts
        self._values, self._has_trend = self.lives.values(discounts), bool(lives.swings.any())

    def walk(self, paths: int, random: Generator) -> Iterator[Standing]:
        """Each year's start, with a state of the trend and then each cohort's survivors."""
        lives = self.lives
        alive, trend = np.tile(lives.counts.astype(np.int64), (paths, 1)), np.zeros(paths)
        for year in range(lives.years):
            yield Standing(alive @ self._values[:, year], trend, np.column_stack([trend, alive]))
            trend = trend + self._has_trend * random.standard_normal(paths)
            factors = np.exp(np.outer(trend, lives.swings[:, year]))
            alive = alive - random.binomial(alive, scaled(lives.rates[:, year], factors))

    def step(self, year: int, state: Array, draws: int, random: Generator) -> Step:
        """Draws of the year, with binomial deaths and antithetic shocks to the trend."""
        lives, (paid, owed, trend) = self.lives, np.zeros((3, draws))
        if self._has_trend:
            trend = state[0] + _twinned(random.standard_normal(draws // 2))
        for cohort in np.flatnonzero(state[1:]):
            alive, rate = int(state[1 + cohort]), lives.rates[cohort, year]
            if swing := lives.swings[cohort, year]:
                rate = scaled(rate, np.exp(swing * trend))
            deaths = random.binomial(alive, rate, draws)
            left = alive - deaths
            paid += lives.benefits[cohort] * deaths + lives.annuities[cohort, year] * left
            owed += self._values[cohort, year + 1] * left
        return Step(self._discounts[year] * paid, owed, trend)


def _root(covariance: Array) -> Array:
    """A square root that allows for payments which are already known."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0.0))


def _twinned(draws: Array) -> Array:
    return np.concatenate([draws, -draws], axis=-1)
