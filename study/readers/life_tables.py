"""Life tables: plain ages and probabilities, the DAV's, and the Human Mortality Database's."""

import math
import re
import statistics
from collections.abc import Mapping
from typing import Any, NamedTuple

from balance.mortality import OLDEST, SWEDISH_MEN, Mortality
from esg.errors import InputError
from study.readers.numbers import is_missing, number_in
from study.readers.options import check_choice
from study.readers.table import (
    AmbiguityError,
    DataTable,
    ReadOptions,
    folded,
    read_table,
    unit_named,
)
from study.spelling import nearest_hint

CHOICES = ("column", "sex", "order", "year")
"""The settings that pick one table out of a file that has several."""

LATEST_YEAR = 3000
_SEXES = {
    "male": re.compile(r"(?<![a-z])(males?|men|m[aä]e?nner|m)(?![a-z])"),
    "female": re.compile(r"(?<![a-z])(females?|women|frauen|f|w)(?![a-z])"),
}
_ORDERS = ("first", "second")
_AGES = ("age", "ages", "alter", "âge", "ålder", "x")
_PROBABILITIES = ("qx", "q", "death probability", "probability", "mortality", "mortality rate")
_OTHER_FUNCTIONS = {"lx", "dx", "ax", "tx", "ex", "px", "deaths", "exposure"}
_PER_MILLE = re.compile(r"‰|per ?mille|promille|1[,. ]?000")
# How many times an ordinary table's figures may be, in decimals and in percent.
_LIKE_DECIMALS, _LIKE_PERCENT = 12, 300


class LifeTable(NamedTuple):
    ages: list[int]
    qx: list[float]
    source: str
    read_as: list[str]


def read_life_table(content: bytes | str, settings: Mapping[str, Any]) -> LifeTable:
    table = read_table(content, ReadOptions.of(settings))
    check_choice("sex", settings.get("sex"), _SEXES)
    check_choice("order", settings.get("order"), _ORDERS)
    by_age, by_year = age_column(table), table.find("year")
    rows, year = _rows_of_year(table, by_year, settings.get("year"))
    if "ordnung" in table.title.lower() and "Aggregat" in table.header:
        column, source = _dav_column(table, settings)
    else:
        column = _plain_column(table, {by_age, by_year}, settings)
        source = f"{publisher(table) or 'Life table'}, {table.name(column)}{year}"
    ages = whole_numbers(table, by_age, OLDEST)
    figures = _probabilities(table, column, ages, rows)
    if folded(table.header[column]) == "mx" or "death rates" in table.title.lower():
        table.note("The figures are central death rates m, and q is 1 - exp(-m).")
        figures = {row: -math.expm1(-own) for row, own in figures.items()}
    found: dict[int, float] = {}
    for row, figure in figures.items():
        if not 0 <= figure <= 1:
            raise InputError(f"{table.at(row, column)} is not a probability. Correct it.")
        if ages[row] in found:
            raise InputError(f"{table.at(row, by_age)} is given twice. Give each age once.")
        found[ages[row]] = figure
    listed = list(range(min(found), max(found) + 1))
    for age in (own for own in listed if own not in found):
        raise InputError(f"Age {age} has no probability. Give one for every whole age.")
    table.note(f"{source}: ages {listed[0]} to {listed[-1]}.")
    return LifeTable(listed, [found[age] for age in listed], source[:500], table.read_as)


def publisher(table: DataTable) -> str:
    """The credit for a file of the Human Mortality Database; nothing for any other."""
    if "Methods Protocol" not in table.title:
        return ""
    named = [table.title.partition(",")[0], *re.findall(r"Males|Females", table.title)[:1]]
    return f"Human Mortality Database: {', '.join(named)}"


def age_column(table: DataTable) -> int:
    if columns := [n for n, name in enumerate(table.header) if folded(name) in _AGES]:
        return columns[0]
    if table.header == ["", ""]:
        table.note("The first column is the age, and the second the death probability.")
        return 0
    raise InputError('No column is headed "Age". Head the columns as in the template.')


def whole_numbers(table: DataTable, column: int, most: int) -> list[int]:
    """Ages or years. An open last age, such as 110+, counts as its first year."""
    found = []
    for row, text in enumerate(table.texts(column)):
        number = number_in(text.removesuffix("+"))
        fitting = [own for own in (number or ())[:2] if own is not None and 0 <= own <= most]
        if not (whole := [int(own) for own in fitting if float(own).is_integer()]):
            raise InputError(f"{table.at(row, column)} is not a whole number from 0 to {most}.")
        found.append(whole[0])
    return found


def _rows_of_year(table: DataTable, column: int | None, wanted: Any) -> tuple[list[int], str]:
    if column is None:
        if wanted is not None:
            raise InputError("The table has no column of years. Remove this.", ("year",))
        return list(range(len(table.lines))), ""
    years = whole_numbers(table, column, LATEST_YEAR)
    if wanted is None:
        wanted = max(years)
        table.note(f"The year is {wanted}, the latest.")
    if not (rows := [row for row, own in enumerate(years) if str(own) == str(wanted)]):
        raise InputError(
            f"The table has no year {str(wanted)[:20]}. It runs from {min(years)} to {max(years)}.",
            ("year",),
        )
    return rows, f", {wanted}"


