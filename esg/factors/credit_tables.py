"""Credit data by term: real-world default rates, and spreads."""

from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.core.series import Years, in_order

Rating: TypeAlias = Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]

# S&P Global Ratings, cumulative corporate default rates 1981-2016, in percent.
_YEARS = [1.0, 2.0, 3.0, 5.0]
_DEFAULTED: dict[Rating, tuple[float, ...]] = {
    "AAA": (0.00, 0.03, 0.13, 0.35),
    "AA": (0.02, 0.06, 0.13, 0.34),
    "A": (0.06, 0.15, 0.26, 0.57),
    "BBB": (0.18, 0.52, 0.91, 1.93),
    "BB": (0.72, 2.25, 4.07, 7.84),
    "B": (3.76, 8.56, 12.78, 19.25),
    "CCC": (26.78, 35.53, 40.68, 46.96),
}


class DefaultTable(Parameters):
    """Cumulative default probabilities, with a constant hazard between years and after the last."""

    years: Years = parameter("Year", "From today.", unit=Unit.YEARS)
    cumulative: list[Annotated[float, Field(ge=0, le=0.99)]] = percentage(
        "Cumulative default rate", "The share of issuers that have defaulted by then."
    )

    @classmethod
    def of(cls, rating: Rating) -> "DefaultTable":
        """The built-in table of a rating, from S&P's corporate default rates for 1981-2016."""
        return cls(years=_YEARS, cumulative=[percent / 100 for percent in _DEFAULTED[rating]])

    @model_validator(mode="after")
    def _never_falls(self) -> Self:
        for (year, rate), (later, lower) in pairwise(
            in_order(self.years, self.cumulative, "cumulative")
        ):
            if lower < rate:
                raise InputError(
                    f"the rate falls from {rate:.2%} at {year:g} years to {lower:.2%} at "
                    f"{later:g}, which implies a negative hazard. Correct or remove the later one.",
                    ("cumulative",),
                )
        return self

    def hazard(self, time: float) -> float:
        """-ln of the probability of surviving to `time`."""
        years, rates = np.transpose([(0.0, 0.0), *in_order(self.years, self.cumulative)])
        hazards = -np.log1p(-rates)
        beyond = max(time - years[-1], 0.0) * np.diff(hazards)[-1] / np.diff(years)[-1]
        return float(np.interp(time, years, hazards) + beyond)


class SpreadCurve(Parameters):
    """Zero-coupon spreads, with constant forward spreads between maturities and flat outside."""

    maturities: Years = parameter("Maturity", "From today.", unit=Unit.YEARS)
    spreads: list[Annotated[float, Field(ge=0, le=0.4)]] = percentage(
        "Spread", "Continuously compounded, over the risk-free curve."
    )

    @model_validator(mode="after")
    def _no_negative_forward(self) -> Self:
        for (year, spread), (later, lower) in pairwise(
            in_order(self.maturities, self.spreads, "spreads")
        ):
            if lower * later < spread * year - 1e-12:
                raise InputError(
                    f"the spread falls from {spread:.2%} at {year:g} years to {lower:.2%} at "
                    f"{later:g}, so steeply that it implies a negative hazard. Check both figures.",
                    ("spreads",),
                )
        return self

    def at(self, maturity: float) -> float:
        """The continuously compounded spread for a payment due in `maturity` years."""
        years, spreads = np.transpose(in_order(self.maturities, self.spreads))
        within = min(max(maturity, years[0]), years[-1])
        return float(np.interp(within, years, years * spreads) / within)
