"""Model points, and all that is certain about them: premiums, reserves and guaranteed benefits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from balance.life.mortality import Mortality
from balance.life.stress import LifeStress
from balance.paths.holdings import Holdings
from esg.core.arrays import Array
from esg.core.parameters import Parameters, Unit, parameter, percentage


class ModelPoint(Parameters):
    """Alike policies. Each pays its sum insured and bonuses at maturity, or at the end of the
    year of death, and has a level premium due at the start of each year."""

    age: int = parameter("Age", "The age today.", unit=Unit.YEARS, suggestion=50, ge=0, le=110)
    term: int = parameter(
        "Term", "The years left to maturity.", unit=Unit.YEARS, suggestion=10, ge=1, le=50
    )
    policies: float = parameter("Policies", "How many are in force.", suggestion=1.0, ge=0, le=1e9)
    sum_insured: float = parameter(
        "Sum insured", "Of each policy.", unit=Unit.MONEY, suggestion=100.0, ge=0, le=1e12
    )
    elapsed: int = parameter(
        "Years in force",
        "Since the policies were sold. At 0, the first premium is due today.",
        default=0,
        unit=Unit.YEARS,
        ge=0,
        le=80,
    )
    bonus: float = parameter(
        "Bonus reserve",
        "What each policy has been credited above the guarantee so far.",
        default=0.0,
        unit=Unit.MONEY,
        ge=0,
        le=1e12,
    )
    guaranteed_rate: float | None = percentage(
        "Guaranteed rate",
        "Leave empty for the book's.",
        default=None,
        suggestion=0.0175,
        ge=0,
        le=0.1,
    )

    def rate_or(self, usual: float) -> float:
        """The point's guaranteed rate, or `usual` if it states none."""
        return usual if self.guaranteed_rate is None else self.guaranteed_rate


def premium_and_reserves(deaths: Array, rate: float) -> tuple[float, Array]:
    """For a sum insured of 1: the premium by equivalence, and the reserve at each anniversary
    from issue, before that day's premium."""
    benefits, annuity = np.ones(deaths.size + 1), np.zeros(deaths.size + 1)
    for year in reversed(range(deaths.size)):
        alive = 1 - deaths[year]
        benefits[year] = (deaths[year] + alive * benefits[year + 1]) / (1 + rate)
        annuity[year] = 1 + alive * annuity[year + 1] / (1 + rate)
    premium = float(benefits[0] / annuity[0])
    return premium, benefits - premium * annuity


def mortality_losses(
    point: ModelPoint,
    rate: float,
    mortality: Mortality,
    factors: tuple[float, float],
    discounts: Array,
) -> Array:
    """By year: the rise in value of guaranteed benefits less premiums, if from then on deaths are
    the second of `factors` times those priced, and not the first."""
    priced = mortality.rates(point.age - point.elapsed, point.elapsed + point.term)
    premium = premium_and_reserves(priced, rate)[0]
    deaths = np.array(
        [LifeStress(mortality=factor).deaths(priced[point.elapsed :]) for factor in factors]
    )
    values, losses = np.ones(2), np.zeros(discounts.size - 1)
    for year in reversed(range(point.term)):
        due = deaths[:, year] + (1 - deaths[:, year]) * values
        values = due * discounts[year + 1] / discounts[year] - premium
        losses[year] = values[1] - values[0]
    losses[1 : point.term] *= np.cumprod(1 - deaths[0, :-1])
    return point.policies * point.sum_insured * losses


@dataclass(frozen=True, eq=False)
class Schedule:
    """The book's totals by date, from today (0) to its end.

    Everyone with one guaranteed rate earns the same yield. So bonuses need not be followed by
    model point, only by that rate and by the date on which they will be paid.
    """

    rates: Array
    premiums: Array
    benefits: Array
    reserves: Array  # after the date's benefits, before its premiums
    accounts: Array  # (date, rate, date of payment): the reserve with the date's premium
    bonuses: Array  # (rate, date of payment), today

    @classmethod
    def of(
        cls, points: Sequence[ModelPoint], rate: float, mortality: Mortality, experience: float
    ) -> Self:
        """The totals of these model points, with `rate` guaranteed to those that state none.

        Premiums and reserves follow `mortality`; deaths are `experience` times as likely.
        """
        dates = max(point.term for point in points) + 1
        rates, groups = np.unique([point.rate_or(rate) for point in points], return_inverse=True)
        premiums, benefits, reserves = np.zeros((3, dates))
        accounts, bonuses = np.zeros((dates, rates.size, dates)), np.zeros((rates.size, dates))
        for point, group in zip(points, groups, strict=True):
            priced = mortality.rates(point.age - point.elapsed, point.elapsed + point.term)
            premium, reserve = premium_and_reserves(priced, rates[group])
            reserve, term = reserve[point.elapsed : -1], point.term
            deaths = LifeStress(mortality=experience).deaths(priced[point.elapsed :])
            in_force = point.policies * np.cumprod([1.0, *(1 - deaths[:-1])])
            leaving = -np.diff(in_force, append=0.0)
            premiums[:term] += point.sum_insured * premium * in_force
            reserves[:term] += point.sum_insured * reserve * in_force
            benefits[1 : term + 1] += point.sum_insured * leaving
            held = np.triu(np.outer(reserve + premium, leaving))
            accounts[:term, group, 1 : term + 1] += point.sum_insured * held
            bonuses[group, 1 : term + 1] += point.bonus * leaving
        return cls(rates, premiums, benefits, reserves, accounts, bonuses)

    @property
    def years(self) -> int:
        """The longest term of any model point."""
        return self.premiums.size - 1

    def owed(self, holdings: Holdings) -> Array:
        """(scenarios,): guaranteed benefits less premiums, as far as the assets have not met
        them."""
        state, now = holdings.state, round(holdings.state.time)
        owed = np.full(holdings.paths, -self.premiums[now])
        for date in range(now + 1, self.years + 1):
            net = self.benefits[date] - self.premiums[date]
            owed += net * holdings.liability_discount(float(date))
        if now and holdings.ledger is None:
            owed += self.benefits[1] - self.premiums[0] / state.market.rates.curve.discount(1.0)
        return owed
