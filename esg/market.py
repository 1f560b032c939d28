"""A market of correlated processes, and walks through it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import cast

import numpy as np

from esg.core.arrays import Array
from esg.process import HORIZON, Period, Process, RateModel, Risk, Shocks
from esg.sampling import correlation
from esg.sampling.normals import Normals, Purpose
from esg.sampling.shocks import Mixer, QuasiRandom, Sampler, row_ranges

RATES = "rates"
"""The name by which correlations refer to the rate model."""

_MOST_REMEMBERED = 2**20
_PILOT_PATHS = 2**15
_PILOT_ROUNDS = 12
_PILOT_TOLERANCE = 1e-3


def date_of(time: float) -> float:
    """A time rounded so that two routes to one date compare equal."""
    return round(time, 9)


def by_factor(drivers: Iterable[str]) -> list[str]:
    """The names of risk drivers with the rates' first, and then alphabetically by their factor."""
    return sorted(drivers, key=lambda name: name.rpartition(": ")[0].removeprefix(RATES))


class Market:
    """The rate model and further named processes.

    `stated` is the correlation of their moves over the first real-world year, rates first.
    """

    def __init__(
        self, rates: RateModel, others: Mapping[str, Process], stated: Array | None = None
    ) -> None:
        self.rates = rates
        self.processes: dict[str, Process] = {RATES: rates, **others}
        self.stated = np.eye(len(self.processes)) if stated is None else stated
        risks = [process.risks for process in self.processes.values()]
        self.rows = dict(zip(self.processes, row_ranges(risks), strict=True))
        self.risks: list[Risk] = [risk for kinds in risks for risk in kinds]

    def today(self, paths: int = 1) -> "MarketState":
        """The state at time 0, the same on each of `paths` paths."""
        start = np.concatenate([process.start() for process in self.processes.values()])
        return MarketState(self, 0.0, np.repeat(start[:, None], paths, axis=1))

    def route(self, start: float, dates: Iterable[float], *, real_world: bool) -> "Route":
        """The way from `start` through `dates`, stopping at least once a year."""
        mixer = self._mixer if real_world else self._pricing_mixer
        return Route(self, mixer, _periods(start, dates, real_world))

    def rates_route(self, start: float, dates: Iterable[float]) -> "Route":
        """A risk-neutral route along which only the rates move."""
        periods = [
            replace(period, in_one_step=self.rates.prices_in_long_steps)
            for period in _periods(start, dates, False)
        ]
        return Route(self, Mixer([self.rates], np.eye(1)), periods, moving=1)

    def prepare(self) -> None:
        """Run the pilot simulation now, so that copies sent elsewhere need not."""
        _ = self._mixer

    def shock_correlation(self, first: str, second: str) -> float:
        """The correlation of two processes' main shocks, which is not quite that of their moves."""
        names = list(self.processes)
        return float(self._between_shocks[names.index(first), names.index(second)])

    @cached_property
    def _mixer(self) -> Mixer:
        return Mixer(list(self.processes.values()), self._between_shocks)

    @cached_property
    def _pricing_mixer(self) -> Mixer:
        processes = list(self.processes.values())
        tied = np.array([not getattr(process, "priced_alone", False) for process in processes])
        if tied.all():
            return self._mixer
        kept = np.outer(tied, tied) | np.eye(len(tied), dtype=bool)
        return Mixer(processes, self._between_shocks * kept)

    @cached_property
    def _between_shocks(self) -> Array:
        """Shocks correlated so that the moves show the stated correlations.

        Jumps, moving volatility and mean reversion all dilute a correlation between shocks. A
        pilot simulation measures the shortfall, and the shocks make it up.
        """
        if not np.triu(self.stated, 1).any():
            return self.stated
        rates, *others = (
            getattr(process, "moves_only", process) for process in self.processes.values()
        )
        named = {str(place): process for place, process in enumerate(others)}
        pilot = Market(cast(RateModel, rates), named, self.stated)
        return _piloted(_Pilot(repr((rates, others, self.stated.tolist())), pilot))


@dataclass(frozen=True)
class _Pilot:
    """A market that equals any other with the same description, so that stresses share one run."""

    description: str
    market: Market = field(compare=False)


