"""Fits that start from every term up to a degree: least squares, the lasso and LARS."""

import math

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from proxy.regression.lars import least_angle_path
from proxy.regression.monomials import MOST_TERMS, Monomials, Term
from proxy.regression.points.recipe import Recipe, deviance

_MOST_CELLS = 40_000_000
_LEAST_NEWS = 1e-10  # of a term's variance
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
    kept, coefficients = _distinct(monomials.gram, size), np.zeros(terms - 1)
    if keeps_all:
        coefficients[kept] = np.linalg.lstsq(monomials.design[:, kept], values, rcond=1e-9)[0]
    else:
        gram, moments = monomials.gram[np.ix_(kept, kept)], (values @ monomials.design)[kept]
        path, misfit, used = least_angle_path(gram, _MAGNIFIED * moments, size, recipe.method)
        # Sums of squares found by subtraction are good to about twelve digits.
        squares = np.maximum(values @ values + misfit / _MAGNIFIED**2, 1e-12 * size)
        scores = deviance(squares, size) + recipe.cost(size) * used
        best = path[:, np.argmin(np.where(used < recipe.most_terms(size), scores, np.inf))]
        coefficients[kept] = np.where(np.abs(best) > np.finfo(float).eps, best / _MAGNIFIED, 0)
    products = monomials.as_products(coefficients)
    return {term: coefficient for term, coefficient in products.items() if coefficient or not term}


def _distinct(gram: Array, size: int) -> list[int]:
    """The terms that earlier ones do not span. The square of a switch, say, derails the path.

    With more terms than points the first few span all the rest, so only copies are dropped.
    """
    left, kept = gram / size, list[int]()
    for term in np.flatnonzero(np.diag(left) > 0.5):  # a constant standardises to nothing
        is_copy = np.any(np.abs(gram[term, kept]) > (1 - _LEAST_NEWS) * size)
        if left[term, term] > _LEAST_NEWS and not is_copy:
            kept.append(int(term))
            if len(gram) < size:
                row = left[term, term:].copy()
                left[term:, term:] -= np.outer(row, row / row[0])
    return kept
