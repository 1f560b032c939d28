"""What tables of quotes have in common: terms, units, blanks and repeats."""

import copy
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from study.calibration.wording import lines_named
from study.readers.cells.grid import Cell, quoted
from study.readers.cells.numbers import is_missing, number_in
from study.readers.cells.tenors import PER_YEAR, tenor_in, time_unit_named
from study.readers.options import check_choice
from study.readers.table import AmbiguityError, ColumnRole, DataTable, unit_named

Answers: TypeAlias = Mapping[str, str]
"""What the user has said about a file, under the options that an `AmbiguityError` names."""

MOST_QUOTES = 2_000
VOLATILITY_UNITS = {"bp": 1e4, "percent": 100.0, "decimal": 1.0}
_SLIP = 40  # no quote is this many times below the others, unless it is in another unit
_SHORTEST, _LONGEST = 1 / 366, 60.0


class Quote(NamedTuple):
    """A cell of the table, and the terms of the contract that it quotes."""

    row: int
    column: int
    terms: tuple[float, ...]


def answer(answers: Answers, option: str, choices: Iterable[str]) -> str | None:
    """The user's answer under `option`, or None. Raises InputError if it is not among `choices`."""
    check_choice(option, answers.get(option), choices)
    return answers.get(option)


def columns_like(table: DataTable, pattern: str) -> list[int]:
    """The columns whose heading matches: by its lowest part or, if none does, as a whole."""
    for names in (table.header, table.headings):
        if found := [n for n, name in enumerate(names) if re.search(pattern, name.lower())]:
            return found
    return []


def chosen_column(table: DataTable, answers: Answers, columns: list[int], holding: str) -> int:
    """The one of these columns that holds the quotes. Where there are several, it asks."""
    if name := answers.get("column"):
        return table.headed(name, "column")
    if len(columns) > 1:
        choices = [table.choice(n) for n in columns[:40]]
        raise AmbiguityError(f"Several columns hold {holding}.", "column", choices)
    return columns[0]


def term_column(table: DataTable, key: str, columns: list[int]) -> int | None:
    """The one of these columns that gives a term. It asks where they give different ones."""
    trial = copy.copy(table)
    trial.read_as = []
    unlike: dict[int, Array] = {}
    for column in columns:
        try:
            years = np.array(years_down(trial, column))
        except InputError:
            continue  # such as the dates of expiry, beside the days to it
        if not any(np.allclose(years, other, rtol=0.02, atol=0.02) for other in unlike.values()):
            unlike[column] = years
    return table.column(key, ColumnRole((key,)), list(unlike) or columns[:1])


def years_in(table: DataTable, cell: Cell, where: str, label: str) -> float:
    """A term such as 6M, or a bare number in the unit that `label` names."""
    years = tenor_in(cell)
    if years is None and (number := number_in(cell)) and not number.has_percent:
        unit = time_unit_named(label)
        years = number.ungrouped / PER_YEAR[unit or "years"]
        table.note(f"Terms without a unit are in {unit or 'years'}.")
    if years is None or not _SHORTEST <= years <= _LONGEST:
        raise InputError(
            f"{where} is not a term from a day to {_LONGEST:g} years. Write the time from today, "
            "such as 30D, 6M or 5Y."
        )
    return round(years, 12)


def years_down(table: DataTable, column: int, label: str | None = None) -> list[float]:
    """A column's terms in years. Bare numbers take the unit of `label`, or of its heading."""
    label = table.headings[column] if label is None else label
    return [
        years_in(table, cell, table.at(row, column), label)
        for row, cell in enumerate(table.cells(column))
    ]


def corner_labels(corner: str) -> tuple[str, str]:
    """What a matrix's corner, such as "Expiry (months) / Tenor", says of its rows and columns."""
    down, divider, across = re.sub(r"\\| vs?\.? | by | x ", "/", corner).partition("/")
    if divider:
        return down, across
    return corner, "" if re.search("expir|option|tenor", corner.lower()) else corner


def is_term(heading: str) -> bool:
    """Whether a heading is a term, such as 6M, or a bare number."""
    return bool(tenor_in(heading) or number_in(heading))


def matrix_columns(table: DataTable, *taken: int | None) -> list[int]:
    """The columns of quotes: all but those taken, and those of remarks."""
    return [
        place
        for place, heading in enumerate(table.header)
        if place not in taken and (is_term(heading) or any(map(number_in, table.cells(place))))
    ]


def years_across(table: DataTable, columns: list[int], corner: str, layouts: str) -> list[float]:
    """The terms that head a matrix. `layouts` says what was expected, for when it is not one."""
    names = [table.header[column] for column in columns]
    if not names or not is_term(names[0]):
        raise InputError(f"The table's layout is not known. {layouts}")
    labels = [" ".join([*table.heading_parts[n][:-1], corner]) for n in columns]
    return [
        years_in(table, name, f"The heading {quoted(name)}", label)
        for name, label in zip(names, labels, strict=True)
    ]


