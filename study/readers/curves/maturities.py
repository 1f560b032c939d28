"""The maturities of a table of rates, wherever and however it gives them."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

from esg.core.errors import InputError
from study.readers.cells.dates import day_in
from study.readers.cells.grid import Cell, text_of
from study.readers.cells.numbers import is_missing, number_in
from study.readers.cells.tenors import (
    MATURITY_WORDS,
    PER_YEAR,
    NamedTenor,
    are_unlike_years,
    tenor_in,
    tenor_named,
    time_unit_named,
)
from study.readers.curves.conventions import meaning_of
from study.readers.layout import listed
from study.readers.table import AmbiguityError, ColumnRole, DataTable
from study.schema.curve_recipe import CurveRecipe

SHAPE = "Give two columns, maturity and rate; or a row for each date under a header of maturities."

_MATURITY = ColumnRole(
    (
        *("maturity", "maturities", "tenor", "term", "years", "year", "months", "laufzeit", "t"),
        *("month", "days", "time", "ttm", "jahre", "jahr", "monate", "années", "année", "mois"),
        *("anni", "años", "jaar", "år", "maturity date", "end date"),
    ),
    ranked=True,
)
_RATE = re.compile(r"yield|rate|taux|zins|rend|tass|%|factor")
_MOSTLY = 0.5


def maturity_column(table: DataTable, dated: int | None) -> int | None:
    """The column that gives each row's maturity, by its heading or else by what it holds."""
    if any(role == "maturity" for role, _ in table.options.columns):
        return table.column("maturity", _MATURITY)
    others = [n for n in range(len(table.header)) if n != dated]
    named = [n for n in table.matching(_MATURITY) if n != dated] or [
        n
        for n in others
        if re.search(MATURITY_WORDS, text := table.header[n].lower())
        and not _RATE.search(text)
        and not tenor_named(text)
    ]
    terms = {n: [_tenor(cell) for cell in table.cells(n)[:2000]] for n in named}
    # A code and its label, as in SDMX, give the same maturities.
    unlike = {
        tuple(tenor and tenor[::2] for tenor in tenors): n
        for n, tenors in reversed(terms.items())
        if any(tenors)
    }
    if unlike:
        return table.column("maturity", _MATURITY, sorted(unlike.values()))
    if due := [n for n in named if day_in(table.cells(n)[0])]:
        return due[0]
    found = {}
    for n in others:
        cells = {cell for cell in table.cells(n) if isinstance(cell, str) and cell}
        texts = [cell for cell in sorted(cells)[:500] if not number_in(cell) and not day_in(cell)]
        tenors = [tenor for tenor in map(_tenor, texts) if tenor]
        if len({tenor.years for tenor in tenors}) > 1:
            with_units = sum(tenor.has_unit for tenor in tenors)
            found[n] = (with_units > 0, len(tenors) / len(texts))
    best = max(found, key=found.__getitem__, default=None)
    return best if best is not None and (found[best][0] or dated is not None) else None


def heading_tenors(table: DataTable) -> dict[int, NamedTenor]:
    """The maturity of each column whose heading has one. Columns of flags have none."""
    found = {}
    for n, parts in enumerate(table.heading_parts):
        plain = [at for at, part in enumerate(parts) if tenor_in(part) is not None]
        plain += [len(parts) - 1] * bool(parts and number_in(parts[-1]))
        if len(parts) > 1 and not plain and (whole := tenor_named(" / ".join(parts))):
            tenor: NamedTenor | None = whole
        else:
            readings = [(at, _tenor(parts[at])) for at in plain[-1:] or range(len(parts))]
            readings.sort(key=lambda reading: not (reading[1] and reading[1].has_unit))
            at, tenor = next((reading for reading in readings if reading[1]), (0, None))
            rest = " ".join([*parts[:at], tenor.rest if tenor else "", *parts[at + 1 :]])
            tenor = tenor and tenor._replace(rest=rest)
        if tenor and ((plain and not tenor.rest.strip()) or any(map(number_in, table.cells(n)))):
            found[n] = tenor
    # One numbered name is no run of maturities, and nor are a model's parameters.
    stems = Counter(tenor.rest for tenor in found.values())
    return {
        n: tenor
        for n, tenor in found.items()
        if tenor.has_unit
        or number_in(table.heading_parts[n][-1])
        or (stems[tenor.rest] > 1 and meaning_of(table.headings[n]).is_rate)
    }


