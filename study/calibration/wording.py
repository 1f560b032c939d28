"""Phrases that the readers and the fits share."""

from collections.abc import Sequence

import numpy as np

_SHOWN = 8


def listed(items: Sequence[object]) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
    return ", ".join(map(str, items[:_SHOWN])) + more


def lines_named(lines: Sequence[int]) -> str:
    """Line numbers as a phrase, such as "lines 3, 7"."""
    return f"line{'s' * (len(lines) > 1)} {listed(sorted(lines))}"


def day_name(day: int | np.integer) -> str:
    """The ISO date of a day that is counted from 1 January 1970."""
    return str(np.datetime64(int(day), "D"))
