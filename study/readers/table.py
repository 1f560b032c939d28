"""The one reader of tables: CSV, pasted text and workbooks, as people save them."""

import datetime
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

from esg.core.errors import InputError
from study.readers.cells.dates import day_in
from study.readers.cells.grid import Cell, SourceRow, text_of
from study.readers.cells.numbers import Number, decimal_marks, is_missing, number_in
from study.readers.cells.units import SCALES, as_decimal, fitting_units, unit_named
from study.readers.columns import Columns, answer_key
from study.readers.formats.decoding import decoded
from study.readers.formats.delimited import split_text
from study.readers.formats.workbook import Workbook, is_zip
from study.readers.headings import ColumnRole, folded
from study.readers.options import CHOICES, NO_OPTIONS, AmbiguityError, ReadOptions
from study.readers.uploads import within_limit

__all__ = [
    "AmbiguityError",
    "ColumnRole",
    "DataTable",
    "ReadOptions",
    "chosen_sheet",
    "folded",
    "read_table",
    "unit_named",
]

Range: TypeAlias = tuple[float, float]


class DataTable(Columns):
    """A table whose columns can be read as numbers, rates and dates."""

    def numeric_columns(self) -> list[int]:
        """The columns that are mostly figures, which leaves out names and remarks."""

        def is_numeric(cells: list[Cell]) -> bool:
            filled = [cell for cell in cells if not is_missing(cell)]
            return 2 * sum(number_in(cell) is not None for cell in filled) >= len(filled)

        return [column for column in range(len(self.header)) if is_numeric(self.cells(column))]

    def numbers(
        self, column: int, *, gaps: bool = False, shared: bool = False
    ) -> list[float | None]:
        """A column's figures. A percent sign divides by 100.

        With `gaps`, a spreadsheet's error is a noted blank. A merged figure is refused, as it may
        be a total, unless the column is one that rows have `shared`, such as a maturity.
        """
        numbers, mark = self._parsed(column, gaps), None
        for row, number in enumerate(numbers):
            if number and not shared and column in self._rows[row].merged:
                raise InputError(
                    f"{self.at(row, column)} is a merged cell, so it could be each cell's figure "
                    "or their total. Unmerge it and give each its own."
                )
        for row, number in enumerate(numbers):
            if number and number.is_ambiguous and not number.has_percent:
                mark = self._decimal_mark(column, row, numbers)
                break
        return [
            number and (getattr(number, mark) if mark and _needs_mark(number) else number.ungrouped)
            for number in numbers
        ]

    def rates(
        self,
        columns: Iterable[int],
        largest: float = 1.0,
        *,
        usual: Range | None = None,
        gaps: bool = False,
    ) -> list[list[float | None]]:
        """Decimals, a list for each of several columns of one quantity, such as a curve's tenors.

        `largest` is the largest plausible decimal. Figures that all lie within `usual`, where
        given, are too small to be in percent. Unlike quantities each take `column_rates`.
        """
        parsed = {column: self._parsed(column, gaps) for column in columns}
        stated = {column: self.unit_of(column) for column in parsed}
        bare = [
            (number.ungrouped, column, row)
            for column, numbers in parsed.items()
            for row, number in enumerate(numbers)
            if number and not number.has_percent and number.ungrouped != 0
        ]
        if any(number and number.has_percent for numbers in parsed.values() for number in numbers):
            self.note("Figures with a percent sign are in percent.")
            usual = None
        units: dict[int, str] = {}
        for column in dict.fromkeys(column for _, column, _ in bare):
            if unit := self.answered_unit(column):
                units[column] = unit
                self.note(f"The unit of {self.name(column)} is {unit}, as given.")
            elif (unit := stated[column]) and self.options.unit in (None, unit):
                units[column] = unit
                self.note(f"The unit is {unit}, as the header says.")
            elif unit and unit not in CHOICES["unit"]:  # an answer for the table is not about it
                units[column] = unit
                self.note(f"The unit of {self.name(column)} is {unit}, as its header says.")
        if unsettled := [figure for figure in bare if figure[1] not in units]:
            unit = self._unit(unsettled, largest, usual)
            units |= {column: unit for _, column, _ in unsettled}
        self.units |= units
        return [
            [number and as_decimal(number, units.get(column, "decimal")) for number in numbers]
            for column, numbers in parsed.items()
        ]

    def column_rates(
        self,
        column: int,
        possible: Range,
        usual: Range | None = None,
        *,
        key: str = "",
        units: Sequence[str] = ("decimal", "percent"),
        like: str | None = None,
        gaps: bool = False,
    ) -> list[float | None]:
        """One column's figures as decimals, in a unit that is decided for it alone.

        A percent sign, an answer or the heading states the unit. Otherwise it is the one of `units`
        that puts every figure in the `usual` range, or failing that in the `possible` one; the
        title and then `like` break a tie, and what is left is asked as `units.KEY`. A figure
        outside `possible` is refused. Both ranges are in decimals.
        """
        numbers, name = self._parsed(column, gaps), self.name(column)
        bare = {row: n for row, n in enumerate(numbers) if n and not n.has_percent and n.ungrouped}
        stated, unit, why = self.unit_of(column), "decimal", ""
        if any(number and number.has_percent for number in numbers):
            self.note("Figures with a percent sign are in percent.")
        if not bare:
            pass
        elif answer := self.answered_unit(column, key):
            unit, why = answer, "as given"
        elif stated and (self.options.unit in (None, stated) or stated not in CHOICES["unit"]):
            unit, why = stated, "as its header says"
        elif self.options.unit:
            unit, why = self.options.unit, "as given"
        else:
            titled = self.title_unit
            fitting = fitting_units(bare.values(), [*units, *filter(None, [titled])], possible)
            likely = fitting_units(bare.values(), fitting, usual or possible)
            row = max(bare, key=lambda row: abs(bare[row].ungrouped))
            if titled and titled in (likely or fitting):
                unit, why = titled, "as the title says"
            elif not fitting:
                unit = max(units, key=SCALES.__getitem__)
            elif (
                len(fitting) == 1 or (len(likely) == 1 and titled not in fitting) or like in likely
            ):
                unit = like if like in likely else (likely or fitting)[0]
                why = f"so {bare[row].ungrouped:g} is {as_decimal(bare[row], unit) * 100:g}%"
            else:
                either = " or ".join(f"{as_decimal(bare[row], unit) * 100:g}%" for unit in fitting)
                option = f"units.{answer_key(key or self.choice(column))}"
                raise AmbiguityError(f"{self.at(row, column)} could be {either}.", option, fitting)
        rates = [number and as_decimal(number, unit) for number in numbers]
        for row, rate in enumerate(rates):
            if rate and not possible[0] <= rate <= possible[1]:
                raise InputError(
                    f"{self.at(row, column)} would be {rate * 100:g}%, which is outside "
                    f"{possible[0] * 100:g}% to {possible[1] * 100:g}%. Correct it, or name its "
                    'unit in the heading, such as "(%)" or "(bp)" for basis points.'
                )
        if why:
            self.units[column] = unit
            self.note(f"The unit of {name} is {unit}, {why}.")
        return rates

    def unit_of(self, column: int) -> str | None:
        """The unit that a column's whole heading names. The lowest part that names one decides."""
        return next(filter(None, map(unit_named, reversed(self.heading_parts[column]))), None)

    @cached_property
    def title_unit(self) -> str | None:
        """The unit that the titles name, if they name just one.

        A row with a figure is about that figure, and a part of a heading is about its column.
        """
        parts = {part for parts in self.heading_parts for part in parts}
        named = {
            unit_named(" ".join(text for text in map(text_of, row.cells) if text not in parts))
            for row in self.above
            if not any(map(number_in, row.cells))
        } - {None}
        return named.pop() if len(named) == 1 else None

    def dates(self, column: int, *, gaps: bool = False) -> list[datetime.date | None]:
        """A column's dates. With `gaps`, a spreadsheet's error is a noted blank."""
        self.check_errors(column, gaps=gaps)
        cells = self.cells(column)
        days = [None if is_missing(day) else day_in(day, serial=True) for day in cells]
        for row, (cell, day) in enumerate(zip(cells, days, strict=True)):
            if day is None and not is_missing(cell):
                raise InputError(f"{self.at(row, column)} is not a date. Write it as 2025-12-31.")
        open_rows = [row for row, day in enumerate(days) if day and day[0] != day[1]]
        if not open_rows:
            return [day and day.day_first for day in days]
        order = self.options.date_order
        if order is None:
            sure = next((day for day in days if day and not all(day)), None)
            if sure is None:
                either = " or ".join(f"{date:%d %B %Y}" for date in days[open_rows[0]] or ())
                question = f"{self.at(open_rows[0], column)} could be {either}."
                raise AmbiguityError(question, "date_order")
            order = "day-first" if sure.day_first else "month-first"
        dates = [day and day[order == "month-first"] for day in days]
        for row in open_rows:
            if dates[row] is None:
                raise InputError(
                    f"{self.at(row, column)} is not a {order} date. Write every date the same way."
                )
        self.note(f"Dates are {order}.")
        return dates

    def answered_unit(self, column: int, key: str = "") -> str | None:
        """The unit that the user has given for a column, by its heading or by the role `key`."""
        names = {
            answer_key(name) for name in (key, self.choice(column), self.header[column]) if name
        }
        return next(
            (unit for name, unit in self.options.units[::-1] if answer_key(name) in names), None
        )

    def _parsed(self, column: int, gaps: bool = False) -> list[Number | None]:
        self.check_errors(column, gaps=gaps)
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
        return decimal_marks(number_in(cell) for row in self._rows[:2000] for cell in row.cells)

    def _decimal_mark(self, column: int, row: int, numbers: list[Number | None]) -> str:
        marks = {self.options.decimal} if self.options.decimal else decimal_marks(numbers)
        marks = marks or self._marks
        if not marks and self._separator == "," and "," not in "".join(self.texts(column)):
            marks = {"point"}
        if len(marks) != 1:
            either = " or ".join(f"{value:g}" for value in (numbers[row] or ())[:2])
            question = f"{self.at(row, column)} could be {either}, depending on the decimal mark."
            raise AmbiguityError(question, "decimal")
        (mark,) = marks
        self.note(f"The decimal mark is a {mark}.")
        return mark

    def _unit(
        self, bare: list[tuple[float, int, int]], largest: float, usual: tuple[float, float] | None
    ) -> str:
        value, column, row = max(bare, key=lambda figure: abs(figure[0]))
        if self.options.unit:
            unit, why = self.options.unit, "as given"
        elif self.title_unit and abs(value) <= largest * SCALES[self.title_unit]:
            unit, why = self.title_unit, "as the title says"
        elif abs(value) > largest:
            unit, why = "percent", f"as {value:g} is too large for a decimal"
        elif usual and all(usual[0] <= figure[0] <= usual[1] for figure in bare):
            unit, why = "decimal", f"so {value:g} is {value * 100:g}%"
        else:
            question = f"{self.at(row, column)} could be {value:g}% or {value * 100:g}%."
            raise AmbiguityError(question, "unit")
        self.note(f"The unit is {unit}, {why}.")
        return unit


