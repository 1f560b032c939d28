"""The asset classes in their market: what 1 invested today in each is worth along a walk."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from balance.decision import Decision
from balance.exposures import InflationExposure
from balance.instrument import Instrument
from balance.paths.memoize import Memoizing
from esg.core.arrays import Array, Indices, Mask
from esg.curves.curve import Curve
from esg.market import Market, MarketState, Route
from esg.process import Factor, Process, RateModel
from esg.sampling.shocks import Sampler


def factors_of(instruments: Sequence[Instrument]) -> dict[str, Process]:
    """The factors that move the instruments, each once, in the order in which they are named."""
    return dict(factor for instrument in instruments for factor in instrument.factors())


class Universe:
    """Everything that can be invested in, with the market that moves it."""

    def __init__(
        self,
        rates: RateModel,
        classes: Sequence[Instrument],
        correlation: Array | None = None,
        banked: Sequence[float] = (),
        liability_curve: Curve | None = None,
        inflation: Factor | None = None,
        indexed: Sequence[float] = (),
    ) -> None:
        """`banked` are dates from which the growth of 1 in the bank account is followed, and
        `indexed` those from which that of the price index is. A book that follows prices gives
        its `inflation` factor.

        `liability_curve` is today's curve with the volatility adjustment, if there is one. The
        market follows `rates` alone, so no asset earns the adjustment in the real world.
        """
        self.liability_curve = liability_curve or rates.curve
        self.classes, self.banked, self.indexed = tuple(classes), tuple(banked), tuple(indexed)
        self.price_index = InflationExposure(inflation.name) if inflation else None
        self.decision = Decision.of(classes)
        self.market = Market(
            rates, factors_of(classes) | dict([inflation] if inflation else []), correlation
        )
        self.prices_today = np.array([asset.price(self.market.today())[0] for asset in classes])
        # What `Holdings.values` are per: 1 invested today, or else a notional of 1.
        self.unit_prices = np.where([held.is_funded for held in classes], self.prices_today, 1.0)
        self._payment_dates = [set(asset.promised()) for asset in classes]
        self._payment_dates += [{date} for date in (*banked, *indexed)]
        self._parts: dict[tuple[int, ...], Universe] = {}

    def part(self, places: tuple[int, ...]) -> "Universe":
        """The universe of a fund that holds the classes at these places, in the same market."""
        if places == tuple(range(len(self.classes))):
            return self
        if places not in self._parts:
            part, chosen = copy.copy(self), list(places)
            part.classes = tuple(self.classes[place] for place in places)
            part.decision, part._parts = Decision.of(part.classes), {}
            part.prices_today, part.unit_prices = (
                self.prices_today[chosen],
                self.unit_prices[chosen],
            )
            part._payment_dates = [self._payment_dates[row] for row in self.income_rows(places)]
            self._parts.setdefault(places, part)
        return self._parts[places]

    def with_liability_curve(self, curve: Curve | None) -> "Universe":
        """The same market, with liabilities discounted on `curve`, or with None on its own."""
        other = copy.copy(self)
        other.liability_curve, other._parts = curve or self.market.rates.curve, {}
        return other

    def income_rows(self, places: tuple[int, ...]) -> list[int]:
        """The rows of `Holdings.income` that a fund with the classes at these places has."""
        return [*places, *range(len(self.classes), len(self._payment_dates))]

    def adjustment(self, start: float, date: float) -> float:
        """What the volatility adjustment multiplies a discount factor by, from `date` back to
        `start`. It is 1 without an adjustment, and the same in every scenario."""
        basic = self.market.rates.curve
        if self.liability_curve is basic:
            return 1.0
        gaps = self.liability_curve.log_discount([start, date]) - basic.log_discount([start, date])
        return float(np.exp(gaps[1] - gaps[0]))

    def today(self, paths: int = 1) -> "Holdings":
        """Today's holdings, the same on each of `paths` paths, with no income yet."""
        return Holdings(self, self.market.today(paths), np.zeros((len(self._payment_dates), paths)))

    def route(self, start: float, dates: Iterable[float], *, real_world: bool) -> Route:
        """A route through `dates` that also stops wherever a class pays."""
        stops = set(dates)
        last = max(stops, default=start)
        stops |= {date for due in self._payment_dates for date in due if date < last}
        return self.market.route(start, stops, real_world=real_world)

    def walk(self, start: "Holdings", route: Route, sampler: Sampler) -> Iterator["Holdings"]:
        """The holdings at each stop of the route."""
        holdings = start
        for state in route.walk(start.state, sampler):
            holdings = self.advanced(holdings, state)
            yield holdings

    def advanced(self, holdings: "Holdings", state: MarketState) -> "Holdings":
        """The holdings at `state`, the next stop of a route, with what is paid there banked."""
        income = holdings.income
        if any(min(due, default=np.inf) <= state.time for due in self._payment_dates):
            income = income * (state.bank / holdings.state.bank)
        for row, dates in enumerate(self._payment_dates):
            if state.time in dates:
                income[row] += self._payment(row, state)
        return Holdings(self, state, income, holdings.units, holdings.ledger)

    def paid_before(self, time: float) -> Mask:
        """For each row of `Holdings.income`, whether anything is paid into it before `time`."""
        return np.array([min(dates, default=time) < time for dates in self._payment_dates], bool)

    def income_at(self, state: MarketState, earlier: Array) -> Array:
        """(rows, paths): the income, given those of its rows that are `paid_before` the state."""
        income, known = (
            np.zeros((len(self._payment_dates), state.paths)),
            self.paid_before(state.time),
        )
        income[known] = earlier
        for row, dates in enumerate(self._payment_dates):
            if state.time in dates and not known[row]:
                income[row] = self._payment(row, state)
        return income

    def _payment(self, row: int, state: MarketState) -> Array | float:
        if row < len(self.classes):
            return self.classes[row].payment(state)
        is_indexed = row >= len(self.classes) + len(self.banked)
        return self.price_index.level(state) if is_indexed and self.price_index else 1.0


