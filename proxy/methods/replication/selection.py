"""Ways to pick few instruments from many. Each gives one subset for every size up to the most.

They work on the Gram matrix of centred, standardised present values, and on those values'
products with the target.
"""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from esg.core.arrays import Array
from proxy.regression.lars import least_angle_path

Method: TypeAlias = Literal["backward", "forward", "lasso"]
Subsets: TypeAlias = list[list[int]]

_LEAST_NEWS = 1e-5  # of an instrument's variance, that those before it must leave unexplained


def independent(gram: Array) -> list[int]:
    """The instruments that are not, or not nearly, portfolios of earlier ones."""
    left, kept = gram.copy(), []
    for place in range(len(gram)):
        if left[place, place] > _LEAST_NEWS:
            kept.append(place)
            left -= np.outer(left[place], left[place] / left[place, place])
    return kept


def backward(gram: Array, moments: Array, most: int) -> Subsets:
    """The subsets from dropping the instrument that is missed least, again and again."""
    inverse, held, subsets = np.linalg.inv(gram), np.ones(len(gram), dtype=bool), []
    while held.any():
        places = np.flatnonzero(held)
        if places.size <= most:
            subsets.append(places.tolist())
        worst = places[np.argmin((inverse @ moments)[places] ** 2 / np.diag(inverse)[places])]
        inverse -= np.outer(inverse[worst], inverse[worst] / inverse[worst, worst])
        held[worst] = False
    return subsets[::-1]


def forward(gram: Array, moments: Array, most: int) -> Subsets:
    """The subsets from adding the instrument that explains most of the rest, again and again."""
    left, unexplained, chosen = gram.copy(), moments.copy(), list[int]()
    for _ in range(min(most, len(gram))):
        gains = unexplained**2 / np.maximum(np.diag(left), 1e-12)
        gains[chosen] = -1
        chosen.append(best := int(np.argmax(gains)))
        pull = left[best] / left[best, best]
        unexplained -= pull * unexplained[best]
        left -= np.outer(left[best], pull)
    return [chosen[:size] for size in range(1, len(chosen) + 1)]


def lasso(gram: Array, moments: Array, most: int) -> Subsets:
    """What the lasso holds as its penalty eases: the last subset of each size."""
    size = np.abs(moments).max(initial=0.0) or 1.0
    path, _, _ = least_angle_path(gram, moments / size, 1, "lasso", most_steps=10 * most)
    held = (np.flatnonzero(np.abs(point) > 1e-12).tolist() for point in path.T)
    return sorted(
        {len(subset): subset for subset in held if 0 < len(subset) <= most}.values(), key=len
    )


METHODS: dict[Method, Callable[[Array, Array, int], Subsets]] = {
    "backward": backward,
    "forward": forward,
    "lasso": lasso,
}
