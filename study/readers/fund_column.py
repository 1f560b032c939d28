"""The column of a table that says which fund each row is of."""

from collections.abc import Collection

from esg.core.errors import InputError
from study.readers.stems import plain
from study.readers.table import DataTable

_HEADINGS = frozenset(
    {"fund", "fund name", "funds", "sub fund", "subfund", "portfolio", "portfolio name", "fonds"}
    | {"fond", "fondo", "fundo", "fundusz", "portefeuille", "portafoglio", "cartera", "canton"}
    | {"abrechnungsverband", "gestione"}
)


def fund_column(table: DataTable) -> int | None:
    """The place of the column that is headed as one of funds, if there is one."""
    return next((n for n, text in enumerate(table.header) if plain(text) in _HEADINGS), None)


def rows_of_fund(table: DataTable, fund: str | None, funds: Collection[str]) -> DataTable:
    """The rows that are for `fund`, one of the study's `funds`. With None, they all are.

    So they are if the column names none of `funds`, as it may then list the parts of one.
    """
    if fund is None or (column := fund_column(table)) is None:
        return table
    named = [text.casefold() for text in table.texts(column)]
    if {name.casefold() for name in funds}.isdisjoint(named):
        table.note(f"{table.name(column)} names no fund of the study, so all rows go to {fund}.")
        return table
    if "" in named:
        raise InputError(
            f"Line {table.lines[named.index('')]} names no fund. Give one in each row."
        )
    rows = [row for row, name in enumerate(named) if name == fund.casefold()]
    others = sorted({text for text in table.texts(column) if text.casefold() != fund.casefold()})
    if not rows:
        raise InputError(f"The table has no row of {fund}, only of {', '.join(others[:10])}.")
    if others:
        table.note(f"Only the rows of {fund} are read, not those of {', '.join(others[:10])}.")
    return table.subset(rows)
