"""The factors that a study's classes and book take from the calibration."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from esg.calibrated.parameter_set import FactorEntry, IndexEntry, ParameterSet, SpreadEntry, euro
from esg.calibrated.settings import MarketSettings
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.factors.bates import Bates, Jumps, Variance
from esg.factors.credit_tables import DefaultTable, Rating
from esg.factors.currency import Currency
from esg.factors.migration import CreditPool, Migration
from esg.factors.spreads import SpreadFactor, SpreadJumps
from esg.market import RATES
from esg.process import Factor, Process, Risk
from esg.rates.inflation import Inflation
from esg.sampling.square_root import SquareRoot


class CalibratedMarket:
    """Hands out factors, each once, and remembers which entry of the calibration each follows.

    `currency` is the study's. A class in `named` has a correlation stated for it, so it gets a
    factor under its own name. `warnings` gathers what had to be assumed or left out.
    """

    def __init__(
        self, settings: MarketSettings, currency: str = "EUR", named: Collection[str] = ()
    ) -> None:
        self.settings, self.currency, self.named = settings, currency, named
        self.is_on = settings.calibration != "none"
        self.entries: dict[str, FactorEntry] = {RATES: euro().rates} if self.is_on else {}
        self.warnings: list[str] = []
        self.spreads_taken: dict[str, float] = {}
        self.risk_free: list[str] = []
        self.wide_spreads: list[str] = []
        self._processes: dict[str, Process] = {}

    @property
    def parameters(self) -> ParameterSet:
        """The calibration's figures."""
        return euro()

    def index_process(self, market: str) -> Bates:
        """The calibration's process for an equity market or for "property", with no premium."""
        entry = self.parameters.indices[market]
        return index_process(
            entry,
            max(entry.volatility + self.settings.extra_volatility, 0.0),
            self.parameters.crisis.intensity,
            self.parameters.crisis.dispersion,
            Risk.PROPERTY if market == "property" else Risk.EQUITY,
        )

    def index(self, owner: str, market: str, process: Bates) -> Factor:
        """The factor of a class in that market. Classes with the same process share one."""
        entry = self.parameters.indices[market]
        if owner not in self.named:
            if process == self.index_process(market):
                return self._factor(entry.name, entry, process)
            for name, known in self._processes.items():
                if known == process and self.entries[name] == entry and name not in self.named:
                    return Factor(name, known)
        return self._private(owner, entry, process)

    def spread(
        self, owner: str, entry: FactorEntry, shock: float, duration: float, label: str
    ) -> tuple[Factor, float]:
        """A spread factor, and the loading at which a bond of that duration has that 99.5% rise
        in its spread. `label` names the spread among the risk drivers."""
        shape, crisis = self.parameters.spread_process, self.parameters.crisis
        process = spread_process(shape, crisis.intensity, crisis.dispersion)
        shock *= self.settings.spread_risk
        if owner in self.named:
            factor = self._private(owner, entry, process)
        else:
            factor = self._factor(entry.name, entry, process)
        assert isinstance(factor.process, SpreadFactor)
        factor.process.benchmarks[label] = shock / shape.rise
        return factor, _loading(process.pricing, duration, shock / shape.rise)

    def stated_spread(self, owner: str, entry: FactorEntry, process: SpreadFactor) -> Factor:
        """The factor of a class that states its own intensity. Like classes share one."""
        for name, known in self._processes.items():
            if known == process and not {owner, name} & set(self.named):
                return Factor(name, known)
        return self._private(owner, entry, process)

    def migration(
        self,
        owner: str,
        rating: Rating,
        recovery: float,
        *,
        migrates: bool = True,
        table: DefaultTable | None = None,
        issuers: int | None = None,
    ) -> tuple[Factor, int]:
        """The factor of downgrades and defaults, and the first row in it of these bonds' pool."""
        entry, ratings = self.parameters.defaults, self.parameters.ratings
        stated = self.settings.asset_correlation
        process = Migration(
            entry.asset_correlation if stated is None else stated, [], entry.crisis_share
        )
        factor = self._factor(entry.name, entry, process)
        assert isinstance(factor.process, Migration)
        # An upgrade from the lowest rating would multiply a long bond's price, so it earns nothing.
        is_repriced = migrates and rating != list(ratings)[-1]
        gaps = [is_repriced * (each.spread - ratings[rating].spread) for each in ratings.values()]
        label = f"{rating} {'bonds' if migrates else 'governments'}"
        pool = CreditPool(label, tuple(ratings[rating].transitions), tuple(gaps), recovery, table)
        is_taken = any(known.label == label and known != pool for known in factor.process.pools)
        if issuers or is_taken:
            pool = replace(pool, label=owner, issuers=issuers)
        return factor, factor.process.row_of(pool)

    def foreign_currency(self, code: str) -> Factor:
        """The factor of a currency's price in the study's currency."""
        known, home = self.parameters.currencies, self.parameters.currency
        if self.currency == home and code in known:
            entry = known[code]
        elif code == home and self.currency in known:  # the same rate, the other way up
            inverse = known[self.currency]
            correlations = [-value for value in inverse.correlations]
            entry = inverse.model_copy(update={"name": code, "correlations": correlations})
        else:
            entry = self.parameters.other_currency.model_copy(update={"name": code})
            self.warn(
                f"The calibration has no history of {code} against {self.currency}, so it moves "
                "as much as the standard formula's shock of 25% implies."
            )
        volatility = entry.volatility * self.settings.currency_risk
        return self._factor(f"Currency {code}", entry, Currency(volatility))

    def inflation(self) -> Factor:
        """The factor of inflation. With no calibration, it keeps to what is expected."""
        entry, settings = self.parameters.inflation, self.settings
        long_run = entry.long_run if settings.inflation is None else settings.inflation
        current = long_run if settings.current_inflation is None else settings.current_inflation
        volatility = entry.volatility * settings.inflation_risk * self.is_on
        if not self.is_on:
            self.leave_out(f"Inflation is taken as a certain {long_run:.1%} in the long run")
        return self._factor(
            entry.name, entry, Inflation(long_run, current, entry.speed, volatility)
        )

    def correlations(self, names: Sequence[str]) -> Array:
        """(factors, factors): the calibration's correlations between the factors' one-year moves.

        Each factor is a mix of the core ones and a part of its own, so the matrix is always valid.
        """
        if not self.is_on:
            return np.eye(len(names))
        by_name = {entry.name: entry for entry in self.parameters.factor_entries()}
        core = np.array([by_name[name].correlations for name in self.parameters.core])
        entries = [self.entries[name] for name in names]
        with_core = np.array([entry.correlations for entry in entries])
        matrix = with_core @ np.linalg.solve(core, with_core.T)
        alike = np.array([[first.name == second.name for first in entries] for second in entries])
        return np.where(alike, 1.0, ((matrix + matrix.T) / 2).round(9))

    def warn(self, sentence: str) -> None:
        """Keep a sentence for the result's warnings, once."""
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def take_spread(self, owner: str, spread: float) -> None:
        """Note that a class's spread today is the calibration's."""
        self.spreads_taken[owner] = spread

    def check_spread(self, owner: str, spread: float, widest: float) -> None:
        """Note a class whose spread is above the `widest` that its rating or country explains."""
        if spread > widest:
            self.wide_spreads.append(f"{owner} {spread:.2%}")

    def take_as_risk_free(self, owner: str) -> None:
        """Note that a class of government bonds has no spread risk, for want of a country."""
        self.risk_free.append(owner)

    def all_warnings(self) -> list[str]:
        """`warnings`, and a sentence on each kind of note."""
        found = list(self.warnings)
        if taken := self.spreads_taken.items():
            listed = ", ".join(f"{name} {spread:.2%}" for name, spread in taken)
            found.append(
                f"Where no spread is stated, the calibration's is used: {listed}. State today's "
                "spreads, as they set the expected return."
            )
        if self.risk_free:
            found.append(
                "Government bonds with no country are taken as risk-free: "
                f"{', '.join(self.risk_free)}. Give a country to bring in its spread risk."
            )
        if self.wide_spreads:
            found.append(
                "These spreads are wider than a 1-in-200 year would leave those of their rating or "
                f"country: {', '.join(self.wide_spreads)}. They are earned in full, while defaults "
                "stay as usual, so the return may be overstated and the risk understated."
            )
        scales = ("extra_volatility", "spread_risk", "currency_risk", "inflation_risk")
        plain = MarketSettings()
        if not self.is_on:
            found += [
                f"market.{key} is not used, because the study has no calibration."
                for key in (*scales, "asset_correlation")
                if getattr(self.settings, key) != getattr(plain, key)
            ]
        return found

    def leave_out(self, what: str) -> None:
        """Warn of a risk that only a calibration would bring in."""
        self.warn(f'{what}, because the study has no calibration. Set market.calibration = "euro".')

    def _factor(self, name: str, entry: FactorEntry, process: Process) -> Factor:
        self.entries.setdefault(name, entry)
        return Factor(name, self._processes.setdefault(name, process))

    def _private(self, owner: str, entry: FactorEntry, process: Process) -> Factor:
        if any(owner == each.name for each in self.parameters.factor_entries()):
            raise InputError("a factor of the calibration has this name. Rename it.", ("name",))
        return self._factor(owner, entry, process)


