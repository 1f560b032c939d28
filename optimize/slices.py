"""Slices through the allocations: a line between two classes, and a triangle over three."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from esg.core.arrays import Array
from esg.runtime.threads import Progress, in_threads, silent
from optimize.limits import Limit
from proxy.risk.figures import Figures
from proxy.valuer import AnyValuer

STEPS = 20


@dataclass(frozen=True)
class Slice:
    """The figures of allocations that differ only in the `classes` at these places.

    `slacks` is (points, limits), and `allowed` says which points meet every limit.
    """

    classes: tuple[int, ...]
    points: list[Figures]
    slacks: Array
    allowed: list[bool]


def sweep(
    valuer: AnyValuer,
    limits: Sequence[Limit],
    base: Array,
    source: int,
    target: int,
    steps: int = STEPS,
) -> Slice:
    """The allocations from `base` until all of class `source` has moved to `target`."""
    shares = np.linspace(0, 1, steps + 1)
    direction = np.eye(base.size)[target] - np.eye(base.size)[source]
    allocations = [base + share * base[source] * direction for share in shares]
    return _valued(valuer, limits, (source, target), allocations, silent)


def triangle(
    valuer: AnyValuer,
    limits: Sequence[Limit],
    base: Array,
    corners: Sequence[int],
    progress: Progress = silent,
    steps: int = STEPS,
) -> Slice:
    """Every split of what three classes hold together in `base`; the others stay as they are."""
    allocations = []
    for first in range(steps + 1):
        for second in range(steps + 1 - first):
            split = np.array([first, second, steps - first - second]) / steps
            weights = base.copy()
            weights[list(corners)] = split * base[list(corners)].sum()
            allocations.append(weights)
    return _valued(valuer, limits, tuple(corners), allocations, progress)


def _valued(
    valuer: AnyValuer,
    limits: Sequence[Limit],
    classes: tuple[int, ...],
    allocations: list[Array],
    progress: Progress,
) -> Slice:
    points = in_threads(lambda weights: valuer.value(weights).figures, allocations, progress)
    slacks = np.array([[limit.slack(figures) for limit in limits] for figures in points])
    return Slice(
        classes,
        points,
        slacks,
        [all(limit.holds(figures) for limit in limits) for figures in points],
    )
