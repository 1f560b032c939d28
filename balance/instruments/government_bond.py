"""Government bonds: fixed payments, discounted on the risk-free curve."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np

from balance.asset_class import AssetClass
from esg.core.arrays import Array
from esg.core.parameters import Unit, parameter, percentage
from esg.market import MarketState, date_of


class Bond(AssetClass):
    """Fixed yearly coupons and a principal, repaid at maturity or as a ladder."""

    maturity: float = parameter(
        "Maturity", "When the bonds are repaid.", unit=Unit.YEARS, suggestion=5.0, ge=0.01, le=100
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
        """What defaults have left of a notional of 1."""
        return 1.0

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
        return state.discount(date)


class GovernmentBond(Bond):
    """Government bonds."""

    kind: Literal["government_bond"] = "government_bond"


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
