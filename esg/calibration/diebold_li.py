"""Diebold-Li by two rounds of least squares: the factors of each curve, then their VAR(1)."""

from typing import NamedTuple

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.rates.nelson_siegel import on_spot

_LEAST_SPREAD = 1e-6  # a hundredth of a basis point


class Estimates(NamedTuple):
    """The VAR(1)'s figures, or their standard errors.

    `equations` has a row a factor: its constant, then its weights. `correlations` is the upper
    triangle, by rows.
    """

    equations: Array
    volatilities: Array
    correlations: Array


def factors_of(yields: Array, terms: Array, decay: float) -> Array:
    """Each curve's factors, (dates, 3), from continuously compounded spot rates, (dates, terms)."""
    return yields @ np.linalg.pinv(on_spot(decay, terms)).T


def fit_autoregression(before: Array, after: Array) -> tuple[Estimates, Estimates]:
    """The estimates and their standard errors, from (months, factors) a month apart."""
    design = np.column_stack([np.ones(len(before)), before])
    equations = np.linalg.lstsq(design, after)[0]
    shocks, freedom = after - design @ equations, len(design) - design.shape[1]
    covariance = shocks.T @ shocks / freedom
    sizes = np.sqrt(np.diag(covariance))
    if min(np.linalg.eigvalsh(np.cov(before.T))[0], sizes.min() ** 2) < _LEAST_SPREAD**2:
        raise InputError(
            "The curves do not change in level, slope and curvature separately, so three factors "
            "cannot be estimated. Check that the file holds market rates, and its unit."
        )
    correlations = (covariance / np.outer(sizes, sizes))[np.triu_indices(len(sizes), 1)]
    leverage = np.linalg.norm(np.linalg.pinv(design), axis=1)
    return Estimates(equations.T, sizes, correlations), Estimates(
        np.outer(sizes, leverage),
        sizes / np.sqrt(2 * freedom),
        (1 - correlations**2) / np.sqrt(freedom),
    )
