"""A sheet's cells as a parser collects them, within the limits on a table's size."""

import datetime
import math
import re
from typing import Any, TypeAlias

MOST_ROWS = 200_000
MOST_COLUMNS = 2_000
MOST_CELLS = 3_000_000
MOST_MERGED_CELLS = 500_000
MOST_CHARACTERS = 50_000_000

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result."""

Value: TypeAlias = str | float | datetime.date | tuple[float]
"""A number in a percent format is a tuple of one."""
Line: TypeAlias = tuple[int, list[Value], dict[int, Value]]
"""A row's number from 1, its cells, and the values of the places that merged cells cover."""


class RefusalError(Exception):
    """Why a file is not read, in words for the user."""


def check_limit(size: int, limit: int, name: str) -> None:
    """Refuse a table with more than `limit` of something."""
    if size > limit:
        raise RefusalError(
            f"The table spans more than the limit of {limit:,} {name}. "
            "Copy the part that you need to a new file."
        )


def check_extent(rows: int, columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    check_limit(rows, MOST_ROWS, "rows")
    check_limit(columns, MOST_COLUMNS, "columns")
    check_limit(rows * columns, MOST_CELLS, "cells")


def check_text(characters: int) -> None:
    """Refuse a table whose cells hold too much text between them."""
    check_limit(characters, MOST_CHARACTERS, "characters of text")


def is_percent_format(code: str) -> bool:
    """Whether a number format multiplies by 100. A sign in quotes or escaped is only a label."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)


class Sheet:
    """Cells by row and column, both from 0."""

    def __init__(self) -> None:
        self._rows: dict[int, list[Value]] = {}
        self._ranges: list[tuple[int, int, int, int]] = []
        self._height = self._width = self._characters = 0

    def put(self, row: int, column: int, value: Any, *, in_percent: bool = False) -> None:
        """Set a cell. A blank takes no room."""
        if isinstance(value, datetime.date):
            value = datetime.date(value.year, value.month, value.day)
        elif type(value) in (int, float) and math.isfinite(value):
            value = (float(value),) if in_percent else float(value)
        elif value := str(value).strip():
            self._count(value, 1)
        else:
            return
        if row >= self._height or column >= self._width:
            self._height, self._width = max(self._height, row + 1), max(self._width, column + 1)
            check_extent(self._height, self._width)
        cells = self._rows.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = value

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        """Merge a range, which includes its last row and column."""
        self._ranges.append((top, left, bottom, right))

    def lines(self) -> list[Line]:
        """The rows that hold anything, all of one width."""
        for cells in self._rows.values():
            cells += [""] * (self._width - len(cells))
        merged: dict[int, dict[int, Value]] = {}
        covered = 0
        for top, left, bottom, right in self._ranges:
            if top not in self._rows or left >= self._width or self._rows[top][left] == "":
                continue
            value = self._rows[top][left]
            rows = range(top, min(bottom + 1, self._height))
            columns = range(left, min(right + 1, self._width))
            covered += len(rows) * len(columns)
            check_limit(covered, MOST_MERGED_CELLS, "merged cells")
            self._count(value, len(rows) * len(columns))
            for row in filter(self._rows.__contains__, rows):
                for column in columns[row == top :]:
                    self._rows[row][column] = ""  # a spreadsheet hides what a merge covers
                    merged.setdefault(row, {})[column] = value
        return [
            (row + 1, cells, merged.get(row, {}))
            for row, cells in sorted(self._rows.items())
            if any(cell != "" for cell in cells)
        ]

    def _count(self, value: Value, times: int) -> None:
        self._characters += len(value) * times if isinstance(value, str) else 0
        check_text(self._characters)