def read_table(content: bytes | str, options: ReadOptions = NO_OPTIONS) -> DataTable:
    """The table in a file's content, or in pasted text."""
    rows, notes, separator = read_rows(content, options)
    return DataTable(rows, options, notes, separator)


def read_rows(
    content: bytes | str, options: ReadOptions = NO_OPTIONS
) -> tuple[list[SourceRow], list[str], str | None]:
    """A file's rows as they stand, the notes on reading them, and the separator if it is text."""
    within_limit(content)
    if isinstance(content, bytes) and is_zip(content):
        name, rows = chosen_sheet(Workbook(content), options.sheet)
        return rows, [f'The sheet is "{name}".'], None
    text, notes = decoded(content, options.encoding)
    rows, separator = split_text(text, options)
    return rows, notes, separator


def chosen_sheet(workbook: Workbook, wanted: str | None) -> tuple[str, list[SourceRow]]:
    """The name and rows of the wanted sheet, or of the only one with figures."""
    names = workbook.visible if wanted is None else [workbook.named(wanted)]
    chosen: tuple[str, list[SourceRow]] = ("", [])
    is_taken = False
    for name in names:
        rows = workbook.rows(name)
        if any(number_in(cell) for row in rows for cell in row.cells):
            if is_taken:
                raise AmbiguityError("The workbook has several sheets of figures.", "sheet", names)
            chosen, is_taken = (name, rows), True
        elif not chosen[1]:
            chosen = (name, rows)
    return chosen


def _needs_mark(number: Number) -> bool:
    return number.is_ambiguous and not number.has_percent
