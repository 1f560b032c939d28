"""Life tables: one death probability for each age, out of a file that may hold many tables."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from esg.core.errors import InputError
from study.readers.cells.grid import text_of
from study.readers.cells.numbers import is_error, is_missing, number_in
from study.readers.curves.conventions import meaning_of
from study.readers.headings import marked
from study.readers.life.life_functions import (
    MEASURES,
    OTHER,
    death_probabilities,
    measure_in,
    measure_named,
)
from study.readers.life.life_layouts import (
    LATEST_YEAR,
    YEAR,
    age_columns,
    age_in,
    ages_in,
    life_table_in,
)
from study.readers.life.sexes import (
    BOTH,
    SEXES,
    column_sexes,
    row_sexes,
    rows_of_sex,
    sex_column,
    sex_named,
)
from study.readers.options import check_choice
from study.readers.table import (
    AmbiguityError,
    ColumnRole,
    DataTable,
    ReadOptions,
    folded,
    unit_named,
)

CHOICES = ("column", "sex", "order", "year", "measure")
"""The settings that pick one table out of a file that has several, and say what it holds."""

_ORDERS = {
    "first": re.compile(r"\b(1\.?|1st|first|erster?)[ -]?(ordnung|order)"),
    "second": re.compile(r"\b(2\.?|2nd|second|zweiter?)[ -]?(ordnung|order)"),
}
_BY_DIRECTNESS = ("qx", "rate", "mx", None, "lx", "px")
_MOST_LABELS = 30
_AGGREGATE = ("aggregat", "aggregate")
# In a select table, q[x]+1 and q x+2 on the row of x are about older ages than x.
_LATER = re.compile(r"[qlm] ?[_({]*\[?x\]? ?\+ ?(\d{1,2})\b")


class LifeTable(NamedTuple):
    """Death probabilities within a year, as decimals, for consecutive whole ages."""

    ages: list[int]
    qx: list[float]
    source: str
    read_as: list[str]


def read_life_table(content: bytes | str, settings: Mapping[str, Any]) -> LifeTable:
    """The life table in a file. `settings` has `CHOICES` and the keys of `ReadOptions`."""
    sex = settings.get("sex")
    for name, choices in (("sex", (*SEXES, BOTH)), ("order", _ORDERS), ("measure", MEASURES)):
        check_choice(name, settings.get(name), choices)
    table = _opened(content, settings)
    by_ages, by_year, by_sex = age_columns(table), year_column(table), sex_column(table)
    table, is_by_sex = _rows_of_sex(table, by_ages, by_sex, sex)
    table, year = _rows_of_year(table, by_year, settings.get("year"))
    columns = [
        column
        for column in range(len(table.header))
        if column not in (*by_ages, by_year, by_sex) and _has_figures(table, column)
    ]
    keys = (*by_ages, by_year, by_sex, *columns)
    for labels in (n for n in range(len(table.header)) if n not in keys):
        table = _rows_of_measure(table, labels, columns, settings.get("measure"))
    if by_year is None and settings.get("year") is not None:
        columns = _columns_of_year(table, columns, settings["year"])
    column = _column(table, columns, settings, None if is_by_sex else sex)
    if others := [table.name(n) for n in columns if n != column]:
        more = " and more" * (len(others) > 8)
        table.note(f"These columns are not used: {', '.join(others[:8])}{more}.")
    by_age = _ages_of(table, by_ages, column)
    # A block may be shorter than its neighbour.
    pairs = enumerate(zip(table.cells(by_age), table.cells(column), strict=True))
    table = table.subset([row for row, cells in pairs if cells != ("", "")])
    ages = _distinct_ages(table, by_age)
    if later := _LATER.search(table.header[column].lower()):
        table.note(f"{table.name(column)} is about the age {later[1]} years above that of its row.")
        ages = [age + int(later[1]) for age in ages]
    found = death_probabilities(table, column, ages, settings.get("measure"))
    listed = list(range(min(found), max(found) + 1))
    for age in (age for age in listed if age not in found):
        raise InputError(f"Age {age} has no probability. Give one for every whole age.")
    source = _source(table, column, settings) + year
    table.note(f"{source}: ages {listed[0]} to {listed[-1]}.")
    return LifeTable(listed, [found[age] for age in listed], source[:500], table.read_as)


def publisher(table: DataTable) -> str:
    """The credit for a file of the Human Mortality Database; nothing for any other."""
    if "Methods Protocol" not in table.title:
        return ""
    named = [table.title.partition(",")[0], *re.findall(r"Males|Females", table.title)[:1]]
    return f"Human Mortality Database: {', '.join(named)}"


def age_column(table: DataTable) -> int:
    """The one column of ages."""
    return table.column("age", ColumnRole(()), among=age_columns(table)) or 0


def year_column(table: DataTable) -> int | None:
    """The column of calendar years, or None."""
    dated = [n for n in table.matching(YEAR) if re.search(r"\d{4}", " ".join(table.texts(n)[:9]))]
    return table.column("year", YEAR, among=dated or table.matching(ColumnRole(("year",))))


def whole_numbers(table: DataTable, column: int, most: int) -> list[int]:
    """Ages or years. An open last age, such as 110+, counts as its first year."""
    found = []
    for row, text in enumerate(table.texts(column)):
        number = number_in(text.removesuffix("+"))
        fitting = [
            value for value in (number or ())[:2] if value is not None and 0 <= value <= most
        ]
        if not (whole := [int(value) for value in fitting if float(value).is_integer()]):
            raise InputError(f"{table.at(row, column)} is not a whole number from 0 to {most}.")
        found.append(whole[0])
    return found


def check_sex(table: DataTable, sex: str | None) -> None:
    """For a table of one sex: refuse another than its title, or its sheet's name, gives."""
    sheet = table.read_as[0] if table.read_as and table.read_as[0].startswith("The sheet") else ""
    named = [sex_named(sheet), sex_named(table.title)]
    if sex and sex != next((found for found in named if found in SEXES), BOTH):
        raise InputError(f"Nothing in the table is marked as {sex}. Remove this.", ("sex",))


