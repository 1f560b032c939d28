"""Cohorts of insured lives as arrays, and what they are expected to be paid."""

from dataclasses import dataclass, replace

import numpy as np

from balance.life.stress import LifeStress
from esg.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Lives:
    """Cohorts' sizes, benefits and death probabilities, with payments at each year's end.

    `counts` and `benefits` are (cohorts,). The rest are (cohorts, years), and are 0 once a cohort's
    term is over. `rates` are death probabilities on the expected trend. `swings` are how far the
    log of the force of mortality moves with one standard deviation of the trend's yearly shock.
    """

    counts: Array
    benefits: Array
    annuities: Array
    rates: Array
    swings: Array

    @property
    def years(self) -> int:
        """The longest term of any cohort."""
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
        """(years,): the expected payments at each year's end, undiscounted."""
        alive = self.counts[:, None] * self.survival()
        return self.benefits @ -np.diff(alive) + (self.annuities * alive[:, 1:]).sum(axis=0)

    def under(self, stress: LifeStress) -> "Lives":
        """The same lives with stressed death probabilities."""
        return replace(self, rates=stress.deaths(self.rates))

    def until(self, years: int) -> "Lives":
        """The same lives with every term cut off after this many years."""
        yearly = (table[:, :years] for table in (self.annuities, self.rates, self.swings))
        return Lives(self.counts, self.benefits, *yearly)

    def take(self, cohorts: slice) -> "Lives":
        """The lives of these cohorts alone."""
        return Lives(*(table[cohorts] for table in vars(self).values()))

    def merged(self) -> "Lives":
        """Cohorts that differ only in size as one, which is right if lives are independent."""
        terms = np.column_stack([self.benefits, self.annuities, self.rates, self.swings])
        kinds, kind_of = np.unique(terms, axis=0, return_inverse=True)
        counts = np.bincount(kind_of.ravel(), self.counts).astype(np.float64)
        return Lives(counts, kinds[:, 0], *np.split(kinds[:, 1:], 3, axis=1))
