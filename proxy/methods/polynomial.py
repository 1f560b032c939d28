"""NAV as a polynomial in the values of the asset classes after one year.

The source is Brandel (2018), "Asset and Liability Management: Optimization using Least-Squares
Monte Carlo".
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.scenarios import ScenarioSet
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import parameter
from proxy.base import Fitter, Proxy
from proxy.regression.lars import least_angle_path
from proxy.regression.monomials import MOST_TERMS, Monomials

_POINTS_A_TERM = 10


class Polynomial(Proxy):
    """Polynomial in asset values."""

    kind: Literal["polynomial"] = "polynomial"
    degree: int = parameter("Degree", "The highest total power.", default=2, ge=1, le=30)
    method: Literal["least_squares", "lasso", "lars"] = parameter(
        "Regression",
        "Least squares keeps every term; the lasso and LARS choose terms by Akaike's criterion.",
        default="least_squares",
    )

    def check_size(self, classes: int, fitting_scenarios: int) -> None:
        terms = math.comb(classes + self.degree, classes)
        most = min(MOST_TERMS, fitting_scenarios // _POINTS_A_TERM)
        if terms > most:
            raise InputError(
                f"degree {self.degree} in {classes} classes has {terms:,} terms, and the limit "
                f"with {fitting_scenarios:,} fitting scenarios is {most:,}. Lower the degree.",
                ("proxy", "degree"),
            )

    def fitter(self, fund: Fund, scenarios: ScenarioSet) -> Fitter:
        # As in the paper, the fitting points follow the real world.
        roots, typical = scenarios.fitting.roots, slice(scenarios.typical)
        monomials = Monomials(roots.values[:, typical], self.degree)

        def fit(weights: Array) -> PolynomialFit:
            target = fund.exact_nav(roots, weights)
            if fund.needs().dates:
                target = target + fund.simulated_nav(scenarios.fitting, weights).value
            return self._regress(monomials, target[typical])

        return fit

    def _regress(self, monomials: Monomials, target: Array) -> "PolynomialFit":
        level = float(target.mean())
        centred = target - level
        coefficients = monomials.pseudo_inverse @ centred
        residuals = centred - monomials.design @ coefficients
        if self.method != "least_squares" and residuals.std() > 1e-9 * np.abs(target).max():
            noise = residuals.std(ddof=coefficients.size + 1)
            coefficients = noise * _least_angle(monomials, centred / noise, self.method)
            residuals = centred - monomials.design @ coefficients
        return PolynomialFit(monomials, level, coefficients, residuals)


@dataclass(frozen=True)
class PolynomialFit:
    """The polynomial proxy of one allocation: `level` plus the monomials times `coefficients`."""

    monomials: Monomials
    level: float
    coefficients: Array
    residuals: Array

    @property
    def terms(self) -> int:
        return 1 + int(np.count_nonzero(self.coefficients))

    def nav(self, holdings: Holdings) -> Array:
        blocks = self.monomials.blocks(holdings.values)
        return self.level + np.concatenate([block @ self.coefficients for block in blocks])

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        """The standard errors of least squares on every term: an upper bound for the lasso."""
        gradient = loadings @ np.vstack(list(self.monomials.blocks(holdings.values)))
        influence = gradient @ self.monomials.pseudo_inverse
        influence += loadings.sum(axis=1, keepdims=True) / self.residuals.size
        return np.linalg.norm(influence * self.residuals, axis=1)


def _least_angle(monomials: Monomials, target: Array, method: str) -> Array:
    """The point of the LARS or lasso path with the least AIC, for a target with unit noise."""
    moments = monomials.design.T @ target
    path, misfit, terms = least_angle_path(monomials.gram, moments, target.size, method)
    return np.array(path[:, np.argmin(misfit + 2 * terms)])
