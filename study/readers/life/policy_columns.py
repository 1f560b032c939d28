"""The columns that cohorts and model points share, and what their headings say of the figures."""

from collections.abc import Iterable, Mapping

from esg.core.errors import InputError
from study.readers.cells.numbers import is_missing
from study.readers.headings import marked
from study.readers.layout import listed
from study.readers.table import ColumnRole, DataTable

_AT_ISSUE = ("entry", "issue", "inception", "original", "initial", "beginn", "souscription")
_TODAY = ("today", "current", "attained", "remaining", "outstanding", "residual", "left")
_TOTAL = ("total", "aggregate", "gesamt", "insgesamt", "totale", "totaal", "totalt")
_EACH = ("per policy", "per life", "each", "average", "je vertrag", "pro vertrag", "par contrat")
_MONTHS = ("months", "month", "monate", "monaten", "mois", "mesi", "meses", "maanden", "månader")
_PAYMENTS_A_YEAR = {
    12: (
        "monthly",
        "per month",
        "a month",
        "monatlich",
        "mensuelle",
        "mensile",
        "mensual",
        "per maand",
    ),
    4: ("quarterly", "per quarter", "vierteljährlich", "trimestrielle"),
    52: ("weekly", "per week"),
}
_SCALES = (
    *("k", "m", "mn", "000", "000s", "thousand", "thousands", "million", "millions", "tsd", "mio"),
    *("teur", "keur", "meur", "tkr", "msek"),
)

AGE = ColumnRole(
    ("age", "alter", "âge", "età", "edad", "idade", "leeftijd", "ålder", "alder"),
    prefer=_TODAY,
    avoid=(*_AT_ISSUE, "at entry", "at issue", "retirement", "maturity"),
)
TERM = ColumnRole(
    (
        *("term", "years", "restlaufzeit", "durée restante", "durée résiduelle", "durata residua"),
        *("plazo restante", "resterende looptijd", "återstående löptid", "laufzeit", "durée"),
        *("durata", "plazo", "looptijd", "löptid"),
    ),
    prefer=_TODAY,
    avoid=_AT_ISSUE,
    ranked=True,
)
COUNTS = (
    *("count", "number", "anzahl", "verträge", "nombre", "effectif", "numero", "número", "polizze"),
    *("pólizas", "aantal", "antal", "policy count", "no of policies", "no of lives", "headcount"),
    *("number of pensioners", "number of annuitants", "pensioners", "annuitants", "contracts"),
    *("anzahl verträge", "anzahl personen", "nombre de contrats", "nombre d'assurés"),
)
SUMS_INSURED = (
    *("sum insured", "sum assured", "benefit", "death benefit", "versicherungssumme"),
    *("capital assuré", "capitale assicurato", "capital asegurado", "suma asegurada"),
    *("verzekerd bedrag", "verzekerd kapitaal", "försäkringsbelopp"),
)


def check_headed(table: DataTable, found: Mapping[str, int], required: Iterable[str]) -> None:
    """Refuse a table that lacks a required column, and name the column."""
    for key in (key for key in required if key not in found):
        raise InputError(
            f'No column is headed "{key.replace("_", " ").capitalize()}". Head the columns as in '
            f"the template, or name this one with columns.{key}."
        )


def note_blanks(table: DataTable, columns: Iterable[int]) -> None:
    """Note the blanks in optional columns, for which a default stands in."""
    for column in columns:
        if blank := [
            table.lines[n] for n, cell in enumerate(table.cells(column)) if is_missing(cell)
        ]:
            table.note(
                f"{table.name(column)} is blank, so its default applies: line {listed(blank)}."
            )


def amount_role(*names: str) -> ColumnRole:
    """The role of an amount, which is wanted for each life or policy."""
    return ColumnRole(names, prefer=_EACH, avoid=_TOTAL)


def years_in(table: DataTable, column: int) -> list[float | None]:
    """An age or a time as of today, in years."""
    heading, figures = table.headings[column], table.numbers(column, shared=True)
    if marked(heading, (*_AT_ISSUE, "retirement")) and not marked(heading, (*_TODAY, "since")):
        raise InputError(f"{table.name(column)} is not as of today. Give today's, and head it so.")
    if not marked(heading, _MONTHS):
        return figures
    table.note(f"{table.name(column)} is in months, and is divided by 12.")
    return [figure and figure / 12 for figure in figures]


def amounts_in(table: DataTable, column: int, counts: list[float | None]) -> list[float | None]:
    """An amount for each life or policy, and a year's if it is paid more often."""
    heading, name, figures = table.headings[column], table.name(column), table.numbers(column)
    if marked(heading, _TOTAL) and not marked(heading, _EACH):
        table.note(f"{name} is each row's total, and is divided by the row's count.")
        pairs = zip(figures, counts, strict=True)
        figures = [figure and figure / (count or 1) for figure, count in pairs]
    for times, words in _PAYMENTS_A_YEAR.items():
        if marked(heading, words):
            table.note(f"{name} is multiplied by {times}, to give a year's amount.")
            figures = [figure and figure * times for figure in figures]
    if marked(heading, _SCALES):
        table.note(f"{name} is taken as written. Check that the study's amounts are in that unit.")
    return figures