@lru_cache(maxsize=32)
def _piloted(pilot: _Pilot) -> Array:
    market, year = pilot.market, _periods(0.0, [HORIZON], real_world=True)
    unstated, between_shocks = market.stated == 0, market.stated
    for _ in range(_PILOT_ROUNDS):
        route = Route(market, Mixer(list(market.processes.values()), between_shocks), year)
        (state,) = route.walk(market.today(_PILOT_PATHS), _PilotDraws())
        gap = np.where(unstated, 0.0, np.nan_to_num(market.stated - state.correlations()))
        if np.abs(gap).max() < _PILOT_TOLERANCE:
            break
        between_shocks = between_shocks + gap
        np.fill_diagonal(between_shocks, 1.0)
        between_shocks = correlation.nearest_valid(between_shocks, unstated)
    return between_shocks


@dataclass(frozen=True)
class MarketState:
    """Every process's state at one time: `variables` is (state variables, paths).

    `priced_since` is the date on which the paths left the real world, if they have.
    """

    market: Market
    time: float
    variables: Array
    priced_since: float | None = None
    _discounts: dict[float, Array] = field(default_factory=dict, init=False, repr=False)

    @property
    def paths(self) -> int:
        """The number of scenarios."""
        return int(self.variables.shape[1])

    @property
    def real_world_years(self) -> float:
        """The years that the paths have spent in the real world, earning risk premiums."""
        return self.time if self.priced_since is None else self.priced_since

    def of(self, name: str) -> Array:
        """(variables, paths): a view of the named process's state."""
        return self.variables[self.market.rows[name]]

    @cached_property
    def bank(self) -> Array:
        """(paths,): what 1 placed in the bank account today has grown to."""
        return self.market.rates.bank(self.of(RATES))

    def discount(self, maturity: float) -> Array:
        """(paths,): the risk-free price of 1 paid at `maturity`, in years from today.

        Classes with the same payment dates share the array, so do not write to it.
        """
        if (known := self._discounts.get(maturity)) is not None:
            return known
        prices = self.market.rates.discount(self.of(RATES), self.time, maturity)
        if len(self._discounts) * self.paths < _MOST_REMEMBERED:
            self._discounts[maturity] = prices
        return prices

    def drivers(self) -> dict[str, Array]:
        """The risk drivers, each named after its process."""
        return {
            label if name == RATES else f"{name}: {label}": values
            for name, process in self.market.processes.items()
            for label, values in process.drivers(self.of(name), self.time).items()
        }

    def correlations(self) -> Array:
        """(processes, processes): the measured counterpart of `Market.stated`."""
        processes = self.market.processes.items()
        return correlation.measured(
            np.array([process.move(self.of(name)) for name, process in processes])
        )


class _PilotDraws:
    """Every round of every pilot has the same draws, which take longer than the walk itself."""

    mirrored = False

    def draw(self, monthly: int, once: int, period: Period) -> Shocks:
        return _pilot_draws(monthly, once, period)


@lru_cache(maxsize=1)
def _pilot_draws(monthly: int, once: int, period: Period) -> Shocks:
    return QuasiRandom(Normals(0, Purpose.CORRELATION), _PILOT_PATHS).draw(monthly, once, period)


class Route:
    """A run of periods with each process's constants worked out, for any number of chunks."""

    def __init__(
        self, market: Market, mixer: Mixer, periods: list[Period], moving: int | None = None
    ) -> None:
        self._market, self._mixer, self.periods = market, mixer, periods
        processes, self._rows = (
            list(market.processes.values())[:moving],
            list(market.rows.values())[:moving],
        )
        self._steppers = [[process.stepper(period) for process in processes] for period in periods]

    def walk(self, start: MarketState, sampler: Sampler) -> Iterator[MarketState]:
        """The state at the end of each period."""
        variables = start.variables
        for period, steppers in zip(self.periods, self._steppers, strict=True):
            variables = variables.copy(order="C")
            shocks = self._mixer.shocks(sampler, period)
            for advance, rows, drawn in zip(steppers, self._rows, shocks, strict=True):
                advance(variables[rows], drawn)
            since = None if period.real_world else start.real_world_years
            yield MarketState(self._market, period.end, variables, since)


def _periods(start: float, dates: Iterable[float], real_world: bool) -> list[Period]:
    stops = {date_of(date) for date in dates if date_of(date) > start}
    stops |= set(map(float, range(math.floor(start) + 1, math.ceil(max(stops, default=start)))))
    periods = [Period(*ends, real_world) for ends in pairwise([start, *sorted(stops)])]
    if not real_world:
        return periods
    return [
        replace(
            period,
            waited=period.start - max(math.floor(period.start), start),
            defers_crises=period.end % 1 > 0 and period is not periods[-1],
        )
        for period in periods
    ]
