"""Where a life table has its ages and years, and layouts that need turning into columns."""

import re

from balance.life.mortality import OLDEST
from esg.core.errors import InputError
from study.readers.cells.grid import Cell, SourceRow, text_of
from study.readers.cells.numbers import number_in
from study.readers.headings import marked
from study.readers.options import check_choice
from study.readers.table import (
    AmbiguityError,
    ColumnRole,
    DataTable,
    ReadOptions,
    folded,
    read_rows,
)

LATEST_YEAR = 3000

_AGE_WORDS = (
    *("age", "ages", "alter", "lebensalter", "altersjahr", "âge", "età", "eta", "edad", "idade"),
    *("leeftijd", "ålder", "alder", "ikä", "wiek", "věk", "életkor", "возраст", "年齢"),
    *("年龄", "연령", "yaş", "vârsta", "vek", "вік", "ηλικία"),
)
_AGE = ColumnRole((*_AGE_WORDS, "x", "y", "x/y"))
YEAR = ColumnRole(
    (
        *("year", "calendar year", "jahr", "kalenderjahr", "année", "annee", "anno", "año", "ano"),
        *("jaar", "år", "vuosi", "rok", "год", "time period", "period", "periode", "time"),
        *("periodo", "período"),
    ),
    ranked=True,
)
# 65, 65 years, Y65, 110+, 100 and over; and 65-66, which is the year of age 65.
_AGE_TEXT = re.compile(
    r"(?:[^\W\d]+ ?|[≥>]=? ?)?(\d{1,3})(?:\s*(?:[-–]|to)\s*(\d{1,3}))?(?:\s*\+|\s*[^\W\d][^\d]*)?"
)
_INFANT = re.compile(r"(<|under|less than|unter|moins d'?e?|y_lt) ?(1|one|un)\b\D*")


def life_table_in(content: bytes | str, options: ReadOptions, wanted: object = None) -> DataTable:
    """A file's table with its ages down a column. `wanted` picks among an export's tables."""
    rows, notes, separator = read_rows(content, options)
    if any(folded(text_of(row.cells[0])) == "rowcolumn" for row in rows):
        return DataTable(_exported(rows, notes, wanted), options, notes)
    if turned := _turned(rows):
        return DataTable(turned, options, [*notes, "The ages run along a row."])
    return DataTable(rows, options, notes, separator)


def age_in(cell: Cell) -> int | None:
    """The single year of age that a cell names. An open last age counts as its first year."""
    text = text_of(cell)[:60].lower()
    if number := number_in(text.removesuffix("+")):
        age = number.ungrouped
    elif _INFANT.fullmatch(text):
        age = 0
    elif (found := _AGE_TEXT.fullmatch(text.replace("y_ge", ""))) and (
        not found[2] or int(found[2]) == int(found[1]) + 1
    ):
        age = int(found[1])
    else:
        return None
    return int(age) if float(age).is_integer() and 0 <= age <= OLDEST else None


def age_columns(table: DataTable) -> list[int]:
    """The columns of ages, of which a table has one for each block."""
    worded = [n for n, heading in enumerate(table.header) if marked(heading, _AGE_WORDS)]
    worded += [
        n for n, parts in enumerate(table.heading_parts) if parts and folded(parts[0]) in _AGE_WORDS
    ]
    if found := table.matching(_AGE) or sorted({n for n in worded if _holds_ages(table, n)}):
        return found
    if table.header == ["", ""]:
        table.note("The first column is the age, and the second the death probability.")
        return [0]
    if table.header[0] == "" and any(table.header) and _holds_ages(table, 0):
        table.note("The first column has no heading, and is taken as the age.")
        return [0]
    raise InputError('No column is headed "Age". Head the columns as in the template.')


def ages_in(table: DataTable, column: int) -> list[int]:
    """Each row's age."""
    table.check_errors(column)
    ages = []
    for row, cell in enumerate(table.cells(column)):
        if (age := age_in(cell)) is None:
            raise InputError(
                f"{table.at(row, column)} is not a whole number from 0 to {OLDEST}. "
                "Give a row for each single year of age."
            )
        ages.append(age)
    return ages


def _holds_ages(table: DataTable, column: int) -> bool:
    ages = [age_in(cell) for cell in table.cells(column)[:200]]
    return 2 * len(set(ages) - {None}) > min(len(ages), 10) and 2 * ages.count(None) < len(ages)


def _turned(rows: list[SourceRow]) -> list[SourceRow]:
    """A table with a row of ages above rows of figures, as columns; nothing for any other."""
    for place, row in enumerate(rows[:40]):
        if number_in(row.cells[0]):
            break
        ages = [age_in(cell) for cell in row.cells[1:] if cell != ""]
        if not marked(text_of(row.cells[0]), (*_AGE_WORDS, "x")) or len(ages) < 2 or None in ages:
            continue
        series = [line for line in rows[place:] if any(map(number_in, line.cells[1:]))]
        if len(series) < 2 or any(age_in(line.cells[0]) is not None for line in series):
            break  # the figures after "Age" are durations
        columns = zip(*(line.filled(len(row.cells)) for line in series), strict=False)
        titles = [
            SourceRow(line.line, [" ".join(map(text_of, line.cells))]) for line in rows[:place]
        ]
        return [*titles, *(SourceRow(row.line, list(cells)) for cells in columns if cells[0] != "")]
    return []


def _exported(rows: list[SourceRow], notes: list[str], wanted: object) -> list[SourceRow]:
    """One table of an export from the Society of Actuaries, where labelled lines precede each."""
    labels: dict[str, str] = {}
    tables: list[tuple[dict[str, str], list[SourceRow]]] = []
    is_open = False
    for row in rows:
        label, *values = [cell for cell in row.cells if cell != ""]
        if folded(text_of(label)) == "rowcolumn":
            tables.append((dict(labels), [SourceRow(row.line, values)]))
            is_open = True
        elif is_open and folded(text_of(label)) != "table":
            tables[-1][1].append(row)
        else:
            labels[folded(text_of(label))] = " ".join(map(text_of, values))
            is_open = False
    kind = labels.get("contenttype", "mortality")
    if not re.search(r"mortality|life table|cso|cet", kind, re.IGNORECASE):
        raise InputError(f'The export holds "{kind[:60]}", and not mortality. Give a life table.')
    plain = {
        f"Table {n}": table for n, table in enumerate(tables, 1) if len(table[1][0].cells) == 1
    }
    if not plain:
        raise InputError(
            "The export has rates only by age and duration, or by age and year. "
            "Give an ultimate or aggregate table, which has one rate for each age."
        )
    if wanted is None and len(plain) > 1:
        raise AmbiguityError("The export has several tables by age.", "column", plain)
    check_choice("column", wanted, plain)
    name = str(wanted or next(iter(plain)))
    labels, (header, *body) = plain[name]
    if (scale := labels.get("scalingfactor", "0")) not in ("", "0"):
        raise InputError(
            f"The export has a scaling factor of {scale[:20]}. Give the rates unscaled."
        )
    if not marked(labels.get("rowcolumnid", "age"), ("age",)):
        raise InputError("The export's rows are not ages. Give a life table by age.")
    if len(plain) < len(tables):
        notes.append(f"{name}, by age alone, is used. The select rates are left out.")
    notes.append(f'The export\'s table is "{labels.get("tablename", name)[:100]}".')
    title = SourceRow(1, [labels.get("tablename", name)])
    return [title, SourceRow(header.line, ["Age", name if wanted else "qx"]), *body]