def _opened(content: bytes | str, settings: Mapping[str, Any]) -> DataTable:
    """Where each sex has a sheet, the sex picks the sheet."""
    options, sex = ReadOptions.of(settings), settings.get("sex")
    try:
        return life_table_in(content, options, settings.get("column"))
    except AmbiguityError as error:
        sheets = [name for name in error.choices if sex and sex_named(name) == sex]
        if error.option != "sheet" or len(sheets) != 1:
            raise
    return life_table_in(content, replace(options, sheet=sheets[0]), settings.get("column"))


def _has_figures(table: DataTable, column: int) -> bool:
    filled = [cell for cell in table.cells(column)[:2000] if is_error(cell) or not is_missing(cell)]
    figures = sum(bool(number_in(cell)) or is_error(cell) for cell in filled)
    return 2 * figures >= max(len(filled), 1) or measure_named(table, column) == "qx"


def _rows_of_sex(
    table: DataTable, by_ages: list[int], by_sex: int | None, wanted: str | None
) -> tuple[DataTable, bool]:
    """The rows of one sex, where a column or a line above each block gives it, and whether so."""
    lines = zip(*(table.cells(n) for n in range(len(table.header))), strict=True)
    titles = [" ".join(map(text_of, row.cells)) for row in table.above]
    sex = next(filter(None, map(sex_named, reversed(titles))), None)
    sexes: dict[int, str | None] = {}
    is_stacked = False
    for row, cells in enumerate(lines):
        texts = [text_of(cell) for cell in cells]
        if any(age_in(cells[n]) is not None for n in by_ages) or any(map(number_in, cells)):
            sexes[row] = sex
        elif texts[by_ages[0]] == table.header[by_ages[0]] != "":  # the header again
            if texts != table.header:
                raise InputError(f"Line {table.lines[row]} heads other columns. Give one table.")
        elif named := sex_named(" ".join(texts)):
            sex, is_stacked = named, True
        else:
            sexes[row] = sex
    if not sexes:
        raise InputError("The table has a header but no rows. Add its figures.")
    table = table.subset(list(sexes))
    if by_sex is not None and not is_stacked:
        return rows_of_sex(table, row_sexes(table, by_sex), wanted), True
    if not is_stacked:
        return table, False
    if None in sexes.values():
        raise InputError("The first block names no sex, as a later one does. Name it above it.")
    return rows_of_sex(table, list(map(str, sexes.values())), wanted), True


