"""The curves in a table, found by its shape: maturities along the header or down a column."""

import datetime
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache

from esg.core.errors import InputError
from study.readers.cells.dates import day_in
from study.readers.cells.numbers import is_missing, number_in
from study.readers.curves.conventions import meaning_of, publisher_of
from study.readers.curves.eiopa import EIOPA
from study.readers.curves.grouping import Candidate, Pillar, grouped
from study.readers.curves.maturities import (
    SHAPE,
    heading_tenors,
    in_years,
    maturity_column,
    years_down,
)
from study.readers.past_dates import date_column, in_the_past, past_dates
from study.readers.table import AmbiguityError, DataTable, folded
from study.schema.curve_recipe import CurveRecipe

_REMARKS = re.compile(r"flag|status|remark|comment|note|conf|bemerkung|kommentar", re.IGNORECASE)
_MOST_PILLARS = 100_000


@dataclass(frozen=True)
class CurveLayout:
    """A table's curves, and the dates of its rows or else of its columns, if it has any.

    `key` is the column of maturities. It is None where they run along the header.
    """

    curves: list[Candidate]
    key: int | None = None
    row_dates: list[datetime.date | None] = field(default_factory=list)
    column_dates: dict[int, datetime.date | None] = field(default_factory=dict)

    @property
    def is_dated(self) -> bool:
        """Whether the figures have dates."""
        return bool(self.row_dates or self.column_dates)

    def date_of(self, row: int, column: int) -> datetime.date | None:
        """The date of the figure in a cell."""
        return self.row_dates[row] if self.row_dates else self.column_dates.get(column)


def curve_layout(table: DataTable, recipe: CurveRecipe) -> CurveLayout:
    """Every curve that the table could give."""
    if len(table.header) < 2:
        raise InputError(f"The table has only one column. {SHAPE}")
    dated = date_column(table)
    key = maturity_column(table, dated)
    if key is None and publisher_of(table) is EIOPA:
        key = table.find("country", "main menu")
    if key is None:
        tenors = {n: tenor for n, tenor in heading_tenors(table).items() if n != dated}
        # Above a column of maturities, a number in the header is a curve's name, such as 2024.
        is_named = not any(map(number_in, table.cells(0))) or len(table.lines) == 1
        if len(tenors) >= (1 if dated is not None else 2) and (dated is not None or is_named):
            years = in_years(table, recipe, list(tenors.values()), table.header[dated or 0])
            pillars = [
                Pillar(term, n, range(len(table.lines)), _with_legend(table, n), tenor.rest)
                for (n, tenor), term in zip(tenors.items(), years, strict=True)
            ]
            return _along_the_header(table, pillars, dated)
        if dated is not None and len(set(table.cells(dated))) == len(table.lines) > 1:
            names = ", ".join(table.name(n) for n in range(len(table.header))[:6] if n != dated)
            raise InputError(
                f"No maturity can be read from the headings {names}. Give a header of "
                "maturities, such as 3M or 10Y, or download the file with the series' titles."
            )
        key = int(dated == 0)
    return _down_a_column(table, recipe, key, None if dated == key else dated)


def _along_the_header(table: DataTable, pillars: list[Pillar], dated: int | None) -> CurveLayout:
    taken = {dated, *(pillar.column for pillar in pillars)}
    others = [n for n in range(len(table.header)) if n not in taken]
    dates = [] if dated is None else past_dates(table, dated)
    labels = _row_labels(table, others)
    rows_of: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        rows_of.setdefault(label, []).append(row)
    filled = [day for day in dates if day]
    is_stacked = len(set(filled)) < len(filled) or not dates
    if len(rows_of) == 1 or is_stacked:  # the rows name curves, such as currencies or scenarios
        _check_count(len(rows_of) * len(pillars))
        pillars = [
            pillar._replace(rows=rows, name=f"{label} {pillar.name}", rest=f"{label} {pillar.rest}")
            for label, rows in rows_of.items()
            for pillar in pillars
        ]
    if others:
        names = [table.name(n) for n in others]
        more = f" and {len(names) - 8} more" * (len(names) > 8)
        table.note(f"Not maturities, and left out: {', '.join(names[:8])}{more}.")
    return CurveLayout(grouped(pillars, dates), None, dates)


