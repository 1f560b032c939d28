"""The default proxy: NAV = guess + scale * (f0(position) + sum of modifier * fk).

The book supplies the guess, scale, position and modifiers; each f is a penalised cubic spline.
The book's control variate enters the fit as one more modifier, which is zero in predictions.
Splines are tabulated on a grid, so a fit is one pass over the points and one small solve.
"""

from collections.abc import Iterable
from functools import cache
from typing import ClassVar, Literal, Self

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import block_diag, cho_factor, cho_solve

from balance.book import Describe, Sample
from balance.fund import Fund
from balance.paths.holdings import Holdings
from balance.paths.requirements import Branches
from balance.scenarios import ScenarioSet
from esg.core.arrays import Array, Singles
from esg.runtime.fast_math import F
from proxy.base import Fit, Fitter, Proxy
from proxy.methods.exact import ExactFit
from proxy.regression.spline_grid import (
    CELLS,
    Columns,
    cell_sums,
    corrected,
    even_knots,
    interpolate,
    lay_out,
    mean_and_deviation,
)

_LEAST_SCALE = 0.1  # of the mean scale
_MAIN_TERMS, _MODIFIER_TERMS = 12, 5
_ROUGHNESS, _RIDGE = 30.0, 1.0  # in units of the weight of one fitting point


class Spline(Proxy):
    """Splines in moneyness."""

    follows_classes: ClassVar[bool] = True

    kind: Literal["spline"] = "spline"

    def fitter(self, fund: Fund, scenarios: ScenarioSet) -> Fitter:
        if not fund.needs().dates:
            return lambda weights: ExactFit(fund, weights)
        describe = fund.describer(scenarios.fitting)
        return lambda weights: SplineFit(fund, describe, scenarios, weights)


class SplineFit(Fit):
    """The spline proxy of one allocation."""

    def __init__(
        self, fund: Fund, describe: Describe, scenarios: ScenarioSet, weights: Array
    ) -> None:
        sample = fund.simulated_nav(scenarios.fitting, weights)
        self._fit(fund, describe, scenarios.fitting.roots, sample, weights)

    @classmethod
    def in_blocks(
        cls, fund: Fund, roots: Holdings, blocks: Iterable[Branches], weights: Array
    ) -> Self:
        """The fit on paths from `roots` that come a block at a time, and are not kept."""
        describers, samples = list[Describe](), []
        for block in blocks:
            describers = describers or [fund.describer(block)]
            samples.append(fund.simulated_nav(block, weights))
        fit = cls.__new__(cls)
        fit._fit(fund, describers[0], roots, Sample(*np.hstack(samples)), weights)
        return fit

    def _fit(
        self, fund: Fund, describe: Describe, roots: Holdings, sample: Sample, weights: Array
    ) -> None:
        self._describe, self._weights = describe, weights
        points = describe(roots, weights)
        centre, spread = np.transpose(
            [mean_and_deviation(modifier) for modifier in points.modifiers]
        )
        # A modifier that hardly varies is left near zero instead of being blown up into noise.
        self._scaling = np.array([centre, 1 / (spread + 1e-3 * np.abs(centre) + 1e-12)], F)
        # Where the scale collapses, as after a total loss, a point would swamp all the others.
        self._least_scale = F(max(_LEAST_SCALE * float(points.scale.mean()), 1e-30))
        scale = np.maximum(points.scale, self._least_scale)

        self._place, modifiers = lay_out(points.position, points.modifiers, self._scaling)
        self._columns = (*modifiers, (sample.control / scale).astype(F))
        self._target = (
            (fund.exact_nav(roots, weights) + sample.value - points.guess) / scale
        ).astype(F)
        self._basis, penalty = _basis(1 + len(self._columns))
        gram, moments = _normal_equations(self._place, self._columns, self._target, self._basis)
        rounding = np.diag(1e-10 * np.diag(gram))  # keeps the matrix definite at any size
        self._factor = cho_factor(gram + penalty + rounding, check_finite=False)
        self._tables = self._solve(moments)

    @property
    def terms(self) -> int:
        return int(self._basis.shape[2])

    def nav(self, holdings: Holdings) -> Array:
        points = self._describe(holdings, self._weights)
        place, modifiers = lay_out(points.position, points.modifiers, self._scaling)
        correction = interpolate(place, tuple(modifiers), self._tables)
        return corrected(points.guess, points.scale, self._least_scale, correction)

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        points = self._describe(holdings, self._weights)
        place, modifiers = lay_out(points.position, points.modifiers, self._scaling)
        columns = (*modifiers, np.zeros_like(place))
        residuals = self._target - interpolate(self._place, self._columns, self._tables)
        errors = []
        for loading in (loadings * np.maximum(points.scale, self._least_scale)).astype(F):
            gradient = np.tensordot(cell_sums(place, columns, loading)[1], self._basis, 2)
            influence = interpolate(self._place, self._columns, self._solve(gradient))
            errors.append(np.linalg.norm((influence * residuals).astype(np.float64)))
        return np.array(errors)

    def _solve(self, moments: Array) -> Singles:
        """(cells, splines, 2): each spline at a cell's left node, and its change across it."""
        coefficients = cho_solve(self._factor, moments, check_finite=False)
        by_cell = (self._basis @ coefficients).reshape(CELLS, 2, -1)
        return by_cell.transpose(0, 2, 1).astype(F, order="C")


@cache
def _basis(splines: int) -> tuple[Array, Array]:
    """(cells, 2 * splines, terms): the terms at each cell's left node, then their change across
    it. And the penalty on the terms."""
    grid = np.linspace(0, 1, CELLS + 1)
    blocks, penalties = [], []
    for terms in [_MAIN_TERMS] + [_MODIFIER_TERMS] * (splines - 1):
        blocks.append(BSpline.design_matrix(grid, even_knots(terms), 3).toarray())
        curvature = np.diff(np.eye(terms), 2, axis=0)
        penalties.append(_ROUGHNESS * curvature.T @ curvature + _RIDGE * np.eye(terms))
    nodes = block_diag(*blocks).reshape(splines, CELLS + 1, -1)
    cells = np.concatenate([nodes[:, :-1], np.diff(nodes, axis=1)]).transpose(1, 0, 2)
    return np.ascontiguousarray(cells), block_diag(*penalties)


def _normal_equations(
    place: Singles, columns: Columns, target: Singles, basis: Array
) -> tuple[Array, Array]:
    products, moments = cell_sums(place, columns, target)
    flat = basis.reshape(-1, basis.shape[2])
    return flat.T @ (products @ basis).reshape(flat.shape), flat.T @ moments.ravel()
