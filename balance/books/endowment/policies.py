"""Model points, and all that is certain about them: premiums, reserves and guaranteed benefits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from balance.life.mortality import Mortality
from balance.life.stress import LifeStress
from balance.paths.holdings import Holdings
from esg.core.arrays import Array, Indices, Mask
from esg.core.parameters import Parameters, Unit, parameter, percentage

MOST_GROUPS = 24
"""Each group adds to the work on every path."""

Floats: TypeAlias = NDArray[np.floating[Any]]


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
    lapse_rate: float | None = percentage(
        "Lapse rate", "Leave empty for the book's.", default=None, suggestion=0.03, ge=0, le=0.5
    )
    dynamic_lapse: bool | None = parameter(
        "Dynamic lapse",
        "Whether lapses answer the market's rates. Leave empty for the book's.",
        default=None,
    )
    surrender_charge: float | None = percentage(
        "Surrender charge", "Leave empty for the book's.", default=None, suggestion=0.02, ge=0, le=1
    )
    expenses: float | None = percentage(
        "Expenses", "Leave empty for the book's.", default=None, suggestion=0.002, ge=0, le=0.1
    )
    expense_inflation: float | None = percentage(
        "Expense inflation",
        "Leave empty for the book's.",
        default=None,
        suggestion=0.02,
        ge=-0.05,
        le=0.2,
    )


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


class Assumptions(NamedTuple):
    """What the book assumes for the model points that do not say, under their keys' names."""

    guaranteed_rate: float
    lapse_rate: float = 0.0
    dynamic_lapse: bool = False
    surrender_charge: float = 0.0
    expenses: float = 0.0
    expense_inflation: float | None = None


@dataclass(frozen=True, eq=False)
class Policies:
    """The model points as arrays, with a row each. Money is per policy.

    `reserves` are (points, dates), before the date's premium and without bonuses. `deaths` are
    (points, years), and `running` marks each point's years. The rest are (points,). `growth` is
    what expenses are multiplied by each year, apart from the price index that `indexed` ones
    follow.
    """

    counts: Array
    sums: Array
    bonuses: Array
    rates: Array
    premiums: Array
    reserves: Array
    deaths: Array
    running: Mask
    lapses: Array
    dynamic: Mask
    charges: Array
    expenses: Array
    growth: Array
    indexed: Mask

    @classmethod
    def of(cls, points: Sequence[ModelPoint], usual: Assumptions, mortality: Mortality) -> Self:
        """These model points, with the deaths that their premiums and reserves assume."""

        def column(key: str) -> Array:
            stated = (getattr(point, key) for point in points)
            default = getattr(usual, key, None)
            return np.array([default if each is None else each for each in stated], float)

        @cache
        def priced(age: int, years: int, rate: float) -> tuple[Array, float, Array]:
            deaths = mortality.rates(age, years)
            return deaths, *premium_and_reserves(deaths, rate)

        rates, terms, sums = column("guaranteed_rate"), column("term"), column("sum_insured")
        years, inflation = int(terms.max()), column("expense_inflation")
        premiums = np.zeros(len(points))
        deaths, reserves = np.zeros((len(points), years)), np.zeros((len(points), years + 1))
        for row, (point, rate) in enumerate(zip(points, rates.tolist(), strict=True)):
            past, term = point.elapsed, point.term
            dying, premiums[row], reserve = priced(point.age - past, past + term, rate)
            deaths[row, :term], reserves[row, :term] = dying[past:], reserve[past:-1]
        return cls(
            column("policies"),
            sums,
            column("bonus"),
            rates,
            sums * premiums,
            sums[:, None] * reserves,
            deaths,
            np.arange(years) < terms[:, None],
            column("lapse_rate"),
            column("dynamic_lapse") > 0,
            column("surrender_charge"),
            column("expenses"),
            1 + np.nan_to_num(inflation),
            np.isnan(inflation),
        )

    @property
    def can_surrender(self) -> Mask:
        """(points,): whether the study says anything of their surrenders."""
        return (self.lapses > 0) | self.dynamic | (self.charges > 0)

    @property
    def follows_prices(self) -> bool:
        """Whether any expenses grow with the price index."""
        return bool(self.expenses @ self.indexed)

    def under(self, stress: LifeStress) -> Self:
        """The policies with the stress's rates and expenses, less those surrendered at once."""
        deaths = stress.deaths(self.deaths)
        deaths[:, 0] = np.minimum(deaths[:, 0] + stress.extra_deaths, 1.0)
        return replace(
            self,
            counts=self.counts * (1 - stress.mass_lapse * self.can_surrender),
            deaths=deaths,
            lapses=stress.lapses(self.lapses),
            expenses=self.expenses * stress.expenses,
            growth=self.growth + stress.expense_inflation,
        )

    def surrendered(self, stress: LifeStress) -> float:
        """The money that the stress's mass lapse pays out today."""
        values = self.surrender_values()[:, 0] + self.bonuses
        return stress.mass_lapse * float((self.counts * self.can_surrender) @ values)

    def surrender_values(self) -> Array:
        """(points, dates): the reserve less the charge. Bonuses are paid on top, in full."""
        return np.maximum(self.reserves, 0) * (1 - self.charges[:, None])

    def accounts(self) -> Array:
        """(points, years): the reserve at each year's start, with that day's premium."""
        return (self.reserves[:, :-1] + self.premiums[:, None]) * self.running

    def costs(self) -> Array:
        """(points, years): the expenses at each year's end, before any price index."""
        years = np.arange(1, self.deaths.shape[1] + 1)
        return self.expenses[:, None] * self.growth[:, None] ** years * self.accounts()

    def exits(self) -> tuple[Array, Array]:
        """(points, years): the chances that a year ends in death or maturity, and in surrender."""
        claims = np.ones_like(self.deaths)
        claims[:, :-1] = np.where(self.running[:, 1:], self.deaths[:, :-1], 1.0)
        return claims, (1 - claims) * self.lapses[:, None]

    def in_force(self) -> Array:
        """(points, dates): how many are expected to be left, without dynamic lapse."""
        claims, surrenders = self.exits()
        return np.cumprod(np.column_stack([self.counts, 1 - claims - surrenders]), axis=1)

    def groups(self) -> Indices:
        """(points,): which of the groups that the rules follow each point is in.

        A group shares a guaranteed rate. Under dynamic lapse it shares a lapse rate too, or a band
        of them if there would be more than `MOST_GROUPS`.
        """
        kinds = np.unique([self.rates, self.dynamic], axis=1, return_inverse=True)[1].ravel()
        ranks, counts = np.zeros_like(kinds), np.zeros(kinds.max() + 1, np.intp)
        for kind in range(counts.size):
            lapses = (self.lapses * self.dynamic)[kinds == kind]
            distinct, ranks[kinds == kind] = np.unique(lapses, return_inverse=True)
            counts[kind] = distinct.size
        fitting = (n for n in range(MOST_GROUPS, 1, -1) if counts.clip(max=n).sum() <= MOST_GROUPS)
        bands = ranks * counts.clip(max=next(fitting, 1))[kinds] // counts[kinds]
        return np.unique(kinds * MOST_GROUPS + bands, return_inverse=True)[1]


