"""Rates by year: default tables and spread curves."""

import math
import operator
from collections.abc import Sequence
from itertools import accumulate

from esg.core.errors import InputError
from esg.factors.ratings import RATINGS, is_mid_grade, rating_in, rating_named
from study.readers.assets import ratings
from study.readers.cash_flows.time_words import numbers_rows
from study.readers.cash_flows.times import (
    Series,
    Timing,
    rows_with_values,
    time_columns,
    years_from_today,
)
from study.readers.cash_flows.views import times_down
from study.readers.cells.grid import text_of
from study.readers.cells.numbers import number_in
from study.readers.formats.workbook import Workbook
from study.readers.options import check_choice
from study.readers.shock_words import SHOCKED
from study.readers.stems import Stems
from study.readers.table import AmbiguityError, ColumnRole, DataTable, folded

_NO_TIMING = Timing()
_DEFAULTS = {
    "cumulative": Stems("cum cumul* kumul* acumul* ackumul*"),
    "marginal": Stems(
        "marginal* conditional* incremental* annual* yearly jahrl* bedingt* annuel* annu* anual*"
    ),
    "survival": Stems("surviv* uberleb* survie sopravviv* superviv* overlev*"),
}
_QUANTITIES = Stems("*spread* default* pd rate* base cumul* marginal* ausfall* defaut*")
_COUNTS = Stems("issuers count number observations obs anzahl nombre std stdev deviation")
_YIELDS = Stems("yield yields ytm *rendite *renditen rendement* rendiment* rentabilidad*")
_SPREADS = Stems("*spread* oas over *aufschlag* ecart* diferencial* high_yield")
_RATE = ColumnRole((), prefer=("base", "mid"), avoid=(*SHOCKED, "bid", "ask", "yield"))
_WORST_YEAR = 0.05  # no investment grade has defaulted at such a yearly rate
_EIOPA_SHEETS = {"FS_Govts", "LTAS_Govts", "LTAS_Corps"}


def rates_by_year(
    table: DataTable, labels: Sequence[str], largest: float, timing: Timing = _NO_TIMING
) -> Series | None:
    """The rates of the row or column headed by one of `labels`, a class's name or its rating.

    Years and decimals, earliest first. `largest` is the largest plausible decimal. A table with a
    single series applies whatever it is called. None if there is none for them.
    """
    if (found := _located(table, labels, timing)) is None:
        return None
    table, times, column, alike = found
    return _paired(table, times, table.rates(alike, largest)[alike.index(column)], timing)


def spreads(table: DataTable, name: str, rating: str, timing: Timing) -> Series | None:
    """A class's spreads as decimals by maturity in years, or None if the table has none for it."""
    if (found := _located(table, (name, rating), timing)) is None:
        return None
    table, times, column, _ = found
    words = f"{table.title[:600]} {table.headings[column]}"
    if _YIELDS.found_in(words) and not _SPREADS.found_in(words):
        raise InputError(
            f"{table.name(column)} holds yields. Give spreads over the risk-free curve, "
            'and head them "Spread".'
        )
    rates = table.column_rates(
        column,
        (0.0, 0.4),
        ratings.usual_spreads([rating]),
        key="spread",
        units=("decimal", "percent", "basis points"),
    )
    for row, rate in enumerate(rates):
        if rate and not ratings.is_possible_spread(rate, rating):
            raise InputError(ratings.impossible_spread(table.at(row, column), rate, rating))
    return _paired(table, times, rates, timing)


def default_rates(
    table: DataTable, name: str, rating: str, timing: Timing, basis: str | None = None
) -> Series | None:
    """A class's cumulative default rates as decimals by year, or None if there are none for it.

    `basis` says whether the table's rates are cumulative, marginal or of survival.
    """
    check_choice("defaults", basis, _DEFAULTS)
    if (found := rates_by_year(table, (name, rating), 1.0, timing)) is None:
        return None
    years, rates = found
    headings = " ".join(table.headings)
    words = f"{table.title[:600]} {headings}"
    named = [key for key, stems in _DEFAULTS.items() if stems.found_in(words)]
    if named == ["cumulative", "marginal"] and not _DEFAULTS["marginal"].found_in(headings):
        named = ["cumulative"]  # as in "Annual study: cumulative default rates"
    if basis is None and len(years) > 1 and named not in ([], ["cumulative"], ["survival"]):
        question = "The rates could be cumulative, or those of each single year (marginal)."
        raise AmbiguityError(question, "defaults", _DEFAULTS)
    basis = basis or ("survival" if named == ["survival"] else "cumulative")
    if basis == "marginal":
        if years != list(range(1, len(years) + 1)):
            raise InputError("Marginal rates need every year from 1 on. Give cumulative ones.")
        left = accumulate((1 - rate for rate in rates), operator.mul)
        rates = [round(1 - share, 12) for share in left]
        table.note("Each rate is a year's, of the issuers that are left, and they are compounded.")
    elif basis == "survival":
        rates = [round(1 - rate, 12) for rate in rates]
        table.note("The rates are of survival, and are taken from 100%.")
    else:
        table.note("The rates are cumulative.")
    if rating in ratings.INVESTMENT_GRADE and rates[0] > _WORST_YEAR * math.ceil(years[0]):
        raise InputError(
            f"{rates[0]:.1%} of {rating} issuers would default within {years[0]:g} years, which "
            'none has come near. Name the unit in the heading, such as "(%)", or "(bp)" for basis '
            "points."
        )
    return years, rates


