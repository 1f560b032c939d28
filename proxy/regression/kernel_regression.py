"""Binned kernel regression with a product of Epanechnikov kernels, on coordinates from -1 to 1.

Each node of a grid gets its own weighted least squares: on a constant (Nadaraya-Watson), or on a
plane (local-linear). What is binned is the points' exact products, so only the kernel's weights
are approximate. Points 2k and 2k + 1 may be antithetic twins, so folds, errors and the bootstrap
keep them together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from esg.core.arrays import Array, Indices
from proxy.regression.kernel_grid import binned, interpolated, solved

# In units of the weight of one point at the kernel's centre.
_FALLBACK = 0.1  # of the fit to all points, which is all that an empty neighbourhood has
_WELL_SUPPORTED = 10.0  # beyond which the fallback fades, or it would tilt the planes at the edges
_SLOPE_RIDGE, _CONTROL_RIDGE = 1e-3, 1.0

_FOLDS, _CANDIDATES, _SWEEPS = 5, 10, 2
_NARROWEST, _WIDEST = 1.5, 8.0  # in cells, and in coordinates, where the kernel is all but flat
_RESAMPLES, _RESAMPLES_AT_ONCE, _COVERAGE = 1000, 50, 0.95


class Equations(NamedTuple):
    """By node: the normal equations, and the weight that every point has however far away."""

    triangles: Array
    sides: Array
    fallback: Array


@dataclass(frozen=True)
class Smoother:
    """The number of nodes along each axis, and whether each node fits a plane."""

    nodes: tuple[int, ...]
    linear: bool

    @property
    def shape(self) -> Indices:
        """The number of nodes along each axis, as the array that the kernels take."""
        return np.array(self.nodes, np.intp)

    @property
    def grid(self) -> Array:
        """The coordinates of the nodes, (axes, nodes)."""
        return _grid(self.nodes)

    def terms(self, points: Array, control: Array | None = None) -> Array:
        """A constant, the coordinates if it is local-linear, and the control, (terms, points)."""
        terms = np.zeros((2 + len(points) * self.linear, points.shape[1]))
        terms[0] = 1
        if self.linear:
            terms[1:-1] = points
        if control is not None:
            terms[-1] = control
        return terms

    def sums(self, points: Array, target: Array, control: Array | None) -> Array:
        """By node: the lower triangle of the terms' products, then the terms times the target."""
        terms = self.terms(points, control)
        pairs = [(terms[row], earlier) for row in range(len(terms)) for earlier in terms[: row + 1]]
        products = np.empty((len(pairs) + len(terms), target.size))
        for row, (left, right) in enumerate([*pairs, *((term, target) for term in terms)]):
            np.multiply(left, right, out=products[row])
        return binned(np.ascontiguousarray(points), self.shape, np.ascontiguousarray(products.T))

    def spread(self, sums: Array, bandwidths: Sequence[float]) -> Array:
        """Each node's kernel-weighted total of the sums around it."""
        table, before = sums, 1
        for nodes, bandwidth in zip(self.nodes, bandwidths, strict=True):
            along = np.linspace(-1, 1, nodes)
            weights = np.maximum(1 - ((along[:, None] - along) / bandwidth) ** 2, 0)
            table, before = weights @ table.reshape(before, nodes, -1), before * nodes
        return table.reshape(sums.shape)

    def equations(self, sums: Array, bandwidths: Sequence[float]) -> Equations:
        """Each node's normal equations, from `sums` and a bandwidth for each axis."""
        local, total = self.spread(sums, bandwidths), sums.sum(axis=0)
        fallback = _FALLBACK / total[0] / (1 + (local[:, :1] / _WELL_SUPPORTED) ** 2)
        local += fallback * total
        size = 2 + len(self.nodes) * self.linear
        for term in range(1, size):
            ridge = _CONTROL_RIDGE if term == size - 1 else _SLOPE_RIDGE
            diagonal = local[:, term * (term + 3) // 2]
            diagonal += ridge + 1e-10 * diagonal  # keeps the matrix definite at any size
        return Equations(local[:, :-size].copy(), local[:, -size:].copy(), fallback)

    def table(self, equations: Equations) -> Array:
        """The fitted value and the control's coefficient at each node, (nodes, 2)."""
        coefficients = solved(equations.triangles, equations.sides)
        values = np.einsum("nt,tn->n", coefficients, self.terms(self.grid))
        return np.column_stack([values, coefficients[:, -1]])

    def read(self, table: Array, points: Array) -> Array:
        """A table of (nodes, columns) interpolated at the points, (points, columns)."""
        return interpolated(np.ascontiguousarray(points), self.shape, np.ascontiguousarray(table))


class Regression:
    """A kernel regression of `target`, (points,), on `points`, (axes, points).

    `control` is noise of mean zero: it is fitted locally too, and left out of predictions.
    """

    def __init__(
        self,
        smoother: Smoother,
        bandwidths: Sequence[float],
        points: Array,
        target: Array,
        control: Array | None = None,
    ) -> None:
        self._smoother, self._bandwidths = smoother, bandwidths
        self._points, self._target, self._control = points, target, control
        self._equations = smoother.equations(smoother.sums(points, target, control), bandwidths)
        self._table = smoother.table(self._equations)

    def at(self, points: Array) -> Array:
        """The fitted value at each of (axes, points)."""
        return self._smoother.read(self._table[:, :1], points)[:, 0]

    @property
    def values(self) -> Array:
        """By node, the fitted value: all that is needed to read the fit elsewhere."""
        return self._table[:, 0]

    @property
    def support(self) -> Array:
        """By node, the weight of the points in its neighbourhood."""
        return self._equations.triangles[:, 0]

    @property
    def freedom(self) -> float:
        """The effective number of coefficients: the sum of each point's weight on its own fit."""
        terms = self._smoother.terms(self._points, self._control)
        return float(np.sum(self._smoother.read(self._response, self._points) * terms.T))

    def error(self, points: Array, loadings: Array) -> float:
        """The standard error of `loadings @ at(points)`."""
        return float(np.linalg.norm(self._contributions(points, loadings)))

    def band(self, points: Array, seed: int) -> tuple[Array, Array]:
        """A 95% band at each point, from refits with each pair's residuals given a random sign."""
        parts = np.array([self._contributions(point[:, None], np.ones(1)) for point in points.T])
        generator, size = np.random.default_rng(seed), (parts.shape[1], _RESAMPLES_AT_ONCE)
        moves = [
            parts @ (2.0 * generator.integers(0, 2, size, np.int8) - 1)
            for _ in range(_RESAMPLES // _RESAMPLES_AT_ONCE)
        ]
        reach, centre = np.quantile(np.abs(np.hstack(moves)), _COVERAGE, axis=1), self.at(points)
        return centre - reach, centre + reach

    def _contributions(self, points: Array, loadings: Array) -> Array:
        """What each pair's residuals add to `loadings @ at(points)`, which is linear in them."""
        smoother = self._smoother
        on_nodes = binned(np.ascontiguousarray(points), smoother.shape, loadings[:, None].copy())
        pull = on_nodes * self._response
        reach = smoother.spread(pull, self._bandwidths) + self._equations.fallback.T @ pull
        parts = np.einsum("pt,tp->p", smoother.read(reach, self._points), self._weighted_residuals)
        return np.add.reduceat(parts, np.arange(0, parts.size, 2))

    @cached_property
    def _response(self) -> Array:
        """How each node's value moves with its right-hand side."""
        return solved(self._equations.triangles, self._smoother.terms(self._smoother.grid).T.copy())

    @cached_property
    def _weighted_residuals(self) -> Array:
        fitted = self._smoother.read(self._table, self._points)
        residuals = _misses(fitted, self._target, self._control)
        return self._smoother.terms(self._points, self._control) * residuals


def cross_validated(
    smoother: Smoother, points: Array, target: Array, control: Array | None = None
) -> tuple[float, ...]:
    """The bandwidths that best predict points left out of the fit, searched an axis at a time."""
    # Folds are drawn at random, because every k-th Sobol point can cover only part of the space.
    fold_of = np.random.default_rng(0).permutation(-(-target.size // 2)).repeat(2) % _FOLDS
    rows = [np.flatnonzero(fold_of[: target.size] == fold) for fold in range(_FOLDS)]
    folds = [
        (points[:, inside].copy(), target[inside], None if control is None else control[inside])
        for inside in rows
    ]
    sums = [smoother.sums(*fold) for fold in folds]
    others = [sum(sums[:fold] + sums[fold + 1 :], np.zeros(1)) for fold in range(_FOLDS)]

    @cache
    def loss(bandwidths: tuple[float, ...]) -> float:
        total = 0.0
        for rest, (where, seen, noise) in zip(others, folds, strict=True):
            table = smoother.table(smoother.equations(rest, bandwidths))
            total += float(np.sum(_misses(smoother.read(table, where), seen, noise) ** 2))
        return total

    # Widest first, so that a tie goes to the smoother fit.
    ladders = [
        [_WIDEST, *np.geomspace(2.0, _NARROWEST * 2 / (nodes - 1), min(_CANDIDATES, nodes // 2))]
        for nodes in smoother.nodes
    ]
    best = (_WIDEST,) * len(ladders)
    for _ in range(_SWEEPS):
        for axis, ladder in enumerate(ladders):
            best = min(
                ((*best[:axis], float(width), *best[axis + 1 :]) for width in ladder), key=loss
            )
    return best


def _misses(fitted: Array, target: Array, control: Array | None) -> Array:
    return target - fitted[:, 0] - (0.0 if control is None else fitted[:, 1] * control)


@cache
def _grid(nodes: tuple[int, ...]) -> Array:
    axes = [np.linspace(-1, 1, count) for count in nodes]
    return np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(nodes), -1)
