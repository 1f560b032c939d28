"""Every scenario's SCR, from coarse losses in all of them and fine ones in a sample.

`coarse` is (years, scenarios, bands): mean losses in bands of ranks, worst first.
"""

import numpy as np
from scipy.spatial.distance import cdist

from esg.core.arrays import Array, Indices

_RIDGE, _LOCAL_RIDGE = 2e-3, 0.3


def spread_over(bands: Array, count: int) -> Indices:
    """`count` scenarios from the least risky to the most, closer together at both ends."""
    shares = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    order = np.argsort(bands[:, 0] - bands[:, -1])
    return order[np.rint(shares * (order.size - 1)).astype(int)]


def regressed(coarse: Array, sampled: Indices, fine: Array) -> Array:
    """The loss at the quantile in every scenario, (years, scenarios), in money.

    `sampled` holds the scenarios whose loss is known, and `fine` that loss; both are (years,
    sample).
    """
    centre = coarse[..., -2:].mean(axis=2)
    size = coarse[..., :3].mean(axis=2) - centre
    # Where there is no risk, the losses differ by rounding alone.
    size = np.maximum(size, 1e-9 * max(np.abs(size).max(), np.abs(coarse).max()) + 1e-300)
    shapes = (coarse[..., :-1] - centre[..., None]) / size[..., None]
    shapes -= shapes.mean(axis=(0, 1))
    horizon = np.linspace(-1, 1, len(coarse))[:, None, None] * np.ones_like(shapes[..., :1])
    relative = np.clip(np.log(size / np.median(size, axis=1, keepdims=True)), -2, 2)[..., None] / 10
    state = np.concatenate([shapes, relative], axis=2)
    terms = np.concatenate([horizon**0, horizon, horizon**2, state, state * horizon], axis=2)

    def in_sample(values: Array) -> Array:
        return values[np.arange(len(coarse))[:, None], sampled].reshape(
            fine.size, *values.shape[2:]
        )

    design, target = in_sample(terms), (fine.ravel() - in_sample(centre)) / in_sample(size)
    ridge = _RIDGE * np.diag(np.arange(design.shape[1]) > 0)
    linear = terms @ np.linalg.solve(design.T @ design + ridge, design.T @ target)

    # Where the worst losses change sides, from rising rates to falling, no straight line fits. A
    # Gaussian kernel takes up what the line leaves.
    places = np.concatenate([shapes, np.log(size)[..., None], horizon], axis=2)
    places /= in_sample(places).std(axis=0) + 1e-3
    known = in_sample(places)

    def likeness(points: Array) -> Array:
        return np.exp(-cdist(points, known, "sqeuclidean") / 2)

    system = likeness(known) + _LOCAL_RIDGE * np.eye(len(known))
    pulls = np.linalg.solve(system, target - in_sample(linear))
    return centre + size * (linear + np.array([likeness(year) @ pulls for year in places]))
