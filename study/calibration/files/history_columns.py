"""Which column of a history holds its figures, and which rows are its series."""

from itertools import pairwise

from esg.core.errors import InputError
from study.calibration.files.quotes import Answers
from study.readers.cells.numbers import number_in
from study.readers.curves.quotes import chosen_country
from study.readers.table import AmbiguityError, ColumnRole, DataTable

# The names of each kind of figure, best first. Those on one line are as good as each other.
_NAMES = {
    "prices": (
        "total return, total return index",
        "adj close, adjusted close, adjusted, adj close price, adjusted price",
        "close, closing price, close price, close/last, schlusskurs, schluss, clôture, chiusura, "
        "cierre, slotkoers, slutkurs, stängningskurs, zamknięcie, zamkniecie, fechamento, 終値",
        "price, kurs, cours, prezzo, precio, koers, nav",
        "last, last price, px last, zuletzt, dernier, ultimo, último, senaste",
        "index, obs value",
    ),
    "rates": (
        "rate, zins, zinssatz, taux, tasso, ränta, rente",
        "yield, rendite, rendement, rendimento",
        "close, px last",
        "price, obs value",
    ),
    "spreads": ("spread", "oas", "credit spread"),
}


def figures_column(table: DataTable, answers: Answers, dated: int, holds: str) -> int:
    """The column of prices, rates or spreads. Where two could serve, it asks."""
    if name := answers.get("column"):
        return table.headed(name, "column")
    columns = [
        n for n in range(len(table.header)) if n != dated and any(map(number_in, table.cells(n)))
    ]
    if not columns:
        raise InputError(f"The table needs a column of dates and a column of {holds}.")
    columns = [n for n in columns if not _counts_rows(table, n)] or columns
    for names in _NAMES[holds]:
        role = ColumnRole(names.split(", "))
        parts = {n: ([part] for part in table.heading_parts[n]) for n in columns}
        if named := [n for n in columns if any(role.rank(part) is not None for part in parts[n])]:
            columns = named
            break
    else:
        if holds == "spreads":  # a bond's price would give correlations the wrong sign
            question = "A bond class needs spreads, not prices. Which column holds them?"
            raise AmbiguityError(question, "column", map(table.choice, columns[:40]))
    if len(columns) > 1:
        choices = map(table.choice, columns[:40])
        raise AmbiguityError(f"Which column holds the {holds}?", "column", choices)
    return columns[0]


def one_series(table: DataTable, answers: Answers, dated: int) -> DataTable:
    """The rows of one series, where a long table has a row for each series and date."""
    dates, wanted = table.texts(dated), answers.get("series")
    if not wanted and len(set(dates)) > 0.75 * len(dates):
        return table
    keys = []
    for column in set(range(len(table.header))) - {dated, *table.numeric_columns()}:
        names = table.texts(column)
        pairs = set(zip(names, dates, strict=True))
        if len(pairs) > 0.9 * len(dates) and len(set(names)) <= len(dates) / 2:
            keys.append((len(set(names)), column, names))
    if not keys:
        return table
    matching = [key for key in keys if wanted in key[2]]
    _, column, names = min(matching or keys)
    choices = [name for name in dict.fromkeys(names) if name]
    if not wanted:
        raise AmbiguityError(f"{table.name(column)} names several series.", "series", choices[:80])
    chosen = chosen_country(wanted, choices, "series")
    table.note(f'The series is "{chosen[:80]}" in {table.name(column)}.')
    return table.subset([row for row, name in enumerate(names) if name == chosen])


def _counts_rows(table: DataTable, column: int) -> bool:
    counts = [number.ungrouped for cell in table.cells(column) if (number := number_in(cell))]
    return counts[0] in (0, 1) and all(later - earlier == 1 for earlier, later in pairwise(counts))
