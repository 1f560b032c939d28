"""Simulation sizes that follow the study's defaults, for as long as the user has not chosen any."""

from typing import Any

from balance.scenarios import Simulation
from study import Study
from study.files import checked, example, example_names


def checked_edit(data: dict[str, Any], earlier: Study) -> Study:
    """The study that an edit of `earlier` makes. Sizes that were its defaults, and that the edit
    left alone, become the new study's defaults."""
    sizes = earlier.simulation
    if data["simulation"] == sizes.model_dump() and sizes == earlier.default_sizes():
        data = data | {"simulation": {}}
    return checked(data, on_screen=True)


def follow_book(data: dict[str, Any], earlier_kind: str) -> bool:
    """Give `data` its default sizes, if it has those of the built-in study whose book is of
    `earlier_kind`. True if they differ. With the earlier study at hand, use `checked_edit`."""
    studies = (study for study in map(example, example_names()) if study.assets)
    suited = (study.simulation for study in studies if study.book.kind == earlier_kind)
    before = next(suited, Simulation()).model_dump()
    if data["simulation"] != before:
        return False
    data["simulation"] = checked(data | {"simulation": {}}).simulation.model_dump()
    return bool(data["simulation"] != before)
