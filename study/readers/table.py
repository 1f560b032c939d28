"""The one reader of tables: CSV, pasted text and Excel, as people save them."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from esg.errors import InputError
from study.readers.dates import day_in
from study.readers.decoding import decoded
from study.readers.delimited import split_text
from study.readers.grid import Cell, Row, quoted, text_of
from study.readers.layout import laid_out
from study.readers.numbers import Number, decimal_marks, is_missing, number_in
from study.readers.options import NO_OPTIONS, AmbiguityError, ReadOptions
from study.readers.uploads import within_limit
from study.readers.workbook import Workbook, is_zip

__all__ = ["AmbiguityError", "DataTable", "ReadOptions", "read_table"]

_UNITS = {
    "percent": (100, re.compile(r"%|per ?cent|(?<![a-z])pct|prozent|procent")),
    "basis points": (10_000, re.compile(r"(?<![a-z])bps?(?![a-z])|basis points")),
    "decimal": (1, re.compile(r"decimal")),
}


class DataTable:
    """Rows under a header. Columns go by position, and blank cells are None.

    `header` is all "" where the file has none, and `title` is the text above it.
    """

    def __init__(
        self,
        rows: list[Row],
        options: ReadOptions = NO_OPTIONS,
        notes: Iterable[str] = (),
        separator: str | None = None,
    ) -> None:
        layout = laid_out(rows, ragged=separator is not None)
        self.title, self.header = layout.title, [text_of(own) for own in layout.header]
        self.lines = [own.line for own in layout.body]
        self.read_as = [*notes, *layout.notes]
        self.options = options
        self._rows, self._separator = layout.body, separator

    def find(self, *names: str) -> int | None:
        """The column with the earliest of these names, whatever its case, spacing and unit."""
        for wanted in filter(None, map(folded, names)):
            for column, own in enumerate(self.header):
                if wanted in (folded(own), folded(re.sub(r"[(\[\])]", " ", own))):
                    return column
        return None

    def columns_named(self, names: Mapping[str, Sequence[str]]) -> dict[str, int]:
        """The column of each key that has one. Without a header, they are in the keys' order."""
        if not any(self.header):
            found = dict(zip(names, range(len(self.header)), strict=False))
            self.note(f"The columns are taken as {', '.join(found).replace('_', ' ')}.")
            return found
        found = {key: place for key, own in names.items() if (place := self.find(*own)) is not None}
        if unused := [
            self.name(own) for own in range(len(self.header)) if own not in found.values()
        ]:
            self.note(f"These columns are not used: {', '.join(unused)}.")
        return found

    def refuse_error_values(self, column: int) -> None:
        """For a column in which a blank means none: a spreadsheet's #N/A does not."""
        for row, cell in enumerate(self.cells(column)):
            if is_missing(cell) and text_of(cell).strip("-–—"):
                raise InputError(f"{self.at(row, column)} is not a number. Correct or clear it.")

    def cells(self, column: int) -> list[Cell]:
        return [own.cells[column] for own in self._rows]

    def texts(self, column: int) -> list[str]:
        return [text_of(own) for own in self.cells(column)]

    def numeric_columns(self) -> list[int]:
        """Those that are mostly figures, which leaves out names and remarks."""

        def is_numeric(cells: list[Cell]) -> bool:
            filled = [own for own in cells if not is_missing(own)]
            return 2 * sum(number_in(own) is not None for own in filled) >= len(filled)

        return [column for column in range(len(self.header)) if is_numeric(self.cells(column))]

    def numbers(self, column: int) -> list[float | None]:
        """A percent sign divides by 100."""
        numbers, mark = self._parsed(column), None
        for row, own in enumerate(numbers):
            if own and own.is_ambiguous and not own.has_percent:
                mark = self._decimal_mark(column, row, numbers)
                break
        return [
            own and (getattr(own, mark) if mark and _needs_mark(own) else own.ungrouped)
            for own in numbers
        ]

    def rates(
        self,
        columns: Iterable[int],
        largest: float = 1.0,
        *,
        usual: tuple[float, float] | None = None,
    ) -> list[list[float | None]]:
        """Decimals, a list for each column. `largest` is the largest plausible decimal.

        Figures that all lie within `usual`, where given, are too small to be in percent.
        """
        parsed = {column: self._parsed(column) for column in columns}
        stated = {column: unit_named(self.header[column]) for column in parsed}
        bare = [
            (own.ungrouped, column, row)
            for column, numbers in parsed.items()
            for row, own in enumerate(numbers)
            if own and not own.has_percent and own.ungrouped != 0
        ]
        if any(own and own.has_percent for numbers in parsed.values() for own in numbers):
            self.note("Figures with a percent sign are in percent.")
            usual = None
        units: dict[int, str] = {}
        for column in dict.fromkeys(column for _, column, _ in bare):
            if (unit := stated[column]) and self.options.unit in (None, unit):
                units[column] = unit
                self.note(f"The unit is {unit}, as the header says.")
            elif unit == "basis points":  # which no answer can mean
                units[column] = unit
                self.note(f"The unit of {self.name(column)} is {unit}, as its header says.")
        if unsettled := [own for own in bare if own[1] not in units]:
            unit = self._unit(unsettled, largest, usual)
            units |= {column: unit for _, column, _ in unsettled}
        return [
            [own and _as_decimal(own, units.get(column, "decimal")) for own in numbers]
            for column, numbers in parsed.items()
        ]

    def dates(self, column: int) -> list[datetime.date | None]:
        cells = self.cells(column)
        days = [None if is_missing(own) else day_in(own, serial=True) for own in cells]
        for row, (cell, day) in enumerate(zip(cells, days, strict=True)):
            if day is None and not is_missing(cell):
                raise InputError(f"{self.at(row, column)} is not a date. Write it as 2025-12-31.")
        open_rows = [row for row, own in enumerate(days) if own and own[0] != own[1]]
        if not open_rows:
            return [own and own.day_first for own in days]
        order = self.options.date_order
        if order is None:
            sure = next((own for own in days if own and not all(own)), None)
            if sure is None:
                either = " or ".join(f"{own:%d %B %Y}" for own in days[open_rows[0]] or ())
                question = f"{self.at(open_rows[0], column)} could be {either}."
                raise AmbiguityError(question, "date_order")
            order = "day-first" if sure.day_first else "month-first"
        dates = [own and own[order == "month-first"] for own in days]
        for row in open_rows:
            if dates[row] is None:
                raise InputError(
                    f"{self.at(row, column)} is not a {order} date. Write every date the same way."
                )
        self.note(f"Dates are {order}.")
        return dates

    def name(self, column: int) -> str:
        return quoted(self.header[column]) if self.header[column] else f"column {column + 1}"

    def at(self, row: int, column: int) -> str:
        """The start of a message about a cell."""
        cell = quoted(self._rows[row].cells[column])
        return f"Line {self.lines[row]}, {self.name(column)}: {cell}"

    def note(self, sentence: str) -> None:
        if sentence not in self.read_as:
            self.read_as.append(sentence)

    def _parsed(self, column: int) -> list[Number | None]:
        numbers = []
        for row, cell in enumerate(self.cells(column)):
            numbers.append(number_in(cell))
            if numbers[-1] is None and not is_missing(cell):
                raise InputError(f"{self.at(row, column)} is not a number. Correct or clear it.")
        if decimal_marks(numbers) == {"comma"}:
            self.note("The decimal mark is a comma.")
        return numbers

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(number_in(cell) for own in self._rows[:2000] for cell in own.cells)

    def _decimal_mark(self, column: int, row: int, numbers: list[Number | None]) -> str:
        marks = {self.options.decimal} if self.options.decimal else decimal_marks(numbers)
        marks = marks or self._marks
        if not marks and self._separator == "," and "," not in "".join(self.texts(column)):
            marks = {"point"}
        if len(marks) != 1:
            either = " or ".join(f"{own:g}" for own in (numbers[row] or ())[:2])
            question = f"{self.at(row, column)} could be {either}, depending on the decimal mark."
            raise AmbiguityError(question, "decimal")
        (mark,) = marks
        self.note(f"The decimal mark is a {mark}.")
        return mark

    def _unit(
        self, bare: list[tuple[float, int, int]], largest: float, usual: tuple[float, float] | None
    ) -> str:
        value, column, row = max(bare, key=lambda own: abs(own[0]))
        if self.options.unit:
            unit, why = self.options.unit, "as given"
        elif abs(value) > largest:
            unit, why = "percent", f"as {value:g} is too large for a decimal"
        elif usual and all(usual[0] <= own[0] <= usual[1] for own in bare):
            unit, why = "decimal", f"so {value:g} is {value * 100:g}%"
        else:
            question = f"{self.at(row, column)} could be {value:g}% or {value * 100:g}%."
            raise AmbiguityError(question, "unit")
        self.note(f"The unit is {unit}, {why}.")
        return unit


