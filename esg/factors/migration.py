"""Real-world downgrades and defaults, from a migration matrix and one systematic factor.

An issuer's credit worsens by sqrt(rho) Z + sqrt(1 - rho) e over a year, where Z is shared and e is
the issuer's. Thresholds on that sum give the matrix's probabilities (Gupton, Finger and Bhatia,
CreditMetrics Technical Document, 1997). Given Z, a large pool's outcome is certain.

Bonds that change rating are sold at the year's end and replaced, so a pool keeps its rating.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from esg.core.arrays import Array
from esg.factors.credit_tables import DefaultTable
from esg.process import CRISIS_CHANNELS, Period, Risk, Shocks, Stepper
from esg.runtime.compiled import kernel

EXACT_TERM = 5.0
"""The years left at which a downgrade's cost is exact. At others it is in proportion, in logs."""

ROWS_A_POOL = 3


def conditional_transitions(transitions: ArrayLike, factor: ArrayLike, correlation: float) -> Array:
    """(ratings, paths): the chance of ending the year in each rating, given the systematic factor.

    `transitions` are the unconditional chances, from the best rating to default. A high `factor`
    is a bad year, and `correlation` is that between two issuers.
    """
    at_or_below = np.minimum(np.cumsum(np.asarray(transitions)[::-1])[::-1], 1.0)
    at_or_below[0] = 1.0
    shifted = ndtri(at_or_below)[:, None] + math.sqrt(correlation) * np.atleast_1d(factor)
    return -np.diff(ndtr(shifted / math.sqrt(1 - correlation)), axis=0, append=0.0)


@dataclass(frozen=True)
class CreditPool:
    """Bonds that migrate and default alike.

    `transitions` run from the best rating to default, and `widenings` are what the spread rises by
    on a move to each rating but default. `table` replaces the matrix's default rate. With
    `issuers`, the bonds default one by one, independently of any pool with another `label`.
    """

    label: str
    transitions: tuple[float, ...]
    widenings: tuple[float, ...]
    recovery: float
    table: DefaultTable | None = None
    issuers: int | None = None

    def in_year(self, year: int) -> Array:
        """The transition probabilities for the year that starts `year` years from today."""
        chances = np.array(self.transitions)
        if self.table:
            chances[-1] = -math.expm1(self.table.hazard(year) - self.table.hazard(year + 1))
        chances[:-1] *= (1 - chances[-1]) / chances[:-1].sum()
        return chances


