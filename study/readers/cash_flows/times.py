"""A table's times, as years from today: counted in any unit, or given as dates."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from esg.core.errors import InputError
from study.readers.cash_flows.time_words import (
    OTHER_TIMES,
    PER_YEAR,
    is_time,
    names_time,
    numbers_rows,
    term_in,
    unit_of_time,
    units_in_titles,
)
from study.readers.cash_flows.valuation_date import (
    Dating,
    is_month,
    is_valuation_column,
    stated_date,
    valuation_date,
)
from study.readers.cells.dates import day_in, has_short_year
from study.readers.cells.grid import Cell, text_of
from study.readers.cells.numbers import is_missing, number_in
from study.readers.cells.tenors import are_unlike_years
from study.readers.layout import listed
from study.readers.options import check_choice
from study.readers.stems import TOTALS
from study.readers.table import AmbiguityError, ColumnRole, DataTable
from study.schema.days import month_end, years_between

Series: TypeAlias = tuple[list[float], list[float]]
"""Years from today, earliest first, and the value at each."""

_LONGEST = 100


@dataclass(frozen=True)
class Timing(Dating):
    """What settles a table's times: a valuation date's sources, and the `unit` of bare counts."""

    unit: str | None = None

    def __post_init__(self) -> None:
        check_choice("time_unit", self.unit, PER_YEAR)


def time_columns(table: DataTable, timing: Timing, values: Sequence[int] = ()) -> list[int]:
    """The column of times, or two where a month or a quarter counts within a year.

    `values` are the columns known to hold something else. Where several could serve, it asks.
    """
    if len(table.header) < 2 or not table.lines:
        raise InputError("Give two columns: the year from today, and the value.")
    able = [
        column
        for column in range(len(table.header))
        if _mostly(table, column, lambda cell: is_time(cell) or day_in(f"{cell} 2001"))
        and not is_valuation_column(table, column)
    ]
    found = [
        column
        for column in able
        if (names_time(table.header[column]) and not OTHER_TIMES.found_in(table.header[column]))
        or _mostly(table, column, lambda cell: not number_in(cell))
    ]
    is_answered = any(name == "time" for name, _ in table.options.columns)
    if len(found) > 1 and not is_answered:
        if pair := _year_and_part(table, found):
            return pair
        found = _surest(table, found, timing)
    if not found and not is_answered and set(able) <= set(values):
        # Then the column so headed is refused by its first cell that is no time.
        found = [n for n, text in enumerate(table.header) if names_time(text) and n not in able]
    if not found:
        found = [column for column in able if column not in values] or able
        if values:
            found = [column for column in found if not numbers_rows(table, column)] or found
        elif len(found) < 3 or not numbers_rows(table, found[0]):
            found = found[:1]
    return [table.column("time", ColumnRole(()), found) or 0]


def rows_with_values(
    table: DataTable, times: Sequence[int], values: Sequence[float | None]
) -> list[int]:
    """The rows to read. Totals, and rows with no value, are left out and noted."""
    worded = set(range(len(table.header))) - set(table.numeric_columns())
    totals = {
        row
        for column in {*times, *worded}
        for row, text in enumerate(table.texts(column))
        if TOTALS.found_in(text) and (column in times or not TOTALS.removed_from(text))
    }
    if len(totals) == len(values):  # then they are the totals of something else
        totals = set()
    blank = {row for row, value in enumerate(values) if value is None} - totals
    for why, rows in (("Totals", totals), ("Rows with no value", blank)):
        if rows:
            table.note(
                f"{why} are left out: line {listed([table.lines[n] for n in sorted(rows)])}."
            )
    if not (kept := [row for row in range(len(values)) if row not in totals and row not in blank]):
        raise InputError("The table has no values.")
    return kept


def years_from_today(
    table: DataTable,
    columns: Sequence[int],
    rows: Sequence[int],
    timing: Timing,
    usual: str | None = None,
) -> list[float]:
    """The time of each of these rows, in years. Only a date can give a negative one.

    `usual` is the unit that goes without saying for bare counts, if one does.
    """
    column, cells = columns[0], table.cells(columns[0])
    table.check_errors(column)
    for row in rows:
        if not is_time(cells[row]):
            raise _not_a_time(table, row, column)
    if len(columns) == 2:
        return _within_years(table, columns, rows, timing)
    if _are_calendar_years(table, column):
        table.note("Each calendar year stands for its last day.")
        years = _counts(table, column, rows)
        return _counted_from(table, [month_end(int(year), 12) for year in years], timing)
    if _are_dates(table, column):
        return _counted_from(table, _dates(table, column, rows), timing)
    bare = [row for row in rows if number_in(cells[row])]
    counts = dict(zip(bare, _counts(table, column, bare), strict=True))
    per_year = PER_YEAR[_unit(table, column, list(counts.values()), timing, usual)] if bare else 1.0
    terms = [counts[row] / per_year if row in counts else term_in(cells[row]) for row in rows]
    for row, term in zip(rows, terms, strict=True):
        if term is None or term < 0:
            raise _not_a_time(table, row, column)
    return [term or 0.0 for term in terms]


def _not_a_time(table: DataTable, row: int, column: int) -> InputError:
    return InputError(
        f"{table.at(row, column)} is not a time after today. "
        "Give years from today, such as 1 or 2.5, or a date on every line."
    )


def _filled(table: DataTable, column: int) -> list[Cell]:
    cells = table.cells(column)[:500]
    return [cell for cell in cells if not is_missing(cell) and not TOTALS.found_in(text_of(cell))]


def _mostly(table: DataTable, column: int, holds: Callable[[Cell], object]) -> bool:
    cells = _filled(table, column)
    return 2 * sum(bool(holds(cell)) for cell in cells) > len(cells)


def _are_calendar_years(table: DataTable, column: int) -> bool:
    numbers = [number_in(cell) for cell in _filled(table, column)]
    return unit_of_time(table.header[column]) != "days" and all(
        number and number.ungrouped in range(1900, 2300) for number in numbers
    )


def _are_dates(table: DataTable, column: int) -> bool:
    counts_days = unit_of_time(table.header[column]) == "days"
    return _mostly(
        table,
        column,
        lambda cell: day_in(cell, serial=True) and not (counts_days and number_in(cell)),
    )


def _year_and_part(table: DataTable, found: list[int]) -> list[int] | None:
    by_unit = {unit_of_time(table.header[column]): column for column in found}
    part = next((unit for unit in ("months", "quarters", "half-years") if unit in by_unit), None)
    if part is None or "years" not in by_unit or len(found) > 2:
        return None
    years, parts = (_filled(table, by_unit[unit]) for unit in ("years", part))
    numbers = [number_in(cell) for cell in years]
    if not all(number and number.ungrouped.is_integer() for number in numbers):
        return None
    shares = [_share_of_year(cell, part) for cell in parts]
    is_same = [number and number.ungrouped for number in numbers] == shares
    if is_same or not all(share and share <= 1 for share in shares):
        return None
    return [by_unit["years"], by_unit[part]]


def _share_of_year(cell: Cell, unit: str) -> float | None:
    if number := number_in(cell):
        return number.ungrouped / PER_YEAR[unit]
    named = day_in(f"{cell} 2001")
    return term_in(cell) or (named and named.day_first and named.day_first.month / 12) or None


def _surest(table: DataTable, found: list[int], timing: Timing) -> list[int]:
    """Dates with a valuation date come first, then counts in the finest unit, then other dates."""
    is_dated = timing.setting is not None or bool(timing.study or stated_date(table))

    def sureness(column: int) -> float:
        if _are_calendar_years(table, column):
            return 0.25
        if _are_dates(table, column):
            return 1000 if is_dated else 0.5
        unit = unit_of_time(table.header[column])
        return PER_YEAR[unit] if unit else float(not _mostly(table, column, number_in))

    best = max(map(sureness, found))
    return [column for column in found if sureness(column) == best]


def _within_years(
    table: DataTable, columns: Sequence[int], rows: Sequence[int], timing: Timing
) -> list[float]:
    years, unit = _counts(table, columns[0], rows), unit_of_time(table.header[columns[1]])
    cells, shares = table.cells(columns[1]), []
    for row in rows:
        if not (share := _share_of_year(cells[row], unit or "months")) or share > 1:
            raise _not_a_time(table, row, columns[1])
        shares.append(share)
    table.note(
        f"A time is the end of its {table.name(columns[1])} in its {table.name(columns[0])}."
    )
    pairs = list(zip(years, shares, strict=True))
    if all(year in range(1900, 2300) for year in years):
        ends = [month_end(int(year), max(round(12 * share), 1)) for year, share in pairs]
        return _counted_from(table, ends, timing)
    first = min(*years, 1)
    table.note(f"Year {first:g} starts today.")
    return [year - first + share for year, share in pairs]


def _counts(table: DataTable, column: int, rows: Sequence[int]) -> list[float]:
    cells, counts = table.cells(column), []
    for row in rows:
        if (number := number_in(cells[row])) is None or number.has_percent:
            raise _not_a_time(table, row, column)
        counts.append(number.ungrouped)
    if unit_of_time(table.header[column]) in ("days", "weeks", "months"):  # may run to thousands
        return [count or 0.0 for count in table.subset(rows).numbers(column, shared=True)]
    return counts


def _dates(table: DataTable, column: int, rows: Sequence[int]) -> list[datetime.date]:
    cells, dates = table.cells(column), []
    for row, date in zip(rows, table.subset(rows).dates(column), strict=True):
        if date is None:
            raise _not_a_time(table, row, column)
        if date.day == 1 and is_month(cells[row]):
            table.note("Each month stands for its last day.")
            date = month_end(date.year, date.month)
        # Nothing that is still to come was due in the last century.
        if date.year < 2000 and has_short_year(cells[row]):
            date = date.replace(year=date.year + 100)
        dates.append(date)
    return dates


def _counted_from(table: DataTable, dates: list[datetime.date], timing: Timing) -> list[float]:
    start = valuation_date(table, timing, min(dates))
    return [years_between(start, date) for date in dates]


def _unit(
    table: DataTable, column: int, counts: list[float], timing: Timing, usual: str | None
) -> str:
    name, parts = table.name(column), table.heading_parts[column]
    headed = next(filter(None, map(unit_of_time, reversed(parts))), None)
    if unit := timing.unit or headed:
        table.note(f"Times are in {unit} from today.")
        return unit
    if usual:
        return usual
    stated, mentioned = units_in_titles(table, column)
    are_whole = all(count.is_integer() for count in counts)
    if len(stated) == 1 and (are_whole or stated == {"years"}):
        table.note(f"Times are in {min(stated)} from today, as the titles say.")
        return min(stated)
    if others := (stated | mentioned) - {"years"}:
        doubt = f"the titles speak of {' and '.join(sorted(others))}"
    elif max(counts) > _LONGEST:
        doubt = f"{max(counts):g} years would be too long, as the limit is at most {_LONGEST}"
    elif table.header[column] and numbers_rows(table, column):
        doubt = "it may only number the rows"
    elif table.header[column] and not names_time(table.header[column]):
        doubt = "its heading may be a word for one"
    elif any(table.header) and are_unlike_years(set(counts)):
        doubt = "its figures do not look like years"
    else:
        table.note(
            f"Nothing names the unit of {name}, so times are taken as years from today. "
            'If they are not, name it in the heading, such as "(months)".'
        )
        return "years"
    raise AmbiguityError(f"{name} names no unit of time, and {doubt}.", "time_unit", PER_YEAR)