def filled(table: DataTable, quotes: list[Quote]) -> list[Quote]:
    """The quotes that have a figure, in the order of their terms."""
    cells = {column: table.cells(column) for column in {quote.column for quote in quotes}}
    for column in sorted(cells):
        table.check_errors(column, gaps=True)
    kept = [quote for quote in quotes if not is_missing(cells[quote.column][quote.row])]
    if not kept:
        raise InputError("The table has no quotes. Fill in its figures.")
    if len(kept) > MOST_QUOTES:
        raise InputError(f"There are over {MOST_QUOTES:,} quotes. Keep the most liquid ones.")
    if blank := {table.lines[quote.row] for quote in set(quotes) - set(kept)}:
        table.note(f"Blank quotes are left out: {lines_named(list(blank))}.")
    return sorted(kept, key=lambda quote: quote.terms)


def distinct(table: DataTable, quotes: list[Quote], figures: Array) -> tuple[Array, Array]:
    """The terms, a row each, and the figures, with each contract once."""
    first: dict[tuple[float, ...], int] = {}
    repeats = set()
    for place, quote in enumerate(quotes):
        earlier = first.setdefault(quote.terms, place)
        if figures[earlier] != figures[place]:
            raise InputError(
                f"{table.at(quote.row, quote.column)} differs from the quote for the same contract "
                f"on line {table.lines[quotes[earlier].row]}. Keep one."
            )
        if earlier != place:
            repeats.add(table.lines[quote.row])
    if repeats:
        table.note(f"Repeated quotes are left out: {lines_named(list(repeats))}.")
    return np.array(list(first)).T, figures[list(first.values())]


def volatilities(
    table: DataTable, quotes: list[Quote], answers: Answers, usual: tuple[float, float], most: float
) -> Array:
    """The quotes' volatilities as decimals, (quotes,), each above 0 and at most `most`.

    Failing any statement, the unit is the one that puts the median in `usual`.
    """
    cells = {column: table.cells(column) for column in {quote.column for quote in quotes}}
    numbers = []
    for quote in quotes:
        if (number := number_in(cells[quote.column][quote.row])) is None:
            raise InputError(f"{table.at(quote.row, quote.column)} is not a number. Correct it.")
        numbers.append(number)
    figures = np.array([number.ungrouped for number in numbers])
    bare = np.array([not number.has_percent for number in numbers])
    columns = np.array([quote.column for quote in quotes])
    # A matrix states its unit in its corner, and a column may state its own.
    others = [name for n, name in enumerate(table.headings) if n not in cells]
    corner = " ".join(others) if is_term(table.header[quotes[0].column]) else ""
    stated = {column: table.unit_of(column) or unit_named(corner) for column in cells}
    for named in dict.fromkeys(stated.values()):
        alike = bare & np.isin(columns, [column for column in cells if stated[column] == named])
        if alike.any():
            median = float(np.quantile(figures[alike], 0.5, method="lower"))
            figures[alike] /= VOLATILITY_UNITS[_unit(table, named, median, answers, usual)]
    typical = np.median(figures)
    for place in np.flatnonzero((figures > 0) & (figures < typical / _SLIP))[:1]:
        raise InputError(
            f"{table.at(*quotes[place][:2])} gives a volatility of {figures[place] * 100:g}%, "
            f"where {typical * 100:g}% is typical. Give every quote in one unit, or clear it."
        )
    for place in np.flatnonzero((figures <= 0) | (figures > most))[:1]:
        raise InputError(
            f"{table.at(*quotes[place][:2])} gives a volatility of {float(figures[place]) * 100:g}%"
            f", which must be above 0 and at most {most:.0%}. Check the figure, its unit and its "
            "kind, or clear it."
        )
    return figures.round(14)


def _unit(
    table: DataTable, named: str | None, median: float, answers: Answers, usual: tuple[float, float]
) -> str:
    likely = [
        unit for unit, size in VOLATILITY_UNITS.items() if usual[0] <= median / size <= usual[1]
    ]
    named = named or unit_named(table.title)
    named = "bp" if named == "basis points" else named
    if unit := answer(answers, "volatility_unit", VOLATILITY_UNITS):
        why = "as given"
    elif named and likely in ([], [named]):
        unit, why = named, "as the file says"
    elif not named and len(likely) == 1:
        unit, why = likely[0], f"as no other makes {median:g} a likely volatility"
    else:
        doubt = f"the file says {named}" if named else "no unit makes that likely"
        question = f"A typical volatility here is {median:g}, but {doubt}. Which unit is it in?"
        raise AmbiguityError(question, "volatility_unit", VOLATILITY_UNITS)
    table.note(f"The unit of volatility is {unit}, {why}.")
    return unit
