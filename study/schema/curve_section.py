"""The study's `[curve]`, as figures. Files and swap rates become figures on loading."""

from collections.abc import Callable
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.curves.curve import Curve

LOWEST_RATE, HIGHEST_RATE = -0.1, 0.9
LONGEST, MOST_MATURITIES = 200, 2400
FORMS = "give exactly one of: flat; maturities with spot; maturities with swap_rates; file."


class CurveSection(Parameters):
    """The risk-free curve."""

    flat: float | None = percentage(
        "Flat rate",
        "One annually compounded rate for every maturity.",
        default=None,
        ge=LOWEST_RATE,
        le=0.4,
    )
    maturities: list[Annotated[float, Field(gt=0, le=LONGEST)]] | None = parameter(
        "Maturities",
        "The maturities of the spot rates.",
        default=None,
        unit=Unit.YEARS,
        min_length=1,
        max_length=MOST_MATURITIES,
    )
    spot: list[Annotated[float, Field(ge=LOWEST_RATE, le=HIGHEST_RATE)]] | None = percentage(
        "Spot rates", "Annually compounded zero-coupon rates.", default=None
    )
    basic_spot: list[Annotated[float, Field(ge=LOWEST_RATE, le=HIGHEST_RATE)]] | None = percentage(
        "Basic spot rates",
        "The same without the volatility adjustment. Assets and the risk margin follow these.",
        default=None,
    )
    source: str = parameter("Source", "Where the curve came from.", default="", max_length=500)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.flat is None) == (self.maturities is None and self.spot is None):
            raise InputError(FORMS)
        if self.basic_spot is not None and len(self.basic_spot) != len(self.spot or []):
            raise InputError("give one for each spot rate.", ("basic_spot",))
        if self.flat is None:
            years, rates = self.maturities or [], self.spot or []
            if len(years) != len(rates):
                raise InputError(
                    f"there are {len(years)} maturities and {len(rates)} spot rates. "
                    "Give one rate for each maturity.",
                    ("spot",),
                )
            if repeated := [year for place, year in enumerate(years) if year in years[:place]]:
                raise InputError(f"{repeated[0]:g} is given twice. Remove one.", ("maturities",))
        return self

    def shifted(self, shift: float) -> "CurveSection":
        """The section with `shift`, a decimal, added to every annually compounded spot rate."""
        if self.flat is not None:
            return self.model_copy(update={"flat": self.flat + shift})
        lists = {key: rates for key in ("spot", "basic_spot") if (rates := getattr(self, key))}
        return self.model_copy(
            update={key: [rate + shift for rate in rates] for key, rates in lists.items()}
        )

    def moved(self, moves: Callable[[Array], Array]) -> "CurveSection":
        """The section with `moves(maturities)` added to its spot rates."""
        years = np.union1d(self.maturities or [], [0.25, *range(1, LONGEST + 1)])
        if np.ptp(changes := moves(years)) == 0:
            return self.shifted(float(changes[0]))
        curves = {"spot": self.build()} | ({"basic_spot": self.basic()} if self.basic_spot else {})
        rates = {key: (curve.spot(years) + changes).tolist() for key, curve in curves.items()}
        return self.model_copy(update={"flat": None, "maturities": years.tolist(), **rates})

    def basic(self) -> Curve:
        """The curve without any volatility adjustment."""
        return self.without_adjustment().build()

    def adjusted(self, basic: Curve | None = None) -> Curve | None:
        """The curve with the volatility adjustment, or None if there is none.

        Given another basic curve, such as a shocked one, the same adjustment is added to its spot
        rates.
        """
        if self.basic_spot in (None, self.spot):
            return None
        if basic is None:
            return self.build()
        years = np.union1d(basic.maturities, self.maturities or [])
        return Curve(years, basic.spot(years) + self.build().spot(years) - self.basic().spot(years))

    def without_adjustment(self) -> "CurveSection":
        """The section with the basic rates alone."""
        return self.model_copy(update={"spot": self.basic_spot or self.spot, "basic_spot": None})

    def build(self) -> Curve:
        """The curve that discounts the liabilities, with any volatility adjustment."""
        if self.flat is not None:
            return Curve.flat(self.flat)
        return Curve(
            *zip(*sorted(zip(self.maturities or [], self.spot or [], strict=True)), strict=True)
        )