def read_table(content: bytes | str, options: ReadOptions = NO_OPTIONS) -> DataTable:
    within_limit(content)
    if isinstance(content, bytes) and is_zip(content):
        name, rows = chosen_sheet(Workbook(content), options.sheet)
        return DataTable(rows, options, [f'The sheet is "{name}".'])
    text, notes = decoded(content)
    rows, separator = split_text(text, options)
    return DataTable(rows, options, notes, separator)


def chosen_sheet(workbook: Workbook, wanted: str | None) -> tuple[str, list[Row]]:
    """The name and rows of the wanted sheet, or of the only one with figures."""
    names = workbook.visible if wanted is None else [workbook.named(wanted)]
    chosen: tuple[str, list[Row]] = ("", [])
    is_taken = False
    for name in names:
        rows = workbook.rows(name)
        if any(number_in(cell) for own in rows for cell in own.cells):
            if is_taken:
                raise AmbiguityError("The workbook has several sheets of figures.", "sheet", names)
            chosen, is_taken = (name, rows), True
        elif not chosen[1]:
            chosen = (name, rows)
    return chosen


def folded(name: str) -> str:
    """A name without case, spaces, punctuation and unit."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]|\bin ?%", "", name[:200].casefold())
    return re.sub(r"[\W_]", "", bare)


def unit_named(text: str) -> str | None:
    return next((unit for unit, (_, own) in _UNITS.items() if own.search(text.lower())), None)


def _needs_mark(number: Number) -> bool:
    return number.is_ambiguous and not number.has_percent


def _as_decimal(number: Number, unit: str) -> float:
    if number.has_percent or unit == "decimal":
        return number.ungrouped
    return float(f"{number.ungrouped / _UNITS[unit][0]:.15g}")
