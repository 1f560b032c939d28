"""An objective's optimum, what holds it back, and how firm it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from esg.core.arrays import Array
from optimize.conflicts import NoOptimumError, explain
from optimize.limits import Limit
from optimize.metrics import METRICS
from optimize.objectives import Objective
from optimize.problem import Landscape, Point, Problem
from optimize.search import best_within
from optimize.solvers import SOLVERS, Method, sequential_quadratic
from proxy.valuer import SECTIONS


@dataclass(frozen=True)
class Relaxation:
    """A limit that binds, and what the objective's figure would gain if it gave way a step."""

    name: str
    text: str
    relaxed_text: str
    gain: float


def find_optimum(
    landscape: Landscape, objective: Objective, limits: Sequence[Limit], method: Method = "auto"
) -> tuple[Problem, Point]:
    """The smooth problem that the optimum lies in, and the optimum.

    Raises NoOptimumError if the limits conflict or the objective would reward risk.
    """
    problem = Problem.of(landscape, METRICS[objective.figure], limits)
    best = best_within(problem, SOLVERS[method])
    if objective.reward:
        on_weights = replace(problem, limits=[limit for limit in limits if limit.on_weights])
        witness = best or best_within(on_weights)
        if witness and problem.goal.reward(witness.reported) <= witness.reported.resolution:
            raise NoOptimumError(
                f"No allocation within the limits has a positive {objective.reward}, so maximising "
                f"{problem.goal.label} would reward risk instead of penalising it. "
                "Review the book's assumptions, or minimise the SCR instead."
            )
    if best is None:
        raise explain(problem)
    return next(piece for piece in problem.pieces() if piece.allows(best.reported)), best


def binding(problem: Problem, best: Point) -> list[Limit]:
    """The limits whose bound the optimum sits on."""
    return [limit for limit in problem.limits if limit.binds(best.reported)]


def relaxations(problem: Problem, best: Point) -> list[Relaxation]:
    """What easing each binding limit by a step would gain, from solving again.

    Smoothed figures keep noise out of the gain.
    """

    def peak(limits: Sequence[Limit]) -> float:
        eased = replace(Problem.of(problem.landscape, problem.goal, limits), shift=best.roughness)
        figures = eased.seen(eased.landscape.at(sequential_quadratic(eased, best.weights)))
        return problem.score(figures)

    limits = [limit for limit in binding(problem, best) if limit.step]
    base = peak(problem.limits) if limits else 0.0
    found = []
    for limit in limits:
        eased = limit.relaxed()
        gain = max(
            peak([eased if other is limit else other for other in problem.limits]) - base, 0.0
        )
        sign = 1 if problem.goal.more_is_better else -1
        found.append(
            Relaxation(limit.name, limit.text, eased.metric.text(eased.bound), sign * gain)
        )
    return found


def weight_ranges(problem: Problem, best: Point) -> Array:
    """A 95% range for each optimal weight, (entries, 2), from solving on independent sections."""
    whole = problem.landscape
    aligned = replace(problem, shift=best.roughness)
    peaks = []
    for index in range(SECTIONS):
        section = Landscape(whole.valuer.section(index), whole.decision)
        peaks.append(sequential_quadratic(replace(aligned, landscape=section), best.weights))
    reach = stdtrit(SECTIONS - 1, 0.975) * np.std(peaks, axis=0, ddof=1) / np.sqrt(SECTIONS)
    centre, corners = sequential_quadratic(aligned, best.weights), problem.region.corners
    low = np.minimum(np.maximum(centre - reach, corners.min(axis=0)), best.weights)
    high = np.maximum(np.minimum(centre + reach, corners.max(axis=0)), best.weights)
    return np.column_stack([low, high])
