"""The global search: sample the region, climb from its best parts, and settle on the figures."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np

from esg.core.arrays import Array
from esg.core.parameters import Unit
from optimize.metrics import Metric
from optimize.problem import Point, Problem
from optimize.solvers import Solver, sequential_quadratic

_STARTS = 3
_APART = 0.15
_GRID = 100
_GRID_CLASSES = 3
_GRID_BUDGET = 800
_ROUGHNESS = 0.22  # over the root of the tail's rank: a gap to the smoothed figure that is rare
_GRID_TOLERANCE = 0.00099


def best_within(problem: Problem, solve: Solver = sequential_quadratic) -> Point | None:
    """The best allocation whose reported figures meet every limit, or None if none was found."""
    if problem.region.is_empty:
        return None
    pieces = filter(_is_within_reach, problem.pieces())
    found = filter(None, (_best_of_piece(piece, solve) for piece in pieces))
    return max(found, key=lambda point: problem.score(point.reported), default=None)


def _is_within_reach(piece: Problem) -> bool:
    """Whether any allocation may be on the piece's side. Showing that none is takes long, so a
    slow company's search skips a side that its whole sample is far from."""
    for side in (limit for limit in piece.limits if limit.is_side and piece.landscape.slow):
        slacks = [side.slack(point.reported) for point in coarse_sample(piece)]
        if max(slacks) + np.ptp(slacks) / 2 < 0:
            return False
    return True


def _best_of_piece(problem: Problem, solve: Solver) -> Point | None:
    peak = solve(problem, coarse_optimum(problem, solve))
    best = settled(problem, peak, solve)
    if best is None:
        best, peak = _from_inside(problem, solve)
    if problem.region.decision.size <= _GRID_CLASSES:
        return _unbeaten_by_grid(problem, best, peak)
    return best


def coarse_sample(problem: Problem) -> list[Point]:
    """The region's corners and a spread of allocations, valued on the sketch."""
    region = problem.region
    allocations = [*region.corners, *region.sample(16 + 4 * region.classes)]
    return problem.landscape.sketch.at_each(allocations)


def coarse_optimum(problem: Problem, solve: Solver = sequential_quadratic) -> Array:
    """The best of local searches on the sketch, from the best sampled points that lie apart."""
    sketch = problem.sketch

    def standing(point: Point) -> tuple[float, float]:
        shortfall, score = sketch.standing(sketch.seen(point))
        return round(shortfall, 3), score  # a search ends a hair outside a limit that binds

    starts: list[Array] = []
    for point in sorted(coarse_sample(problem), key=standing, reverse=True):
        if len(starts) < _STARTS and all(
            _distance(point.weights, start) > _APART for start in starts
        ):
            starts.append(point.weights)
    ends = [solve(sketch, start) for start in starts]
    return max(sketch.landscape.at_each([*ends, starts[0]]), key=standing).weights


def settled(problem: Problem, peak: Array, solve: Solver = sequential_quadratic) -> Point | None:
    """An allocation near a peak of the smoothed figures whose reported ones meet the limits.

    None if a few searches, each with tighter limits, find none.
    """
    point = problem.landscape.at(peak)
    tried = [point]
    for attempt in range(8):
        active = any(
            limit.binds(figures) or not limit.holds(figures)
            for limit in problem.figure_limits
            for figures in (point.reported, point.smoothed)
        )
        if problem.allows(point.reported) and (attempt or not active):
            break
        # Aim just inside, and further each time, as the reported quantile is rough.
        margin = 5e-5 * 2.5**attempt
        tighter = [
            limit
            if limit.on_weights
            else replace(limit, bound=limit.bound + limit.sign * margin * abs(limit.bound))
            for limit in problem.limits
        ]
        aligned = replace(problem, limits=tighter, shift=point.roughness)
        point = problem.landscape.at(solve(aligned, point.weights))
        tried.append(point)
    allowed = [trial for trial in tried if problem.allows(trial.reported)]
    return max(allowed, key=lambda trial: problem.score(trial.smoothed), default=None)