@dataclass(frozen=True)
class Migration:
    """The state is the Brownian motion of Z since the year began, then `ROWS_A_POOL` a pool.

    A pool's first two rows, a and b, leave exp(a - b T) of a payment that is due on date T. The
    third is the Brownian motion of its own issuers. Z is the whole year's, however often a walk
    stops within it, since independent parts of a year would thin the tail. The share
    `crisis_share` of its variance is the shock that sets the number of crises.
    """

    correlation: float
    pools: list[CreditPool] = field(default_factory=list)
    crisis_share: float = 0.0

    monthly_channels = ("main",)

    @property
    def once_channels(self) -> tuple[str, ...]:
        """The crisis's, and one for each pool whose issuers are counted."""
        counted = (f"issuers {place}" for place, pool in enumerate(self.pools) if pool.issuers)
        return (*CRISIS_CHANNELS, *counted)

    @property
    def risks(self) -> tuple[Risk, ...]:
        """Every row is default risk."""
        return (Risk.DEFAULT,) * (1 + ROWS_A_POOL * len(self.pools))

    @property
    def moves_only(self) -> "Migration":
        """The systematic factor alone."""
        return replace(self, pools=[])

    def row_of(self, pool: CreditPool) -> int:
        """The pool's first row in the state. A new pool is added, which must be before any walk."""
        if pool not in self.pools:
            self.pools.append(pool)
        return 1 + ROWS_A_POOL * self.pools.index(pool)

    def start(self) -> tuple[float, ...]:
        """Nothing has been lost today."""
        return (0.0,) * len(self.risks)

    def stepper(self, period: Period) -> Stepper:
        """The function that moves the state through the period. In pricing, the spread covers
        these losses, and nothing moves here."""
        if not period.real_world:
            return lambda state, shocks: None
        year = math.floor(period.start)
        before, after = period.start - year, period.end - year
        gradual = math.sqrt((1 - self.crisis_share) * period.step)
        sudden = math.sqrt(self.crisis_share * period.crisis_years)
        # Z's deviation so far lacks the crises that are still to come.
        pending = period.waited + period.length - period.crisis_years
        deviation_before = math.sqrt(before - self.crisis_share * period.waited)
        deviation_after = math.sqrt(after - self.crisis_share * pending)

        def advance(state: Array, shocks: Shocks) -> None:
            earlier = state[0] * bool(before)
            state[0] = earlier + gradual * shocks.monthly[0].sum(axis=0) + sudden * shocks.once[0]
            own_shocks = iter(shocks.once[len(CRISIS_CHANNELS) :])
            for pool in self.pools:
                level, widening, issuers = state[self.row_of(pool) :][:ROWS_A_POOL]
                issuers *= bool(before)
                if before:
                    level -= self._log_left(pool, year, before, earlier / deviation_before, issuers)
                if pool.issuers:
                    issuers += math.sqrt(period.length) * next(own_shocks)
                level += self._log_left(pool, year, after, state[0] / deviation_after, issuers)
                if after == 1 and any(pool.widenings):
                    change = self._widening(pool, year, state[0])
                    widening += change
                    level += change * period.end

        return advance

    def move(self, state: Array) -> Array:
        """(paths,): Z, which is high in a bad year."""
        return state[0]

    def drivers(self, state: Array, time: float) -> dict[str, Array]:
        """The share of each pool that defaults have cost since today."""
        rows = {pool.label: state[self.row_of(pool) :] for pool in self.pools}
        return {
            f"default loss on {label}": -np.expm1(level - time * widening)
            for label, (level, widening, *_) in rows.items()
        }

    def _log_left(
        self, pool: CreditPool, year: int, passed: float, systematic: Array, issuers: Array
    ) -> Array:
        """The log of what defaults have left, when the share `passed` of the year has gone by.
        `systematic` is a standard normal."""
        chance, root = pool.in_year(year)[-1], math.sqrt(passed)
        yearly = conditional_transitions([1 - chance, chance], systematic, self.correlation)
        defaulted = 1 - yearly[0] ** passed
        if pool.issuers:
            defaulted = _binomial(pool.issuers, defaulted, issuers / root) / pool.issuers
        return np.log(np.maximum(1 - (1 - pool.recovery) * defaulted, 1e-30))

    def _widening(self, pool: CreditPool, year: int, factor: Array) -> Array:
        """The one rise in spread that costs the survivors what their changes of rating do."""
        chances = (
            conditional_transitions(pool.in_year(year), factor, self.correlation)[:-1] + 1e-300
        )
        left = np.exp(-EXACT_TERM * np.array(pool.widenings))[:, None]
        return -np.log((left * chances).sum(axis=0) / chances.sum(axis=0)) / EXACT_TERM


@kernel
def _binomial(trials: int, chances: Array, normals: Array) -> Array:
    """Binomial counts at the quantiles of the normals."""
    counts = np.zeros(chances.size)
    for path in range(chances.size):
        chance, normal = min(chances[path], 1 - 1e-12), min(normals[path], 7.0)
        log_none, mean = trials * math.log1p(-chance), trials * chance
        if log_none < -600:  # the first mass would underflow; the skew-corrected normal is as good
            skew = (1 - 2 * chance) * (normal**2 - 1) / 6
            count = np.rint(mean + math.sqrt(mean * (1 - chance)) * normal + skew)
            counts[path] = min(max(count, 0.0), trials)
            continue
        left, mass = 0.5 * math.erfc(-normal / math.sqrt(2)), math.exp(log_none)
        while left > mass > 0 and counts[path] < trials:
            left -= mass
            mass *= (trials - counts[path]) / (counts[path] + 1) * chance / (1 - chance)
            counts[path] += 1
    return counts
