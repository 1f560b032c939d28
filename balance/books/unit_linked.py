"""The unit-linked book: at maturity it owes share * max(assets, guarantee).

So NAV = (1 - share) * assets - share * put, where the put on the assets is struck at the
guarantee. Only the put is simulated.

Surrenders, fees and expenses are shares of the fund, and are paid by selling every class alike. So
each is a number of units, where the assets as first bought are 1 unit, and is worth that share of
them whenever it falls due.
"""

import math
from dataclasses import replace
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from balance.best_estimate import EXPENSES, GUARANTEED, TIME_VALUE, UNITS
from balance.book import Business, Describe, Regressors, Sample
from balance.books.expenses import BookWithExpenses, expected_prices
from balance.books.time_value import time_value
from balance.paths.dispersion import Dispersion, add_variances
from balance.paths.holdings import Holdings
from balance.paths.portfolio_value import portfolio_value
from balance.paths.requirements import Branches, DeflatedValues, Deflator, PathRequirements
from esg.core.arrays import Array, Singles
from esg.core.parameters import Unit, parameter, percentage
from esg.curves.curve import Curve
from esg.market import date_of
from esg.process import HORIZON
from esg.runtime.compiled import kernel
from esg.runtime.fast_math import F
from esg.runtime.lanes import RUN, run_sums

_BLOCK = 1024
_LEAST_VOLATILITY = 1e-6


class Units(NamedTuple):
    """Shares of the fund as first bought, on `dates`: today, each year's end, and maturity.

    `held` is policyholders' after the date's surrenders. `expenses` are before any price index.
    """

    dates: Array
    held: Array
    surrenders: Array
    expenses: Array


