"""The layout of a built-in calibration, and loading one. `scripts/make_euro.py` writes it."""

import tomllib
from functools import cache
from importlib import resources
from typing import Literal, TypeAlias

from esg.core.parameters import Parameters
from esg.factors.credit_tables import Rating
from esg.rates.gaussian import Gaussian

EquityMarket: TypeAlias = Literal["europe", "world", "emerging", "private", "infrastructure"]
Episode: TypeAlias = Literal["2008", "2011", "2020", "2022"]


class Observed(Parameters):
    """Twelve-month changes in history, as decimals: their deviation and their extremes."""

    deviation: float
    lowest: float
    highest: float


class Sourced(Parameters):
    """Figures that rest on a history or on a judgement, and a sentence on which."""

    basis: Literal["history", "judgement"]
    source: str


class FactorEntry(Sourced):
    """A factor. `correlations` are of its one-year move with those of the set's `core` factors."""

    name: str
    correlations: list[float]
    observed: Observed | None = None


class RatesEntry(FactorEntry):
    """The rate model, and the history of spot rates by their maturity in years.

    `components` are the shares of those rates' variance in their first three principal components.
    """

    model: Gaussian
    by_maturity: dict[str, Observed]
    components: list[float]


class IndexEntry(FactorEntry):
    """An equity or property market. `jump` is the mean of the log of its move in a crisis."""

    volatility: float
    jump: float
    risk_premium: float
    standard_shock: float


class CountryEntry(FactorEntry):
    """A government's spread today, its 99.5% rise in a year, and the rating for its defaults."""

    spread: float
    shock: float
    rating: Rating


class CurrencyEntry(FactorEntry):
    """A currency, with the yearly volatility of its price."""

    volatility: float


class InflationEntry(FactorEntry):
    """The parameters of `esg.rates.inflation.Inflation`."""

    long_run: float
    speed: float
    volatility: float


class CoveredEntry(FactorEntry):
    """Covered bonds, whose spread and its shock are `share` of those of their rating."""

    share: float


class DefaultsEntry(FactorEntry):
    """The systematic default factor, the correlation between two issuers' credit, and the share
    of the factor's variance that comes with crises."""

    asset_correlation: float
    crisis_share: float


class RatingEntry(Parameters):
    """A rating's usual spread, its 99.5% rise in a year, and its row of the migration matrix."""

    spread: float
    shock: float
    transitions: list[float]


class CrisisEntry(Sourced):
    """Crises a year, and the deviation of a crisis's size as a share of its mean."""

    intensity: float
    dispersion: float


class SpreadEntry(Sourced):
    """The process that every spread factor follows, from a level of 1.

    `rise` is its 99.5% rise in a year. Shocks are those of bonds with the two durations.
    """

    real_world_speed: float
    pricing_speed: float
    volatility: float
    pricing_volatility: float
    jump: float
    rise: float
    corporate_duration: float
    government_duration: float


class Replay(Parameters):
    """What moved in a historical year, as decimals. `rates` are at `maturities`, annually
    compounded; `corporate` is by rating, and `currencies` are changes in their prices."""

    period: str
    maturities: list[float]
    rates: list[float]
    equity: float
    property: float
    inflation: float
    corporate: dict[Rating, float]
    countries: dict[str, float]
    currencies: dict[str, float]


class ParameterSet(Parameters):
    """A dated, frozen calibration of the whole market."""

    name: str
    currency: str
    made: str
    period: str
    core: list[str]
    rates: RatesEntry
    crisis: CrisisEntry
    indices: dict[str, IndexEntry]
    spread_process: SpreadEntry
    corporate: FactorEntry
    covered: CoveredEntry
    defaults: DefaultsEntry
    ratings: dict[Rating, RatingEntry]
    countries: dict[str, CountryEntry]
    safe_countries: list[str]
    other_safe_country: CountryEntry
    other_country: CountryEntry
    currencies: dict[str, CurrencyEntry]
    other_currency: CurrencyEntry
    inflation: InflationEntry
    replays: dict[Episode, Replay]
    judgements: list[str]

    def country(self, code: str | None) -> CountryEntry:
        """A government's entry, or the one that stands in for those without a history."""
        if code in self.countries:
            return self.countries[code]
        return self.other_safe_country if code in self.safe_countries else self.other_country

    def factor_entries(self) -> list[FactorEntry]:
        """Every factor of the set."""
        return [
            self.rates,
            *self.indices.values(),
            self.corporate,
            self.covered,
            self.defaults,
            *self.countries.values(),
            self.other_safe_country,
            self.other_country,
            *self.currencies.values(),
            self.other_currency,
            self.inflation,
        ]


@cache
def euro() -> ParameterSet:
    """The `euro` calibration."""
    text = resources.files("esg.calibrated").joinpath("euro.toml").read_text("utf-8")
    return ParameterSet.model_validate(tomllib.loads(text))
