"""Efficient frontiers: the most of one figure for each level of another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from esg.core.arrays import Array
from optimize.limits import Limit
from optimize.metrics import METRICS, Metric
from optimize.problem import Landscape, Point, Problem
from optimize.region import Region
from optimize.search import coarse_optimum
from optimize.solvers import sequential_quadratic
from proxy.risk.figures import Figures

_EFFICIENT_POINTS, _DOMINATED_POINTS = 12, 6


@dataclass(frozen=True)
class Frontier:
    """The allocations along a frontier.

    Both lists run from safe to risky. Along `dominated`, more risk brings less reward.
    """

    efficient: list[Figures]
    dominated: list[Figures]


def cloud(
    landscape: Landscape, limits: Sequence[Limit], near: Sequence[Array] = (), count: int = 120
) -> list[Figures]:
    """A spread of allocations that meet the limits, half of them drawn towards those `near`."""
    region = Region(landscape.decision, limits)
    if region.is_empty:
        return []
    sample = region.sample(4 * count, seed=1)
    for row, pull in enumerate(np.random.default_rng(1).uniform(0.3, 0.95, 2 * count * bool(near))):
        sample[2 * row] += pull * (near[row % len(near)] - sample[2 * row])
    kept: list[Array] = []
    # Most of a region can be far too risky, so weed it out on the sketch first.
    for first in range(0, 4 * count, count):
        coarse = landscape.sketch.at_each(sample[first : first + count])
        kept += [point.weights for point in coarse if _within(limits, point.reported)]
        if len(kept) >= count:
            break
    found = landscape.at_each(kept[:count])
    return [point.reported for point in found if _within(limits, point.reported)]


def frontier(
    landscape: Landscape,
    reward: Metric,
    risk: Metric,
    limits: Sequence[Limit],
    known: Sequence[Figures] = (),
) -> Frontier:
    """The most reward at each level of risk, within the limits.

    It is traced on the sketch, and each point is then valued in full. `known` allocations may join
    it.
    """
    problem = Problem.of(landscape, reward, limits)
    if problem.region.is_empty:
        return Frontier([], [])
    sketch = problem.sketch
    ends = [coarse_optimum(replace(problem, goal=risk)), coarse_optimum(problem)]
    safest, richest = (sketch.landscape.at(end) for end in ends)
    riskiest = sketch.landscape.at(
        coarse_optimum(replace(problem, goal=replace(risk, more_is_better=not risk.more_is_better)))
    )

    def trace(start: Point, end: Point, count: int, *, is_floor: bool) -> list[Array]:
        low, high = (risk.value(point.smoothed) or 0.0 for point in (start, end))
        if abs(high - low) <= 1e-3 * abs(high):
            return []
        path, shares = [start.weights], np.linspace(0, 1, count + 1)[1:] ** 1.7
        for level in low + (high - low) * shares:  # closer together where the curve bends
            capped = [*limits, Limit("", risk, float(level), is_floor)]
            path.append(sequential_quadratic(replace(sketch, limits=capped), path[-1]))
        return path[1:]

    def valued(allocations: list[Array]) -> list[Figures]:
        inside = (_pulled_inside(problem, weights, safest.weights) for weights in allocations)
        return [figures for figures in inside if figures is not None]

    def worse(figures: Figures) -> float:
        return -replace(problem, goal=risk).score(figures)

    upward = trace(safest, richest, _EFFICIENT_POINTS, is_floor=risk.more_is_better)[:-1]
    beyond = trace(richest, riskiest, _DOMINATED_POINTS, is_floor=not risk.more_is_better)
    ordered = sorted([*valued([*ends, *upward, *beyond]), *known], key=worse)

    def records(points: Iterable[Figures]) -> list[Figures]:
        """Each point that beats all before it."""
        found: list[Figures] = []
        for figures in points:
            if not found or problem.score(figures) > problem.score(found[-1]):
                found.append(figures)
        return found

    efficient = records(ordered)
    falling = (
        [figures for figures in valued(beyond) if worse(figures) > worse(efficient[-1])]
        if efficient
        else []
    )
    return Frontier(efficient, records(sorted(falling, key=worse, reverse=True))[::-1])


def _pulled_inside(problem: Problem, weights: Array, safe: Array) -> Figures | None:
    """The sketch can miss a limit by a little; a short move towards safety mends that."""
    for share in (0.0, 0.01, 0.03, 0.1):
        figures = problem.landscape.at(weights + share * (safe - weights)).reported
        if problem.allows(figures):
            return figures
    return None


def _within(limits: Sequence[Limit], figures: Figures) -> bool:
    return all(limit.holds(figures) for limit in limits)


def solvency_frontier(
    landscape: Landscape, limits: Sequence[Limit], highest: float, figure: str = "solvency_ratio"
) -> list[Figures]:
    """The highest expected return at solvency ratios from 100% up to `highest`, safest last.

    Only limits on weights apply, and no floor on the return: the rest are what it trades off.
    `figure` names the ratio in `METRICS`.
    """
    kept = [limit for limit in limits if limit.on_weights and limit.name != "min_return"]
    ratio, problem = (
        METRICS[figure],
        Problem.of(landscape, METRICS["expected_return"], kept),
    )
    if problem.region.is_empty:
        return []
    richest = landscape.at(coarse_optimum(problem))
    safest = landscape.at(coarse_optimum(replace(problem, goal=ratio)))
    low = max(ratio.value(richest.reported) or highest, 1.0)
    high = min(ratio.value(safest.reported) or highest, highest)
    points, weights = [richest] * (low > 1), safest.weights
    if low >= high:
        points += [safest]
    else:
        for level in np.geomspace(high, low, _EFFICIENT_POINTS + 1)[: -1 if low > 1 else None]:
            floor = Limit("", ratio, float(level), True)
            weights = sequential_quadratic(replace(problem.sketch, limits=[*kept, floor]), weights)
            points.append(landscape.at(weights))
    defined = [point.reported for point in points if ratio.value(point.reported) is not None]
    return sorted(defined, key=lambda figures: ratio.value(figures) or 0.0)