def years_down(
    table: DataTable,
    recipe: CurveRecipe,
    key: int,
    columns: list[int],
    dates: Sequence[datetime.date | None],
) -> dict[int, NamedTenor]:
    """The maturity in years of each row that has one. `columns` hold the rows' figures."""
    cells = table.cells(key)
    if sum(day_in(cell) is not None for cell in cells[:20]) > _MOSTLY * len(cells[:20]):
        return _until_due(table, recipe, key, dates)
    read = cache(_tenor)
    tenors = {row: tenor for row, cell in enumerate(cells) if (tenor := read(cell))}
    are_series = any(len(tenor.rest) > 1 for tenor in tenors.values())
    figures, skipped = [table.cells(n) for n in columns], []
    for row, cell in enumerate(cells):
        if row in tenors or (is_missing(cell) and all(is_missing(at[row]) for at in figures)):
            continue
        if not are_series:
            raise InputError(f"{table.at(row, key)} is not a maturity, such as 10 or 6M. {SHAPE}")
        skipped.append(table.lines[row])
    if skipped:
        table.note(f"Series without a maturity are left out: line {listed(skipped)}.")
    years = in_years(table, recipe, list(tenors.values()), table.headings[key], is_key=True)
    return {
        row: tenor._replace(years=term)
        for (row, tenor), term in zip(tenors.items(), years, strict=True)
    }


def in_years(
    table: DataTable,
    recipe: CurveRecipe,
    tenors: list[NamedTenor],
    heading: str,
    *,
    is_key: bool = False,
) -> list[float]:
    """These maturities in years. Bare counts take the unit of the heading or of the title.

    Unless it `is_key`, the heading is that of the dates, where "Month" names no unit.
    """
    counts = {tenor.years for tenor in tenors if not tenor.has_unit}
    if not counts:
        recipe.refuse(("maturity_unit",), "applies only to maturities without a unit")
        return [tenor.years for tenor in tenors]
    titled = re.search(rf"(?:{MATURITY_WORDS})\w*(?: in| en| i)?\W+\w+", table.title[:2000].lower())
    unit = (
        recipe.maturity_unit
        or (time_unit_named(heading) if is_key or re.search(r"s\b", heading) else None)
        or (time_unit_named(titled[0]) if titled else None)
    )
    if unit is None and are_unlike_years(counts):
        shown = ", ".join(f"{count:g}" for count in sorted(counts)[:12])
        question = f"The maturities {shown} have no unit, and do not look like years."
        raise AmbiguityError(question, "maturity_unit", ("months", "days", "years"))
    table.note(f"Maturities are in {unit or 'years'}.")
    return [tenor.years / (1 if tenor.has_unit else PER_YEAR[unit or "years"]) for tenor in tenors]


def _tenor(cell: Cell) -> NamedTenor | None:
    if number := number_in(cell):
        return None if number.has_percent else NamedTenor(number.ungrouped, "", False)
    if not isinstance(cell, str) or day_in(cell):
        return None
    named, years = tenor_named(cell), tenor_in(cell)
    return named if years is None else NamedTenor(years, named.rest if named else "")


def _until_due(
    table: DataTable, recipe: CurveRecipe, key: int, dates: Sequence[datetime.date | None]
) -> dict[int, NamedTenor]:
    """Maturities that are dates count from the date in their row."""
    if not dates:
        raise InputError(
            f"{table.name(key)} holds dates, such as {text_of(table.cells(key)[0])[:20]}. Give "
            'years from today, or add a column "Date" with the day of the curve.'
        )
    recipe.refuse(("maturity_unit",), "applies only to maturities without a unit")
    table.note("Maturities are the days from the curve's date, over 365.")
    return {
        row: NamedTenor((due - day).days / 365, "")
        for row, (due, day) in enumerate(zip(table.dates(key), dates, strict=True))
        if due and day
    }
