"""Correlation matrices: validity, repair and square roots."""

import numpy as np
from numpy.typing import NDArray

from esg.core.arrays import Array


def is_valid(matrix: Array) -> bool:
    """Whether the matrix is positive semi-definite, up to rounding."""
    return bool(np.linalg.eigvalsh(matrix)[0] > -1e-9)


def nearest_valid(matrix: Array, held: NDArray[np.bool_], margin: float = 0.0) -> Array:
    """The nearest matrix with no eigenvalue under `margin` that keeps the entries `held`.

    Higham's alternating projections. The held entries must be those of the identity.
    """
    held = held | np.eye(len(matrix), dtype=bool)
    nearest, correction = matrix.copy(), np.zeros_like(matrix)
    for _ in range(500):
        values, vectors = np.linalg.eigh(nearest - correction)
        definite = (vectors * np.maximum(values, margin)) @ vectors.T
        correction += definite - nearest
        nearest = np.where(held, matrix, (definite + definite.T) / 2)
        if np.abs(nearest - definite).max() < 1e-12:
            break
    # Shrinking towards the identity removes what the iteration left, and keeps the held entries.
    deficit = max(margin - np.linalg.eigvalsh(nearest)[0], 0.0)
    share = deficit / (1 - margin + deficit)
    return (1 - share) * nearest + share * np.eye(len(matrix))


def square_root(matrix: Array) -> Array:
    """The symmetric square root, which unlike Cholesky's exists for a singular matrix."""
    values, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    return np.where(np.abs(root) < 1e-7, 0.0, root)


def measured(moves: Array) -> Array:
    """Correlations between the rows of `moves`; NaN for a row that does not vary."""
    centred = moves - moves.mean(axis=1, keepdims=True)
    covariance = np.einsum("in,jn->ij", centred, centred) / moves.shape[1]
    spread = np.sqrt(np.diag(covariance))
    spread = np.where(spread > 1e-9, spread, np.nan)
    return covariance / np.outer(spread, spread)
