"""A fitted function of the user's drivers, and fitting one."""

from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from esg.core.arrays import Array, Mask
from proxy.regression.monomials import Term, in_order, multiplied_out, polynomial_at
from proxy.regression.points.additive import splined
from proxy.regression.points.complete import regressed
from proxy.regression.points.forward import selected
from proxy.regression.points.local import smoothed
from proxy.regression.points.parts import CubicSpline, KernelSurface, Part, Product
from proxy.regression.points.recipe import Recipe


class Function(Part):
    """The sum of products, curves and a surface, each in (driver - centre) / scale."""

    centre: list[float]
    scale: list[PositiveFloat]
    products: list[Product] = Field(min_length=1)
    curves: list[CubicSpline] = Field(default_factory=list)
    surface: KernelSurface | None = None

    @model_validator(mode="after")
    def _has_one_set_of_drivers(self) -> Self:
        axes = [curve.axis for curve in self.curves] + (self.surface.axes if self.surface else [])
        sizes = {len(self.centre), len(self.scale), *(len(axis.weights) for axis in axes)}
        if len(sizes) > 1 or any(
            driver >= len(self.centre) for term in self.terms for driver in term
        ):
            raise ValueError("the parts disagree about the number of drivers")
        return self

    @property
    def terms(self) -> list[Term]:
        """The terms of the polynomial part."""
        return [product.drivers for product in self.products]

    @property
    def is_polynomial(self) -> bool:
        """Whether it has neither curves nor a surface."""
        return not self.curves and self.surface is None

    def standardised(self, drivers: Array) -> Array:
        """Each driver less its centre, over its scale, (drivers, points)."""
        return (drivers - np.array(self.centre)[:, None]) / np.array(self.scale)[:, None]

    def at(self, drivers: Array) -> Array:
        """The value at each point, from drivers of (drivers, points) in the user's units."""
        standard = self.standardised(drivers)
        coefficients = np.array([product.coefficient for product in self.products])
        values = polynomial_at(self.terms, coefficients, standard)
        for curve in self.curves:
            values += curve.at(standard)
        return values + self.surface.at(standard) if self.surface else values

    def in_own_units(self) -> dict[Term, float]:
        """The coefficients of the polynomial part on the drivers as the user gave them."""
        terms = {product.drivers: product.coefficient for product in self.products}
        return multiplied_out(terms, np.array(self.centre), np.array(self.scale))


def varying(drivers: Array) -> Mask:
    """By driver, whether it moves by more than rounding."""
    return np.ptp(drivers, axis=1) > 1e-12 * np.abs(drivers).max(axis=1)


def fitted(drivers: Array, values: Array, recipe: Recipe) -> Function:
    """The function that the recipe fits to `values`, (points,), at (drivers, points)."""
    moves = varying(drivers)
    centre, scale = drivers.mean(axis=1), np.where(moves, drivers.std(axis=1), 1.0)
    standard = ((drivers - centre[:, None]) / scale[:, None])[moves]
    level, spread = float(values.mean()), float(values.std())
    terms: dict[Term, float] = {(): 0.0}
    curves: list[CubicSpline] = []
    surface: KernelSurface | None = None
    if moves.any() and varying(values[None])[0]:
        target = (values - level) / spread
        if recipe.method == "spline":
            terms, curves = splined(standard, target, recipe)
        elif recipe.method == "kernel":
            terms, surface = smoothed(standard, target, recipe)
        else:
            terms = (selected if recipe.method == "forward" else regressed)(
                standard, target, recipe
            )

    # Back to the values' own unit, and to places among all the drivers.
    places = np.flatnonzero(moves).tolist()
    products = [
        Product(
            drivers=tuple(places[driver] for driver in term),
            coefficient=spread * terms[term] + (0 if term else level),
        )
        for term in in_order(terms)
    ]
    return Function(
        centre=centre.tolist(),
        scale=scale.tolist(),
        products=products,
        curves=[curve.restated(spread, moves) for curve in curves],
        surface=surface.restated(spread, moves) if surface else None,
    )
