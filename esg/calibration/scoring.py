"""Maximum likelihood for independent normal errors, by Fisher's scoring within limits."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from esg.core.arrays import Array

Errors: TypeAlias = Callable[[Array], tuple[Array, Array]]
"""The errors at a point, and their variances."""

_NUDGE = 1e-6
_SETTLED = 1e-3  # of log likelihood
_MOST_DAMPING = 1e9


class Climb(NamedTuple):
    """Where a search ended, with Fisher's information there.

    `cost` is minus the log likelihood, less its constant.
    """

    point: Array
    cost: float
    information: Array
    settled: bool


def climbed(errors: Errors, start: Array, limits: Array, steps: int) -> Climb:
    """The likeliest point found in `steps` from `start`, within the two rows of `limits`.

    Steps are damped as in Levenberg-Marquardt, so coordinates should be of like scale.
    """
    point, damping, slow = np.clip(start, *limits), 10.0, 0
    found = errors(point)
    for _ in range(steps):
        gradient, information = _slopes(errors, point, *found)
        free = np.where(gradient > 0, point > limits[0], point < limits[1])
        block, cost = information[np.ix_(free, free)], _cost(*found)
        while damping < _MOST_DAMPING:
            moved = point.copy()
            moved[free] -= np.linalg.solve(block + damping * np.eye(len(block)), gradient[free])
            moved = np.clip(moved, *limits)
            if _cost(*(tried := errors(moved))) < cost:
                point, found, damping = moved, tried, max(damping / 5, 1e-4)
                break
            damping *= 4
        slow = slow + 1 if cost - _cost(*found) < _SETTLED else 0
        if slow == 3:
            break
    return Climb(point, _cost(*found), information, slow == 3)


def _cost(errors: Array, variances: Array) -> float:
    cost = float(np.sum(errors**2 / variances + np.log(variances))) / 2
    return cost if np.isfinite(cost) else np.inf


def _slopes(at: Errors, point: Array, errors: Array, variances: Array) -> tuple[Array, Array]:
    """The cost's gradient, and the expected value of its second derivative."""
    nudged = np.array([at(point + nudge) for nudge in _NUDGE * np.eye(len(point))])
    on_errors = (nudged[:, 0] - errors) / (_NUDGE * np.sqrt(variances))
    on_variances = np.log(nudged[:, 1] / variances) / _NUDGE
    scaled = errors / np.sqrt(variances)
    gradient = on_errors @ scaled + on_variances @ (1 - scaled**2) / 2
    return gradient, on_errors @ on_errors.T + on_variances @ on_variances.T / 2
