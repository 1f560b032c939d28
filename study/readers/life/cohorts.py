"""Life cohorts, from a table with a row each."""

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
    "lives": ColumnRole(
        ("lives", "number of lives", "policies", "number of policies", *COUNTS), ranked=True
    ),
    "benefit": amount_role(*SUMS_INSURED),
    "annuity": amount_role(
        *("annuity", "pension", "annual annuity", "annual pension", "monthly annuity"),
        *("monthly pension", "rente", "jahresrente", "rendita", "renta", "pensioen", "livränta"),
        *("pension pa", "annuity pa", "rente annuelle", "rente mensuelle", "rendita annua"),
    ),
    "term": TERM,
}
_WHOLE = ("age", "lives", "term")


def cohorts(table: DataTable) -> list[dict[str, Any]]:
    """Each cohort's keys. A table without a header has its columns in the template's order."""
    found = table.columns_named(_NAMES)
    check_headed(table, found, ("age", "lives"))
    note_blanks(table, [column for key, column in found.items() if key not in ("age", "lives")])
    unused = [table.name(n) for n in range(len(table.header)) if n not in found.values()]
    has_amounts = bool(amounts := found.keys() & {"benefit", "annuity"})
    if unused and not has_amounts:
        raise InputError(
            f'No column is headed "Benefit" or "Annuity". Rename or remove {", ".join(unused)}.'
        )
    table.note("Amounts are for each life." if has_amounts else "Each death pays 1.")

    for column in found.values():
        table.refuse_error_values(column)
    columns = {"lives": table.numbers(found["lives"])}
    columns |= {key: years_in(table, found[key]) for key in ("age", "term") if key in found}
    columns |= {key: amounts_in(table, found[key], columns["lives"]) for key in sorted(amounts)}
    rows = []
    for row in range(len(table.lines)):
        given = {key: value for key, each in columns.items() if (value := each[row]) is not None}
        for key in _WHOLE:
            if not given.get(key, 0.0).is_integer() or (key != "term" and key not in given):
                raise InputError(f"{table.at(row, found[key])} is not a whole number. Correct it.")
        if amounts - given.keys() and not any(map(given.get, amounts)):
            raise InputError(f"Line {table.lines[row]} has no amount. Give one, or 0.")
        whole = {key: int(value) for key, value in given.items() if key in _WHOLE}
        rows.append({"benefit": 0.0 if has_amounts else 1.0} | given | whole)
    return rows