def _rows_of_year(table: DataTable, column: int | None, wanted: Any) -> tuple[DataTable, str]:
    if column is None:
        return table, ""
    years = table.texts(column)
    if not all(re.fullmatch(r"\d{4} ?[-–/] ?\d{2,4}", text) for text in years):
        years = [f"{year:04}" for year in whole_numbers(table, column, LATEST_YEAR)]
    if wanted is None:
        wanted = max(years)
        table.note(f"The year is {wanted}, the latest.")
    if not (rows := [row for row, year in enumerate(years) if year == str(wanted).zfill(4)]):
        raise InputError(
            f"The table has no year {str(wanted)[:20]}. It runs from {min(years)} to {max(years)}.",
            ("year",),
        )
    return table.subset(rows), f", {wanted}"


def _rows_of_measure(
    table: DataTable, column: int, figures: list[int], wanted: str | None
) -> DataTable:
    """Where a column names each row's function or unit, that label heads the `figures` too."""
    texts = table.texts(column)
    if len(labels := set(texts)) > _MOST_LABELS or "" in labels:
        return table
    named = {label: measure_in(label) for label in labels}
    kinds = [kind for kind in (wanted, *_BY_DIRECTNESS) if kind and kind in named.values()]
    found = [label for label in labels if not kinds or named[label] == kinds[0]]
    if len(found) > 1 or not (named[found[0]] or unit_named(found[0])):
        return table
    table = table.subset([row for row, text in enumerate(texts) if text == found[0]])
    table.note(f'The rows are those marked as "{found[0][:80]}".')
    table.heading_parts = [
        (found[0], *parts) if n in figures else parts for n, parts in enumerate(table.heading_parts)
    ]
    return table


def _columns_of_year(table: DataTable, columns: list[int], wanted: Any) -> list[int]:
    if found := [column for column in columns if marked(table.headings[column], [str(wanted)])]:
        return found
    raise InputError(
        f"The table has no column of years, and none headed {str(wanted)[:20]}. Remove this.",
        ("year",),
    )


def _column(
    table: DataTable, columns: list[int], settings: Mapping[str, Any], sex: str | None
) -> int:
    """The column of figures. `sex` is None where it is not given, or has picked the rows."""
    sexes = column_sexes(table, columns)
    if (wanted := settings.get("column")) is not None:
        columns = _called(table, columns, str(wanted)[:300])
    else:
        columns = _most_direct(table, columns, settings.get("measure"))
    if sex and any(sexes[column] for column in columns):
        chosen = [column for column in columns if sexes[column] == sex]
        # A label that stands over the middle of its block is spread over the next block's start.
        if any(
            sexes[n] is None and n < m and table.header[n] == table.header[m]
            for n in columns
            for m in chosen
        ):
            question = "The labels of the sexes do not stand over the first column of their blocks."
            raise AmbiguityError(question, "column", [f"column {n + 1}" for n in columns])
        if not chosen and not str(wanted).startswith("column "):
            raise InputError(
                f"No such column is marked as {sex}. Correct or remove this.", ("sex",)
            )
        columns = chosen or columns
    elif sex and not (wanted is not None and any(sexes.values())):
        check_sex(table, sex)
    held = list(dict.fromkeys(filter(None, map(sexes.get, columns))))
    if 1 < len(held) < len(columns) and all(map(sexes.get, columns)):
        raise AmbiguityError("The table is by sex.", "sex", held)
    columns = _of_order(table, columns, settings.get("order"))
    if wanted is None:
        columns = [n for n in columns if marked(table.header[n], _AGGREGATE)] or columns
    if len(columns) > 1:
        choices = [table.choice(column) for column in columns[:60]]
        raise AmbiguityError("The table has several columns.", "column", choices)
    return columns[0]


