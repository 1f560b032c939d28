"""Equity and property: total-return indices that follow the Bates model."""

import math
from typing import ClassVar, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from balance.asset_class import AssetClass
from balance.shock import Shock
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


class Index(AssetClass):
    """A total-return index that is 1 today and follows `esg.factors.bates.Bates`."""

    risk: ClassVar[Risk]

    risk_premium: float = percentage(
        "Risk premium",
        "The expected yearly return over cash, continuously compounded, jumps included.",
        default=0.0,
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
        "A constant yearly volatility, in place of a stochastic variance.",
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
        if (self.volatility is None) == (self.variance is None):
            found = "neither is" if self.variance is None else "both are"
            raise InputError(
                f"give either a constant volatility or a stochastic variance; {found} given.",
                ("volatility",),
            )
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
        return Bates(variance, self.jumps, self.risk_premium, self.risk, real)

    def under(self, shock: Shock) -> Self:
        """The index with the shock added to today's and long-run volatilities, within [0, 1]."""

        def moved(volatility: float) -> float:
            return min(max(volatility + shock.volatility, 0.0), 1.0)

        if not shock.volatility:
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
        """The shock's relative change in equity or property prices, whichever this is."""
        return float(getattr(shock, self.risk.value))

    def price(self, state: MarketState) -> Array:
        """(paths,): the total-return index, with dividends reinvested."""
        return state.bank * np.exp(state.of(self.name)[0])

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
        if not isinstance(market.rates, PricesOptions):
            raise InputError(
                "options have no closed form under these rates. Choose Hull-White or CIR.",
                ("rates", "model"),
            )
        return index_put(
            market.rates,
            state.of(RATES),
            state.time,
            self.process(),
            spot=self.ex_dividend(state) if spot is None else spot,
            variance=state.of(self.name)[1],
            expiry=expiry,
            strike=strike,
            dividend_yield=self.dividend_yield,
            correlation=market.shock_correlation(RATES, self.name),
        )


class Equity(Index):
    """Equity."""

    kind: Literal["equity"] = "equity"
    equity_type: EquityType = parameter(
        "Standard-formula type",
        "Type 1 is listed in the EEA or OECD, and type 2 is any other.",
        default="type_1",
    )
    risk = Risk.EQUITY


class Property(Index):
    """Property."""

    kind: Literal["property"] = "property"
    risk = Risk.PROPERTY
