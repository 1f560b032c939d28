"""A file's cells, before any of them has a meaning."""

import datetime
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from esg.core.errors import InputError
from study.readers.formats.spreadsheets import sheet
from study.readers.formats.spreadsheets.sheet import RefusalError, check_extent

MOST_ROWS, MOST_COLUMNS, MOST_CELLS = sheet.MOST_ROWS, sheet.MOST_COLUMNS, sheet.MOST_CELLS

Cell: TypeAlias = str | float | datetime.date
"""Text is trimmed, and an empty cell is ""."""


class ShownAsPercent(float):
    """A workbook's number in a percent format: it holds 0.035 and shows 3.5%."""


class SourceRow(NamedTuple):
    """A line's cells. `merged` has the value of each blank place that a merged cell covers."""

    line: int
    cells: list[Cell]
    merged: Mapping[int, Cell] = MappingProxyType({})

    def filled(self, width: int = 0) -> list[Cell]:
        """At least `width` cells, with each merged cell's value in every place that it covers."""
        cells = [*self.cells, *[""] * (width - len(self.cells))]
        return [self.merged.get(n, cell) for n, cell in enumerate(cells)] if self.merged else cells


def check_size(rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    try:
        check_extent(rows, columns)
    except RefusalError as error:
        raise InputError(str(error)) from None


def text_of(cell: Cell) -> str:
    """A cell as text, with a percentage as the workbook shows it."""
    if isinstance(cell, ShownAsPercent):
        return f"{cell * 100:.13g}%"
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def quoted(cell: Cell) -> str:
    """A cell's text in quotes, for a message."""
    return f'"{text_of(cell)[:40]}"'
