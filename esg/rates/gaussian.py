"""The settings of the Gaussian rate model, whose process is in `gaussian_rates`."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage
from esg.curves.curve import Curve
from esg.rates.gaussian_rates import GaussianRates
from esg.sampling.correlation import is_valid

MOST_FACTORS = 3


class GaussianFactor(Parameters):
    """One mean-reverting part of the short rate."""

    mean_reversion: float = parameter(
        "Mean reversion",
        "How fast the factor returns to 0. A slow one moves the whole curve, and a fast one its "
        "short end.",
        unit=Unit.PER_YEAR,
        suggestion=0.5,
        ge=0,
        le=4,
    )
    volatility: float = percentage(
        "Volatility",
        "The yearly standard deviation of shocks to the factor, in rate points.",
        suggestion=0.005,
        ge=0,
        le=0.1,
    )


# Those of the euro calibration, which a test holds them to.
_DEFAULT_FACTORS = [
    GaussianFactor(mean_reversion=0.03019, volatility=0.02267),
    GaussianFactor(mean_reversion=0.08888, volatility=0.04431),
    GaussianFactor(mean_reversion=0.2019, volatility=0.03976),
]
_DEFAULT_CORRELATION = [[1.0, -0.8064, 0.5817], [-0.8064, 1.0, -0.9357], [0.5817, -0.9357, 1.0]]


class Gaussian(Parameters):
    """Gaussian, up to three factors.

    Factors that are stated without a `correlation` are independent. The default factors come with
    their own correlation.
    """

    model: Literal["gaussian"] = "gaussian"
    factors: list[GaussianFactor] = parameter(
        "Factors",
        "The short rate is their sum, plus the path that fits today's curve.",
        default=_DEFAULT_FACTORS,
        suggestion=[factor.model_dump() for factor in _DEFAULT_FACTORS],
        min_length=1,
        max_length=MOST_FACTORS,
    )
    correlation: list[list[Annotated[float, Field(ge=-1, le=1)]]] | None = parameter(
        "Correlation of the factors",
        "The correlation matrix of the factors' shocks, a row for each factor.",
        default=None,
        suggestion=_DEFAULT_CORRELATION,
    )
    term_premium: float = percentage(
        "Term premium",
        "What a ten-year zero-coupon bond is expected to earn over cash in the real world.",
        default=0.0,
        ge=-0.1,
        le=0.1,
    )

    @model_validator(mode="before")
    @classmethod
    def _with_default_correlation(cls, data: Any) -> Any:
        if isinstance(data, dict) and "factors" not in data:
            return {"correlation": _DEFAULT_CORRELATION} | data
        return data

    @model_validator(mode="after")
    def _check_correlation(self) -> Self:
        if self.correlation is not None and (fault := _fault(self.correlation, len(self.factors))):
            raise InputError(fault, ("correlation",))
        return self

    def fitted_to(self, curve: Curve) -> GaussianRates:
        """The process that reproduces `curve`."""
        return GaussianRates(
            curve,
            tuple(factor.mean_reversion for factor in self.factors),
            tuple(factor.volatility for factor in self.factors),
            tuple(map(tuple, self.correlation or np.eye(len(self.factors)).tolist())),
            self.term_premium,
        )

    def warnings(self) -> list[str]:
        """What a reader should know about these settings, which is nothing."""
        return []


def _fault(rows: list[list[float]], size: int) -> str | None:
    if [len(row) for row in rows] != [size] * size:
        return f"it must be {size} by {size}, with a row and a column for each factor."
    matrix = np.array(rows)
    if np.abs(np.diag(matrix) - 1).max() > 1e-9:
        return "its diagonal must be all 1."
    for row, column in np.argwhere(np.abs(matrix - matrix.T) > 1e-9)[:1]:
        return (
            f"it must be symmetric, but factors {row + 1} and {column + 1} have both "
            f"{matrix[row, column]:g} and {matrix[column, row]:g}."
        )
    if not is_valid(matrix):
        return (
            "these correlations cannot all hold, as the matrix is not positive semi-definite. "
            "Move them towards 0."
        )
    return None