class UnitLinked(BookWithExpenses):
    """Unit-linked with a guarantee."""

    sensitivities: ClassVar[dict[str, float]] = {
        "guarantee": 0.02,
        "policyholder_share": 0.01,
        "fee": 0.25,
        "lapse_rate": 0.5,
        "surrender_charge": 0.5,
        "expenses": 0.1,
        "expense_inflation": 0.5,
    }

    kind: Literal["unit_linked"] = "unit_linked"
    policyholder_share: float = percentage(
        "Policyholders' share",
        "Their share of the assets at maturity, or of the guarantee if that is more.",
        default=0.95,
        ge=0,
        le=1,
    )
    guarantee: float = parameter(
        "Guarantee",
        "The least amount that the policyholders' share is taken of.",
        default=95.0,
        unit=Unit.MONEY,
        ge=0,
        le=1e15,
    )
    maturity: float = parameter(
        "Maturity", "When the policies pay out.", default=4.0, unit=Unit.YEARS, ge=1, le=50
    )
    fee: float = percentage(
        "Fee",
        "The share of policyholders' fund that goes to shareholders each year.",
        default=0.0,
        ge=0,
        le=0.1,
    )
    lapse_rate: float = percentage(
        "Lapse rate",
        "The share of the policies that is surrendered at each year's end, without the guarantee.",
        default=0.0,
        ge=0,
        le=0.5,
    )
    surrender_charge: float = percentage(
        "Surrender charge",
        "The share of a policy's fund that is kept back on surrender.",
        default=0.0,
        ge=0,
        le=1,
    )
    expenses: float = percentage(
        "Expenses",
        "A year's costs at today's prices, as a share of policyholders' fund.",
        default=0.0,
        ge=0,
        le=0.1,
    )
    expense_inflation: float | None = percentage(
        "Expense inflation",
        "The yearly growth of that share. Leave empty to follow the market's prices.",
        default=None,
        suggestion=0.02,
        ge=-0.05,
        le=0.2,
    )

    @property
    def follows_prices(self) -> bool:
        return self.has_expenses and self.expense_inflation is None

    @property
    def has_expenses(self) -> bool:
        return self.expenses > 0

    @property
    def has_surrenders(self) -> bool:
        return self.lapse_rate > 0 or self.surrender_charge > 0

    def exact_liabilities(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): the units that are not shareholders' in the end, with those already sold.
        The guarantee is simulated."""
        return assets * self._claimed(holdings)

    def next_ledger(self, before: Holdings, after: Holdings, amounts: Array) -> Array | None:
        """(2, scenarios): the units sold so far for dividends and for expenses, unless every
        scenario has sold the same."""
        if not self.follows_prices:
            return before.ledger
        units, dividends, expenses = self._units, *self._sold(before)
        due = units.expenses[units.dates == after.state.time].sum()
        return np.array([dividends, expenses + due * expected_prices(after, after.state.time)])

    def free_assets(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): shareholders' part of the fund, with the fees and charges earned so far,
        less what they have sold of it. Fees still to come cannot be sold."""
        return assets * self._free(holdings)

    def after_sale(self, holdings: Holdings, share: Array) -> Holdings:
        """The holdings once shareholders have sold `share` of their part, and none of the rest."""
        dividends, expenses = self._sold(holdings)
        ledger = np.array([dividends + share * self._free(holdings), expenses])
        return replace(holdings, ledger=ledger)

    def expected_payments(self, liabilities: float, curve: Curve) -> dict[float, float]:
        """Payments that are worth `liabilities` today, in proportion to the units sold for them."""
        units = self._units
        sold = units.surrenders + units.expenses * self.expected_index(units.dates)
        sold[-1] += units.held[-1]
        if not sold[:-1].any():
            return {self.maturity: liabilities / float(curve.discount(self.maturity))}
        payments = liabilities * sold / sold.sum() / curve.discount(units.dates)
        return dict(zip(units.dates[sold > 0].tolist(), payments[sold > 0].tolist(), strict=True))

    def best_estimate_parts(
        self, today: Branches, amounts: Array, liabilities: float
    ) -> dict[str, float]:
        """The guarantee at maturity, what the units add to it on the forward rates, any expenses,
        and the time value that volatility adds. Nothing is discretionary."""
        units, assets = self._units, float(amounts.sum())
        discount = float(today.roots.universe.liability_curve.discount(self.end))
        guaranteed = float(units.held[-1]) * self._strike * discount
        above = max(units.held[-1] * assets - guaranteed, 0.0) + units.surrenders.sum() * assets
        expenses = assets * float(units.expenses @ self.expected_index(units.dates))
        return {
            GUARANTEED: guaranteed,
            UNITS: float(above),
            **({EXPENSES: expenses} if expenses else {}),
            TIME_VALUE: float(liabilities - guaranteed - above - expenses),
        }

    def business(self, assets: float) -> Business:
        """Policyholders' share of the fund, and a year's expenses on it."""
        share = self.policyholder_share
        return Business(unit_linked=share, unit_linked_expenses=self.expenses * share * assets)

    @property
    def end(self) -> float:
        return date_of(self.maturity)

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """The deflator and each class's deflated value, at maturity alone."""
        return PathRequirements((date_of(self.maturity),), (Deflator(), DeflatedValues()))

    def simulated_liabilities(self, branches: Branches, amounts: Array) -> Sample:
        """Per root, policyholders' share of the put. The control is the forward at its strike."""
        roots, unit = branches.roots, self._unit(amounts)
        # Discounting at a higher rate that the fund also earns is the same as a lower strike.
        strike = self._strike / unit * roots.universe.adjustment(roots.state.time, self.end)
        put, shortfall = _mean_payoffs(
            branches.by_date(Deflator())[self.end][0],
            branches.by_date(DeflatedValues())[self.end],
            (amounts / unit).astype(F),
            F(strike),
            branches.inner,
        )
        shortfall += portfolio_value(roots.values, amounts / unit)
        shortfall -= strike * roots.state.discount(self.end)
        covered = self._units.held[-1] * unit
        put *= covered
        shortfall *= covered
        return Sample(put, shortfall)

    def regressors(self, fitting: Branches) -> Describe:
        """The function that gives regressors, whose guess takes the assets at maturity as
        normal."""
        dispersion = Dispersion(fitting, self.end)

        def strikes_of(holdings: Holdings) -> Singles:
            """What the guarantee is worth for certain."""
            return (self._strike * holdings.liability_discount(self.end)).astype(F)

        def describe(holdings: Holdings, amounts: Array) -> Regressors:
            unit, share = self._unit(amounts), float(self._units.held[-1])
            weights = amounts / unit
            found = Regressors(
                *_describe_put(
                    *holdings.memoized(dispersion.exposures),
                    holdings.memoized(strikes_of),
                    weights.astype(F),
                    dispersion.form(weights),
                    unit,
                    share,
                )
            )
            if np.any(others := self._claimed(holdings) - share):
                found.guess[:] -= others * portfolio_value(holdings.values, amounts)
            return found

        return describe

    @property
    def _strike(self) -> float:
        """What the fund as first bought must be worth at maturity to meet the guarantee after
        fees."""
        return self.guarantee / math.pow(1 - self.fee, self.end)

    @property
    def _units(self) -> Units:
        dates = np.append(np.arange(math.ceil(self.end)), self.end)
        lapses, expenses = np.full(dates.size, self.lapse_rate), self.expenses
        staying_today, growth = 1.0, 1 + (self.expense_inflation or 0.0)
        for stress in self._stresses:
            lapses, expenses = stress.lapses(lapses), expenses * stress.expenses
            staying_today *= 1 - stress.mass_lapse * self.has_surrenders
            growth += stress.expense_inflation
        lapses[0], lapses[-1] = 1 - staying_today, 0.0
        before = self.policyholder_share * (1 - self.fee) ** dates
        before[1:] *= np.cumprod(1 - lapses[:-1])
        return Units(
            dates,
            before * (1 - lapses),
            before * lapses * (1 - self.surrender_charge),
            before * expenses * np.diff(dates, prepend=0.0) * growth**dates,
        )

    def _sold(self, holdings: Holdings) -> tuple[Array, Array]:
        """(scenarios,): the units sold so far for dividends, and for expenses."""
        units, now, ledger = self._units, holdings.state.time, holdings.ledger
        expenses = np.full(holdings.paths, units.expenses[units.dates <= now].sum())
        if self.follows_prices:  # with no ledger, only the first year's can have been paid
            expenses = expenses * expected_prices(holdings, now) if ledger is None else ledger[1]
        return np.zeros(holdings.paths) if ledger is None else ledger[0], expenses

    def _free(self, holdings: Holdings) -> Array:
        """(scenarios,): the units that shareholders own now."""
        units = self._units
        past = units.dates <= holdings.state.time
        dividends, expenses = self._sold(holdings)
        owned = 1 - units.held[past][-1] - units.surrenders[past].sum()
        return np.maximum(owned - dividends - expenses, 0.0)

    def _claimed(self, holdings: Holdings) -> Array | float:
        """The units that have been or will be sold, for anything but a later dividend."""
        units = self._units
        benefits = float(units.held[-1] + units.surrenders.sum())
        if self.follows_prices:
            return benefits + holdings.memoized(self._sold_or_indexed)
        dividends = 0.0 if holdings.ledger is None else holdings.ledger[0]
        return benefits + float(units.expenses.sum()) + dividends

    def _sold_or_indexed(self, holdings: Holdings) -> Array:
        """(scenarios,): the units `_sold`, and those of later expenses at the prices expected."""
        units, total = self._units, np.add(*self._sold(holdings))
        for date, expenses in zip(units.dates.tolist(), units.expenses, strict=True):
            if date > holdings.state.time:
                total += expenses * expected_prices(holdings, date)
        return total

    def _unit(self, amounts: Array) -> float:
        """The money that the kernels count as 1, which keeps their floors relative."""
        return float(np.abs(amounts).sum()) or 1.0