def _called(table: DataTable, columns: list[int], wanted: str) -> list[int]:
    """The columns with this heading, or with it as one part of theirs."""
    for form in (str.casefold, folded):
        for names in (lambda n: [table.choice(n)], lambda n: table.heading_parts[n]):
            if found := [
                n for n in columns if form(wanted) in map(form, names(n)) and form(wanted)
            ]:
                # "Smokers" also means "Smokers (loaded)", where an order tells the two apart.
                alike = [n for n in columns if folded(table.header[n]) == folded(wanted)]
                is_ordered = any(_order(table, column) for column in alike)
                return alike if is_ordered else _most_direct(table, found, None, at_least=True)
    column = table.headed(wanted, "column")
    if column not in columns:
        raise InputError(f"{table.name(column)} holds no death probabilities.", ("column",))
    return [column]


def _most_direct(
    table: DataTable, columns: list[int], measure: str | None, *, at_least: bool = False
) -> list[int]:
    """Those that hold probabilities, or failing that the next best function."""
    named = {column: measure_named(table, column) for column in columns}
    if len(columns) == 1 and named[columns[0]] == OTHER and table.unit_of(columns[0]):
        return columns  # such as "Deaths (per mille)"
    # Only its capital tells the years lived, Lx, from the survivors, lx.
    if any("lx" in table.header[n].replace("(", "") for n in columns):
        named = {
            n: name for n, name in named.items() if "Lx" not in table.header[n].replace("(", "")
        }
    base = {n: name for n, name in named.items() if not meaning_of(table.headings[n]).is_shocked}
    if set(base.values()) - {OTHER} and not at_least:
        named = base
    for kind in (measure or "qx", *_BY_DIRECTNESS):
        if found := [column for column, name in named.items() if name == kind]:
            return found
    if at_least:
        return columns
    raise InputError('The table has no death probabilities. Head their column "qx".')


def _order(table: DataTable, column: int) -> str | None:
    heading = table.headings[column].lower()
    return next((order for order, pattern in _ORDERS.items() if pattern.search(heading)), None)


def _of_order(table: DataTable, columns: list[int], wanted: str | None) -> list[int]:
    orders = {column: _order(table, column) for column in columns}
    if wanted is None:
        if set(orders.values()) >= set(_ORDERS):
            question = (
                "The table has first-order rates, with safety loadings, and second-order ones."
            )
            raise AmbiguityError(question, "order", _ORDERS)
        return columns
    if wanted not in orders.values():
        raise InputError(f"No column is marked as of {wanted} order. Remove this.", ("order",))
    return [column for column, order in orders.items() if order == wanted]


def _ages_of(table: DataTable, by_ages: list[int], column: int) -> int:
    """The ages of a column's block, which are the nearest to its left."""
    if table.options.columns or any(n + 1 in by_ages for n in by_ages) or column < by_ages[0]:
        return age_column(table)
    return max(n for n in by_ages if n < column)


def _distinct_ages(table: DataTable, column: int) -> list[int]:
    ages, seen = ages_in(table, column), set()
    for row, age in enumerate(ages):
        if age in seen:
            raise InputError(
                f"{table.at(row, column)} is given twice. Give each age once, or head the column "
                'that tells the rows apart "Sex" or "Year".'
            )
        seen.add(age)
    return ages


def _source(table: DataTable, column: int, settings: Mapping[str, Any]) -> str:
    if (order := _order(table, column)) and (dav := re.search(r"DAV ?\w+", table.title)):
        sex = column_sexes(table, [column])[column] or settings.get("sex")
        name = table.header[column].partition(" (")[0].capitalize()
        return ", ".join(filter(None, (dav[0], sex, f"{order} order", name)))
    return f"{publisher(table) or 'Life table'}, {table.name(column)}"
