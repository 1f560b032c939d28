"""The date that a table's dates are counted from."""

import datetime
import math
import re
from dataclasses import dataclass, field

from esg.core.errors import InputError
from study.readers.cells.dates import day_in
from study.readers.cells.grid import Cell, quoted, text_of
from study.readers.cells.numbers import is_error
from study.readers.stems import Stems
from study.readers.table import AmbiguityError, DataTable
from study.schema.days import month_end, years_between

LABELS = Stems(
    "valuation valued reporting_date reference_date balance_sheet_date closing_date base_date "
    "as_at as_of asof *stichtag bewertungsdatum bewertung_zum date_d_evaluation date_d_arrete "
    "date_de_valorisation date_de_cloture arrete_au *valutazione data_di_riferimento *valoracion "
    "fecha_de_referencia waarderingsdatum peildatum balansdatum varderingsda* balansdag* "
    "vaerdiansaettelsesdato verdsettelsesdato"
)
"""The words that introduce a valuation date."""

_JUST_BEFORE = re.compile(r"(?:^|\s)(?:at|per|zum|stand|au|al)\W*$", re.IGNORECASE)
_MOST_WORDS = 5


@dataclass(frozen=True)
class Dating:
    """Where a valuation date may come from besides the file: a setting, the study and its curve.

    The curve's date serves only if the table's first date is at most `reach` years after it.
    """

    setting: object = None
    curve: datetime.date | None = None
    reach: float = field(default=math.inf, kw_only=True)
    study: datetime.date | None = field(default=None, kw_only=True)


def stated_date(table: DataTable) -> datetime.date | None:
    """The valuation date that the titles or a column of its own state, or None."""
    found = _stated_dates(table)
    return found.pop() if len(found) == 1 else None


def note_other_dates(table: DataTable, dating: Dating) -> None:
    """Note any valuation date that the file states and that is not the study's."""
    if dating.study and (others := sorted(_stated_dates(table) - {dating.study})):
        listed = ", ".join(map(str, others[:12]))
        table.note(f"The file is as at {listed}, and was read for a study as at {dating.study}.")


def _stated_dates(table: DataTable) -> set[datetime.date]:
    found: set[datetime.date] = set()
    for column, heading in enumerate(table.headings):
        if is_valuation_column(table, column) and LABELS.found_in(heading):
            found |= set(filter(None, table.dates(column)))
    for row in table.above:
        words = " ".join(map(text_of, row.cells)).split()[:100]
        for start in range(1, len(words)):
            before = " ".join(words[max(start - _MOST_WORDS, 0) : start])
            if not (LABELS.found_in(before) or _JUST_BEFORE.search(before)):
                continue
            for end in range(min(start + _MOST_WORDS, len(words)), start, -1):
                text = " ".join(words[start:end]).strip("(),;.:=")
                if date := _date(table, text, serial=before.endswith(("date", ":"))):
                    found.add(date)
                    break
            else:
                continue
            break
    return found


def is_valuation_column(table: DataTable, column: int) -> bool:
    """Whether a column only repeats the valuation date."""
    cells = set(table.cells(column)) - {""}
    is_one_date = len(cells) == 1 and day_in(cells.pop(), serial=True) is not None
    return is_one_date and LABELS.found_in(table.header[column])


def valuation_date(table: DataTable, dating: Dating, first: datetime.date) -> datetime.date:
    """The study's date, unless there is a setting. Otherwise it is the file's own date, else the
    setting, else the curve's. Without any, it asks.

    `first` is the earliest date in the table, which the suggested answers lie before.
    """
    if dating.study and dating.setting is None:
        table.note(f"The valuation date is {dating.study}, the study's.")
        note_other_dates(table, dating)
        return dating.study
    eve = first.replace(day=1) - datetime.timedelta(1)
    ends = [datetime.date(first.year - 1, 12, 31), month_end(first.year - 1, first.month), eve]
    choices = [str(date) for date in dict.fromkeys(ends)]
    given = None
    if dating.setting is not None:
        given = _date(table, str(dating.setting), serial=False)
        if given is None:
            question = f"{quoted(str(dating.setting))} is not a date such as {choices[0]}."
            raise AmbiguityError(question, "valuation_date", choices)
    if date := stated_date(table):
        table.note(f"The valuation date is {date}, as the file says.")
        if given not in (None, date):
            table.note(f"The valuation_date of {given} is not used, as the file has its own.")
    elif date := given:
        table.note(f"The valuation date is {date}, as given.")
    elif several := _stated_dates(table):
        question = "The file states several valuation dates."
        raise AmbiguityError(question, "valuation_date", map(str, sorted(several)[:12]))
    elif _has_broken_date(table):
        question = "The file's valuation date is a spreadsheet's error."
        raise AmbiguityError(question, "valuation_date", choices)
    elif dating.curve and years_between(dating.curve, first) > dating.reach:
        question = f"There is no valuation date, and the curve's lies long before {first}."
        raise AmbiguityError(question, "valuation_date", [*choices, str(dating.curve)])
    elif date := dating.curve:
        table.note(
            f"The file states no valuation date, so the curve's is taken: {date}. For another, "
            f'put a line such as "Valuation date: {choices[0]}" above the table.'
        )
    else:
        question = "The table has dates or calendar years, but no valuation date to count from."
        raise AmbiguityError(question, "valuation_date", choices)
    if dating.curve not in (None, date):
        table.note(f"The curve is of another date, {dating.curve}.")
    return date


def _has_broken_date(table: DataTable) -> bool:
    lines = [" ".join(map(text_of, row.cells)) for row in table.above]
    lines += [f"{text} {table.texts(n)[0]}" for n, text in enumerate(table.header)]
    return any(LABELS.found_in(line) and any(map(is_error, line.split())) for line in lines)


def is_month(cell: Cell) -> bool:
    """Whether a date is written as a month, such as "Jan 2026" or 202601, without a day."""
    parts = re.findall(r"\d+|[^\W\d]{3,}", text_of(cell))
    return len(parts) == 2 or (len(parts) == 1 and len(parts[0]) == 6)


def _date(table: DataTable, text: str, *, serial: bool) -> datetime.date | None:
    if (day := day_in(text, serial=serial)) is None:
        return None
    if day.day_first and day.month_first and day.day_first != day.month_first:
        noted = (
            order
            for order in ("day-first", "month-first")
            if f"Dates are {order}." in table.read_as
        )
        if (order := table.options.date_order or next(noted, None)) is None:
            either = " or ".join(f"{date:%d %B %Y}" for date in day)
            raise AmbiguityError(f"The valuation date could be {either}.", "date_order")
        return day[order == "month-first"]
    if (date := day.day_first or day.month_first) is None:
        raise InputError(f"{quoted(text)} is not a date. Write it as 2025-12-31.")
    return month_end(date.year, date.month) if date.day == 1 and is_month(text) else date
