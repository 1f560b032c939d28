"""A file's cells, before any of them has a meaning."""

import datetime
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from esg.errors import InputError

MOST_ROWS = 200_000
MOST_COLUMNS = 2_000
MOST_CELLS = 3_000_000

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result."""

Cell: TypeAlias = str | float | datetime.date
"""Text is trimmed, and an empty cell is ""."""


class ShownAsPercent(float):
    """A workbook's number in a percent format: it holds 0.035 and shows 3.5%."""


class Row(NamedTuple):
    """A line's cells. `merged` has the value of each blank place that a merged cell covers."""

    line: int
    cells: list[Cell]
    merged: Mapping[int, Cell] = MappingProxyType({})

    def filled(self, width: int = 0) -> list[Cell]:
        """At least `width` cells, with each merged cell's value in every place that it covers."""
        cells = [*self.cells, *[""] * (width - len(self.cells))]
        return [self.merged.get(n, cell) for n, cell in enumerate(cells)] if self.merged else cells


def check_size(rows: int, columns: int) -> None:
    sizes = {
        "rows": (rows, MOST_ROWS),
        "columns": (columns, MOST_COLUMNS),
        "cells": (rows * columns, MOST_CELLS),
    }
    for name, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"The table spans more than the limit of {limit:,} {name}. "
                "Copy the part that you need to a new file."
            )


def text_of(cell: Cell) -> str:
    if isinstance(cell, ShownAsPercent):
        return f"{cell * 100:.13g}%"
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def quoted(cell: Cell) -> str:
    """A cell for a message."""
    return f'"{text_of(cell)[:40]}"'
