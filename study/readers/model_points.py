"""An endowment book's model points, from a table with a row each."""

from typing import Any

from esg.errors import InputError
from study.readers.table import DataTable

_NAMES = {
    "age": ("age", "age today", "alter"),
    "term": ("term", "remaining term", "years left"),
    "policies": ("policies", "number of policies", "count", "lives"),
    "sum_insured": ("sum insured", "sum assured", "benefit"),
    "elapsed": ("years in force", "elapsed"),
    "bonus": ("bonus reserve", "bonus"),
    "guaranteed_rate": ("guaranteed rate", "technical rate", "guarantee"),
}
_REQUIRED, _WHOLE = ("age", "term", "policies", "sum_insured"), ("age", "term", "elapsed")
_HIGHEST_RATE = 0.1


def model_points(table: DataTable) -> list[dict[str, Any]]:
    """Each point's keys. A table without a header has its columns in the template's order."""
    found = table.columns_named(_NAMES)
    if not found.keys() >= set(_REQUIRED):
        raise InputError(
            'Head the columns "Age", "Term", "Policies" and "Sum insured", as in the template.'
        )
    table.note("Age and term are as of today, and amounts are for each policy.")
    for place in found.values():
        table.refuse_error_values(place)
    columns = {key: table.numbers(own) for key, own in found.items() if key != "guaranteed_rate"}
    if (column := found.get("guaranteed_rate")) is not None:
        columns["guaranteed_rate"] = table.rates([column], _HIGHEST_RATE, usual=(0, 0.05))[0]
    points = []
    for row in range(len(table.lines)):
        own = {key: value for key, each in columns.items() if (value := each[row]) is not None}
        for key in _REQUIRED:
            if key not in own:
                raise InputError(f"{table.at(row, found[key])} is empty. Give a number.")
        for key in own.keys() & _WHOLE:
            if not own[key].is_integer():
                raise InputError(f"{table.at(row, found[key])} is not a whole number. Round it.")
        points.append({key: int(value) if key in _WHOLE else value for key, value in own.items()})
    return points
