"""Share splits in a history of prices, which would otherwise pass for crashes."""

import math
from typing import NamedTuple

import numpy as np

from esg.calibration.series import Series
from study.calibration.files.quotes import Answers, answer
from study.calibration.wording import day_name, listed
from study.readers.table import AmbiguityError, DataTable

SPLITS = ("adjust", "keep")
_WHOLE = (*range(2, 11), 12, 15, 16, 20, 25, 30, 35, 40, 50, 60, 75, 80, 100, 150, 200, 500, 1000)
_RATIOS = ((5, 4), (4, 3), (3, 2), (5, 2), *((count, 1) for count in _WHOLE))
# In deviations of an ordinary move: how far a split stands out, and how near its ratio it is.
_APART, _NEAR = 5.0, 3.0


class Split(NamedTuple):
    """`new` shares for `old` ones, in the move that ends at the series' `place`."""

    place: int
    new: int
    old: int


def without_splits(table: DataTable, answers: Answers, prices: Series) -> tuple[Series, list[str]]:
    """The log prices, adjusted for splits if the user says so, and warnings of those left in.

    Markets do fall by a third in a step, so only ratios of two or more are asked about.
    """
    choice, splits = answer(answers, "splits", SPLITS), splits_in(prices)
    large = [split for split in splits if max(split[1:]) >= 2 * min(split[1:])]
    if large and choice is None:
        question = (
            f"The price moves as in a share split: {_named(prices, large)}. Should earlier prices "
            "be adjusted for it, or the move be kept as a true gain or loss?"
        )
        raise AmbiguityError(question, "splits", SPLITS)
    if choice == "adjust" and splits:
        adjusted, levels = large or splits, prices.levels.copy()
        for split in adjusted:
            levels[: split.place] -= math.log(split.new / split.old)
        table.note(f"Prices are adjusted for share splits, as given: {_named(prices, adjusted)}.")
        prices, splits = Series(prices.days, levels), [s for s in splits if s not in adjusted]
    warning = (
        f"a move that could be a share split counts as a return: {_named(prices, splits)}. "
        "If it was a split, give adjusted prices."
    )
    return prices, [warning] * bool(splits)


def splits_in(prices: Series) -> list[Split]:
    """The moves in log prices that stand far out from the others and match a usual ratio."""
    moves, root = np.diff(prices.levels), np.sqrt(prices.spans)
    scaled = np.abs(moves / root)
    if not scaled.any():
        return []
    # The median is not inflated by the splits themselves. Stale prices would make it 0.
    deviations = root * 1.4826 * np.median(scaled[scaled > 0] if np.median(scaled) == 0 else scaled)
    sizes = np.log([new / old for new, old in _RATIOS])
    splits = []
    # Prices that move much hide a split of two for one, but never a larger one.
    for place in np.flatnonzero(np.abs(moves) > np.clip(_APART * deviations, 0.19, 1.0)):
        size = abs(moves[place])
        nearest = int(np.argmin(np.abs(sizes - size)))
        allowed = max(_NEAR * deviations[place], 0.06 * sizes[nearest])
        if sizes[nearest] < 0.6:
            allowed = min(allowed, deviations[place] + 0.01)
        if size > 0.85 or abs(size - sizes[nearest]) <= allowed:
            new, old = _RATIOS[nearest][:: 1 if moves[place] < 0 else -1]
            splits.append(Split(int(place) + 1, new, old))
    return splits


def _named(prices: Series, splits: list[Split]) -> str:
    return listed([f"{new} for {old} on {day_name(prices.days[at])}" for at, new, old in splits])
