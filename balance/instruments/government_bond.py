"""Bonds, and government bonds: payments on the risk-free curve, plus the country's spread."""

import math
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import field_validator

from balance.asset_class import AssetClass, Link
from balance.exposures import InflationExposure, MigrationExposure, SpreadExposure
from balance.shock import Shock
from esg.calibrated.factors import CalibratedMarket
from esg.core.arrays import Array
from esg.core.codes import country_code
from esg.core.parameters import Unit, parameter, percentage
from esg.market import MarketState, date_of

REFERENCE_COUNTRY = "DE"
"""The government whose bonds are taken as risk-free, and that others' spreads are measured over."""

_RECOVERY = 0.4
_LEAST_SPREAD = 1e-12


class Bond(AssetClass):
    """Fixed yearly coupons and a principal, repaid at maturity or as a ladder."""

    maturity: float = parameter(
        "Maturity",
        "When the bonds are repaid. A study file can give a date.",
        unit=Unit.YEARS,
        suggestion=5.0,
        ge=0.01,
        le=100,
    )
    coupon: float = percentage(
        "Coupon", "Paid once a year, counting back from maturity.", default=0.0, ge=0, le=0.3
    )
    repayment: Literal["at_maturity", "ladder"] = parameter(
        "Repayment",
        "A ladder is repaid in equal parts, one each year up to maturity.",
        default="at_maturity",
    )

    def rungs(self) -> list[dict[float, float]]:
        """What each maturity's part of a notional of 1 promises, by date."""
        return _rungs(self.maturity, self.coupon, self.repayment == "ladder")

    def promised(self) -> dict[float, float]:
        """What a notional of 1 promises, by date."""
        return dict(_promised(self.maturity, self.coupon, self.repayment == "ladder"))

    def surviving(self, state: MarketState) -> Array | float:
        """What defaults, and any indexation or currency, have made of a notional of 1."""
        return self.multiplier(state)

    def payment(self, state: MarketState) -> Array | float:
        """The coupon and principal due on the state's date, per notional of 1, after defaults."""
        return self.promised()[state.time] * self.surviving(state)

    def price(self, state: MarketState) -> Array:
        """(paths,): the value of the payments after the state's date, per notional of 1."""
        total = np.zeros(state.paths)
        for date, amount in self.promised().items():
            if date > state.time:
                total += amount * self.discount(state, date)
        return total * self.surviving(state)

    def discount(self, state: MarketState, date: float) -> Array:
        """(paths,): the value of a promise of 1 on `date`, in years from today."""
        value = state.discount(date)
        for exposure in self.exposures():
            value = value * exposure.forward(state, date)
        return value

    def calibrated(self, market: CalibratedMarket) -> Self:
        """A copy that is joined to the market's factors. A foreign bond adds a warning."""
        if self.currency not in (None, market.currency):
            market.warn(
                f"Bonds in {self.currency} are valued on the study's curve, and move with its "
                "rates. Differences between the two currencies' rates are left out."
            )
        return super().calibrated(market)


class GovernmentBond(Bond):
    """Government bonds."""

    kind: Literal["government_bond"] = "government_bond"
    country: str | None = parameter(
        "Country",
        "The government's two-letter code, which sets its spread risk. With no country and no "
        "spread, the bonds are risk-free.",
        default=None,
    )
    spread: float | None = percentage(
        "Spread",
        "Today's yield over the risk-free curve, continuously compounded. Empty takes the "
        "calibration's for the country.",
        default=None,
        ge=-0.05,
        le=0.6,
    )
    inflation_linked: bool = parameter(
        "Inflation-linked", "Whether coupons and principal grow with prices.", default=False
    )

    @field_validator("country")
    @classmethod
    def _a_country(cls, code: str | None) -> str | None:
        return country_code(code) if code else None

    def left_out(self, market: CalibratedMarket) -> dict[str, float]:
        """The country's spread, if the class states none."""
        if self.spread is not None or not market.is_on or not self.has_spread_risk():
            return {}
        spread = market.parameters.country(self.country).spread
        market.take_spread(self.name, spread)
        return {"spread": spread}

    def links(self, market: CalibratedMarket) -> list[Link]:
        """Its spread, its government's default, and any indexation."""
        found = self._credit_links(market)
        if self.inflation_linked:
            factor = market.inflation()
            found.append(Link(factor, InflationExposure(factor.name)))
        return found

    def under(self, shock: Shock) -> Self:
        """The bonds with their spread moved, if they have one and it is not the reference's."""
        move = shock.government_move(self.country)
        if not (move and self.has_spread_risk()):
            return self
        spread = (self.spread or 0.0) + move
        if self.country in (None, REFERENCE_COUNTRY):  # at 0 their spread risk would vanish
            spread = max(spread, _LEAST_SPREAD)
        return self.model_copy(update={"spread": spread})

    def has_spread_risk(self) -> bool:
        """Whether its spread can move. A spread is never earned without risk, whoever's it is."""
        return self.country not in (None, REFERENCE_COUNTRY) or (self.spread or 0.0) > 0

    def _credit_links(self, market: CalibratedMarket) -> list[Link]:
        spread = self.spread or 0.0
        if not (market.is_on and self.has_spread_risk()):
            if self.has_spread_risk():
                market.leave_out(f"The spread risk of {self.name} is left out")
            elif market.is_on and self.country is None:
                market.take_as_risk_free(self.name)
            return [Link(None, SpreadExposure(spread))] if spread else []
        parameters = market.parameters
        entry = parameters.country(self.country)
        if self.country not in parameters.countries:
            market.warn(
                f"The calibration has no history for the government of {self.name}. {entry.source}"
            )
        shock, duration = entry.shock, parameters.spread_process.government_duration
        market.check_spread(self.name, spread, entry.spread + shock)
        factor, loading = market.spread(self.name, entry, shock, duration, "change")
        # The country's own spread already moves with its rating.
        defaults, row = market.migration(self.name, entry.rating, _RECOVERY, migrates=False)
        return [
            Link(factor, SpreadExposure(spread, factor.name, loading)),
            Link(defaults, MigrationExposure(defaults.name, row)),
        ]


def _rungs(maturity: float, coupon: float, is_ladder: bool) -> list[dict[float, float]]:
    count, rungs = math.ceil(date_of(maturity)) if is_ladder else 1, []
    for earlier in reversed(range(count)):
        end = date_of(maturity - earlier)
        backs = reversed(range(math.ceil(end) if coupon else 1))
        rungs.append({date_of(end - back): coupon / count for back in backs})
        rungs[-1][end] += 1 / count
    return rungs


@lru_cache(maxsize=256)
def _promised(maturity: float, coupon: float, is_ladder: bool) -> dict[float, float]:
    payments: dict[float, float] = {}
    for rung in _rungs(maturity, coupon, is_ladder):
        payments |= {date: payments.get(date, 0.0) + amount for date, amount in rung.items()}
    return payments
