"""Fits that start from every term up to a degree: least squares, the lasso and LARS."""

import math

import numpy as np

from esg.arrays import Array
from esg.errors import InputError
from proxy.points.recipe import Recipe, deviance
from proxy.points.terms import Term
from proxy.polynomial import MOST_TERMS, Monomials, least_angle_path

_MOST_CELLS = 40_000_000
_MAGNIFIED = 1e4  # the library ends the path at an absolute tolerance


def regressed(drivers: Array, values: Array, recipe: Recipe) -> dict[Term, float]:
    """The terms in use and their coefficients, for standardised input."""
    degree, size, keeps_all = recipe.highest_power, values.size, recipe.method == "least-squares"
    terms = math.comb(len(drivers) + degree, degree)
    most = min(MOST_TERMS, _MOST_CELLS // size, size if keeps_all else MOST_TERMS)
    if terms > most:
        raise InputError(
            f"Degree {degree} in {len(drivers)} drivers has {terms:,} terms, and the limit with "
            f"{size:,} points is {most:,}. Lower the degree, or use the forward method."
        )
    monomials = Monomials(drivers, degree)
    if keeps_all:
        coefficients = np.linalg.lstsq(monomials.design, values, rcond=1e-9)[0]
    else:
        path, misfit, used = least_angle_path(monomials, _MAGNIFIED * values, recipe.method)
        # Sums of squares found by subtraction are good to about twelve digits.
        squares = np.maximum(values @ values + misfit / _MAGNIFIED**2, 1e-12 * size)
        scores = deviance(squares, size) + recipe.cost(size) * used
        best = np.argmin(np.where(used < recipe.most_terms(size), scores, np.inf))
        coefficients = path[:, best] / _MAGNIFIED
        coefficients[np.abs(coefficients) < np.finfo(float).eps] = 0
    products = monomials.as_products(coefficients)
    return {term: own for term, own in products.items() if own or not term}
