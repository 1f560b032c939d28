"""Equity and property: total-return indices that follow the Bates model."""

import math
from dataclasses import replace
from typing import ClassVar, Literal, Self, TypeAlias, cast

from numpy.typing import ArrayLike
from pydantic import model_validator

from balance.asset_class import AssetClass, Link
from balance.exposures import IndexExposure
from balance.shock import Shock
from esg.calibrated.factors import CalibratedMarket
from esg.calibrated.parameter_set import EquityMarket
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import parameter, percentage
from esg.factors.bates import Bates, Jumps, RealWorldVariance, Variance
from esg.market import RATES, MarketState
from esg.pricing.index_options import index_put
from esg.process import Risk
from esg.rate_options import PricesOptions

EquityType: TypeAlias = Literal[
    "type_1", "type_2", "infrastructure", "infrastructure_corporate", "strategic"
]
_TYPE_OF_MARKET: dict[EquityMarket, EquityType] = {
    "europe": "type_1",
    "world": "type_1",
    "emerging": "type_2",
    "private": "type_2",
    "infrastructure": "infrastructure",
}
_EITHER = "give either a constant volatility or a stochastic variance"


class Index(AssetClass):
    """A total-return index that is 1 today and follows `esg.factors.bates.Bates`."""

    risk: ClassVar[Risk]

    risk_premium: float | None = percentage(
        "Risk premium",
        "The expected yearly return over cash, continuously compounded, jumps included. Empty "
        "takes the calibration's, or 0 with none.",
        default=None,
        suggestion=0.04,
        ge=-0.3,
        le=0.3,
    )
    dividend_yield: float = percentage(
        "Dividend yield",
        "The part of the total return that is paid out, continuously. It lowers the price that "
        "options and book values refer to.",
        default=0.0,
        ge=0,
        le=0.3,
    )
    volatility: float | None = percentage(
        "Volatility",
        "A constant yearly volatility, in place of a stochastic variance. With neither, the class "
        "moves as the calibration's market does.",
        default=None,
        suggestion=0.18,
        ge=0,
        le=1,
    )
    variance: Variance | None = parameter(
        "Stochastic variance",
        "Volatility that moves, as in the Heston model.",
        default=None,
        suggestion={
            "start": 0.03,
            "long_run": 0.03,
            "mean_reversion": 1.5,
            "volatility": 0.3,
            "correlation": -0.6,
        },
    )
    real_world_variance: RealWorldVariance | None = parameter(
        "Real-world variance",
        "Without it, the stochastic variance moves in the real world as it does in pricing.",
        default=None,
        suggestion={"long_run": 0.03, "mean_reversion": 1.5, "premium": 0.0},
    )
    jumps: Jumps | None = parameter(
        "Jumps",
        "Sudden moves of the price, as in the Merton model.",
        default=None,
        suggestion={"intensity": 0.2, "mean": -0.1, "volatility": 0.15},
    )

    @model_validator(mode="after")
    def _one_volatility(self) -> Self:
        if self.volatility is not None and self.variance is not None:
            raise InputError(f"{_EITHER}; both are given.", ("volatility",))
        return self

    @model_validator(mode="after")
    def _finite_in_the_real_world(self) -> Self:
        if (real := self.real_world_variance) is None:
            return self
        if self.variance is None:
            raise InputError(
                "it needs a stochastic variance. Add one, or remove this.", ("real_world_variance",)
            )
        if (finite := real.finite_with(self.variance)) != real:
            raise InputError(
                "with a variance that moves so freely, it makes the expected return infinite. "
                f"Give at most {finite.premium:g}, or more mean reversion.",
                ("real_world_variance", "premium"),
            )
        return self

    def process(self) -> Bates:
        """The index's Bates model. A constant volatility is a variance that does not move."""
        level = (self.volatility or 0.0) ** 2
        constant = Variance(start=level, long_run=level, mean_reversion=0, volatility=0)
        variance, real = self.variance or constant, self.real_world_variance
        return Bates(variance, self.jumps, self.risk_premium or 0.0, self.risk, real)

    @property
    def market_key(self) -> str:
        """Which of the calibration's indices the class belongs to."""
        return self.risk.value

    @property
    def states_volatility(self) -> bool:
        """Whether the class has a volatility or a variance of its own."""
        return self.volatility is not None or self.variance is not None

    @property
    def factor_name(self) -> str:
        """The name in the market of the factor that is this index."""
        return cast(IndexExposure, self.exposures()[0]).factor

    def private_exposure(self) -> IndexExposure:
        """Its own process holds its risk premium."""
        return IndexExposure(self.name)

    def left_out(self, market: CalibratedMarket) -> dict[str, float]:
        """The market's risk premium, if the class states none."""
        if not (market.is_on or self.states_volatility):
            raise InputError(f"{_EITHER}; neither is given.", ("volatility",))
        if self.risk_premium is not None or not market.is_on:
            return {}
        return {"risk_premium": market.parameters.indices[self.market_key].risk_premium}

    def links(self, market: CalibratedMarket) -> list[Link]:
        """Its market. A volatility that the class states is its whole risk, with no crises."""
        if not market.is_on:
            return []
        process = replace(self.process(), risk_premium=0.0)
        if not self.states_volatility:
            process = market.index_process(self.market_key)
            if self.jumps:
                process = replace(process, jumps=self.jumps, in_crises=False)
        factor = market.index(self.name, self.market_key, process)
        return [Link(factor, IndexExposure(factor.name, self.risk_premium or 0.0))]

    def under(self, shock: Shock) -> Self:
        """The index with the shock added to today's and long-run volatilities, within [0, 1]."""

        def moved(volatility: float) -> float:
            return min(max(volatility + shock.volatility, 0.0), 1.0)

        if not (shock.volatility and self.states_volatility):
            return self
        if self.variance is None:
            return self.model_copy(update={"volatility": moved(self.volatility or 0.0)})
        levels = {
            key: moved(getattr(self.variance, key) ** 0.5) ** 2 for key in ("start", "long_run")
        }
        changes: dict[str, object] = {"variance": self.variance.model_copy(update=levels)}
        if real := self.real_world_variance:
            level = {"long_run": moved(real.long_run**0.5) ** 2}
            changes["real_world_variance"] = real.model_copy(update=level)
        return self.model_copy(update=changes)

    def jump(self, shock: Shock) -> float:
        """The shock's relative change in equity or property prices, and in its currency."""
        move = shock.price_move(self.risk.value)
        return move + (1 + move) * super().jump(shock)

    def price(self, state: MarketState) -> Array:
        """(paths,): the total-return index, with dividends reinvested."""
        return state.bank * self.multiplier(state)

    def ex_dividend(self, state: MarketState) -> Array:
        """(paths,): the price index, which is 1 today."""
        return self.price(state) * math.exp(-self.dividend_yield * state.time)

    def put(
        self, state: MarketState, expiry: float, strike: ArrayLike, spot: ArrayLike | None = None
    ) -> Array:
        """The prices of European puts on the price index, or on one that stands at `spot`.

        `expiry` is in years from today, and `strike` in units of the index.
        """
        market = state.market
        if len(self.exposures()) > 1:
            raise InputError("options on an index in a foreign currency have no closed form here.")
        if not isinstance(market.rates, PricesOptions):
            raise InputError(
                "options have no closed form under these rates. Choose another rate model.",
                ("rates", "model"),
            )
        return index_put(
            market.rates,
            state.of(RATES),
            state.time,
            cast(Bates, market.processes[self.factor_name]),
            spot=self.ex_dividend(state) if spot is None else spot,
            variance=state.of(self.factor_name)[1],
            expiry=expiry,
            strike=strike,
            dividend_yield=self.dividend_yield,
            correlation=market.shock_correlation(RATES, self.factor_name),
        )


class Equity(Index):
    """Equity."""

    kind: Literal["equity"] = "equity"
    equity_type: EquityType | None = parameter(
        "Standard-formula type",
        "Type 1 is listed in the EEA or OECD, and type 2 is any other. Empty follows the market.",
        default=None,
    )
    market: EquityMarket = parameter(
        "Market", "The calibration's market that the class moves with.", default="europe"
    )
    risk = Risk.EQUITY

    @property
    def market_key(self) -> str:
        """Which of the calibration's indices the class belongs to."""
        return self.market

    def links(self, market: CalibratedMarket) -> list[Link]:
        """Its market. One that lies abroad adds a warning if no currency is stated."""
        if self.market in ("world", "emerging") and self.currency is None and not self.hedged:
            market.warn(
                f"{self.name} has no currency, so it bears no currency risk. Give its main "
                "currency and the share that is hedged."
            )
        return super().links(market)

    @property
    def standard_type(self) -> EquityType:
        """The type that is stated, or else its market's."""
        return self.equity_type or _TYPE_OF_MARKET[self.market]


class Property(Index):
    """Property."""

    kind: Literal["property"] = "property"
    risk = Risk.PROPERTY
