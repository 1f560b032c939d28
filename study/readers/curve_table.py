"""A curve from a table, with its maturities down a column or along the header."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import replace

from esg.errors import InputError
from study.curve_recipe import CurveRecipe
from study.curve_section import HIGHEST_RATE, LOWEST_RATE
from study.readers.conventions import described, publisher_of
from study.readers.dates import day_in
from study.readers.eiopa import EIOPA
from study.readers.grid import Cell
from study.readers.numbers import is_missing, number_in
from study.readers.quotes import Convention, Quotes, chosen_country, chosen_date
from study.readers.table import AmbiguityError, DataTable, unit_named
from study.readers.tenors import tenor_in

_MATURITY = ("maturity", "maturities", "tenor", "term", "years", "year", "months", "laufzeit", "t")
_DATE = ("date", "time period", "reference date", "valuation date", "as of", "datum")
_SPOT = ("spot", "spot rate", "zero rate", "zero")
# Read as percent, a curve within this range would lie within a tenth of a percent of zero.
_DECIMAL_CURVE = (-0.015, 0.1)
_SHAPE = "Give two columns, maturity and rate; or a row for each date under a header of maturities."


def table_quotes(table: DataTable, recipe: CurveRecipe) -> Quotes:
    if len(table.header) < 2:
        raise InputError(f"The table has only one column. {_SHAPE}")
    years = _header_years(table)
    # Above a column of maturities, a number in the header is a curve's name, such as 2024.
    is_dated = any(day_in(own, serial=True) for own in table.cells(table.find(*_DATE) or 0)[:20])
    if years and (is_dated or (len(table.lines) == 1 and len(years) > 1)):
        return _along_the_header(table, years, is_dated, recipe)
    return _down_a_column(table, recipe)


def dated_curves(
    table: DataTable,
) -> tuple[list[datetime.date | None], dict[int, float], list[list[float | None]], Convention]:
    """Every row of a history: its dates, the maturities by column, and those columns' figures."""
    dated = table.find(*_DATE) or 0
    years = {place: own for place, own in _header_years(table).items() if place != dated}
    if not years:
        raise InputError("Give a row for each date under a header of maturities, such as 3M, 10Y.")
    if others := [own for own in range(len(table.header)) if own not in years and own != dated]:
        table.note(f"Not maturities, and left out: {_listed(map(table.name, others))}.")
    dates, convention = (
        table.dates(dated, gaps=True),
        publisher_of(table) or described("", table.title),
    )
    return dates, years, _figures(table, list(years), convention, CurveRecipe()), convention


def _header_years(table: DataTable) -> dict[int, float]:
    unit = table.header[0] if re.match("month|day", table.header[0].lower()) else ""
    across = {place: _years(own, unit) for place, own in enumerate(table.header)}
    return {place: own for place, own in across.items() if own is not None}


def _along_the_header(
    table: DataTable, years: dict[int, float], is_dated: bool, recipe: CurveRecipe
) -> Quotes:
    recipe.refuse(("country",), "applies only to a file with several countries")
    dated = (table.find(*_DATE) or 0) if is_dated else None
    years = {place: own for place, own in years.items() if place != dated}
    if others := [own for own in range(len(table.header)) if own not in years and own != dated]:
        table.note(f"Not maturities, and left out: {_listed(map(table.name, others))}.")
    convention = publisher_of(table) or described("", table.title)
    columns = dict(zip(years, _figures(table, list(years), convention, recipe), strict=True))
    filled = [any(own is not None for own in row) for row in zip(*columns.values(), strict=True)]
    rows, dates, when = _rows_of_the_day(table, dated, filled, recipe)
    points = [(row, own, years[own], columns[own][row]) for row in rows for own in years]
    source = ", ".join(filter(None, [convention.publisher, when]))
    return Quotes(_collected(table, points), convention, source, table.read_as, dates)


