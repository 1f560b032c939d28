"""Corporate bonds: fixed payments with spread and default risk."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from balance.asset_class import Link
from balance.exposures import IntensityExposure, MigrationExposure, SpreadExposure
from balance.instruments.government_bond import Bond
from balance.shock import Shock
from esg.calibrated.factors import CalibratedMarket
from esg.core.errors import InputError
from esg.core.parameters import parameter, percentage
from esg.factors.credit import Credit, Intensity
from esg.factors.credit_tables import DefaultTable, Rating, SpreadCurve
from esg.factors.ratings import rating_in
from esg.factors.spreads import SpreadFactor
from esg.sampling.square_root import SquareRoot

_DEFAULT_SPEED = 0.3


class CorporateBond(Bond):
    """Corporate bonds."""

    kind: Literal["corporate_bond"] = "corporate_bond"
    rating: Rating = parameter(
        "Rating",
        "Sets how far the spread moves and how often issuers default, in any agency's spelling.",
        suggestion="A",
    )
    spread: float | None = percentage(
        "Spread",
        "Today's yield over the risk-free curve, continuously compounded. Empty takes the "
        "calibration's for the rating.",
        default=None,
        suggestion=0.01,
        ge=0,
        le=0.4,
    )
    recovery: float = percentage(
        "Recovery", "The share of market value that a default leaves.", default=0.4, ge=0, le=0.99
    )
    issuers: int | None = parameter(
        "Issuers",
        "The number of equal holdings, which default one by one. Leave empty for a large pool.",
        default=None,
        ge=1,
        le=10_000,
    )
    intensity: Intensity | None = parameter(
        "Own intensity",
        "How the default intensity moves. Left out, it follows the calibration, or with none it "
        "varies around what the spread implies.",
        default=None,
        suggestion={"start": 0.015, "long_run": 0.015, "mean_reversion": 0.3, "volatility": 0.1},
    )

    spread_curve: SpreadCurve | None = parameter(
        "Spread curve",
        "Spreads by maturity, in place of one spread.",
        default=None,
        suggestion={"maturities": [1.0, 10.0], "spreads": [0.008, 0.014]},
    )
    default_table: DefaultTable | None = parameter(
        "Own default table",
        "Cumulative default rates, in place of the rating's built-in ones.",
        default=None,
        suggestion={"years": [1.0, 5.0], "cumulative": [0.002, 0.02]},
    )
    covered: bool = parameter(
        "Covered", "Whether they are covered bonds, whose spreads move less.", default=False
    )
    spread_shock: float | None = percentage(
        "Spread shock",
        "The 99.5% rise in the five-year spread within a year. Empty takes the calibration's.",
        default=None,
        ge=0,
        le=0.3,
    )

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.spread is not None and self.spread_curve is not None:
            raise InputError("give either a spread or a spread curve; both are given.", ("spread",))
        return self

    @field_validator("rating", mode="before")
    @classmethod
    def _as_letter_grade(cls, rating: object) -> object:
        return rating_in(rating) or rating if isinstance(rating, str) else rating

    def under(self, shock: Shock) -> Self:
        """The bonds with the shock added to every spread, and none left below zero."""
        move = shock.corporate_move(self.rating)
        if self.spread_curve:
            spreads = [max(spread + move, 0.0) for spread in self.spread_curve.spreads]
            return self.model_copy(
                update={"spread_curve": self.spread_curve.model_copy(update={"spreads": spreads})}
            )
        return self.model_copy(update={"spread": max(self.spread_to(1.0) + move, 0.0)})

    def spread_to(self, maturity: float) -> float:
        """Today's continuously compounded spread for a payment due in `maturity` years."""
        return self.spread_curve.at(maturity) if self.spread_curve else self.spread or 0.0

    def mean_spread(self) -> float:
        """The spread that sets the class's spread risk: the mean over its payments, each weighted
        by its amount times its term, as in a duration."""
        if self.spread_curve is None:
            return self.spread or 0.0
        dates, amounts = np.transpose(list(self.promised().items()))
        spreads = [self.spread_curve.at(date) for date in dates]
        return float(np.average(spreads, weights=dates * amounts))

    def process(self) -> Credit:
        """The CIR++ default intensity, shifted to match today's spreads."""
        return Credit(
            self._factor(),
            lambda maturity: self.spread_to(maturity) * maturity,
            1 - self.recovery,
            self.default_table or DefaultTable.of(self.rating),
            self.maturity,
            self.issuers,
        )

    def private_exposure(self) -> IntensityExposure:
        """Its own intensity gives both its spread and its defaults."""
        return IntensityExposure(self.name)

    def left_out(self, market: CalibratedMarket) -> dict[str, float]:
        """The rating's usual spread, if the class states none."""
        if self.spread is not None or self.spread_curve is not None:
            return {}
        if not market.is_on:
            raise InputError(
                "give either a spread or a spread curve; neither is given.", ("spread",)
            )
        spread = market.parameters.ratings[self.rating].spread * self._share(market)
        market.take_spread(self.name, spread)
        return {"spread": spread}

    def links(self, market: CalibratedMarket) -> list[Link]:
        """Its spread, and its rating's downgrades and defaults."""
        if not market.is_on:
            if self.spread_shock is not None:
                market.leave_out(f"The spread shock of {self.name} is not used")
            return []
        parameters = market.parameters
        entry = parameters.covered if self.covered else parameters.corporate
        if self.intensity:
            if self.spread_shock is not None:
                raise InputError("the class has its own intensity. Remove one.", ("spread_shock",))
            loading, process = 1 - self.recovery, self._factor()
            benchmarks = {"change in spread": process.exponents(loading, 1.0)[1]}
            stated = SpreadFactor(process, process, None, benchmarks)
            factor = market.stated_spread(self.name, entry, stated)
        else:
            shock, label = self.spread_shock, self.name
            if shock is None:
                shock = parameters.ratings[self.rating].shock * self._share(market)
                label = f"rating {self.rating}"
            duration = parameters.spread_process.corporate_duration
            factor, loading = market.spread(
                self.name, entry, shock, duration, f"change for {label}"
            )
        defaults, row = market.migration(
            self.name, self.rating, self.recovery, table=self.default_table, issuers=self.issuers
        )
        if self.default_table is None:
            usual = parameters.ratings[self.rating]
            market.check_spread(self.name, self.mean_spread(), usual.spread + usual.shock)
        today = self.spread_curve or self.spread or 0.0
        return [
            Link(factor, SpreadExposure(today, factor.name, loading)),
            Link(defaults, MigrationExposure(defaults.name, row)),
        ]

    def warnings(self) -> list[str]:
        """A sentence on how often the pricing intensity is negative, if it ever is."""
        share = 0.0 if self._is_calibrated else self.process().negative_share()
        if share == 0:
            return []
        if self.intensity is None:
            return [
                f"The spread risk of {self.name} is that of a flat spread of "
                f"{self.mean_spread():.2%}. Its spread curve lies below that in places, so its "
                f"shortest spreads fall below zero in {share:.1%} of scenarios. Today's price and "
                "real-world default rates are not affected."
            ]
        return [
            f"The default intensity of {self.name} falls below zero in {share:.1%} of scenarios, "
            "because today's spread is less than the intensity's parameters imply. "
            "A lower starting or long-run intensity avoids it."
        ]

    def _share(self, market: CalibratedMarket) -> float:
        return market.parameters.covered.share if self.covered else 1.0

    def _factor(self) -> SquareRoot:
        if stated := self.intensity:
            return SquareRoot(
                stated.start, stated.long_run, stated.mean_reversion, stated.volatility
            )
        level = self.mean_spread() / (1 - self.recovery)
        # The most volatility that the Feller condition allows.
        return SquareRoot(level, level, _DEFAULT_SPEED, math.sqrt(2 * _DEFAULT_SPEED * level))
