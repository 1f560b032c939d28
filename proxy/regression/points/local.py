"""The kernel proxy for plain drivers: a polynomial guess, and a kernel regression on what is left.

Neighbourhoods are empty in many dimensions, so beyond three drivers the kernel sees only the
steepest direction and the two drivers along which the guess misses most.
"""

import numpy as np

from esg.core.arrays import Array
from proxy.regression.kernel_regression import Regression, Smoother, cross_validated
from proxy.regression.monomials import Term, columns
from proxy.regression.points.forward import selected
from proxy.regression.points.parts import Axis, KernelSurface, located, steepest
from proxy.regression.points.recipe import Recipe

_NODES = {1: (65,), 2: (25, 25), 3: (11, 11, 11)}
_NODES_WITH_STEEPEST = (33, 7, 7)
_SCREEN, _SCREEN_BANDWIDTHS = Smoother((17, 17), linear=False), (0.4, 0.4)


def smoothed(
    drivers: Array, values: Array, recipe: Recipe
) -> tuple[dict[Term, float], KernelSurface]:
    """The guess and its correction, for standardised input."""
    guess = selected(drivers, values, recipe)
    left = values - np.array(list(guess.values())) @ columns(guess, drivers)
    axes = [Axis.along(unit, drivers) for unit in np.eye(len(drivers))]
    nodes = _NODES.get(len(axes), _NODES_WITH_STEEPEST)
    if len(axes) > len(nodes):
        direction = steepest(drivers, values)
        first = axes.pop(0) if direction is None else Axis.along(direction, drivers)
        axes.sort(key=lambda axis: _unexplained(located([first, axis], drivers), left))
        axes = [first, *axes[: len(nodes) - 1]]
    smoother, points = Smoother(nodes, linear=True), located(axes, drivers)
    regression = Regression(smoother, cross_validated(smoother, points, left), points, left)
    return guess, KernelSurface(axes=axes, nodes=list(nodes), values=regression.values.tolist())


def _unexplained(points: Array, left: Array) -> float:
    fitted = Regression(_SCREEN, _SCREEN_BANDWIDTHS, points, left).at(points)
    return float(np.sum((left - fitted) ** 2))
