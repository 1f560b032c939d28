"""Least-angle regression (LARS) and the lasso, on normal equations."""

import warnings

import numpy as np

from esg.core.arrays import Array


def least_angle_path(
    gram: Array, moments: Array, points: int, method: str, most_steps: int | None = None
) -> tuple[Array, Array, Array]:
    """The coefficients, misfit and number of terms in use at each step of the path.

    For a design X of `points` rows and a target y, `gram` is X'X and `moments` is X'y. `method` is
    "lars" or "lasso". The coefficients are (terms, steps), and the misfit is the change that they
    make to the sum of squares.
    """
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
            max_iter=most_steps or max(500, 4 * len(moments)),
        )
    misfit = np.einsum("tp,tp->p", path, gram @ path) - 2 * moments @ path
    terms = np.sum(np.abs(path) > np.finfo(float).eps, axis=0)  # a dropped term leaves rounding
    return path, misfit, terms
