"""The profit-sharing savings book (Chilla 2014).

Each year the reserve earns the guaranteed rate, plus a share of whatever the one-year rate at the
start of that year exceeds it by. At the year's end those who lapse or die are paid their part of
it, and any new premiums join it. What is left is paid at maturity. No asset's return enters, so
the liabilities are the same for every allocation.
"""

from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from balance.best_estimate import DISCRETIONARY, GUARANTEED, TIME_VALUE
from balance.book import Book, Business, Describe, Regressors, Sample
from balance.life.stress import LifeStress
from balance.paths.holdings import Holdings
from balance.paths.portfolio_value import portfolio_value
from balance.paths.requirements import Branches, Deflator, OneYearRate, PathRequirements
from esg.core.arrays import Array
from esg.core.parameters import Unit, parameter, percentage
from esg.curves.curve import Curve
from esg.pricing.black import normal_value
from esg.process import HORIZON
from esg.runtime.fast_math import F

_BLOCK = 2**16


class ReserveState(NamedTuple):
    """The reserve, and the net payments so far with the interest that they have forgone."""

    reserve: Array
    paid: Array


class ProfitSharing(Book):
    """Profit-sharing savings."""

    sensitivities: ClassVar[dict[str, float]] = {
        "guaranteed_rate": 0.25,
        "profit_share": 0.1,
        "lapse_rate": 0.5,
    }
    shares_profits: ClassVar[bool] = True

    kind: Literal["profit_sharing"] = "profit_sharing"
    reserve: float = parameter(
        "Reserve", "What policyholders have saved.", unit=Unit.MONEY, suggestion=0.0, ge=0, le=1e15
    )
    guaranteed_rate: float = percentage(
        "Guaranteed rate",
        "The least that the reserve earns each year.",
        default=0.018,
        ge=-0.05,
        le=0.2,
    )
    profit_share: float = percentage(
        "Profit share",
        "Policyholders' share of the one-year rate above the guaranteed rate.",
        default=0.7,
        ge=0,
        le=1,
    )
    lapse_rate: float = percentage(
        "Lapse rate", "The share that is surrendered each year.", default=0.0, ge=0, le=0.5
    )
    mortality_rate: float = percentage(
        "Mortality rate", "The share that is paid on death each year.", default=0.0, ge=0, le=0.5
    )
    new_premiums: float = percentage(
        "New premiums",
        "Paid in at a year's end, as a share of the reserve at its start.",
        default=0.0,
        ge=0,
        le=0.5,
    )
    premium_years: int = parameter(
        "Premium years",
        "For how long new premiums come in.",
        default=1,
        unit=Unit.YEARS,
        ge=0,
        le=40,
    )
    maturity: int = parameter(
        "Maturity", "When the reserve is paid out.", default=15, unit=Unit.YEARS, ge=1, le=40
    )

    @property
    def end(self) -> float:
        return float(self.maturity)

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """The deflator and the one-year rate at every year's end. No asset is simulated."""
        dates = tuple(map(float, range(1, self.maturity + 1)))
        return PathRequirements(dates, (Deflator(), OneYearRate()), rates_only=True)

    def year(self, number: int, reserve: Array, credited: Array) -> tuple[Array, Array]:
        """The reserve after a year at the credited rate, and the net payment at that year's end."""
        grown = reserve * (1 + credited)
        if number >= self.maturity:
            return np.zeros_like(grown), grown
        leaving = grown * (self.lapse_rate + self.mortality_rate)
        premiums = reserve * (self.new_premiums if number <= self.premium_years else 0.0)
        return grown - leaving + premiums, leaving - premiums

    def credited(self, rate: Array) -> Array:
        """The yearly rate that the reserve earns: g + share * max(rate - g, 0), g guaranteed."""
        return self.guaranteed_rate + self.profit_share * np.maximum(rate - self.guaranteed_rate, 0)

    def next_ledger(self, before: Holdings, after: Holdings, amounts: Array) -> Array:
        """(2, scenarios): the rows of `ReserveState` at the end of the year."""
        return self._year_on(before, after)

    def _year_on(self, before: Holdings, after: Holdings) -> Array:
        reserve, paid = self._position(before)
        rate = OneYearRate().measure(before, before)[0]
        reserve, payment = self.year(round(after.state.time), reserve, self.credited(rate))
        return np.array([reserve, paid * after.state.bank / before.state.bank + payment])

    def paid(self, holdings: Holdings) -> Array:
        return holdings.memoized(self._position).paid

    def exact_liabilities(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): only what is already `paid`, as every later payment is simulated."""
        return self.paid(holdings)

    def simulated_liabilities(self, branches: Branches, amounts: Array) -> Sample:
        """Per root, the value of all later payments, which is the same for any `amounts`."""
        return branches.memoized(self._liabilities)

    def regressors(self, fitting: Branches) -> Describe:
        """The function that gives regressors, whose guess takes each year's rate as normal."""
        # How far each year's rate can stray, from the scatter between paths of one root.
        rates, inner = fitting.by_date(OneYearRate()), fitting.inner
        count = min(_BLOCK // inner, fitting.roots.paths)
        forwards = self._forwards(fitting.roots.take(slice(count)))[1]
        first = round(fitting.roots.state.time)
        deviations = [
            float(np.std(rates[year][0, : count * inner].reshape(-1, inner) - forward[:, None]))
            for year, forward in enumerate(forwards, first)
        ]

        def regressors(holdings: Holdings) -> Regressors:
            return self._regressors(holdings, deviations)

        def describe(holdings: Holdings, amounts: Array) -> Regressors:
            guess, scale, position, modifiers = holdings.memoized(regressors)
            total = (
                portfolio_value(holdings.values, amounts) - self.paid(holdings) + guess
            ).astype(F)
            return Regressors(total, scale, position.copy(), modifiers.copy())

        return describe

    def expected_payments(self, liabilities: float, curve: Curve) -> dict[float, float]:
        """The net payment at each year's end, if rates follow today's forward rates."""
        reserve, payments = np.array(self.reserve), {}
        for number in range(1, self.maturity + 1):
            forward = curve.discount(number - 1) / curve.discount(number) - 1
            reserve, payment = self.year(number, reserve, self.credited(forward))
            payments[float(number)] = float(payment)
        return payments

    def best_estimate_parts(
        self, today: Branches, amounts: Array, liabilities: float
    ) -> dict[str, float]:
        """Guaranteed benefits net of new premiums, the profit share on the forward rates, and the
        time value that volatility adds."""
        guaranteed, certain = self._on_forwards(today.roots.universe.liability_curve)
        return {
            GUARANTEED: guaranteed,
            DISCRETIONARY: certain - guaranteed,
            TIME_VALUE: liabilities - certain,
        }

    def _on_forwards(self, curve: Curve) -> tuple[float, float]:
        """The payments' value on the forward rates, without the profit share and with it."""

        def value(book: ProfitSharing) -> float:
            payments = book.expected_payments(0.0, curve)
            return float(curve.discount(list(payments)) @ np.array(list(payments.values())))

        return value(self.model_copy(update={"profit_share": 0.0})), value(self)

    def risks_left_out(self) -> list[str]:
        return ["The book has no expenses, and so no expense risk."]

    def business(self, assets: float) -> Business:
        """The coming year's new premiums. A death costs no more than the reserve."""
        return Business(premiums=self.new_premiums * self.reserve * (self.premium_years > 0))

    def surrendered(self, stress: LifeStress) -> float:
        """The share of today's reserve that a mass lapse or a catastrophe takes, in money."""
        return (stress.mass_lapse + stress.extra_deaths) * self.reserve

    def stressed(self, stress: LifeStress) -> Self:
        """The book with stressed death and lapse rates, and without what is surrendered at once."""
        deaths = float(stress.deaths(self.mortality_rate))
        return self.model_copy(
            update={
                "mortality_rate": deaths,
                "lapse_rate": min(float(stress.lapses(self.lapse_rate)), 1 - deaths),
                "reserve": self.reserve - self.surrendered(stress),
            }
        )

    def life_losses(self, stress: LifeStress, curve: Curve) -> Array:
        discounts, stressed = curve.discount(np.arange(self.maturity + 1)), self.stressed(stress)
        credited = self.credited(discounts[:-1] / discounts[1:] - 1)

        def per_unit(book: ProfitSharing) -> Array:
            """What a reserve of 1 at the start of each year is worth then."""
            values = np.zeros(self.maturity + 1)
            for year in reversed(range(self.maturity)):
                left, payment = book.year(year + 1, np.ones(()), credited[year])
                values[year] = (payment + left * values[year + 1]) * discounts[year + 1]
                values[year] /= discounts[year]
            return values[:-1]

        growth = [
            self.year(year, np.ones(()), rate)[0] for year, rate in enumerate(credited[:-1], 1)
        ]
        leaving = stress.mass_lapse + stress.extra_deaths
        after = leaving + (1 - leaving) * per_unit(stressed)
        return (self.reserve * np.cumprod([1.0, *growth]) * (after - per_unit(self)))[None]

    def _position(self, holdings: Holdings) -> ReserveState:
        if holdings.ledger is not None:
            return ReserveState(*holdings.ledger)
        if holdings.state.time == 0:
            return ReserveState(np.full(holdings.paths, self.reserve), np.zeros(holdings.paths))
        # The first year's rate is known today, so it needs no history.
        return ReserveState(*self._year_on(holdings.universe.today(holdings.paths), holdings))

    def _forwards(self, holdings: Holdings) -> tuple[Array, Array]:
        """(years left, scenarios): the liabilities' discount factors and forward rates."""
        years = range(round(holdings.state.time), self.maturity + 1)
        discounts = np.array([holdings.liability_discount(float(year)) for year in years])
        return discounts[1:], discounts[:-1] / discounts[1:] - 1

    def _liabilities(self, branches: Branches) -> Sample:
        """The control is the payments as they would be on the forward rates, of known value."""
        roots, inner = branches.roots, branches.inner
        now, (discounts, forwards) = round(roots.state.time), self._forwards(roots)
        expected = roots.memoized(self._position).reserve
        reserve = np.repeat(expected[:, None], inner, axis=1)
        value, control = np.zeros(roots.paths), np.zeros(roots.paths)
        deflators, rates = branches.by_date(Deflator()), branches.by_date(OneYearRate())
        adjustment = roots.universe.adjustment
        for row, number in enumerate(range(now + 1, self.maturity + 1)):
            deflator = deflators[number].reshape(-1, inner) * adjustment(now, number)
            fixed: Any = forwards[0, :, None]
            if row:
                basic = rates[number - 1].reshape(-1, inner)
                fixed = basic + (1 + basic) * (1 / adjustment(number - 1, number) - 1)
            reserve, payment = self.year(number, reserve, self.credited(fixed))
            expected, planned = self.year(number, expected, self.credited(forwards[row]))
            surprise = planned * (deflator.mean(axis=1, dtype=np.float64) - discounts[row])
            value += np.mean(deflator * payment, axis=1) - surprise
            control -= surprise
        return Sample(value, control)

    def _regressors(self, holdings: Holdings, deviations: list[float]) -> Regressors:
        """The guess credits each year's expected rate, as if that rate were normal."""
        now, (discounts, forwards) = round(holdings.state.time), self._forwards(holdings)
        start = reserve = holdings.memoized(self._position).reserve
        guess = np.zeros(holdings.paths)
        for row, deviation in enumerate(np.maximum(deviations, 1e-9)):
            option = normal_value(forwards[row], self.guaranteed_rate, deviation)
            option += np.maximum(forwards[row] - self.guaranteed_rate, 0.0)
            reserve, payment = self.year(
                now + 1 + row, reserve, self.guaranteed_rate + self.profit_share * option
            )
            guess -= discounts[row] * payment
        rates = forwards if len(forwards) else np.zeros((1, holdings.paths))
        level, reach = rates.mean(axis=0), max(float(np.mean(deviations or [0.0])), 1e-4)
        early, late = (
            span.mean(axis=0) for span in (rates[: len(rates) // 4 + 1], rates[-len(rates) // 2 :])
        )
        modifiers = np.array([early - level, late - level], dtype=F)
        scale = (reach * max(len(forwards), 1) * (np.abs(guess) + 1e-9 * start)).astype(F)
        return Regressors(
            guess.astype(F), scale, ((level - self.guaranteed_rate) / reach).astype(F), modifiers
        )