def _down_a_column(table: DataTable, recipe: CurveRecipe) -> Quotes:
    dated, key = table.find(*_DATE), table.find(*_MATURITY)
    if key is None and publisher_of(table) is EIOPA:
        key = table.find("country", "main menu")
    if key is None:
        key = int(dated == 0)
    # An unnamed column among named ones is a row count, as pandas and R write it.
    is_headed = bool(table.header[key])
    columns = {
        own or f"column {place + 1}": place
        for place, own in enumerate(table.header)
        if place not in (key, dated)
        and (own or not is_headed or place > key)
        and any(map(number_in, table.cells(place)))
    }
    if not columns:
        raise InputError(f"The table has no column of rates. {_SHAPE}")
    if len(columns) < sum(own in columns for own in table.header):
        raise InputError("Two columns of rates have the same name. Rename or remove one.")
    spot = table.find(*_SPOT)
    if recipe.country is None and (len(columns) == 1 or spot in columns.values()):
        name = next(own for own, place in columns.items() if len(columns) == 1 or place == spot)
    else:
        name = chosen_country(recipe.country, list(columns))
    column = columns[name]
    if number_in(name) and not re.fullmatch(r"(19|20)\d\d(\d{4})?", name):
        raise InputError(f"{table.name(key)} in the first row is not a maturity. {_SHAPE}")
    if len(table.header) > 2:
        table.note(f"Maturities are from {table.name(key)}, and rates from {table.name(column)}.")
    convention = publisher_of(table) or described(table.header[column], table.title)
    (figures,) = _figures(table, [column], convention, recipe)
    rows, dates, when = _rows_of_the_day(table, dated, [own is not None for own in figures], recipe)
    points, cells = [], table.cells(key)
    for row in rows:
        if is_missing(cells[row]) and figures[row] is None:
            continue
        if (years := _years(cells[row], table.header[key])) is None:
            raise InputError(f"{table.at(row, key)} is not a maturity, such as 10 or 6M. {_SHAPE}")
        points.append((row, column, years, figures[row]))
    if any(map(number_in, cells)):
        table.note(f"Maturities are in {_time_unit(table.header[key])}.")
    countries = list(columns) if len(columns) > 1 else []
    source = ", ".join(filter(None, [convention.publisher, name[:80] * bool(countries), when]))
    collected = _collected(table, points)
    if not (recipe.quotes or convention.quotes) and _could_be_factors(table, column, collected):
        question = f"The figures in {table.name(column)} could be rates or discount factors."
        raise AmbiguityError(question, "quotes", ("spot", "discount"))
    return Quotes(collected, convention, source, table.read_as, dates, countries)


def _could_be_factors(table: DataTable, column: int, figures: dict[float, float]) -> bool:
    """Figures that fall from about 1 would otherwise pass for rates of about 1%."""
    heading = table.header[column].lower()
    if table.options.unit or len(figures) < 2 or re.search("rate|yield|zins|%", heading):
        return False
    first, last = figures[min(figures)], figures[max(figures)]
    return 0.009 < first < 0.0102 and 0 < last < first and "%" not in table.texts(column)[0]


def _figures(
    table: DataTable, columns: list[int], convention: Convention, recipe: CurveRecipe
) -> list[list[float | None]]:
    if (recipe.quotes or convention.quotes) == "discount":
        table.options = replace(table.options, unit=table.options.unit or "decimal")
    usual = None if convention.unit or unit_named(table.title) else _DECIMAL_CURVE
    try:
        return table.rates(columns, HIGHEST_RATE, usual=usual, gaps=True)
    except AmbiguityError:
        if convention.unit is None:
            raise
    table.options = replace(table.options, unit=convention.unit)
    noted = len(table.read_as)
    figures = table.rates(columns, HIGHEST_RATE, gaps=True)
    table.read_as[noted:] = [f"The unit is {convention.unit}, as the publisher gives it."]
    return figures


def _rows_of_the_day(
    table: DataTable, column: int | None, filled: list[bool], recipe: CurveRecipe
) -> tuple[list[int], list[datetime.date], str]:
    """The chosen day's rows, every day that has rates, and the chosen day."""
    if column is None:
        recipe.refuse(("date",), "applies only to a file with dates")
        return list(range(len(table.lines))), [], ""
    days = table.dates(column, gaps=True)
    for row, has_rates in enumerate(filled):
        if has_rates and days[row] is None:
            raise InputError(f"Line {table.lines[row]} has rates but no date. Give it one.")
    dates = sorted({day for day, has_rates in zip(days, filled, strict=False) if day and has_rates})
    if not dates:
        raise InputError(f"The table has no rates. {_SHAPE}")
    date = chosen_date(recipe.date, dates)
    table.note(f"The date is {date}, {'as given' if recipe.date else 'the latest with rates'}.")
    return [row for row, own in enumerate(days) if own == date], dates, str(date)


def _collected(
    table: DataTable, points: list[tuple[int, int, float, float | None]]
) -> dict[float, float]:
    """From (row, column, maturity, figure). A repeat is harmless only if it agrees."""
    figures: dict[float, float] = {}
    for row, column, years, figure in points:
        if figure is None or years == 0:
            continue
        if figure < LOWEST_RATE:
            raise InputError(f"{table.at(row, column)} is read as {figure:.1%}. Check the unit.")
        if figures.setdefault(years, figure) != figure:
            raise InputError(
                f"{table.at(row, column)} is a second rate for {years:g} years. Remove one."
            )
    if empty := sorted({years for _, _, years, _ in points} - figures.keys()):
        listed = _listed(f"{own:.4g}" for own in empty)
        table.note(f"Maturities that are 0 or have no rate are left out: {listed}.")
    return figures


def _years(cell: Cell, heading: str) -> float | None:
    if (number := number_in(cell)) is None:
        return tenor_in(cell)
    per_year = {"years": 1, "months": 12, "days": 365}[_time_unit(heading)]
    return None if number.has_percent else number.ungrouped / per_year


def _time_unit(heading: str) -> str:
    if re.search(r"month|monat|\bmths?\b|[(\[]mo?[)\]]", heading.lower()):
        return "months"
    return "days" if re.search(r"days|\btage|[(\[]d[)\]]", heading.lower()) else "years"


def _listed(items: Iterable[str]) -> str:
    listed = list(items)
    return ", ".join(listed[:8]) + (f" and {len(listed) - 8} more" if len(listed) > 8 else "")
