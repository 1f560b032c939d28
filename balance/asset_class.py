"""What every asset class has."""

import math
from typing import ClassVar, NamedTuple, Self

from pydantic import PrivateAttr, field_validator, model_validator

from balance.exposures import CurrencyExposure, Exposure, ProcessExposure
from balance.instrument import Instrument
from balance.shock import Shock
from esg.calibrated.factors import CalibratedMarket
from esg.core.arrays import Array
from esg.core.codes import currency_code
from esg.core.errors import InputError
from esg.core.parameters import parameter, percentage
from esg.market import MarketState
from esg.process import Factor, Process


class Link(NamedTuple):
    """An exposure, and the factor that it reads if it reads one."""

    factor: Factor | None
    exposure: Exposure


class AssetClass(Instrument):
    """An instrument that is bought today out of the assets, with its weight and its bounds.

    Its fields hold only what the study states. The engine gets the copy that `calibrated` makes.
    """

    is_funded: ClassVar[bool] = True

    kind: str
    weight: float | None = percentage(
        "Current weight",
        "Its share of the assets today. A study of funds gives it in each fund instead.",
        default=None,
        suggestion=0.0,
        ge=0,
        le=1,
    )
    min: float = percentage(
        "Minimum", "The least weight that the optimiser may give it.", default=0.0, ge=0, le=1
    )
    max: float = percentage(
        "Maximum", "The most weight that the optimiser may give it.", default=1.0, ge=0, le=1
    )

    currency: str | None = parameter(
        "Currency",
        "The three-letter code of its currency. Empty is the study's.",
        default=None,
    )
    hedged: float = percentage(
        "Hedged", "The share of a foreign currency's risk that is hedged.", default=0.0, ge=0, le=1
    )

    trading_cost: float = percentage(
        "Trading cost",
        "What buying or selling costs, as a share of the amount. No figure allows for it yet.",
        default=0.0,
        ge=0,
        le=0.5,
    )

    # What `calibrated` has added to, or put in place of, the class's own process.
    _links: tuple[Link, ...] = PrivateAttr(default=())
    _is_calibrated: bool = PrivateAttr(default=False)
    _home: str | None = PrivateAttr(default=None)

    @field_validator("currency")
    @classmethod
    def _a_currency(cls, code: str | None) -> str | None:
        return currency_code(code) if code else None

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        if self.min > self.max:
            raise InputError(
                f"the minimum of {self.min:.1%} is above the maximum of {self.max:.1%}. "
                "Lower min or raise max.",
                ("min",),
            )
        return self

    @property
    def currency_pair(self) -> tuple[str, str] | None:
        """Its currency and the study's, if it is joined to a market and the two differ."""
        if self.currency is None or self._home is None or self.currency == self._home:
            return None
        return self.currency, self._home

    def process(self) -> Process | None:
        """The source of risk that the class's own parameters give it, besides rates, if any."""
        return None

    def calibrated(self, market: CalibratedMarket) -> Self:
        """A copy that is joined to the market's factors, which fill in what the class leaves out.
        Raises InputError if there is no calibration to do so."""
        joined = self.model_copy(update=self.left_out(market))
        joined._links = (*joined.links(market), *self._currency_link(market))
        joined._is_calibrated, joined._home = market.is_on, market.currency
        return joined

    def left_out(self, market: CalibratedMarket) -> dict[str, float]:
        """By field name, the values that the market gives to fields that are empty."""
        return {}

    def links(self, market: CalibratedMarket) -> list[Link]:
        """Its exposures to the market's factors, apart from its currency."""
        return []

    def factors(self) -> list[Factor]:
        """The calibration's factors, or without one a private factor under the class's name."""
        process = None if self._is_calibrated else self.process()
        private = [Factor(self.name, process)] if process else []
        return private + [link.factor for link in self._links if link.factor]

    def exposures(self) -> list[Exposure]:
        """How those factors move its value."""
        private = None if self._is_calibrated else self.private_exposure()
        return [*([private] if private else []), *(link.exposure for link in self._links)]

    def private_exposure(self) -> Exposure | None:
        """How the class's own `process` moves its value."""
        return ProcessExposure(self.name) if self.process() else None

    def multiplier(self, state: MarketState) -> Array | float:
        """(paths,): what its exposures have multiplied a payment that is due now by."""
        return math.prod(exposure.level(state) for exposure in self.exposures())

    def jump(self, shock: Shock) -> float:
        """The return that the shock's move in the class's currency causes."""
        pair = self.currency_pair
        return (1 - self.hedged) * shock.currency_move(*pair) if pair else 0.0

    def dynamics(self) -> dict[str, object]:
        """The settings that scenarios depend on, by field name. Weights and bounds are not."""
        return self.model_dump(
            exclude={
                "name",
                "weight",
                "min",
                "max",
                "equity_type",
                "dividend_yield",
                "trading_cost",
            }
        )

    def _currency_link(self, market: CalibratedMarket) -> list[Link]:
        if self.currency is None and 0 < self.hedged < 1:
            market.warn(
                f"{self.name} is partly hedged but has no currency, so it bears no currency risk. "
                "Give its currency."
            )
        if self.currency is None or self.currency == market.currency or self.hedged == 1:
            return []
        if not market.is_on:
            market.leave_out(f"The currency risk of {self.name} is left out")
            return []
        factor = market.foreign_currency(self.currency)
        return [Link(factor, CurrencyExposure(factor.name, 1 - self.hedged))]
