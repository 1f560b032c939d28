"""Simulation sizes that follow the study's defaults, for as long as the user has not chosen any."""

from typing import Any

from study import Study
from study.files import checked


def checked_edit(data: dict[str, Any], earlier: Study) -> Study:
    """The study that an edit of `earlier` makes.

    Sizes that were its defaults, and that the edit left alone, become the new study's defaults.
    """
    sizes = earlier.simulation
    if data["simulation"] == sizes.model_dump() and sizes == earlier.default_sizes():
        data = data | {"simulation": {}}
    return checked(data, on_screen=True)
