"""Simulation sizes that suit the kind of book, for as long as the user has not chosen any."""

from functools import cache
from typing import Any

from balance.scenarios import Simulation
from study.files import example, example_names


def follow_book(data: dict[str, Any], earlier_kind: str) -> bool:
    """After a change of book, take the new kind's sizes. True if they differ."""
    before, after = _suited(earlier_kind), _suited(data["book"]["kind"])
    if before == after or data["simulation"] != before.model_dump():
        return False
    data["simulation"] = after.model_dump()
    return True


@cache
def _suited(kind: str) -> Simulation:
    """Those of the first built-in study with such a book."""
    studies = (own for own in map(example, example_names()) if own.assets)
    return next((own.simulation for own in studies if own.book.kind == kind), Simulation())
