"""Why no allocation meets the limits: which ones conflict, and how near each can be brought."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from optimize.limits import Limit
from optimize.problem import Landscape, Problem
from optimize.search import best_within, most_feasible

_MOST_EXPLAINED, _DIGITS = 4, 3


@dataclass(frozen=True)
class Conflict:
    """One of a set of limits that cannot all hold, and its best value when the rest do."""

    name: str
    text: str
    attainable: float | None


class NoOptimumError(Exception):
    """There is no allocation to recommend."""

    def __init__(self, message: str, conflicts: Sequence[Conflict] = ()) -> None:
        super().__init__(message)
        self.conflicts = list(conflicts)


def explain(problem: Problem) -> NoOptimumError:
    """The error that names a smallest set of conflicting limits, and how far to relax each.

    Each limit is dropped in turn while the rest still conflict.
    """
    needed = list(problem.limits)
    if problem.region.is_empty:
        needed = [limit for limit in needed if limit.on_weights]
    for limit in list(needed):
        rest = [other for other in needed if other is not limit]
        if not _can_hold(Problem.of(problem.landscape, problem.goal, rest)):
            needed = rest

    conflicts, advice = [], []
    # The limits on figures come last in a study, and are the ones a board would rather discuss.
    for place, limit in enumerate(reversed(needed)):
        value = None
        if place < _MOST_EXPLAINED:
            value = _attainable(problem.landscape, limit, problem.limits)
            value = _attainable(problem.landscape, limit, needed) if value is None else value
        conflicts.append(Conflict(limit.name, limit.text, value))
        if value is not None:
            typed = (
                abs(value) if limit.bound < 0 and not limit.on_weights else value
            )  # a two-sided limit
            advice.append(f"{limit.name} to {typed:g} ({limit.metric.text(typed)})")
    named = "; ".join(f"{conflict.text} ({conflict.name})" for conflict in conflicts)
    verdict = "These conflict" if len(conflicts) > 1 else "This cannot be met"
    fix = f" The nearest attainable is to relax {', or '.join(advice)}." if advice else ""
    if not advice and any(limit.metric.risk for limit in needed):
        fix = " No allocation makes that ratio positive, so review the book's assumptions."
    return NoOptimumError(
        f"No allocation meets the constraints. {verdict}: {named}.{fix}", conflicts
    )


def _can_hold(problem: Problem) -> bool:
    if problem.region.is_empty:
        return False
    pieces = problem.pieces() if problem.figure_limits else []
    return not pieces or any(piece.allows(most_feasible(piece).reported) for piece in pieces)


def _attainable(landscape: Landscape, limit: Limit, limits: Sequence[Limit]) -> float | None:
    goal = replace(limit.metric, more_is_better=limit.is_floor)
    others = [other for other in limits if other is not limit]
    best = best_within(Problem.of(landscape, goal, others))
    value = limit.metric.value(best.reported) if best else None
    if value is None or (
        limit.metric.risk and value <= 0 <= limit.bound and limit.is_floor
    ):  # no limit on a ratio can be negative
        return None
    # Rounded to the feasible side, so that the value can be typed in as it stands.
    rounding = Context(prec=_DIGITS, rounding=ROUND_FLOOR if limit.is_floor else ROUND_CEILING)
    return float(rounding.create_decimal(f"{value:.10g}"))
