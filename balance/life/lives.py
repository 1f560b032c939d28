"""Cohorts of insured lives as arrays, and what they are expected to be paid."""

from dataclasses import dataclass, replace

import numpy as np

from balance.life.stress import LifeStress
from esg.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Lives:
    """`counts` and `benefits` have an entry a cohort. The rest are (cohorts, years), and are 0
    once a cohort's term is over. Payments are made at the end of a year.

    `rates` are death probabilities on the expected trend. `swings` are how far the log of the
    force of mortality moves with one standard deviation of the trend's yearly shock.
    """

    counts: Array
    benefits: Array
    annuities: Array
    rates: Array
    swings: Array

    @property
    def years(self) -> int:
        return int(self.rates.shape[1])

    def survival(self) -> Array:
        """(cohorts, years + 1): the chance of being alive at each year's end, from today on."""
        return np.cumprod(np.column_stack([np.ones(len(self.counts)), 1 - self.rates]), axis=1)

    def values(self, discounts: Array) -> Array:
        """(cohorts, years + 1): what a life that reaches each date is still owed, in today's money.

        `discounts` are those to the end of each year.
        """
        values = np.zeros((len(self.counts), self.years + 1))
        for year in reversed(range(self.years)):
            dying = self.rates[:, year]
            paid = dying * self.benefits + (1 - dying) * self.annuities[:, year]
            values[:, year] = discounts[year] * paid + (1 - dying) * values[:, year + 1]
        return values

    def payments(self) -> Array:
        """The expected payments of each year."""
        alive = self.counts[:, None] * self.survival()
        return self.benefits @ -np.diff(alive) + (self.annuities * alive[:, 1:]).sum(axis=0)

    def under(self, stress: LifeStress) -> "Lives":
        return replace(self, rates=stress.deaths(self.rates))

    def until(self, years: int) -> "Lives":
        """With every term cut off after this many years."""
        yearly = (own[:, :years] for own in (self.annuities, self.rates, self.swings))
        return Lives(self.counts, self.benefits, *yearly)

    def take(self, cohorts: slice) -> "Lives":
        return Lives(*(own[cohorts] for own in vars(self).values()))

    def merged(self) -> "Lives":
        """Cohorts that differ only in size as one, which is right if lives are independent."""
        terms = np.column_stack([self.benefits, self.annuities, self.rates, self.swings])
        kinds, kind_of = np.unique(terms, axis=0, return_inverse=True)
        counts = np.bincount(kind_of.ravel(), self.counts).astype(np.float64)
        return Lives(counts, kinds[:, 0], *np.split(kinds[:, 1:], 3, axis=1))
