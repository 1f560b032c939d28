"""The settings of Diebold-Li curves. The defaults are Chilla's (2014), as decimals."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.curves.curve import Curve
from esg.rates.diebold_li_rates import Autoregression, DieboldLiRates
from esg.rates.hull_white import HullWhiteRates
from esg.rates.nelson_siegel import FACTORS
from esg.sampling import correlation

EXPLOSIVE = 1.05
"""A monthly growth of shocks beyond which the rates of a ten-year outlook mean nothing."""


def _weight(factor: str) -> Any:
    return parameter(f"Weight on {factor}", f"On last month's {factor}.", ge=-5, le=5)


def _correlation(first: str, second: str, default: float) -> Any:
    meaning = "The correlation of their monthly shocks."
    return parameter(f"{first} and {second}", meaning, default=default, ge=-1, le=1)


class FactorEquation(Parameters):
    """One factor's monthly equation."""

    start: float = percentage(
        "Value today", "It sets the factor's drift, not today's curve.", ge=-1, le=1
    )
    constant: float = percentage("Constant", "Added each month.", ge=-0.2, le=0.2)
    on_level: float = _weight("level")
    on_slope: float = _weight("slope")
    on_curvature: float = _weight("curvature")
    volatility: float = percentage(
        "Monthly volatility",
        "The standard deviation of a month's shock, in rate points.",
        ge=0,
        le=0.05,
    )


class ShockCorrelations(Parameters):
    """Between the factors' shocks."""

    level_slope: float = _correlation("Level", "slope", -0.48)
    level_curvature: float = _correlation("Level", "curvature", 0.27)
    slope_curvature: float = _correlation("Slope", "curvature", -0.24)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not correlation.is_valid(self.matrix()):
            first, second = self.level_slope, self.level_curvature
            room = ((1 - first**2) * (1 - second**2)) ** 0.5
            raise InputError(
                "these three cannot all hold at once. With the other two as they are, that of "
                f"slope and curvature must lie between {first * second - room:.3f} and "
                f"{first * second + room:.3f}."
            )
        return self

    def matrix(self) -> Array:
        """The correlation matrix of level, slope and curvature, (3, 3)."""
        upper = np.zeros((3, 3))
        upper[np.triu_indices(3, 1)] = self.level_slope, self.level_curvature, self.slope_curvature
        return np.eye(3) + upper + upper.T


def _factor(*values: float) -> FactorEquation:
    return FactorEquation(**dict(zip(FactorEquation.model_fields, values, strict=True)))


class DieboldLi(Parameters):
    """Diebold-Li, priced by Hull-White."""

    model: Literal["diebold_li"] = "diebold_li"
    mean_reversion: float = parameter(
        "Mean reversion",
        "Of the Hull-White short rate that prices the book. It does not move real-world curves.",
        default=0.05,
        unit=Unit.PER_YEAR,
        ge=0,
        le=4,
    )
    volatility: float = percentage(
        "Volatility",
        "Of the Hull-White short rate that prices the book, a year. It does not move real-world "
        "curves.",
        default=0.008,
        ge=0,
        le=0.1,
    )
    decay: float = parameter(
        "Decay",
        "Nelson-Siegel's lambda, per month. At 0.0609, curvature acts most at 30 months.",
        default=0.0609,
        ge=0.005,
        le=0.5,
    )
    level: FactorEquation = parameter(
        "Level",
        "Moves every maturity alike.",
        default=_factor(0.04192, 0.00037353, 0.99423, 0.016453, -0.011409, 0.00249),
    )
    slope: FactorEquation = parameter(
        "Slope",
        "Moves the short end: it is the short rate less the level.",
        default=_factor(-0.03741, 0.00230502, -0.046306, 0.930439, 0.060331, 0.00326),
    )
    curvature: FactorEquation = parameter(
        "Curvature",
        "Moves the middle of the curve.",
        default=_factor(-0.06932, -0.00440176, 0.060441, 0.049496, 0.919719, 0.00627),
    )
    correlations: ShockCorrelations = parameter(
        "Shock correlations", "Between the factors' monthly shocks.", default=ShockCorrelations()
    )

    @field_validator(*FACTORS, mode="before")
    @classmethod
    def _completed(cls, given: Any, info: ValidationInfo) -> Any:
        """Keys that a factor's table leaves out keep that factor's defaults."""
        default = cls.model_fields[str(info.field_name)].default
        return default.model_dump() | given if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if (root := self.autoregression().largest_root) > EXPLOSIVE:
            raise InputError(
                f"the factors' weights make a shock grow by {root - 1:.1%} a month, and the limit "
                f"is {EXPLOSIVE - 1:.0%}. Lower them: a factor's weight on itself is usually just "
                "under 1, and the others near 0."
            )
        return self

    def autoregression(self) -> Autoregression:
        """The factors' monthly dynamics, as matrices."""
        factors = (self.level, self.slope, self.curvature)
        sizes = np.array([factor.volatility for factor in factors])
        return Autoregression(
            np.array([factor.start for factor in factors]),
            np.array([factor.constant for factor in factors]),
            np.array(
                [[factor.on_level, factor.on_slope, factor.on_curvature] for factor in factors]
            ),
            sizes[:, None] * correlation.square_root(self.correlations.matrix()),
        )

    def fitted_to(self, curve: Curve) -> DieboldLiRates:
        """The process that starts from `curve`."""
        pricing = HullWhiteRates(curve, self.mean_reversion, self.volatility)
        return DieboldLiRates(pricing, self.decay, self.autoregression())

    def warnings(self) -> list[str]:
        """A sentence if the factors are not stationary."""
        root = self.autoregression().largest_root
        if root < 1 - 1e-9:
            return []
        return [
            f"The Diebold-Li factors are not stationary: their largest root is {root:.4f}, and "
            "must be under 1 for rates to revert to a mean. Their spread grows without limit, so "
            "treat the later years of an outlook with care."
        ]
