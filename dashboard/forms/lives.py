"""Cohorts, model points and mortality as lines of text, typed or pasted."""

import re

from dashboard.forms.data import Tables, field_at, number_text, readable_back, value_at
from esg.core.errors import InputError, Location
from study.imports.mortality_sources import table_figures
from study.readers.life.cohorts import cohorts
from study.readers.life.model_points import model_points
from study.readers.table import AmbiguityError, ReadOptions, read_table
from study.schema.fields import Field, fields_of
from study.tables.formatting import in_sentence, typed_number

_READERS = {"cohorts": cohorts, "model_points": model_points}


def lines_text(data: Tables, path: Location) -> str:
    """A line for each entry, without the last columns that are empty or at a default of 0."""
    columns = fields_of(field_at(data, path).sections[0]).values()

    def text(column: Field, value: float | None) -> str:
        if value is None and column.is_optional:
            return "-"  # the book's applies, which 0 would overrule
        return number_text(column, value or 0)

    def line(entry: Tables) -> str:
        values = [(column, entry.get(column.name)) for column in columns]
        while values[-1][1] is None or values[-1][1] == values[-1][0].info.default == 0:
            values.pop()
        return "\t".join(text(column, value) for column, value in values)

    return readable_back("\n".join(map(line, value_at(data, path))))


def apply_lines(data: Tables, path: Location, text: str) -> None:
    """Replace the cohorts or model points at `path` with those typed, one on each line."""
    columns, rows = fields_of(field_at(data, path).sections[0]), _rows(text)
    needed = [in_sentence(column.title) for column in columns.values() if column.info.is_required()]
    if not rows or not all(len(needed) <= len(row) <= len(columns) for row in rows):
        raise InputError(
            f"Give {len(needed)} to {len(columns)} numbers a line, from: {', '.join(needed)}."
        )
    width = max(map(len, rows))
    # A column that a line leaves off is at its default, which a blank cell in a file is not.
    rest = ["0" if column.info.default == 0 else "" for column in columns.values()]
    padded = "\n".join("\t".join(row + rest[len(row) : width]) for row in rows)
    is_headed = not rows[0][0][:1].isdigit()
    header = "" if is_headed else "\t".join(list(columns)[:width]) + "\n"
    try:
        table = read_table(header + padded, ReadOptions(unit="percent"))
        table.lines = [line - bool(header) for line in table.lines]  # as they were typed
        found = _READERS[str(path[-1])](table)
    except AmbiguityError as error:
        raise InputError(f"{error.question} Write it as 1234, or as 1.2340.") from None
    # There is no preview here, so no line may be dropped unseen.
    if len(found) != len(rows) - is_headed:
        raise InputError("A line cannot be read. Start each with an age.")
    value_at(data, path[:-1])[path[-1]] = found


def mortality_text(data: Tables, path: Location) -> str:
    """Makeham's a, b and c on one line, or an age and a death probability (%) on each."""
    section = value_at(data, path)
    if section.get("makeham"):
        return "\t".join(f"{term:.12f}".rstrip("0").rstrip(".") for term in section["makeham"])
    pairs = zip(section["ages"], section["qx"], strict=True)
    return "\n".join(f"{age}\t{probability * 100:.10g}" for age, probability in pairs)


def apply_mortality(data: Tables, path: Location, text: str) -> None:
    """Replace the mortality at `path` with what was typed, in a form of `mortality_text`."""
    rows = _rows(text)
    if [len(row) for row in rows] == [3]:
        figures: Tables = {"makeham": [typed_number(cell) for cell in rows[0]]}
    elif rows and all(len(row) == 2 for row in rows):
        figures, _ = table_figures("\n".join(map("\t".join, rows)), {"unit": "percent"})
        if len(figures["ages"]) < sum(row[0][:1].isdigit() for row in rows):
            raise InputError("A line has no probability. Give one for each age.")
    else:
        raise InputError("Give three numbers on one line, or an age and a percentage on each line.")
    value_at(data, path[:-1])[path[-1]] = figures | {"source": ""}


def _rows(text: str) -> list[list[str]]:
    """Pasted cells are split at their tabs, and typed ones at spaces or semicolons."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    for number, line in enumerate(lines, 1):
        if "\t" not in line and re.search(r"\d 0\d\d\b", line):
            raise InputError(f"Line {number}: a space ends a number here, so write 1 000 as 1000.")
    return [line.split("\t") if "\t" in line else re.split(r",?[ ;]+", line) for line in lines]
