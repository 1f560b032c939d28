"""One file of points: which of its columns are ids, text and figures, and the figures in them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from study.fitting.points import LARGEST
from study.readers.cells.numbers import decimal_marks, is_missing, number_in
from study.readers.table import AmbiguityError, ReadOptions, folded, read_table
from study.readers.uploads import read_file

_ID = re.compile(
    r"(outer|inner)?(s[cz]enario|scen|stress|sim|simulation|run|path|point|row|sample|trial|obs)?"
    r"(id|no|nr|num|number|nummer)?|index|idx|unnamed0"
)
_SAMPLE = 200


class PointsFile:
    """A CSV file or workbook with a row a point, whose errors all name the file."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, content = path, read_file(path)
        with self.naming_file():
            self._table = read_table(content, options)
        self.size = len(self._table.lines)
        self.is_headed = any(self._table.header)
        self.names = [heading or f"column {n}" for n, heading in enumerate(self._table.header, 1)]

    @property
    def read_as(self) -> list[str]:
        """What was assumed in reading, each sentence starting with the file's name."""
        return [f"{self.path.name}: {note}" for note in self._table.read_as]

    @contextmanager
    def naming_file(self) -> Iterator[None]:
        """A block whose input errors get the file's name, and whose questions name a flag."""
        try:
            yield
        except InputError as error:
            reason = error.for_command() if isinstance(error, AmbiguityError) else error
            raise InputError(f"{self.path.name}: {reason}") from None

    def note(self, sentence: str) -> None:
        """Add a sentence to `read_as`."""
        self._table.note(sentence)

    def find(self, name: str) -> int | None:
        """The place of the column with this name, or None.

        An exact name comes first, because "rate (1y)" and "rate (10y)" fold to the same.
        """
        for form in (str, str.casefold, _letters):
            found = [n for n, heading in enumerate(self.names) if form(heading) == form(name)]
            if len(found) > 1:
                raise self.error(f'{len(found)} columns are named "{name}". Rename all but one.')
            if found:
                return found[0]
        return None

    def column(self, name: str) -> int:
        """The place of the column with this name. Raises InputError if there is none."""
        if (found := self.find(name)) is None:
            raise self.error(f'There is no column "{name}". {nearest_hint(name, self.names)}')
        return found

    def error(self, message: str) -> InputError:
        """An error to raise, with the file's name before the message."""
        return InputError(f"{self.path.name}: {message}")

    def check_errors(self, column: int) -> None:
        """Refuse a column that holds nothing but a spreadsheet's errors."""
        if all(map(is_missing, self._table.cells(column))):
            with self.naming_file():
                self._table.check_errors(column)

    def is_text(self, column: int) -> bool:
        """Whether a column has no figure at all. A stray word among figures is an error."""
        cells = self._table.cells(column)
        return not any(map(number_in, cells[:_SAMPLE])) and not any(map(number_in, set(cells)))

    def is_id(self, column: int) -> bool:
        """Whether a column is named like an id and has no fractions, or is first and counts up."""
        texts, header = self._table.texts(column), self._table.header[column]
        if self.is_headed and _ID.fullmatch(
            folded(header) if header.isascii() else _letters(header)
        ):
            return all(re.fullmatch(r"\d+([.,]0+)?", text) for text in texts) or self.is_text(
                column
            )
        counts = (list(map(str, range(first, first + self.size))) for first in (0, 1))
        return column == 0 and self.size > 2 and self.labels(column) in counts

    def labels(self, column: int) -> list[str]:
        """A column as ids, so that "007" and "7.0" are both "7"."""
        return [re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", text) for text in self._table.texts(column)]

    def figures(self, column: int) -> Array:
        """A column's numbers, (points,). Raises InputError for a blank or an enormous one."""
        with self.naming_file():
            figures = self._plain(column)
            if figures is None:
                figures = np.array(self._table.numbers(column), np.float64)
            for row in np.flatnonzero(~(np.abs(figures) < LARGEST))[:1]:
                fault = (
                    "has no figure"
                    if is_missing(self._table.cells(column)[row])
                    else "is too large"
                )
                raise InputError(
                    f"{self._table.at(row, column)} {fault}. Correct or delete the row."
                )
        return figures

    def _plain(self, column: int) -> Array | None:
        """A model's own output is plain decimals, which numpy reads many times faster."""
        cells = self._table.cells(column)
        marks = decimal_marks(map(number_in, cells[:20]))
        if marks == {"point"} and self._table.options.decimal != "comma":
            with suppress(ValueError, TypeError):
                figures = np.array(cells, np.float64)
                if np.isfinite(figures).all() and "_" not in "".join(map(str, cells)):
                    return figures
        return None


def _letters(name: str) -> str:
    return re.sub(r"[\s_]", "", name.casefold())
