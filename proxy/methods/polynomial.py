"""Brandel's proxy: NAV as a polynomial in the values of the asset classes after one year."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.scenarios import ScenarioSet
from esg.core.arrays import Array, Indices
from esg.core.errors import InputError
from esg.core.parameters import parameter
from proxy.base import Fitter, Proxy

MOST_TERMS = 1000
_POINTS_A_TERM = 10
_BLOCK = 8192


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

    def _regress(self, monomials: "Monomials", target: Array) -> "PolynomialFit":
        level = float(target.mean())
        centred = target - level
        coefficients = monomials.pseudo_inverse @ centred
        residuals = centred - monomials.design @ coefficients
        if self.method != "least_squares" and residuals.std() > 1e-9 * np.abs(target).max():
            noise = residuals.std(ddof=coefficients.size + 1)
            coefficients = noise * _least_angle(monomials, centred / noise, self.method)
            residuals = centred - monomials.design @ coefficients
        return PolynomialFit(monomials, level, coefficients, residuals)


class Monomials:
    """Every product of standardised values up to a degree, itself standardised."""

    def __init__(self, values: Array, degree: int) -> None:
        self._varying: Indices = np.flatnonzero(values.std(axis=1) > 1e-10)
        varying = values[self._varying]
        self._mean, self._spread = varying.mean(axis=1)[:, None], varying.std(axis=1)[:, None]
        self._powers = [
            power
            for order in range(1, degree + 1)
            for power in combinations_with_replacement(range(len(varying)), order)
        ]
        raw = self._raw(values)
        self._term_mean, self._term_spread = raw.mean(axis=0), np.maximum(raw.std(axis=0), 1e-12)
        self.design = (raw - self._term_mean) / self._term_spread

    @cached_property
    def pseudo_inverse(self) -> Array:
        return np.linalg.pinv(self.design, rcond=1e-9)

    @cached_property
    def gram(self) -> Array:
        return self.design.T @ self.design

    def blocks(self, values: Array) -> Iterator[Array]:
        """(scenarios, terms), a block of scenarios at a time to bound the memory."""
        for first in range(0, values.shape[1], _BLOCK):
            yield (
                self._raw(values[:, first : first + _BLOCK]) - self._term_mean
            ) / self._term_spread

    def as_products(self, coefficients: Array) -> dict[tuple[int, ...], float]:
        """The same function by plain products, each keyed by the rows of values it multiplies."""
        plain = coefficients / self._term_spread
        rows = [tuple(int(self._varying[own]) for own in power) for power in self._powers]
        return {(): float(-plain @ self._term_mean), **dict(zip(rows, plain.tolist(), strict=True))}

    def _raw(self, values: Array) -> Array:
        standard = (values[self._varying] - self._mean) / self._spread
        products: dict[tuple[int, ...], Array] = {(): np.ones(values.shape[1])}
        for power in self._powers:
            products[power] = products[power[:-1]] * standard[power[-1]]
        return np.array(list(products.values()))[1:].T


@dataclass(frozen=True)
class PolynomialFit:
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
        """That of least squares on every term, which is an upper bound for the lasso."""
        gradient = loadings @ np.vstack(list(self.monomials.blocks(holdings.values)))
        influence = gradient @ self.monomials.pseudo_inverse
        influence += loadings.sum(axis=1, keepdims=True) / self.residuals.size
        return np.linalg.norm(influence * self.residuals, axis=1)


def least_angle_path(
    gram: Array, moments: Array, points: int, method: str
) -> tuple[Array, Array, Array]:
    """At each point of the LARS or lasso path: the coefficients (as a column), the change they
    make to the sum of squares, and how many are in use."""
    from sklearn.exceptions import ConvergenceWarning  # slow imports that the default never needs
    from sklearn.linear_model import lars_path_gram

    with warnings.catch_warnings():
        # Bonds of different terms are nearly collinear; dropping such terms is the point.
        warnings.simplefilter("ignore", ConvergenceWarning)
        _, _, path = lars_path_gram(
            moments,
            gram,
            n_samples=points,
            method="lar" if method == "lars" else "lasso",
            max_iter=max(500, 4 * len(moments)),
        )
    misfit = np.einsum("tp,tp->p", path, gram @ path) - 2 * moments @ path
    terms = np.sum(np.abs(path) > np.finfo(float).eps, axis=0)  # a dropped term leaves rounding
    return path, misfit, terms


def _least_angle(monomials: Monomials, target: Array, method: str) -> Array:
    """The point of the LARS or lasso path with the least AIC, for a target with unit noise."""
    moments = monomials.design.T @ target
    path, misfit, terms = least_angle_path(monomials.gram, moments, target.size, method)
    return np.array(path[:, np.argmin(misfit + 2 * terms)])
