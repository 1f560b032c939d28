"""What a life stress costs on each model point, if rates follow today's forward rates."""

from dataclasses import replace

import numpy as np

from balance.books.endowment.policies import Policies
from balance.life.stress import LifeStress
from esg.core.arrays import Array


def bonus_reserves(policies: Policies, participation: float, discounts: Array) -> Array:
    """(points, dates): each policy's bonus reserve, if the assets earn the forward rates."""
    bonuses, accounts = [policies.bonuses], policies.accounts()
    for year, forward in enumerate(discounts[:-1] / discounts[1:] - 1):
        excess = np.maximum(participation * forward - policies.rates, 0)
        bonuses.append(bonuses[-1] * (1 + policies.rates + excess) + excess * accounts[:, year])
    return np.column_stack(bonuses)


def stress_losses(
    policies: Policies, stress: LifeStress, bonuses: Array, discounts: Array, index: Array
) -> Array:
    """(points, years): the rise in the best estimate if the stress is made at that year's start,
    in that year's money, and without dynamic lapse.

    `bonuses` are each policy's, (points, dates). `discounts` and the price `index` are (dates,).
    """
    stressed, years = policies.under(replace(stress, extra_deaths=0)), np.arange(discounts.size - 1)
    before, costs_before = _values(policies, bonuses, discounts, index)
    after, costs_after = _values(stressed, bonuses, discounts, index)
    # Expenses grow faster only from the year of the stress.
    after += costs_after * (policies.growth / stressed.growth)[:, None] ** years
    leaving = stress.mass_lapse * policies.can_surrender[:, None]
    after += leaving * ((policies.surrender_values() + bonuses)[:, :-1] - after)
    if stress.extra_deaths:
        lapses, kept = policies.lapses[:, None], np.pad(before + costs_before, ((0, 0), (0, 1)))
        alive = lapses * (policies.surrender_values() + bonuses) + (1 - lapses) * kept
        at_risk = (policies.sums[:, None] + bonuses - alive)[:, 1:] * discounts[1:] / discounts[:-1]
        after[:, :-1] += stress.extra_deaths * at_risk[:, :-1] * policies.running[:, 1:]
    return policies.in_force()[:, :-1] * (after - before - costs_before)


def _values(policies: Policies, bonuses: Array, discounts: Array, index: Array) -> Array:
    """(2, points, years): a policy's benefits less premiums, and its expenses, valued at each
    year's start."""
    claims, surrenders = policies.exits()
    paid = claims * (policies.sums[:, None] + bonuses[:, 1:])
    paid += surrenders * (policies.surrender_values() + bonuses)[:, 1:]
    costs = policies.costs() * np.where(policies.indexed[:, None], index[1:], 1.0)
    due, staying = np.array([paid, costs]), 1 - claims - surrenders
    values = np.zeros((2, *bonuses.shape))
    for year in reversed(range(discounts.size - 1)):
        later = due[..., year] + staying[:, year] * values[..., year + 1]
        values[..., year] = later * discounts[year + 1] / discounts[year]
        values[0, :, year] -= policies.premiums
    return values[..., :-1]
