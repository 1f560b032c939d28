"""Downloads of dated series, whose header is a block of rows: codes, titles, units and more."""

import re
from collections import Counter

from study.readers.cells.dates import day_in
from study.readers.cells.grid import Cell, SourceRow, text_of
from study.readers.cells.numbers import is_missing, number_in
from study.readers.cells.tenors import tenor_in, time_unit_named
from study.readers.table import DataTable, ReadOptions, read_rows

_MOST_ABOVE, _SAMPLE = 60, 30
_NAMES_TERMS = re.compile(r"$|date|datum|maturit|tenor|term|laufzeit|time")


def read_series(content: bytes | str, options: ReadOptions) -> DataTable:
    """The table in a file of dated series."""
    rows, notes, separator = read_rows(content, options)
    return series_table(rows, options, notes, separator)


def series_table(
    rows: list[SourceRow], options: ReadOptions, notes: list[str], separator: str | None
) -> DataTable:
    """A table in which every row that describes the series is part of their headings."""
    corner = _date_place(rows)
    start = _first_dated(rows, corner) if separator != " " else None
    block = _header_block(rows, start, corner) if start else []
    if start is None or len(block) < 2 or _holds_figures(block, corner):
        return DataTable(rows, options, notes, separator)
    width = max(corner + 1, *(len(row.cells) for row in block))
    described = _descriptions(block, corner, width)
    parts = [tuple(dict.fromkeys(filter(None, column))) for column in zip(*described, strict=True)]
    if not any(parts):
        return DataTable(rows, options, notes, separator)
    # Stand-in names carry each column's place through the layout, which drops empty columns.
    names: list[Cell] = [f"series_{place}_" if part else "" for place, part in enumerate(parts)]
    names[corner] = "Date"
    above = rows[: start - len(block)]
    table = DataTable(
        [*above, SourceRow(block[-1].line, names), *rows[start:]], options, notes, separator
    )
    for column, name in enumerate(table.header):
        if place := re.fullmatch(r"series_(\d+)_", name):
            table.heading_parts[column] = (*table.heading_parts[column][:-1], *parts[int(place[1])])
            table.headings[column] = " / ".join(table.heading_parts[column])
            table.header[column] = " / ".join(parts[int(place[1])])
    labels = [text_of(row.cells[corner]) for row in block if len(row.cells) > corner]
    table.title = " ".join(filter(None, [table.title, *labels]))
    table.note(f"Lines {block[0].line} to {block[-1].line} are the header.")
    return table


def _date_place(rows: list[SourceRow]) -> int:
    """The place in a row that most often holds its first date."""
    places = Counter(
        next((place for place, cell in enumerate(row.cells) if day_in(cell)), None)
        for row in rows[: _MOST_ABOVE + _SAMPLE]
    )
    return next((place for place, _ in places.most_common() if place is not None), 0)


def _first_dated(rows: list[SourceRow], corner: int) -> int | None:
    """Where the run of rows that have a date at `corner` starts."""
    dated = [
        bool(day_in(row.filled(corner + 1)[corner], serial=True))
        for row in rows[: _MOST_ABOVE + _SAMPLE]
    ]
    for place in range(min(len(dated), _MOST_ABOVE)):
        run = dated[place : place + _SAMPLE]
        if dated[place] and len(rows[place].cells) > 1 and (all(run[:2]) or sum(run) == 1):
            return place if 2 * sum(run) >= len(run) else None
    return None


def _header_block(rows: list[SourceRow], start: int, corner: int) -> list[SourceRow]:
    """The rows just above the figures that have an entry for each series."""
    series = {
        place
        for row in rows[start : start + _SAMPLE]
        for place, cell in enumerate(row.cells)
        if place != corner and number_in(cell)
    }
    first = start
    for place in reversed(range(start)):
        row = rows[place]
        filled = {at for at, cell in enumerate(row.cells) if at != corner and cell != ""}
        is_apart = row.line + 1 < rows[place + 1].line and place + 1 < start
        if series and series <= filled and not (is_apart and len(filled) < 3):
            first = place
        elif is_apart or (filled and (first < start or len(filled) > 1)):
            break
    return rows[first:start]


def _holds_figures(block: list[SourceRow], corner: int) -> bool:
    """Whether a row is data after all, with a maturity or a faulty date in place of its date."""
    has_tenors = any(tenor_in(cell) for row in block for cell in row.cells)
    for row in block:
        cells = list(row.filled(corner + 1))
        label = cells.pop(corner)
        is_key = re.match(r"\W*\d", text_of(label)) or (label == "" and has_tenors)
        if is_key and any(map(number_in, cells)):
            return True
    return False


def _descriptions(block: list[SourceRow], corner: int, width: int) -> list[list[str]]:
    """The block's texts by row. Dates and counts go, but for one row of maturities."""
    texts, terms = [], [""] * width
    for row in block:
        cells = [*row.cells, *[""] * (width - len(row.cells))]
        label, cells[corner] = text_of(cells[corner]), ""
        entries = [cell for cell in cells if not is_missing(cell)]
        if not all(number_in(cell) or day_in(cell) for cell in entries):
            texts.append(["" if is_missing(cell) else text_of(cell) for cell in cells])
        elif len(set(entries)) > 1 and not any(map(day_in, entries)):
            unit = time_unit_named(label)
            if unit or _NAMES_TERMS.match(label.lower()):
                terms = [f"{text_of(cell)} {unit or ''}".strip() * (cell != "") for cell in cells]
    return [*texts, terms]
