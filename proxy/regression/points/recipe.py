"""How a proxy is to be fitted."""

import math
from dataclasses import dataclass

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from proxy.regression.monomials import MOST_TERMS

DEGREES = {"forward": 4, "least-squares": 2, "lasso": 2, "lars": 2, "spline": 3, "kernel": 3}
"""Each method, and its highest total power unless another is asked for."""
CRITERIA = ("bic", "aic")
MOST_DEGREE = 12

_USUAL_TERMS = 150
_ROUNDING = 1e-22  # of the values' sum of squares


@dataclass(frozen=True)
class Recipe:
    """The method of a fit, its degree, and the criterion and limit that choose its terms."""

    method: str = "forward"
    degree: int | None = None
    criterion: str = "bic"
    max_terms: int | None = None

    def __post_init__(self) -> None:
        for name, choices in (("method", tuple(DEGREES)), ("criterion", CRITERIA)):
            if (given := getattr(self, name)) not in choices:
                raise InputError(f'"{given}" is no {name}. Choose from: {", ".join(choices)}.')
        for name, most in (("degree", MOST_DEGREE), ("max_terms", MOST_TERMS)):
            given = getattr(self, name)
            if given is not None and not (isinstance(given, int) and 1 <= given <= most):
                label = name.replace("_", " ")
                raise InputError(f"{label} is {given}. Give a whole number from 1 to {most:,}.")
        if self.method == "least-squares" and self.max_terms:
            raise InputError(
                "Least squares keeps every term, so max terms does not apply. "
                "Lower the degree, or use the forward method."
            )

    @property
    def highest_power(self) -> int:
        """The degree that was asked for, or else the method's usual one."""
        return self.degree or DEGREES[self.method]

    def most_terms(self, points: int) -> int:
        """The most terms to keep, which is never above half the points.

        Either criterion falls without bound as the terms near the number of points.
        """
        return min(self.max_terms or _USUAL_TERMS, max(points // 2, 1))

    def cost(self, points: int) -> float:
        """What a term adds to the criterion."""
        return 2.0 if self.criterion == "aic" else math.log(points)


def deviance(squares: float | Array, points: int) -> Array:
    """The criterion before the cost of terms, for values of unit variance.

    It levels off where the fit is exact, so that no term is added to explain rounding.
    """
    return points * np.log(np.maximum(squares, 0) / points + _ROUNDING)