def eiopa_currencies(workbook: Workbook) -> list[str]:
    """The currencies' sheets if this is EIOPA's PD_CoD workbook, of any year, or else none."""
    names = [name for name in workbook.names if len(name) == 3 and name.isupper()]
    if not names or _EIOPA_SHEETS & set(workbook.names):
        return names
    cells = (text_of(cell) for row in workbook.rows(names[0]) for cell in row.cells)
    return names if any(_heads_sector(cell, "nonfinancial") for cell in cells) else []


def eiopa_default_rates(workbook: Workbook, currency: str, rating: str, financial: bool) -> Series:
    """Cumulative default rates as decimals by year, from EIOPA's PD_CoD workbook.

    They come from the currency's sheet, by the rating's credit quality step.
    """
    if (grade := rating_in(rating)) is None:
        raise InputError(f'"{rating[:40]}" is no rating. Give each corporate bond class one.')
    sector = "financial" if financial else "nonfinancial"
    rows = workbook.rows(workbook.named(currency))
    for place, row in enumerate(rows):
        for column, cell in enumerate(row.cells):
            if _heads_sector(text_of(cell), sector):
                pairs: list[tuple[float, float]] = []
                for below in rows[place + 1 :]:
                    cells = dict(enumerate(below.cells))
                    year, rate = (
                        number_in(cells.get(at, ""))
                        for at in (column - 1, column + RATINGS.index(grade))
                    )
                    if year and rate:
                        pairs.append((year.ungrouped, round(rate.ungrouped, 12)))
                    elif year:
                        raise InputError(
                            f'Line {below.line} of "{currency}" has no rate for {grade}.'
                        )
                    elif pairs:
                        break
                if pairs:
                    return [year for year, _ in pairs], [rate for _, rate in pairs]
    raise InputError(f'The sheet "{currency}" has no default probabilities. Choose a currency\'s.')


def _heads_sector(text: str, sector: str) -> bool:
    return folded(text).startswith(f"{sector}probabilityofdefault")


def _located(
    table: DataTable, labels: Sequence[str], timing: Timing
) -> tuple[DataTable, list[int], int, list[int]] | None:
    """The table as it is read, its times, the labels' column, and the columns in the same unit."""
    steps = ratings.STEPS.found_in(" ".join([table.title[:600], *table.headings]))
    table = times_down(table)
    grade = next(filter(None, map(rating_in, reversed(labels))), None)
    numeric = table.numeric_columns()
    keys = [
        column
        for column, heading in enumerate(table.header)
        if column not in numeric
        or (
            ratings.STEPS.found_in(heading)
            and not rating_named(heading)
            and folded(heading) != "step"
        )
    ]
    # One row for each rating and year is cut down to the rating's rows.
    for column in keys:
        texts = table.texts(column)
        grades = {text: rating_in(text, steps=steps) for text in set(texts)}
        rows = _named(texts, labels[:-1])
        if rows or (labels and any(grades.values())):
            table.check_errors(column)
            if sum(bool(rating_in(text)) for text in table.header) > 1:
                raise InputError("This is a migration matrix. Give rates by year for each rating.")
            rows = rows or _graded(texts, [grades[text] for text in texts], grade)
            if not rows:
                return None
            table = table.subset(rows)
            break
    times = time_columns(table, timing, keys)
    others = [
        column
        for column in numeric
        if column not in (*times, *keys)
        and any(table.texts(column))
        and not (table.header[column] and numbers_rows(table, column))
        and not _COUNTS.found_in(table.header[column])
    ]
    headings = [table.headings[column] for column in others]
    rated = [
        rating_named(table.header[column], steps=steps) or rating_named(heading)
        for column, heading in zip(others, headings, strict=True)
    ]
    named = _named([table.header[column] for column in others], labels[:-1] if grade else labels)
    places = named or _graded(headings, rated, grade)
    if not places and (any(rated) or not others):
        return None
    key = f"rates for {labels[-1]}" if places else "rates"
    if not places and len(others) > 1 and not any(map(_QUANTITIES.found_in, headings)):
        return None  # the columns are those of other classes
    column = table.column(key, _RATE, [others[place] for place in places] or others) or 0
    if places and not named and folded(table.header[column]) != folded(labels[-1]):
        table.note(f"{table.name(column)} is taken for {grade}.")
    alike = [n for n, rating in zip(others, rated, strict=True) if rating or named]
    return table, times, column, alike if column in alike else [column]


def _named(texts: Sequence[str], names: Sequence[str]) -> list[int]:
    wanted = set(map(folded, names))
    return [place for place, text in enumerate(texts) if text and folded(text) in wanted]


def _graded(texts: Sequence[str], grades: Sequence[str | None], wanted: str | None) -> list[int]:
    """The places of a letter grade. Where it comes in notches, those of the middle one."""
    places = [place for place, grade in enumerate(grades) if grade and grade == wanted]
    return [place for place in places if is_mid_grade(texts[place])] or places


def _paired(
    table: DataTable, times: list[int], rates: Sequence[float | None], timing: Timing
) -> Series:
    rows = rows_with_values(table, times, rates)
    years = years_from_today(table, times, rows, timing)
    if len(set(years)) < len(years):
        row = next(row for n, row in enumerate(rows) if years[n] in years[:n])
        raise InputError(f"{table.at(row, times[0])} comes twice. Keep one rate for each time.")
    pairs = sorted((year, rates[row] or 0.0) for year, row in zip(years, rows, strict=True))
    if pairs[0][0] <= 0 < pairs[-1][0]:
        table.note("What is given for today or earlier is left out.")
        pairs = [pair for pair in pairs if pair[0] > 0]
    return [year for year, _ in pairs], [rate for _, rate in pairs]