@kernel
def _mean_payoffs(
    deflator: Singles, deflated: Singles, weights: Singles, strike: F, inner: int
) -> tuple[Array, Array]:
    """Per root, the mean discounted shortfall below the strike: floored at zero, and as it is."""
    roots = deflator.size // inner
    put, forward = np.empty(roots), np.empty(roots)
    together, share = max(_BLOCK // inner, 1), 1 / inner
    buffer = np.empty(together * inner, F)
    for first in range(0, roots, together):
        count = min(together, roots - first)
        start, end = first * inner, (first + count) * inner
        shortfall, discounts = buffer[: end - start], deflator[start:end]
        for path in range(shortfall.size):
            shortfall[path] = strike * discounts[path]
        for row in range(weights.size):
            weight, values = weights[row], deflated[row, start:end]
            for path in range(shortfall.size):
                shortfall[path] -= weight * values[path]
        for root in range(count):
            floored, plain, whole = 0.0, 0.0, root * inner + inner // RUN * RUN
            for run in range(root * inner, whole, RUN):
                run_floored, run_plain = run_sums(shortfall, run)
                floored, plain = floored + run_floored, plain + run_plain
            for path in range(whole, (root + 1) * inner):
                floored, plain = floored + max(shortfall[path], 0.0), plain + shortfall[path]
            put[first + root], forward[first + root] = floored * share, plain * share
    return put, forward


@kernel
def _describe_put(
    values: Singles,
    conditional: Singles,
    strikes: Singles,
    weights: Singles,
    form: Singles,
    unit: float,
    share: float,
) -> tuple[Singles, Singles, Singles, Singles]:
    """The position is moneyness in standard deviations, and the scale one standard deviation.

    The modifiers are the portfolio's usual volatility, and its volatility now against that.
    """
    kept, exposure, per_unit = (1 - share) * unit, -share * unit, F(1 / unit)
    described = np.empty((5, strikes.size), F)
    for first in range(0, strikes.size, _BLOCK):
        last = min(first + _BLOCK, strikes.size)
        assets, average = np.zeros(last - first, F), np.zeros(last - first, F)
        variance = np.zeros(last - first, F)
        for row in range(weights.size):
            weight, unit_values = weights[row], values[row, first:last]
            for scenario in range(assets.size):
                assets[scenario] += weight * unit_values[scenario]
        add_variances(average, values, form, first)
        add_variances(variance, conditional, form, first)
        block = strikes[first:last]
        guess, scale, position = (
            described[0, first:last],
            described[1, first:last],
            described[2, first:last],
        )
        from_mix, from_state = described[3, first:last], described[4, first:last]
        for row in range(assets.size):
            per_asset = F(1) / max(assets[row], F(1e-6))
            usual = np.sqrt(max(average[row], F(0))) * per_asset + F(_LEAST_VOLATILITY)
            volatility = np.sqrt(max(variance[row], F(0))) * per_asset + F(_LEAST_VOLATILITY)
            from_mix[row], from_state[row] = np.sqrt(usual), volatility / usual
            variance[row] = volatility
        for row in range(assets.size):
            strike = block[row] * per_unit
            deviation = variance[row] * np.sqrt(max(assets[row], F(1e-6)) * max(strike, F(1e-6)))
            shortfall = strike - assets[row]
            position[row], scale[row] = shortfall / deviation, F(abs(exposure)) * deviation
            put = max(shortfall, F(0)) + deviation * time_value(shortfall / deviation)
            guess[row] = F(kept) * assets[row] + F(exposure) * put
    return described[0], described[1], described[2], described[3:]
