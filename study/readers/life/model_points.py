"""An endowment book's model points, from a table with a row each."""

from typing import Any

from esg.core.errors import InputError
from study.readers.cells.grid import Cell
from study.readers.cells.numbers import is_missing, number_in
from study.readers.headings import folded, marked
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

_YEARLY = ("annual", "yearly", "per year", "a year", "p a", "jährlich", "annuel")
_NOT_YEARLY = ("monthly", "month", "quarterly", "quarter", "monatlich", "mensuel", "cumulative")
_IN_MONEY = ("eur", "usd", "gbp", "chf", "sek", "amount", "per policy", "je vertrag", "par contrat")
_YES = ("yes", "y", "true", "on", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "sì", "vero")
_NO = ("no", "n", "false", "off", "nein", "falsch", "non", "faux", "nee", "nej", "falso")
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
    "lapse_rate": ColumnRole(
        (
            *("lapse rate", "surrender rate", "lapses", "lapse", "stornoquote", "stornorate"),
            *("storno", "taux de rachat", "tasso di riscatto", "tasa de rescate"),
        ),
        prefer=_YEARLY,
        ranked=True,
    ),
    "dynamic_lapse": ColumnRole(
        ("dynamic lapse", "dynamic lapses", "dynamisches storno", "rachats dynamiques")
    ),
    "surrender_charge": ColumnRole(
        (
            *("surrender charge", "surrender penalty", "surrender fee", "stornoabzug"),
            *("pénalité de rachat", "frais de rachat", "penale di riscatto"),
        )
    ),
    "expenses": ColumnRole(
        (
            *("expenses", "expense rate", "expense", "costs", "kosten", "kostensatz"),
            *("verwaltungskosten", "frais", "frais de gestion", "spese", "gastos"),
        ),
        prefer=_YEARLY,
        ranked=True,
    ),
    "expense_inflation": ColumnRole(
        ("expense inflation", "cost inflation", "kosteninflation", "inflation des frais")
    ),
}
_REQUIRED, _WHOLE = ("age", "term", "policies", "sum_insured"), ("age", "term", "elapsed")
_AMOUNTS = ("sum_insured", "bonus")
# The possible range of each rate, and the usual one that tells percent from decimals.
_RATES = {
    "guaranteed_rate": ((-0.1, 0.1), (0.0, 0.05)),
    "lapse_rate": ((0.0, 0.5), (0.003, 0.25)),
    "surrender_charge": ((0.0, 1.0), (0.002, 0.15)),
    "expenses": ((0.0, 0.1), (0.0003, 0.02)),
    "expense_inflation": ((-0.05, 0.2), (0.002, 0.1)),
}


def model_points(table: DataTable) -> list[dict[str, Any]]:
    """Each point's keys. A table without a header has the template's first seven columns."""
    # Further columns are often empty, and an empty one would shift the rest unseen.
    found = table.columns_named(_NAMES if any(table.header) else dict(list(_NAMES.items())[:7]))
    check_headed(table, found, _REQUIRED)
    note_blanks(table, [column for key, column in found.items() if key not in _REQUIRED])
    if "guaranteed_rate" not in found:
        table.note("No column gives a guaranteed rate, so the book's applies.")
    table.note("Age and term are as of today, and amounts are for each policy.")
    for place in found.values():
        table.refuse_error_values(place)
    counts = table.numbers(found["policies"])
    columns: dict[str, list[Any]] = {"policies": counts}
    columns |= {key: years_in(table, found[key]) for key in _WHOLE if key in found}
    columns |= {key: amounts_in(table, found[key], counts) for key in _AMOUNTS if key in found}
    columns |= {key: _rates_in(table, found[key], key) for key in _RATES if key in found}
    if (column := found.get("dynamic_lapse")) is not None:
        columns["dynamic_lapse"] = _switches_in(table, column)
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


def _rates_in(table: DataTable, column: int, key: str) -> list[float | None]:
    """A column's yearly rates or shares of the reserve, as decimals."""
    heading, name = table.headings[column], table.name(column)
    if marked(heading, _NOT_YEARLY):
        raise InputError(f"{name} is not a yearly rate. Give a year's, and head it so.")
    in_money = marked(heading, _IN_MONEY) or any(sign in heading for sign in "€$£")
    if in_money and not table.unit_of(column):
        raise InputError(
            f"{name} seems to be money. Give it as a share of the reserve, with (%) in the heading."
        )
    return table.column_rates(column, *_RATES[key], key=key)


def _switches_in(table: DataTable, column: int) -> list[bool | None]:
    """A column of yes and no, or of 1 and 0."""

    def switch(row: int, cell: Cell) -> bool | None:
        if is_missing(cell):
            return None
        if (number := number_in(cell)) and number.ungrouped in (0, 1):
            return number.ungrouped == 1
        if (word := folded(str(cell))) not in (*_YES, *_NO):
            raise InputError(f"{table.at(row, column)} is neither yes nor no. Write one of them.")
        return word in _YES

    return [switch(row, cell) for row, cell in enumerate(table.cells(column))]