def most_feasible(problem: Problem, extra: Array | None = None) -> Point:
    """The allocation in the region that comes closest to meeting the limits on figures."""
    depth = Metric(
        "", "", Unit.NUMBER, lambda figures: float(problem.slacks(figures).min(initial=1e9))
    )
    on_weights = [limit for limit in problem.limits if limit.on_weights]
    inward = replace(problem, goal=depth, limits=on_weights, shift=0.0)
    starts = [sequential_quadratic(inward, coarse_optimum(inward))]
    if extra is not None and problem.region.contains(extra):
        starts.append(extra)
    return max(problem.landscape.at_each(starts), key=lambda point: inward.score(point.reported))


def _from_inside(problem: Problem, solve: Solver) -> tuple[Point | None, Array]:
    """When the climb ends outside the limits, find any way in before saying there is none.

    Also returns the allocation that came closest.
    """
    current = np.array(problem.region.decision.current)
    inside = _crept_in(problem, most_feasible(problem, current))
    if not problem.allows(inside.reported):
        return None, inside.weights
    climbed = settled(problem, solve(problem, inside.weights), solve) or inside
    return max(inside, climbed, key=lambda point: problem.score(point.reported)), inside.weights


def _crept_in(problem: Problem, point: Point) -> Point:
    """Trade between pairs of classes on the reported figures, which may be better by chance."""

    def shortfall(trial: Point) -> float:
        return problem.standing(trial.reported)[0]

    decision = problem.region.decision
    axes = np.eye(decision.size)[decision.movable]
    for step in (0.04, 0.02, 0.01, 0.005, 0.002) * 2:
        if not 0 < -shortfall(point) < 0.05 * problem.limit_size(point.reported):
            break
        moves = (
            point.weights + step * (axes[a] - axes[b]) for a, b in permutations(range(len(axes)), 2)
        )
        nearby = [move for move in moves if problem.region.contains(move)][:40]
        point = max([point, *problem.landscape.at_each(nearby)], key=shortfall)
    return point


def _unbeaten_by_grid(problem: Problem, best: Point | None, peak: Array) -> Point | None:
    """Leave the smoothed optimum only as far as it takes to match the best whole percentages.

    On a flat objective the reported figure wanders around the smoothed one, and a user who finds a
    clearly better allocation with the sliders would rightly distrust the optimiser.
    """
    rival = _best_on_grid(problem, best.weights if best else peak)
    if best is None or rival is None:
        return best or rival
    wanted = problem.score(rival.reported) - _GRID_TOLERANCE * abs(problem.score(rival.reported))
    for share in np.linspace(0, 1, int(1000 * _distance(best.weights, rival.weights)) + 2)[:-1]:
        point = problem.landscape.at(best.weights + share * (rival.weights - best.weights))
        if problem.allows(point.reported) and problem.score(point.reported) >= wanted:
            return point
    return rival


def _best_on_grid(problem: Problem, centre: Array) -> Point | None:
    """Spread over the grid from the centre, for as long as the score stays close to its."""
    start = problem.landscape.at(centre)
    shortfall, level = problem.standing(start.smoothed)
    plateau = _ROUGHNESS / np.sqrt(problem.landscape.valuer.rank)
    if not problem.allows(start.reported):  # any way into the limits will do, if they are close
        level = -np.inf
        if -shortfall > 2 * plateau * problem.limit_size(start.smoothed):
            return None
    totals = problem.region.decision.totals
    moves = product((-1, 0, 1), repeat=centre.size)
    steps = [step for step in moves if not totals(np.array(step)).any()]
    nearest = np.diff(np.rint(np.cumsum(centre) * _GRID), prepend=0).astype(int)
    edge = {tuple(nearest)}
    visited: set[tuple[int, ...]] = set()
    points: list[Point] = []
    while edge and len(points) < _GRID_BUDGET:
        cells = sorted({tuple(np.add(cell, step)) for cell in edge for step in steps} - visited)
        visited.update(cells)
        cells = [cell for cell in cells if problem.region.contains(np.array(cell) / _GRID)]
        found = problem.landscape.at_each(np.array(cell) / _GRID for cell in cells)
        points += found
        edge = set()
        for cell, point in zip(cells, found, strict=True):
            outside, score = problem.standing(point.smoothed)
            close = shortfall - outside <= plateau * problem.limit_size(point.smoothed)
            if close and score >= level - plateau * abs(level):
                edge.add(cell)
    allowed = [point for point in points if problem.allows(point.reported)]
    return max(allowed, key=lambda point: problem.score(point.reported), default=None)


def _distance(first: Array, second: Array) -> float:
    return float(np.abs(first - second).max())
