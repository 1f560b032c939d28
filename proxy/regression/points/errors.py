"""How far a fitted function misses, on its own points and on points that it has not seen."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from esg.core.arrays import Array, Indices
from esg.core.errors import InputError
from esg.runtime.threads import Progress
from proxy.regression.points.function import fitted, varying
from proxy.regression.points.recipe import Recipe

_MANY_POINTS = 5000


@dataclass(frozen=True)
class Errors:
    """The errors of the proxy less the value, in the value's unit.

    `worst` keeps its sign, and `worst_point` counts from 1.
    """

    points: int
    rmse: float
    mae: float
    bias: float
    worst: float
    worst_point: int
    r2: float | None

    @classmethod
    def of(cls, predicted: Array, values: Array, among: Indices | None = None) -> Self:
        """The errors over all points, or over those at the places `among`."""
        among = np.arange(values.size) if among is None else among
        misses, values = (predicted - values)[among], values[among]
        worst, square = int(np.argmax(np.abs(misses))), float(np.mean(misses**2))
        return cls(
            points=values.size,
            rmse=square**0.5,
            mae=float(np.abs(misses).mean()),
            bias=float(misses.mean()),
            worst=float(misses[worst]),
            worst_point=int(among[worst]) + 1,
            r2=1 - square / float(values.var()) if varying(values[None])[0] else None,
        )


def folds_of(drivers: Array, folds: int | None = None) -> Indices:
    """Each point's fold. Repeats of a scenario share one, or each would give the others away."""
    distinct, which = np.unique(drivers, axis=1, return_inverse=True)
    count = distinct.shape[1]
    if folds is None:
        folds = min(10 if which.size < _MANY_POINTS else 5, count)
    if not isinstance(folds, int) or not 2 <= folds <= count:
        raise InputError(
            f"folds is {folds}. Give a whole number from 2 to {count:,}, the distinct points."
        )
    # At random, because every k-th Sobol point can cover only part of the space.
    return (np.random.default_rng(0).permutation(count) % folds)[which.ravel()]


def held_out(
    drivers: Array, values: Array, recipe: Recipe, fold_of: Indices, progress: Progress
) -> Array:
    """Each point's prediction by a fit, selection included, that never saw its fold."""
    predicted, folds = np.empty(values.size), int(fold_of.max()) + 1
    for fold in range(folds):
        progress(fold / folds, f"Cross-validating {recipe.method}")
        out = fold_of == fold
        try:
            function = fitted(drivers[:, ~out], values[~out], recipe)
        except InputError as error:
            raise InputError(f"Cross-validation leaves out 1 point in {folds}. {error}") from None
        predicted[out] = function.at(drivers[:, out])
    return predicted
