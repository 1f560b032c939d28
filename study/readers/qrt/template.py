"""One template's figures, by row code and column."""

import re
from collections.abc import Collection, Sequence
from typing import TypeAlias

from esg.core.errors import InputError
from study.readers.cash_flows.money import Money
from study.readers.cells.numbers import decimal_marks, is_error, is_missing, number_in
from study.readers.options import AmbiguityError, ReadOptions
from study.readers.qrt.lines import Line

Column: TypeAlias = dict[int, float]
"""A column's figures by row code. A row that is blank there is left out."""

_RATIOS = (620, 640)


class Template:
    """The lines of one template, from any number of sheets and files.

    `notes` gathers what was assumed. `others` are further lines, which may show the decimal mark.
    """

    def __init__(
        self, name: str, lines: list[Line], others: Sequence[Line], options: ReadOptions
    ) -> None:
        self.name, self.lines, self._others, self._options = name, lines, others, options
        self.notes: list[str] = []
        # Figures before the row code are then line numbers and the like.
        self._after_code = any(place > line.start for line in lines for place in line.figures())

    @property
    def money(self) -> set[Money]:
        """The money units that its titles name."""
        return {money for line in self.lines for money in line.money}

    def note(self, text: str) -> None:
        """Keep a sentence on what was assumed, which starts with the template's name."""
        self.notes.append(f"{self.name}: {text}")

    def of(self, rows: Collection[int]) -> list[Line]:
        """The lines with these row codes."""
        return [line for line in self.lines if line.row in rows]

    def places(self, line: Line) -> list[int]:
        """Where a line has figures."""
        return [place for place in line.figures() if place > line.start or not self._after_code]

    def columns(self, rows: Collection[int], codes: Collection[int] = ()) -> dict[int, Column]:
        """By place, the columns with these codes, or with no codes all, that have any figure."""
        lines = self.of(rows)

        def counts(line: Line, place: int) -> bool:
            return not codes or line.code_at(place) in codes

        places = {place for line in lines for place in self.places(line) if counts(line, place)}
        places |= {place for line in lines for place, code in line.codes.items() if code in codes}
        found = {
            place: self.column([line for line in lines if counts(line, place)], place)
            for place in sorted(places)
        }
        return {place: column for place, column in found.items() if column}

    def column(self, lines: Sequence[Line], place: int) -> Column:
        """These lines' figures at a place. Raises InputError if a row has two that differ."""
        found: Column = {}
        first: dict[int, Line] = {}
        for line in lines:
            if (value := self._number(line, place)) is None:
                continue
            earlier = first.setdefault(line.row, line)
            if found.setdefault(line.row, value) != value:
                raise InputError(
                    f"{self.name}: {line.at(place)} differs from {earlier.at(place)[:-1]}. Keep "
                    "one company's figures at one date, and give each column its code."
                )
        return found

    def heading(self, rows: Collection[int], place: int) -> str:
        """All that stands above a column of these rows."""
        return " ".join(next((line.headings.get(place, ()) for line in self.of(rows)), ()))

    def answered(self, rows: Collection[int], columns: dict[int, Column]) -> int | None:
        """The place of the column that the user has chosen, if it is one of these."""
        given = dict(self._options.columns).get("amount", "").casefold()
        for place, label in self._labels(rows, columns).items():
            if given in (label.casefold(), str(place + 1)):
                return place
        return None

    def only(
        self, rows: Collection[int], columns: dict[int, Column], like: int | None = None
    ) -> Column:
        """The one column that counts: the chosen one, that at the place `like`, or the only one."""
        if (place := self.answered(rows, columns)) is not None:
            return columns[place]
        filled = {place: column for place, column in columns.items() if any(column.values())}
        if like is not None and like in filled:
            return filled[like]
        joined = {
            row: value for each in (filled or columns).values() for row, value in each.items()
        }
        if all(column.items() <= joined.items() for column in filled.values()):
            return joined
        raise self.question(rows, filled)

    def question(self, rows: Collection[int], columns: dict[int, Column]) -> AmbiguityError:
        """The error that asks which of several columns to take."""
        text = f"{self.name} has several columns of figures, and one is needed."
        return AmbiguityError(text, "columns.amount", self._labels(rows, columns).values())

    def _labels(self, rows: Collection[int], columns: Collection[int]) -> dict[int, str]:
        """What tells each column from the others: a part of its heading, or else its position."""
        above = next((line.headings for line in self.of(rows)), {})
        parts = [part for place in columns for part in above.get(place, ())]
        return {
            place: next(
                (part for part in above.get(place, ()) if parts.count(part) == 1), str(place + 1)
            )
            for place in columns
        }

    def _number(self, line: Line, place: int) -> float | None:
        cell = line.cell(place)
        if (number := number_in(cell)) is None:
            if is_missing(cell) and not is_error(cell):
                return None
            if re.fullmatch(r"[xX×]|-+", str(cell)):  # how a closed cell is crossed out
                return None
            raise InputError(f"{self.name}: {line.at(place)} is not a number. Correct or clear it.")
        if not number.is_ambiguous or line.row in _RATIOS:
            if number.point is None:
                self.note("The decimal mark is a comma.")
            return number.ungrouped
        mark = self._decimal_mark(line, place)
        if mark is None:
            either = " or ".join(f"{value:.12g}" for value in number[:2])
            question = f"{line.at(place)} could be {either}, depending on the decimal mark."
            raise AmbiguityError(f"{self.name}: {question}", "decimal")
        self.note(f"The decimal mark is a {mark}.")
        return float(getattr(number, mark))

    def _decimal_mark(self, line: Line, place: int) -> str | None:
        """The mark that is given, or that the column, the template or all the files show."""
        if self._options.decimal:
            return self._options.decimal
        own, every = (
            [each.cell(at) for each in lines for at in self.places(each)]
            for lines in (self.lines, self._others)
        )
        for cells in ([each.cell(place) for each in self.lines], own, every):
            if marks := decimal_marks(map(number_in, cells)):
                return marks.pop() if len(marks) == 1 else None
        is_plain = line.separator == "," and not any("," in str(cell) for cell in every)
        return "point" if is_plain else None