@dataclass(frozen=True)
class Holdings(Memoizing):
    """One unit of each class at one time.

    `income` has a row for each class's banked payments, then one for each banked or indexed date.
    After the first year, `units` holds how much of each class is held once it has been traded, and
    `ledger` what the book remembers of the path.
    """

    universe: Universe
    state: MarketState
    income: Array
    units: Array | None = None
    ledger: Array | None = None

    @property
    def paths(self) -> int:
        """The number of scenarios."""
        return self.state.paths

    @cached_property
    def values(self) -> Array:
        """(classes, paths): the value of 1 invested today, income included."""
        return self.market_values()

    def market_values(self) -> Array:
        """`values` as the market gives them, whatever `valued_at` has put in their place."""
        prices = self.prices
        values = (prices + self.income[: len(prices)]) / self.universe.unit_prices[:, None]
        return values if self.units is None else values * self.units

    def rebalanced(self, value: Array, chosen: Mask) -> "Holdings":
        """The holdings after trading back to today's weights in the `chosen` scenarios.

        Every class's entry of `values` becomes `value`, of shape (paths,), and its income is
        reinvested in it. A class that has matured stays in the bank account.
        """
        prices, income = self.prices, self.income.copy()
        banked = income[: len(prices)]
        banked[:] = np.where(chosen, np.where(prices > 1e-12, 0.0, 1.0), banked)
        units = value * self.universe.unit_prices[:, None] / np.maximum(prices + banked, 1e-12)
        return replace(
            self,
            income=income,
            units=np.where(chosen, units, 1.0 if self.units is None else self.units),
        )

    def first(self) -> "Holdings":
        """The first scenario alone. It is kept, and with it whatever is worked out from it."""
        return self.memoized(_first)

    def scaled(self, share: Array) -> "Holdings":
        """The holdings with only `share` of every class left, by scenario."""
        units = np.ones_like(self.values) if self.units is None else self.units
        return replace(self, units=units * share)

    @cached_property
    def prices(self) -> Array:
        """(classes, paths): one unit's price, without what it has paid."""
        return np.array([asset.price(self.state) for asset in self.universe.classes])

    def liability_discount(self, date: float) -> Array:
        """(paths,): the best estimate of 1 owed on `date`, with any volatility adjustment."""
        return self.state.discount(date) * self.universe.adjustment(self.state.time, date)

    def grown(self, date: float) -> Array:
        """(paths,): what 1 banked on `date`, now or one of the banked dates, has grown to."""
        if date == self.state.time:
            return np.ones(self.paths)
        return self.income[len(self.universe.classes) + self.universe.banked.index(date)]

    def indexed_value(self, date: float) -> Array:
        """(paths,): the best estimate of the price index that is owed on `date`. Once that is
        past, it is what the payment has grown to in the bank account."""
        universe, state = self.universe, self.state
        if universe.price_index is None:
            raise ValueError("This universe has no inflation factor for a book to follow.")
        if date < state.time:
            first = len(universe.classes) + len(universe.banked)
            return self.income[first + universe.indexed.index(date)]
        index = universe.price_index.level(state) * universe.price_index.forward(state, date)
        return index * self.liability_discount(date)

    def take(self, paths: Indices | slice) -> "Holdings":
        """A copy with only these scenarios, in the order given."""
        rows = np.arange(*paths.indices(self.paths)) if isinstance(paths, slice) else paths
        state = replace(self.state, variables=self.state.variables.take(rows, 1))
        units, ledger = (
            None if kept is None else kept.take(rows, 1) for kept in (self.units, self.ledger)
        )
        return Holdings(self.universe, state, self.income.take(rows, 1), units, ledger)

    def part(self, places: tuple[int, ...]) -> "Holdings":
        """The same scenarios for a fund that holds the classes at these places, untraded."""
        if (universe := self.universe.part(places)) is self.universe:
            return self
        parts: dict[tuple[int, ...], Holdings] = self.__dict__.setdefault("_parts", {})
        if places not in parts:
            part = Holdings(universe, self.state, self.income[self.universe.income_rows(places)])
            for known in {"values", "prices"} & self.__dict__.keys():
                part.__dict__[known] = self.__dict__[known][list(places)]
            parts[places] = part
        return parts[places]

    def valued_at(self, values: Array) -> "Holdings":
        """The same market with other values for the classes, to ask what each one contributes."""
        altered = Holdings(self.universe, self.state, self.income)
        altered.__dict__["values"] = values
        return altered

    def packed(self) -> Array:
        """The state above the income, as one array that `unpacked` reverses."""
        return np.vstack([self.state.variables, self.income])

    @classmethod
    def unpacked(cls, universe: Universe, time: float, packed: Array) -> "Holdings":
        """The holdings at `time` from the (rows, paths) array that `packed` gave."""
        split = len(universe.market.risks)
        return cls(universe, MarketState(universe.market, time, packed[:split]), packed[split:])

    def stored(self) -> Array:
        """The factors' states, above only that income which does not follow from them.

        So its size does not grow with the classes, unless they have paid before the date.
        """
        return np.vstack(
            [self.state.variables, self.income[self.universe.paid_before(self.state.time)]]
        )

    @classmethod
    def restored(cls, universe: Universe, time: float, stored: Array) -> "Holdings":
        """The real-world holdings at `time` from the (rows, paths) array that `stored` gave."""
        split = len(universe.market.risks)
        state = MarketState(universe.market, time, stored[:split])
        return cls(universe, state, universe.income_at(state, stored[split:]))


def _first(holdings: Holdings) -> Holdings:
    return holdings.take(slice(1))
