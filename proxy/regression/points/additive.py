"""The spline proxy for plain drivers.

It has a penalised spline in each driver, one along the steepest direction, and the interactions
that forward selection finds, all fitted together.
"""

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

from esg.core.arrays import Array
from proxy.regression.monomials import Term, columns, in_order
from proxy.regression.points.forward import selected
from proxy.regression.points.parts import Axis, CubicSpline, steepest
from proxy.regression.points.recipe import Recipe
from proxy.regression.spline_grid import even_knots

_FEWEST_TERMS, _MOST_TERMS = 6, 24
_SWEEPS, _BLOCK = 30, 8192
_LEAST_PENALTY, _MOST_PENALTY = 1e-6, 1e9


def splined(
    drivers: Array, values: Array, recipe: Recipe
) -> tuple[dict[Term, float], list[CubicSpline]]:
    """The polynomial part and the curves, for standardised input."""
    count, size = drivers.shape
    mixed = [term for term in selected(drivers, values, recipe) if len(set(term)) > 1]
    terms = in_order([(), *((driver,) for driver in range(count)), *mixed])
    directions = [*np.eye(count), steepest(drivers, values)]
    axes = [Axis.along(direction, drivers) for direction in directions if direction is not None]
    width = int(np.clip(2 * size ** (1 / 3), _FEWEST_TERMS, _MOST_TERMS))
    # Coefficients become second differences: lines are left to the terms, and the penalty is a
    # plain ridge.
    bends = np.linalg.pinv(np.diff(np.eye(width), 2, axis=0))

    def rows(block: slice) -> Array:
        part, knots = drivers[:, block], even_knots(width)
        bases = [BSpline.design_matrix(np.clip(axis.place(part), 0, 1), knots, 3) for axis in axes]
        return np.hstack([columns(terms, part).T, *(b @ bends for b in bases), values[block, None]])

    blocks = (rows(slice(first, first + _BLOCK)) for first in range(0, size, _BLOCK))
    products = sum((table.T @ table for table in blocks), np.zeros(1))
    coefficients = _penalised(products, len(terms), len(axes), size)
    curves = [
        CubicSpline(axis=axis, coefficients=(bends @ bent).tolist())
        for axis, bent in zip(axes, np.split(coefficients[len(terms) :], len(axes)), strict=True)
    ]
    return dict(zip(terms, coefficients[: len(terms)].tolist(), strict=True)), curves


def _penalised(products: Array, free: int, curves: int, size: int) -> Array:
    """Each curve's penalty is the noise variance over the variance of its bends, both estimated
    from the last solution: the fixed point is that of restricted maximum likelihood."""
    gram, moments, total = products[:-1, :-1], products[:-1, -1], products[-1, -1]
    width, penalties = (len(gram) - free) // curves, np.ones(curves)
    rounding = np.diag(1e-11 * np.diag(gram))  # keeps the matrix definite with duplicate drivers
    for _ in range(_SWEEPS):
        ridge = block_diag(np.zeros((free, free)), np.diag(penalties.repeat(width)))
        inverse = np.linalg.inv(gram + ridge + rounding)
        coefficients = inverse @ moments
        shrunk = np.diag(inverse)[free:].reshape(curves, width).sum(axis=1)
        freedom = np.maximum(width - penalties * shrunk, 1e-9)
        squares = total - coefficients @ (2 * moments - gram @ coefficients)
        noise = max(squares, 1e-12 * size) / max(size - free - freedom.sum(), 1)
        bent = np.sum(coefficients[free:].reshape(curves, width) ** 2, axis=1)
        penalties = np.clip(noise * freedom / (bent + 1e-30), _LEAST_PENALTY, _MOST_PENALTY)
    return coefficients