def _dav_column(table: DataTable, settings: Mapping[str, Any]) -> tuple[int, str]:
    """Each sex has a block that starts with its ages. First-order columns name their loading."""
    starts = [place for place, own in enumerate(table.header) if folded(own) == "alter"]
    named = {sex: own.search(table.title.lower()) for sex, own in _SEXES.items()}
    sexes = [sex for _, sex in sorted((own.start(), sex) for sex, own in named.items() if own)]
    if len(sexes) != len(starts):
        raise InputError("The DAV table's first line must name the sex of each block. Restore it.")
    if (sex := settings.get("sex", sexes[0] if len(sexes) == 1 else None)) not in sexes:
        raise AmbiguityError("The table is by sex.", "sex", sexes)
    if (order := settings.get("order")) is None:
        question = "The table has first-order rates, with safety loadings, and second-order ones."
        raise AmbiguityError(question, "order", _ORDERS)
    block = sexes.index(sex)
    columns = {
        name: place
        for place in range(starts[block], [*starts, len(table.header)][block + 1])
        if (name := table.header[place].partition(" (")[0].capitalize())
        in ("Aggregat", "Nichtraucher", "Raucher")
        and ("zuschlag" in table.header[place].lower()) == (order == "first")
    }
    name = _among(settings.get("column", "Aggregat"), columns)
    title = re.search(r"DAV ?\w+", table.title)
    return columns[name], f"{title[0] if title else 'DAV'}, {sex}, {order} order, {name}"


def _plain_column(table: DataTable, keys: set[int | None], settings: Mapping[str, Any]) -> int:
    if settings.get("order") is not None:
        raise InputError("Only the DAV's tables have orders. Remove this.", ("order",))
    columns = {
        table.header[own] or str(own + 1): own
        for own in reversed(table.numeric_columns())
        if own not in keys
    }
    if settings.get("column") is not None:
        return columns[_among(settings["column"], columns)]
    columns = {name: own for name, own in columns.items() if folded(name) not in _OTHER_FUNCTIONS}
    if sex := settings.get("sex"):
        chosen = {name: own for name, own in columns.items() if _SEXES[sex].search(name.lower())}
        if not chosen and not _SEXES[sex].search(table.title.lower()):
            raise InputError(f"Nothing in the table is marked as {sex}. Remove this.", ("sex",))
        columns = chosen or columns
    for wanted in (*_PROBABILITIES, "mx"):
        if len(named := [own for name, own in columns.items() if folded(name) == wanted]) == 1:
            return named[0]
    if not columns:
        raise InputError('The table has no death probabilities. Head their column "qx".')
    if len(columns) > 1:
        raise AmbiguityError("The table has several columns.", "column", reversed(columns))
    return next(iter(columns.values()))


def _among(wanted: Any, columns: Mapping[str, int]) -> str:
    text = str(wanted)[:60]
    for name in (text, *(own for own in columns if folded(own) == folded(text))):
        if name in columns:
            return name
    raise InputError(f'There is no column "{text}". {nearest_hint(text, columns)}', ("column",))


def _probabilities(
    table: DataTable, column: int, ages: list[int], rows: list[int]
) -> dict[int, float]:
    """By row. Young ages in percent are all below 1, so the unit is judged against the ages."""
    cells, header = table.cells(column), table.header[column]
    bare = {row: number for row in rows if (number := number_in(cells[row]))}
    for row in (own for own in rows if own not in bare and not is_missing(cells[own])):
        raise InputError(f"{table.at(row, column)} is not a number. Correct it.")
    if not bare:
        raise InputError(f"{table.name(column)} holds no death probabilities.")
    ordinary = Mortality(makeham=SWEDISH_MEN).rates(0, OLDEST + 1)
    times = statistics.median(own.ungrouped / ordinary[ages[row]] for row, own in bare.items())
    per_mille = bool(_PER_MILLE.search(header.lower()))
    # The DAV's "Zuschlag 34%" is a loading, not the unit.
    named = unit_named(re.sub(r"\d\s?%", "", header))
    is_stated = table.options.unit or named or any(own.has_percent for own in bare.values())
    if table.options.unit == "decimal" and not per_mille:
        times, is_stated = 0.0, False
    if per_mille or (times < _LIKE_DECIMALS and not is_stated):
        table.note(f"The unit is {'per mille, as the header says' if per_mille else 'decimal'}.")
        scale = 1000 if per_mille else 1
        return {row: float(f"{own.ungrouped / scale:.15g}") for row, own in bare.items()}
    if times > _LIKE_PERCENT and not is_stated:
        raise InputError(
            f"The figures of {table.name(column)} are too large for decimals or percent. "
            'If they are per thousand, head the column "qx (per mille)".'
        )
    (figures,) = table.rates([column])
    return {row: own for row in rows if (own := figures[row]) is not None}
