"""An endowment book's model points, from a table with a row each."""

from typing import Any

from esg.core.errors import InputError
from study.readers.life.policy_columns import (
    AGE,
    COUNTS,
    SUMS_INSURED,
    TERM,
    amount_role,
    amounts_in,
    check_headed,
    note_blanks,
    years_in,
)
from study.readers.table import ColumnRole, DataTable

_NAMES = {
    "age": AGE,
    "term": TERM,
    "policies": ColumnRole(("policies", "number of policies", *COUNTS, "lives"), ranked=True),
    "sum_insured": amount_role(*SUMS_INSURED),
    "elapsed": ColumnRole(
        (
            "years in force",
            "duration in force",
            "elapsed",
            "abgelaufene dauer",
            "ancienneté",
            "antidurata",
        )
    ),
    "bonus": amount_role("bonus reserve", "bonus", "überschussguthaben"),
    "guaranteed_rate": ColumnRole(
        (
            *("guaranteed rate", "technical rate", "guarantee", "rechnungszins", "garantiezins"),
            *("taux technique", "taux garanti", "tasso tecnico", "interés técnico", "rekenrente"),
            "garanterad ränta",
        ),
        ranked=True,
    ),
}
_REQUIRED, _WHOLE = ("age", "term", "policies", "sum_insured"), ("age", "term", "elapsed")
_AMOUNTS = ("sum_insured", "bonus")
_POSSIBLE_RATES, _USUAL_RATES = (-0.1, 0.1), (0.0, 0.05)


def model_points(table: DataTable) -> list[dict[str, Any]]:
    """Each point's keys. A table without a header has its columns in the template's order."""
    found = table.columns_named(_NAMES)
    check_headed(table, found, _REQUIRED)
    note_blanks(table, [column for key, column in found.items() if key not in _REQUIRED])
    if "guaranteed_rate" not in found:
        table.note("No column gives a guaranteed rate, so the book's applies.")
    table.note("Age and term are as of today, and amounts are for each policy.")
    for place in found.values():
        table.refuse_error_values(place)
    counts = table.numbers(found["policies"])
    columns = {"policies": counts}
    columns |= {key: years_in(table, found[key]) for key in _WHOLE if key in found}
    columns |= {key: amounts_in(table, found[key], counts) for key in _AMOUNTS if key in found}
    if (column := found.get("guaranteed_rate")) is not None:
        columns["guaranteed_rate"] = table.column_rates(
            column, _POSSIBLE_RATES, _USUAL_RATES, key="guaranteed_rate"
        )
    points = []
    for row in range(len(table.lines)):
        given = {key: value for key, each in columns.items() if (value := each[row]) is not None}
        for key in _REQUIRED:
            if key not in given:
                raise InputError(f"{table.at(row, found[key])} is empty. Give a number.")
        for key in given.keys() & _WHOLE:
            if not given[key].is_integer():
                raise InputError(f"{table.at(row, found[key])} is not a whole number. Round it.")
        points.append({key: int(value) if key in _WHOLE else value for key, value in given.items()})
    return points