def index_process(
    entry: IndexEntry, volatility: float, intensity: float, dispersion: float, risk: Risk
) -> Bates:
    """An index with a constant volatility, which also jumps in every crisis."""
    level = min(volatility, 1.0) ** 2
    variance = Variance(start=level, long_run=level, mean_reversion=0, volatility=0)
    jumps = Jumps(intensity=intensity, mean=entry.jump, volatility=dispersion * abs(entry.jump))
    return Bates(variance, jumps, risk=risk, in_crises=True)


def spread_process(shape: SpreadEntry, intensity: float, dispersion: float) -> SpreadFactor:
    """A spread factor that starts at 1, and is expected to be there again after each year."""
    level = 1 - intensity * shape.jump / -math.expm1(-shape.real_world_speed)
    return SpreadFactor(
        SquareRoot(1.0, 1.0, shape.pricing_speed, shape.pricing_volatility),
        SquareRoot(1.0, level, shape.real_world_speed, shape.volatility),
        SpreadJumps(intensity, shape.jump, dispersion),
    )


@lru_cache(maxsize=256)
def _loading(factor: SquareRoot, duration: float, slope: float) -> float:
    """The loading at which the spread to `duration` rises by `slope` when the factor rises by 1."""
    if slope == 0:
        return 0.0
    return brentq(lambda loading: factor.exponents(loading, duration)[1] - slope * duration, 0, 1e3)
