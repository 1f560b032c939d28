"""The pieces of a fitted function. Each reads standardised drivers, and is plain data to save."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, model_validator
from scipy.interpolate import BSpline

from esg.core.arrays import Array, Mask
from proxy.regression.kernel_regression import Smoother
from proxy.regression.points.recipe import MOST_DEGREE
from proxy.regression.spline_grid import even_knots

Factors = Annotated[tuple[NonNegativeInt, ...], Field(max_length=MOST_DEGREE)]


class Part(BaseModel):
    """The base of what is saved: immutable, finite, and with no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Product(Part):
    """One term of a polynomial: a coefficient times the drivers at these places."""

    drivers: Factors
    coefficient: float


class Axis(Part):
    """A weighted sum of the drivers, and its range over the fitting points."""

    weights: list[float]
    low: float
    high: float

    @classmethod
    def along(cls, weights: Array, drivers: Array) -> Self:
        """The axis with these weights, over fitting points of (drivers, points)."""
        sums = weights @ drivers
        return cls(weights=weights.tolist(), low=sums.min(), high=sums.max())

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if self.low >= self.high:
            raise ValueError("low must be below high")
        return self

    def place(self, drivers: Array) -> Array:
        """Where each point lies along the axis, from 0 to 1 over the fitting points."""
        return (np.array(self.weights) @ drivers - self.low) / (self.high - self.low)

    def among(self, used: Mask) -> Self:
        """The same axis in a longer list of drivers, of which it knows the `used` ones."""
        weights = np.zeros(used.size)
        weights[used] = self.weights
        return self.model_copy(update={"weights": weights.tolist()})


class CubicSpline(Part):
    """A cubic spline on even knots, which goes on as a straight line beyond them."""

    axis: Axis
    coefficients: list[float] = Field(min_length=4)

    def at(self, drivers: Array) -> Array:
        """The value at each point, from standardised drivers of (drivers, points)."""
        spline = BSpline(even_knots(len(self.coefficients)), self.coefficients, 3)
        place = self.axis.place(drivers)
        inside = np.clip(place, 0, 1)
        return spline(inside) + spline(inside, 1) * (place - inside)

    def restated(self, factor: float, used: Mask) -> "CubicSpline":
        """The curve times `factor`, in a longer list of drivers of which it knows the `used`."""
        coefficients = [factor * coefficient for coefficient in self.coefficients]
        return CubicSpline(axis=self.axis.among(used), coefficients=coefficients)


class KernelSurface(Part):
    """A kernel regression as its values on a grid, which stay level beyond the grid."""

    axes: list[Axis] = Field(min_length=1, max_length=3)
    nodes: list[Annotated[int, Field(ge=2)]]
    values: list[float]

    @model_validator(mode="after")
    def _fills_grid(self) -> Self:
        if len(self.nodes) != len(self.axes) or len(self.values) != math.prod(self.nodes):
            raise ValueError("the values must fill the grid")
        return self

    def at(self, drivers: Array) -> Array:
        """The value at each point, from standardised drivers of (drivers, points)."""
        smoother = Smoother(tuple(self.nodes), linear=True)
        return smoother.read(np.array(self.values)[:, None], located(self.axes, drivers))[:, 0]

    def restated(self, factor: float, used: Mask) -> "KernelSurface":
        """The surface times `factor`, in a longer list of drivers of which it knows the `used`."""
        axes, values = [axis.among(used) for axis in self.axes], [factor * v for v in self.values]
        return KernelSurface(axes=axes, nodes=self.nodes, values=values)


def located(axes: list[Axis], drivers: Array) -> Array:
    """The coordinates from -1 to 1 that kernel regression works in."""
    return 2 * np.array([axis.place(drivers) for axis in axes]) - 1


def steepest(drivers: Array, values: Array) -> Array | None:
    """The direction in which the least-squares plane rises, unless it is one of the drivers.

    It stands in for moneyness: a guarantee bites along it, whichever drivers move.
    """
    slopes = np.linalg.lstsq(drivers.T, values, rcond=1e-9)[0]
    return slopes / np.linalg.norm(slopes) if np.sum(np.abs(slopes) > 1e-9) > 1 else None
