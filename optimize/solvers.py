"""Local searches on the smoothed figures. Each returns an allocation inside the region."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from scipy.optimize import minimize

from esg.core.arrays import Array
from optimize.problem import Point, Problem

Method: TypeAlias = Literal["auto", "nelder-mead", "powell"]
Solver: TypeAlias = Callable[[Problem, Array], Array]

_DIFFERENCE = 5e-4  # well above the single-precision noise in stored paths
_PENALTY = 20.0
_REACHES, _SETTLED = (1.0, 0.2, 0.05, 0.02, 0.005), 0.02


def sequential_quadratic(problem: Problem, start: Array) -> Array:
    """The local optimum from `start` by SLSQP, (entries,).

    Where a fund is slow to value, the climb is on estimates, within a trust region that shrinks.
    They are anchored on an exact valuation afresh until the answer settles.
    """
    landscape = problem.landscape
    if not landscape.slow:
        return _climbed(problem, start)
    for reach in _REACHES:
        found = _climbed(replace(problem, landscape=landscape.around(start)), start, reach)
        start, moved = found, landscape.distance(start, found)
        if moved < _SETTLED:
            break
    return start


def _climbed(problem: Problem, start: Array, reach: float = 1.0) -> Array:
    """SLSQP's answer, with no weight further than `reach` from `start`.

    The limits on weights are exact, and slopes come from steps towards each class.
    """
    region, landscape = problem.region, problem.landscape

    def measure(point: Point) -> Array:
        figures = problem.seen(point)
        return np.concatenate([[-problem.score(figures)], problem.slacks(figures)])

    def values(point: Array) -> Array:
        return measure(landscape.at(region.weights_of(point)))

    def slopes(point: Array) -> Array:
        weights = region.weights_of(point)
        nearby = landscape.at_each(weights + _DIFFERENCE * region.decision.directions(weights))
        change = np.array([measure(neighbour) for neighbour in nearby]) - values(point)
        return np.pad(change.T / _DIFFERENCE, ((0, 0), (0, region.size - region.classes)))

    first = region.lifted(start)
    # Slopes of about 1 suit the solver's first guess at the curvature.
    typical = np.abs(slopes(first))[:, : region.classes]
    scale = np.maximum(np.median(typical, axis=1) + 0.1 * typical.max(axis=1), 1e-12)
    reaches = np.where(np.arange(region.size) < region.classes, reach, 1.0)
    constraints = region.constraints()
    if problem.figure_limits:
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda point: values(point)[1:] / scale[1:],
                "jac": lambda point: slopes(point)[1:] / scale[1:, None],
            }
        )
    found = minimize(
        lambda point: values(point)[0] / scale[0],
        first,
        jac=lambda point: slopes(point)[0] / scale[0],
        method="SLSQP",
        bounds=np.clip(np.column_stack([first - reaches, first + reaches]), 0, 1),
        constraints=constraints,
        options={"ftol": 3e-6, "maxiter": 20 + 3 * region.classes},
    )
    return region.nearest(region.weights_of(found.x))


def _derivative_free(method: str, problem: Problem, start: Array) -> Array:
    """Search over the free entries, with a penalty for leaving the limits."""
    region = problem.region
    completed, is_free = region.decision.completed, region.decision.is_free
    size = max(abs(problem.score(problem.seen(problem.landscape.at(start)))), 1e-9)

    def cost(free: Array) -> float:
        weights = region.nearest(completed(free))
        shortfall, score = problem.standing(problem.seen(problem.landscape.at(weights)))
        outside = float(np.abs(weights - completed(free)).sum())
        return -score / size - _PENALTY * shortfall + outside

    if not is_free.any():
        return start
    free = start[is_free]
    for reach in (0.1, 0.02):  # both methods stall on the edges of the region; a restart frees them
        if method == "Nelder-Mead":
            simplex = np.vstack([free, free + reach * np.eye(free.size)])
            options = {"initial_simplex": simplex, "xatol": 2e-4, "fatol": 1e-5, "adaptive": True}
        else:
            options = {"direc": reach * np.eye(free.size), "xtol": 1e-3, "ftol": 1e-5}
        options["maxfev"] = 150 * free.size
        found = minimize(cost, free, method=method, options=options)
        free = region.nearest(completed(found.x))[is_free]
    return region.nearest(region.decision.normalised(completed(free)))


SOLVERS: dict[Method, Solver] = {
    "auto": sequential_quadratic,
    "nelder-mead": lambda problem, start: _derivative_free("Nelder-Mead", problem, start),
    "powell": lambda problem, start: _derivative_free("Powell", problem, start),
}
