"""A table with its rows as columns, where the file has it the other way round."""

from collections.abc import Sequence

from esg.core.errors import InputError
from study.readers.cash_flows.time_words import is_time, names_time
from study.readers.cells.grid import Cell, SourceRow, text_of
from study.readers.cells.numbers import is_error, number_in
from study.readers.table import DataTable


def turned(table: DataTable) -> DataTable:
    """The table with its first column as its header."""
    columns = ([table.header[n], *table.cells(n)] for n in range(len(table.header)))
    rows = [SourceRow(n + 1, cells[not any(table.header) :]) for n, cells in enumerate(columns)]
    note = "The headings run down the side, so a line in these notes is a column."
    view = DataTable(rows, table.options, [*table.read_as, note])
    table.read_as[:] = view.read_as
    view.title, view.above, view.read_as = table.title, table.above, table.read_as
    return view


def times_down(table: DataTable) -> DataTable:
    """The table with its times down the side, turned if they run along the top."""
    if not table.lines:
        return table
    first = [table.cells(column)[0] for column in range(len(table.header))]
    has_header = any(table.header)
    # A row such as "Year, 2026, 2027" looks like figures, and is the top row all the same.
    is_top = names_time(text_of(first[0])) and not is_time(first[0]) and len(table.lines) > 1
    top: Sequence[Cell] = table.header if has_header else first if is_top else []
    times = {column: cell for column, cell in enumerate(top) if is_time(cell)}
    labels = list(range(min(times, default=0)))
    if not labels and len(times) == len(top) - 1:  # the names come after the first time
        labels = [n for n in range(len(top)) if n not in times and n not in table.numeric_columns()]
    is_down = any(
        names_time(table.header[column]) and is_time(table.cells(column)[-1]) for column in labels
    ) or (labels and number_in(first[0]) and len(table.lines) > 1 and not table.header[0])
    if len(times) < 2 or is_down:
        return table
    if error := next(filter(is_error, top), None):
        raise InputError(f'The row of times has the error "{error}". Correct it.')
    rows = range(not has_header, len(table.lines))
    if unused := [table.name(n) for n in range(len(top)) if n not in (*times, *labels)]:
        table.note(f"These columns are not used: {', '.join(unused)}.")
    return _Turned(table, " ".join(text_of(top[n]) for n in labels).strip(), times, labels, rows)


class _Turned(DataTable):
    """A table whose times run along the top, with a row for each time and a column for each row.

    `times` has the time of each such column, `labels` are the columns that name the rows, and
    `rows` those that hold figures. Messages name the file's own lines, and notes go to `table`.
    """

    def __init__(
        self,
        table: DataTable,
        corner: str,
        times: dict[int, Cell],
        labels: Sequence[int],
        rows: Sequence[int],
    ) -> None:
        vars(self).update(vars(table))
        first = next(iter(times))
        names = [table.texts(column) for column in labels]
        # What stands above the times may give their unit, or that of the figures.
        shared = (*table.heading_parts[first][:-1], corner)
        unit = table.unit_of(first) or next(filter(None, map(table.unit_of, labels)), None)
        self.heading_parts = [tuple(filter(None, shared))] + [
            tuple(filter(None, [unit and f"({unit})", *(texts[row] for texts in names)]))
            for row in rows
        ]
        self.headings = [" ".join(parts) for parts in self.heading_parts]
        self.header = [
            corner if names_time(corner) else "Time",
            *(" ".join(texts[row] for texts in names).strip() for row in rows),
        ]
        self.lines, self.units = [column + 1 for column in times], {}
        self._rows = []
        for column, time in times.items():
            cells = table.cells(column)
            self._rows.append(SourceRow(column + 1, [time, *(cells[row] for row in rows)]))
        self._lines = [table.lines[row] for row in rows]
        table.note("The times run along the top, so a line in these notes is a column.")

    def at(self, row: int, column: int) -> str:
        """The start of a message about a cell, by its place in the file."""
        line = f"Line {self._lines[column - 1]}" if column else "The row of times"
        return f'{line}, column {self.lines[row]}: "{text_of(self._rows[row].cells[column])[:40]}"'
