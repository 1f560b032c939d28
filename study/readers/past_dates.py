"""The dates of a history, which all lie in the past."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise

from study.readers.cells.dates import day_in, has_short_year, is_period
from study.readers.cells.grid import Cell
from study.readers.table import ColumnRole, DataTable

_DATE_NAMES = (
    *("date", "time period", "reference date", "valuation date", "as of", "as of date"),
    *("observation date", "curve date", "datum", "stichtag", "dato", "data", "fecha", "période"),
    *("periode", "päivä", "дата", "基準日", "日付", "日期", "day", "month", "period", "time"),
)
_DUE = re.compile(r"matur|expir|end date|pay|fällig|[eé]ch[eé]ance|scadenza|vencim")
_LEAP_BACK = 50  # years against the run of the dates, which only a change of century explains


def date_column(table: DataTable) -> int | None:
    """The column of each row's date: one so headed that holds dates, or the first that does."""
    role = ColumnRole(_DATE_NAMES, ranked=True)
    if any(name == "date" for name, _ in table.options.columns):
        return table.column("date", role)

    def holds_dates(column: int, *, serial: bool) -> bool:
        cells = [cell for cell in table.cells(column)[:50] if cell != ""]
        return 2 * sum(day_in(cell, serial=serial) is not None for cell in cells) > len(cells)

    named = [n for n in table.matching(role) if holds_dates(n, serial=True)]
    if named:
        return table.column("date", role, named)
    others = [n for n, name in enumerate(table.header) if not _DUE.search(name.lower())]
    may_count = not re.search(r"days|tage|jours|giorni|d[ií]as|ten|term", table.header[0].lower())
    found = next((n for n in others if holds_dates(n, serial=n == 0 and may_count)), None)
    return table.find("date", "datum") if found is None else found


def past_dates(table: DataTable, column: int) -> list[datetime.date | None]:
    """A column's dates, a row each. A year by itself stands for its last day."""
    texts = table.texts(column)
    if any(texts) and all(re.fullmatch(r"((1[789]|20)\d\d)?", text) for text in texts):
        table.note("Each year stands for its last day.")
        return [datetime.date(int(text), 12, 31) if text else None for text in texts]
    return in_the_past(table, table.cells(column), table.dates(column))


def in_the_past(
    table: DataTable, cells: Sequence[Cell], dates: Sequence[datetime.date | None]
) -> list[datetime.date | None]:
    """The dates read from `cells`, with each year of two digits in its century.

    That is the latest which is not in the future, or the one before where the dates run on.
    """
    today, dated = datetime.date.today(), list(dates)
    years = {row: date.year for row, date in enumerate(dates) if date}
    if any(is_period(cells[row]) for row in list(years)[:5]):
        table.note("A quarter or half year stands for its last day, and a week for its Friday.")
    short = [row for row in years if has_short_year(cells[row])]
    for row in short:
        years[row] = today.year - (today.year - years[row]) % 100
    steps = [years[later] - years[earlier] for earlier, later in pairwise(short)]
    forwards = sum(step > 0 for step in steps) > len([step for step in steps if step < 0])
    against = [abs(step) for step in steps if step and (step > 0) != forwards]
    if against and min(against) > _LEAP_BACK and sum(map(bool, steps)) > 10 * len(against):
        for later, earlier in pairwise(short[::-1] if forwards else short):
            years[earlier] = years[later] - (years[later] - years[earlier]) % 100
    for row in short:
        if date := dated[row]:
            dated[row] = date.replace(year=years[row], day=1) + datetime.timedelta(date.day - 1)
    if short:
        span = f"from {min(years.values())} to {max(years.values())}"
        table.note(f"Years have two digits, and are read as {span}, with none in the future.")
    elif (last := max(filter(None, dated), default=today)).year > today.year:
        table.note(f"The dates run into the future, to {last}. Check their century.")
    return dated
