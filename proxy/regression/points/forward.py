"""Adaptive forward selection of polynomial terms under the principle of marginality.

A term is a candidate once every term that divides it is in. The chosen terms are kept as an
orthonormal basis, so that one matrix product a step scores every candidate without storing any.
"""

import math
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import solve_triangular

from esg.core.arrays import Array
from proxy.regression.monomials import Term, columns, divisors, in_order, parents, times
from proxy.regression.points.recipe import Recipe, deviance

_LEAST_NEWS = 1e-10  # of a term's sum of squares, below which the others already span it
_BLOCK, _SHORTLIST, _MOST_PAIRS = 64, 8, 500


def selected(drivers: Array, values: Array, recipe: Recipe) -> dict[Term, float]:
    """The chosen terms and their least-squares coefficients, for standardised input."""
    search = _ForwardSelection(drivers, values, recipe)
    while len(search.terms) < search.most and (search.step() or search.leap()):
        pass
    return search.pruned()


class _ForwardSelection:
    def __init__(self, drivers: Array, values: Array, recipe: Recipe) -> None:
        self._drivers, self._values, self._degree = drivers, values, recipe.highest_power
        self._cost, self.most = recipe.cost(values.size), recipe.most_terms(values.size)
        self._columns, self._basis = np.empty((2, self.most, values.size))
        self._residuals = values.copy()
        self.terms: list[Term] = []
        self._candidates: list[Term] = []
        self._origins = np.empty((0, 2), np.intp)  # a chosen term, and the driver that it is times
        # By candidate: its sum of squares, the part outside the basis, its product with residuals.
        self._sums = np.empty((0, 3))
        self._add(())

    def step(self) -> bool:
        """Add the candidate that lowers the criterion most, if one does."""
        whole, news, moments = self._sums.T
        usable = news > _LEAST_NEWS * whole
        if not usable.any():
            return False
        gains = np.divide(moments**2, news, out=np.full(news.size, -1.0), where=usable)
        best = int(np.argmax(gains))
        if self._saving(gains[best]) <= self._cost:
            return False
        self._add(self._candidates[best])
        return True

    def leap(self) -> bool:
        """Add a term with its missing parents: x² may matter where x alone explains nothing."""
        stems = set(self._candidates)
        if math.comb(len(self._drivers) + 1, 2) <= _MOST_PAIRS:
            stems |= set(combinations_with_replacement(range(len(self._drivers)), 2))
        known, scores = {*self.terms, *self._candidates}, dict[Term, float]()
        ordered = [stem for stem in in_order(stems) if len(stem) < self._degree]
        pulls, squares = (self._drivers * self._residuals).T, (self._drivers**2).T
        for first in range(0, len(ordered), _BLOCK):
            block = ordered[first : first + _BLOCK]
            table = columns(block, self._drivers)
            coarse = (table @ pulls) ** 2 / np.maximum(table**2 @ squares, 1e-300)
            for stem, row in zip(block, coarse.tolist(), strict=True):
                scores |= {times(stem, driver): score for driver, score in enumerate(row)}
        beyond = sorted(scores.keys() - known, key=lambda child: (-scores[child], child))
        # The best of so many would pass by chance, so it must also beat the largest chance gain.
        best, most = list[Term](), 2 * math.log(len(beyond) + 1)
        for term in beyond[:_SHORTLIST]:
            group = in_order(divisors(term) - set(self.terms))
            if len(self.terms) + len(group) <= self.most:
                worth = self._saving(self._gain(group)) - self._cost * len(group)
                if worth > most:
                    best, most = group, worth
        for term in best:
            self._add(term)
        return bool(best)

    def pruned(self) -> dict[Term, float]:
        """Drop terms that later ones have made needless, unless they divide one that stays."""
        count, size = len(self.terms), self._values.size
        factor = self._basis[:count] @ self._columns[:count].T
        sides, kept = self._basis[:count] @ self._values, list(range(count))
        squares = float(self._residuals @ self._residuals)
        while True:
            rotation, triangle = np.linalg.qr(factor[:, kept])
            inverse = solve_triangular(triangle, np.eye(len(kept)))
            coefficients = inverse @ (rotation.T @ sides)
            terms = [self.terms[place] for place in kept]
            needed = {()}.union(*map(parents, terms))
            losses = coefficients**2 / np.sum(inverse**2, axis=1)
            losses[[term in needed for term in terms]] = np.inf
            least = int(np.argmin(losses))
            if deviance(squares + losses[least], size) - deviance(squares, size) >= self._cost:
                return dict(zip(terms, coefficients.tolist(), strict=True))
            squares += losses[least]
            del kept[least]

    def _saving(self, gain: float) -> float:
        squares, size = float(self._residuals @ self._residuals), self._values.size
        return float(deviance(squares, size) - deviance(squares - gain, size))

    def _gain(self, group: list[Term]) -> float:
        """The fall in the sum of squares; none if the points cannot tell the terms apart."""
        table = columns(group, self._drivers)
        directions, triangle = np.linalg.qr(self._outside(table).T)
        if np.any(np.diag(triangle) ** 2 <= _LEAST_NEWS * np.sum(table**2, axis=1)):
            return 0.0
        return float(np.sum((self._residuals @ directions) ** 2))

    def _outside(self, table: Array) -> Array:
        basis = self._basis[: len(self.terms)]
        return table - (table @ basis.T) @ basis

    def _add(self, term: Term) -> None:
        place, (column,) = len(self.terms), columns([term], self._drivers)
        direction = self._outside(column)
        if direction @ direction < 1e-2 * (column @ column):  # so much cancelled leaves rounding
            direction = self._outside(direction)
        direction /= np.linalg.norm(direction)
        self._columns[place], self._basis[place] = column, direction
        explained = direction @ self._residuals
        self._residuals -= explained * direction
        self.terms.append(term)

        stay = [candidate != term for candidate in self._candidates]
        self._candidates = [candidate for candidate in self._candidates if candidate != term]
        self._origins, self._sums = self._origins[stay], self._sums[stay]
        stems, factors = self._origins.T
        along = (self._columns[:place] @ (self._drivers * direction).T)[stems, factors]
        self._sums[:, 1] -= along**2
        self._sums[:, 2] -= along * explained
        self._offer_children()

    def _offer_children(self) -> None:
        """Make candidates of the terms that were waiting only for the latest."""
        place, chosen = len(self.terms) - 1, set(self.terms)
        children = {
            times(self.terms[place], driver): driver for driver in range(len(self._drivers))
        }
        new = [
            child for child in children if len(child) <= self._degree and parents(child) <= chosen
        ]
        if not new:
            return
        factors = [children[child] for child in new]
        table = self._columns[place] * self._drivers[factors]
        whole = np.sum(table**2, axis=1)
        news = whole - np.sum((self._basis[: place + 1] @ table.T) ** 2, axis=0)
        self._candidates += new
        self._origins = np.vstack([self._origins, [(place, driver) for driver in factors]])
        self._sums = np.vstack(
            [self._sums, np.column_stack([whole, news, table @ self._residuals])]
        )