class GroupFlows(NamedTuple):
    """Each group's totals, (dates, groups), if dynamic lapse adds nothing.

    `lapses` is the mean lapse rate, and `dynamic` is 1 for a group that has dynamic lapse. The rest
    is money. `indexed_expenses` have yet to be multiplied by the price index.
    """

    premiums: Floats
    benefits: Floats
    reserves: Floats
    surrender_values: Floats
    fixed_expenses: Floats
    indexed_expenses: Floats
    lapses: Floats
    dynamic: Floats

    def in_units(self, scale: float) -> "GroupFlows":
        """The same in single precision, with `scale` of money as 1."""
        scaled = (*(money / scale for money in self[:-2]), *self[-2:])
        return GroupFlows(*(np.ascontiguousarray(table, np.float32) for table in scaled))


NO_FLOWS = GroupFlows(*np.zeros((len(GroupFlows._fields), 0, 0)))


@dataclass(frozen=True, eq=False)
class Schedule:
    """The book's totals by date, from today (0) to its end, if dynamic lapse adds nothing.

    Everyone with one guaranteed rate earns the same yield. So bonuses need not be followed by
    model point, only by group and by the date on which they will be paid.
    """

    rates: Array  # by group
    premiums: Array
    benefits: Array  # surrender values included
    reserves: Array  # after the date's benefits, before its premiums
    accounts: Array  # (date, group, date of payment): the reserve with the date's premium
    bonuses: Array  # (group, date of payment), today
    flows: GroupFlows = NO_FLOWS  # only with expenses or dynamic lapse
    is_banded: bool = False  # whether a group with dynamic lapse has several lapse rates

    @classmethod
    def of(
        cls, points: Sequence[ModelPoint], rate: float, mortality: Mortality, experience: float
    ) -> Self:
        """The totals of these model points, with `rate` guaranteed to those that state none.

        Premiums and reserves follow `mortality`; deaths are `experience` times as likely.
        """
        policies = Policies.of(points, Assumptions(rate), mortality)
        return cls.of_policies(policies.under(LifeStress(mortality=experience)))

    @classmethod
    def of_policies(cls, policies: Policies) -> Self:
        """The totals of these policies."""
        groups = policies.groups()
        first = np.unique(groups, return_index=True)[1]
        members = groups == np.arange(first.size)[:, None]

        def totals(table: Array) -> Array:
            return (members @ table).T

        def at_year_ends(chances: Array) -> Array:
            return np.pad(in_force[:, :-1] * chances, ((0, 0), (1, 0)))

        in_force, values = policies.in_force(), policies.surrender_values()
        claims, surrenders = map(at_year_ends, policies.exits())
        leaving, costs = claims + surrenders, at_year_ends(policies.costs())
        held, reserves = np.pad(policies.accounts(), ((0, 0), (0, 1))), in_force * policies.reserves
        sizes = np.abs(reserves) + 1e-300
        flows = GroupFlows(
            totals(in_force * policies.premiums[:, None]),
            totals(claims * policies.sums[:, None] + surrenders * values),
            totals(reserves),
            totals(in_force * values),
            totals(costs * ~policies.indexed[:, None]),
            totals(costs * policies.indexed[:, None]),
            totals(sizes * policies.lapses[:, None]) / totals(sizes),
            np.tile(policies.dynamic[first].astype(float), (in_force.shape[1], 1)),
        )
        return cls(
            policies.rates[first],
            flows.premiums.sum(axis=1),
            flows.benefits.sum(axis=1),
            flows.reserves.sum(axis=1),
            np.stack([np.triu(held[rows].T @ leaving[rows], 1) for rows in members], axis=1),
            members @ (policies.bonuses[:, None] * leaving),
            flows if policies.dynamic.any() or policies.expenses.any() else NO_FLOWS,
            bool(np.any(policies.dynamic & (policies.lapses != policies.lapses[first][groups]))),
        )

    def expenses(self, index: Array) -> Array:
        """(dates,): the expenses if this is the price index on each date."""
        if self.flows is NO_FLOWS:
            return np.zeros(self.years + 1)
        return self.flows.fixed_expenses.sum(1) + index * self.flows.indexed_expenses.sum(1)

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