def _down_a_column(
    table: DataTable, recipe: CurveRecipe, key: int, dated: int | None
) -> CurveLayout:
    columns = _rate_columns(table, key, dated)
    dates = [] if dated is None else past_dates(table, dated)
    tenors = years_down(table, recipe, key, columns, dates)
    terms = {tenor.years for tenor in tenors.values()}
    if dated is not None and 1 < len(terms) == len(tenors) == len({dates[row] for row in tenors}):
        table.note(f"{table.name(dated)} differs for each maturity, and is not used.")
        dates = []
    others = [n for n in range(len(table.header)) if n not in (key, dated, *columns)]
    labels, texts = _row_labels(table, others), table.texts(key)
    rows_of: dict[tuple[float, str, str], list[int]] = {}
    for row, tenor in tenors.items():
        name = f"{labels[row]} {texts[row] if tenor.rest else ''}".strip()
        rows_of.setdefault((tenor.years, name, f"{labels[row]} {tenor.rest}"), []).append(row)
    _check_count(len(rows_of) * len(columns))
    pillars = [Pillar(term, key, rows, *names) for (term, *names), rows in rows_of.items()]
    groups = grouped(pillars, dates)
    column_dates = {} if dates or recipe.country else _heading_dates(table, columns)
    curves = []
    for group in groups:
        for together in [columns] if column_dates else [[n] for n in columns]:
            heading = table.headings[key] if column_dates else table.headings[together[0]]
            names = [table.choice(together[0])] * (len(together) < len(columns) or len(groups) < 2)
            name = " ".join([group.name] * (len(groups) > 1) + names)
            held = [pillar._replace(column=n) for n in together for pillar in group.pillars]
            curves.append(replace(group, name=name, pillars=held, heading=heading))
    return CurveLayout(curves, key, dates, column_dates)


def _rate_columns(table: DataTable, key: int, dated: int | None) -> list[int]:
    # An unnamed column among named ones is a row count, as pandas and R write it.
    columns = [
        n
        for n, name in enumerate(table.header)
        if n not in (key, dated)
        and (name or not table.header[key] or n > key)
        and any(map(number_in, table.cells(n)))
    ]
    columns = [n for n in columns if folded(table.header[n]) == "obsvalue"] or columns
    if not columns:
        raise InputError(f"The table has no column of rates. {SHAPE}")
    for name in (table.header[n] for n in columns[:1]):
        if number_in(name) and not re.fullmatch(r"(19|20)\d\d(\d{4}|\d\d)?|[34]\d{4}", name):
            raise InputError(f"{table.name(key)} in the first row is not a maturity. {SHAPE}")
    return columns


def _row_labels(table: DataTable, columns: list[int]) -> list[str]:
    """What each row's cells of text say of its series. Flags and dates say nothing."""
    is_label = cache(lambda cell: not (is_missing(cell) or number_in(cell) or day_in(cell)))
    cells = [table.cells(n) for n in columns if not _REMARKS.search(table.headings[n])]
    return [
        " / ".join(str(column[row]) for column in cells if is_label(column[row]))
        for row in range(len(table.lines))
    ]


def _heading_dates(table: DataTable, columns: list[int]) -> dict[int, datetime.date | None]:
    """The columns' dates, where each is the same curve on another day."""
    cells = [table.header[n] for n in columns]
    days = [day for cell in cells if (day := day_in(cell, serial=True))]
    groups = {meaning_of(" ".join(table.heading_parts[n][:-1])) for n in columns}
    if len(days) < len(cells) or len(groups) > 1 or max(Counter(cells).values()) > 1:
        return {}
    orders = [side for side in (0, 1) if all(day[side] for day in days)]
    if given := table.options.date_order:
        orders = [side for side in orders if side == (given == "month-first")]
    if not orders:
        raise InputError("The dates in the header are not all written the same way. Correct them.")
    if len(orders) == 2 and any(day.day_first != day.month_first for day in days):
        raise AmbiguityError("The dates in the header could be read in two ways.", "date_order")
    dates = in_the_past(table, cells, [day[orders[0]] for day in days])
    return dict(zip(columns, dates, strict=True))


def _with_legend(table: DataTable, column: int) -> str:
    """A whole heading, and any line above the table that explains its code."""
    code = table.header[column].lower()
    forms = {code, re.sub(r"\d+$", "xx", code)}
    lines = [[str(cell) for cell in row.cells if cell != ""] for row in table.above]
    legends = [
        " ".join(line)
        for line in lines
        if len(code) > 4 and 1 < len(line) < 5 and forms & {text.lower() for text in line}
    ]
    return " / ".join([table.headings[column], *legends[:1]])


def _check_count(pillars: int) -> None:
    if pillars > _MOST_PILLARS:
        raise InputError(
            f"The table has more than {_MOST_PILLARS:,} series. Copy the curve to a new file."
        )
