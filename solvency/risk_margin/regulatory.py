"""The Solvency II risk margin: the cost of holding the life SCR until the business has run off."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from balance.book import Book
from balance.fund import Fund
from balance.life.lives import Lives
from balance.life.stress import LifeStress
from balance.paths.requirements import Branches
from esg.core.arrays import Array
from esg.curves.curve import Curve
from proxy.methods.nested import nav_today
from solvency.standard_formula.life import LAPSES, STRESSES

MODULES = {
    "mortality": (STRESSES["mortality"],),
    "longevity": (STRESSES["longevity"],),
    "lapse": tuple(STRESSES[name] for name in LAPSES),
}
"""The stresses of the margins that count these three risks alone."""


class MarginRules(NamedTuple):
    """The margin's rule: the sum over years t of cost * max(decay^t, floor) * SCR(t) * P(t + 1)."""

    cost: float
    decay: float = 1.0
    floor: float = 0.5

    def margins(self, scr: Array, curve: Curve) -> Array:
        """The margin at the start of each year, in that year's money, on the forward rates.

        The decay starts afresh at each valuation date.
        """
        years = np.arange(scr.size)
        costs = self.cost * scr * curve.discount(years + 1)
        weights = np.maximum(self.decay**years, self.floor)
        held = np.array([weights[: scr.size - year] @ costs[year:] for year in years])
        return held / curve.discount(years)


MARGIN_RULES = {"solvency2": MarginRules(0.06), "solvency2_2027": MarginRules(0.0475, 0.96)}
MARGIN_OF_RULES = {"2016": "solvency2", "2027": "solvency2_2027"}


def cohort_losses(lives: Lives, curve: Curve) -> Array:
    """The loss in each of `MODULES`, (modules, years), in that year's money."""
    return np.array([cohort_stress_losses(lives, curve, each).max(0) for each in MODULES.values()])


def cohort_stress_losses(lives: Lives, curve: Curve, stresses: Iterable[LifeStress]) -> Array:
    """The loss under each stress, (stresses, years), in that year's money.

    Each stress is made afresh on the expected survivors, and falls only on the cohorts whose value
    it raises. Cohorts do not lapse, and have no expenses.
    """
    discounts = curve.discount(np.arange(lives.years + 1))
    alive, before = lives.counts[:, None] * lives.survival(), lives.values(discounts[1:])
    at_risk = (lives.benefits[:, None] - lives.annuities) * discounts[1:] - before[:, 1:]

    def loss(stress: LifeStress) -> Array:
        rise = (lives.under(stress).values(discounts[1:]) - before)[:, :-1]
        rise += stress.extra_deaths * at_risk * (lives.rates > 0)
        return np.asarray((alive[:, :-1] * np.maximum(rise, 0.0)).sum(axis=0) / discounts[:-1])

    return np.array([loss(stress) for stress in stresses])


def has_life_risk(book: Book) -> bool:
    """Whether any life stress applies to the book."""
    return any(book.stressed(stress) is not None for stress in STRESSES.values())


def book_losses(fund: Fund, today: Branches, weights: Array) -> Array:
    """The fund's loss in each of `MODULES`, (modules, years), in money."""
    stresses = [stress for each in MODULES.values() for stress in each]
    losses = book_stress_losses(fund, today, weights, stresses)
    return np.vstack([losses[:2], losses[2:].max(axis=0)])


def book_stress_losses(
    fund: Fund, today: Branches, weights: Array, stresses: Iterable[LifeStress]
) -> Array:
    """The fund's loss under each stress, (stresses, years), in money.

    Each stress is made afresh on the forward rates, on the policies it hurts. What those rates miss
    today, as the book's own paths show, runs off with its payments and with the time left, as an
    option's value does. Give paths with no volatility adjustment.
    """
    before, curve = nav_today(fund, today, weights)[0], today.roots.universe.market.rates.curve
    left = fund.book.run_off(fund.assets - before, curve)
    left *= 1 - np.arange(left.size) / left.size

    def loss(stress: LifeStress) -> Array:
        if (stressed := fund.under_life(stress)) is None:
            return 0 * left
        planned = fund.book.life_losses(stress, curve)
        missed = before - nav_today(stressed, today, weights)[0] - planned[:, 0].sum()
        # Shared out before the floor: a group's gain on the forward rates offsets its options.
        sizes = np.abs(planned[:, :1]) + np.finfo(float).tiny
        return np.maximum(planned + sizes / sizes.sum() * missed * left, 0).sum(axis=0)

    return np.array([loss(stress) for stress in stresses])
