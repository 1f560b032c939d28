"""A table's columns: their headings, the roles that they serve, and their cells."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Self

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from study.readers.cells.grid import Cell, SourceRow, quoted, text_of
from study.readers.cells.numbers import is_error, is_missing
from study.readers.formats.spreadsheets.sheet import UNCALCULATED
from study.readers.headings import ColumnRole, folded
from study.readers.layout import laid_out, listed
from study.readers.options import NO_OPTIONS, AmbiguityError, ReadOptions, check_choice


class Columns:
    """Rows under a header. Columns go by position, and blank cells are None.

    `header` is all "" where the file has none, and `title` is the text above it. `headings`
    are the whole headings, which join the `heading_parts` from every row of the header. `above`
    has the rows above the header, and `units` the unit of each column read as rates.
    """

    def __init__(
        self,
        rows: list[SourceRow],
        options: ReadOptions = NO_OPTIONS,
        notes: Iterable[str] = (),
        separator: str | None = None,
    ) -> None:
        layout = laid_out(rows, ragged=separator is not None, aligned=separator != " ")
        self.title, self.header = layout.title, [text_of(cell) for cell in layout.header]
        self.heading_parts, self.above = list(layout.headings), list(layout.above)
        self.headings = [" ".join(parts) for parts in self.heading_parts]
        self.units: dict[int, str] = {}
        self.lines = [row.line for row in layout.body]
        self.read_as = [*notes, *layout.notes]
        self.options = options
        self._rows, self._separator = layout.body, separator

    @cached_property
    def labels(self) -> list[tuple[str, list[Cell]]]:
        """Each row above the header that has a label and values, such as "Unit:" and "percent".

        The label is without its colon. A lone cell such as "Unit: percent" is split at the colon.
        """
        pairs: list[tuple[str, list[Cell]]] = []
        for row in self.above:
            first, *values = [cell for cell in row.cells if cell != ""] or [""]
            label, _, rest = text_of(first).partition(":")
            if values := [rest.strip(), *values] if rest.strip() else values:
                pairs.append((label.strip(), values))
        return pairs

    def labelled(self, *names: str) -> Cell | None:
        """The first value beside one of these labels above the header."""
        wanted = set(map(folded, names))
        return next((values[0] for label, values in self.labels if folded(label) in wanted), None)

    def find(self, *names: str) -> int | None:
        """The column with the earliest of these names, whatever its case, spacing and unit.

        Where two columns share that name, it asks. The role to answer for is the first name.
        """
        return self.column(names[0], ColumnRole(names, ranked=True)) if names else None

    def matching(self, role: ColumnRole) -> list[int]:
        """Every column that has one of the role's names."""
        return [n for n, parts in enumerate(self.heading_parts) if role.rank(parts) is not None]

    def column(self, key: str, role: ColumnRole, among: Iterable[int] | None = None) -> int | None:
        """The one column that serves a role, or None. Where several could, it asks.

        `key` names the role in notes and in the answer, `columns.KEY`. The candidates are the
        columns with one of the role's names, or else those in `among`, whatever their names.
        """
        key = answer_key(key)
        if answers := [
            heading for name, heading in self.options.columns if answer_key(name) == key
        ]:
            column = self.headed(answers[-1], "columns")
            self.note(f"The {_spoken(key)} is {self.name(column)}, as given.")
            return column
        parts = self.heading_parts
        found = self.matching(role) if among is None else list(among)
        if not found:
            return None
        scores = {
            n: (role.merit(parts[n]), -(role.rank(parts[n]) or 0) if role.ranked else 0)
            for n in found
        }
        top = max(scores.values())
        column, *rivals = (n for n in found if scores[n] == top)
        if any(
            self.cells(n) != self.cells(column) or parts[n][-1:] != parts[column][-1:]
            for n in rivals
        ):
            choices = [self.choice(n) for n in found[:40]]
            question = f"Several columns could be the {_spoken(key)}."
            raise AmbiguityError(question, f"columns.{key}", choices)
        if others := [self.name(n) for n in found if n != column and n not in rivals]:
            self.note(f"The {_spoken(key)} is {self.name(column)}, not {' or '.join(others[:8])}.")
        elif top[0] < 0:
            self.note(
                f"The {_spoken(key)} is {self.name(column)}, for want of another column. "
                "Check that it is the one that you mean."
            )
        return column

    def choice(self, column: int) -> str:
        """A column's whole heading, with its position if that alone tells it from another."""
        heading = self.headings[column][:200]
        if heading and sum(other[:200] == heading for other in self.headings) == 1:
            return heading
        return f"{heading} (column {column + 1})" if heading else f"column {column + 1}"

    def headed(self, answer: str, option: str) -> int:
        """The column that a user names by its heading, or by its position from 1."""
        choices = [self.choice(n) for n in range(len(self.header))]
        positions = [str(n + 1) for n in range(len(choices))]
        numbered = [f"column {position}" for position in positions]
        for form in (str, str.casefold, folded):
            for names in (choices, self.headings, self.header, positions, numbered):
                found = [n for n, name in enumerate(names) if form(name) == form(answer) != ""]
                if len(found) == 1:
                    return found[0]
                if found:
                    either = " or ".join(f'"{choices[n]}"' for n in found[:12])
                    raise InputError(
                        f"Several columns are {quoted(answer)}. Give {either}.", (option,)
                    )
        hint = nearest_hint(answer[:60], choices)
        raise InputError(f"There is no column {quoted(answer)}. {hint}", (option,))

    def columns_named(self, names: Mapping[str, ColumnRole | Sequence[str]]) -> dict[str, int]:
        """The column of each key that has one. Without a header, they are in the keys' order.

        Plain names are ranked, earliest first. A spreadsheet's error in any of them is refused.
        """
        if not any(self.header):
            found = dict(zip(names, range(len(self.header)), strict=False))
            self.note(f"The columns are taken as {_spoken(', '.join(found))}.")
        else:
            for name, _ in self.options.columns:
                check_choice("columns", answer_key(name), map(answer_key, names))
            found = {}
            for key, role in names.items():
                role = role if isinstance(role, ColumnRole) else ColumnRole(role, ranked=True)
                if (column := self.column(key, role)) is not None:
                    found[key] = column
        if unused := [self.name(n) for n in range(len(self.header)) if n not in found.values()]:
            self.note(f"These columns are not used: {', '.join(unused)}.")
        for column in found.values():
            self.check_errors(column)
        return found

    def check_errors(self, column: int, *, gaps: bool = False) -> None:
        """Refuse a spreadsheet's error in a column or, where `gaps` are allowed, note it."""
        cells = self.cells(column)
        rows = [row for row, cell in enumerate(cells) if is_error(cell)]
        if rows and gaps:
            self.note(
                f"{self.name(column)} has errors such as {cells[rows[0]]}, which are left out: "
                f"line {listed([self.lines[row] for row in rows])}."
            )
        elif rows and cells[rows[0]] == UNCALCULATED:
            raise InputError(
                f"Line {self.lines[rows[0]]}, {self.name(column)}: the formula has no saved "
                "result. Open the workbook in a spreadsheet, recalculate and save it."
            )
        elif rows:
            raise InputError(
                f"{self.at(rows[0], column)} is not a number or a name, but a spreadsheet's "
                "error. Correct or clear it."
            )

    def refuse_error_values(self, column: int) -> None:
        """For a column in which a blank means none: a spreadsheet's #N/A does not."""
        self.check_errors(column)
        for row, cell in enumerate(self.cells(column)):
            if is_missing(cell) and text_of(cell).strip("-–—"):
                raise InputError(f"{self.at(row, column)} is not a number. Correct or clear it.")

    def subset(self, rows: Iterable[int]) -> Self:
        """The table with just these rows. It shares this one's notes."""
        part = copy.copy(self)
        part._rows = [self._rows[row] for row in rows]
        part.lines = [row.line for row in part._rows]
        return part

    def cells(self, column: int) -> list[Cell]:
        """A column's cells as they stand, errors included."""
        return [row.cells[column] for row in self._rows]

    def texts(self, column: int) -> list[str]:
        """A column's cells as text, errors included."""
        return [text_of(cell) for cell in self.cells(column)]

    def name(self, column: int) -> str:
        """A column for a message: by its whole heading where its own is not unique."""
        text = self.header[column]
        if text and self.header.count(text) > 1:
            return f'"{self.choice(column)[-80:]}"'
        return quoted(text) if text else f"column {column + 1}"

    def at(self, row: int, column: int) -> str:
        """The start of a message about a cell."""
        cell = quoted(self._rows[row].cells[column])
        return f"Line {self.lines[row]}, {self.name(column)}: {cell}"

    def note(self, sentence: str) -> None:
        """Record an assumption for the user, once."""
        if sentence not in self.read_as:
            self.read_as.append(sentence)


def answer_key(name: str) -> str:
    """A role or a heading as a key of a study's table."""
    return re.sub(r"[\W_]+", "_", name[:200].casefold()).strip("_")


def _spoken(key: str) -> str:
    return key.replace("_", " ")
