"""The life stresses of the standard formula, as a book or a cohort has to apply them."""

from dataclasses import dataclass

import numpy as np

from esg.core.arrays import Array

_LARGEST_FALL_IN_LAPSES = 0.2


@dataclass(frozen=True)
class LifeStress:
    """Lasting factors on death rates, lapse rates and expenses.

    `mass_lapse` is the share of policies surrendered at once, and `expense_inflation` is added to
    the yearly growth of expenses. `extra_deaths` is added to the coming year's death rate alone.
    """

    mortality: float = 1.0
    lapse: float = 1.0
    mass_lapse: float = 0.0
    expenses: float = 1.0
    expense_inflation: float = 0.0
    extra_deaths: float = 0.0

    @property
    def moves_deaths(self) -> bool:
        """Whether it changes any death rate."""
        return self.mortality != 1 or self.extra_deaths != 0

    @property
    def moves_lapses(self) -> bool:
        """Whether it changes lapse rates, or has policies surrendered at once."""
        return self.lapse != 1 or self.mass_lapse != 0

    @property
    def moves_expenses(self) -> bool:
        """Whether it changes expenses or their growth."""
        return self.expenses != 1 or self.expense_inflation != 0

    def deaths(self, rates: Array | float) -> Array:
        """Stressed death probabilities. A table's closing 1 stays, as it marks the last age."""
        return np.where(np.equal(rates, 1), 1.0, np.minimum(np.multiply(rates, self.mortality), 1))

    def lapses(self, rates: Array | float) -> Array:
        """Stressed lapse rates, which fall by 20 points at most."""
        least = np.subtract(rates, _LARGEST_FALL_IN_LAPSES)
        return np.clip(np.multiply(rates, self.lapse), least, 1.0)


LONGEVITY = LifeStress(mortality=0.8)
