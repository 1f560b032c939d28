"""Liability cash flows, from a table of times and amounts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from esg.core.errors import InputError
from study.readers.cash_flows import flow_words as words
from study.readers.cash_flows.money import in_study_unit, money_named
from study.readers.cash_flows.time_words import names_time, numbers_rows
from study.readers.cash_flows.times import (
    Series,
    Timing,
    rows_with_values,
    time_columns,
    years_from_today,
)
from study.readers.cash_flows.valuation_date import is_valuation_column
from study.readers.cash_flows.views import times_down
from study.readers.cells.grid import text_of
from study.readers.cells.numbers import number_in
from study.readers.headings import marked
from study.readers.layout import listed
from study.readers.options import check_choice
from study.readers.stems import TOTALS, plain
from study.readers.table import AmbiguityError, DataTable

_SIGNS = {"positive": 1, "negative": -1}
_PLUS = " + "  # joins the headings of columns that are to be added up
_SOONEST = 0.001  # the earliest time that a book takes, in years
_LATEST_START = 2  # years; a later first payment suggests that the curve is an old one
_MOST_PAYMENTS = 1200
_NO_TIMING = Timing()


def cash_flows(
    table: DataTable, timing: Timing = _NO_TIMING, *, outflows: str | None = None, unit: str = ""
) -> Series:
    """The years from today, earliest first, and what is paid out at each.

    `outflows` is the sign that the table gives payments out, and `unit` the study's money unit.
    """
    check_choice("outflows", outflows, _SIGNS)
    table = times_down(table)
    numeric = [column for column in table.numeric_columns() if any(table.texts(column))]
    money = [column for column in numeric if _is_money(table.header[column])]
    times = time_columns(table, timing, money)
    others = [
        column
        for column in numeric
        if column not in times and not is_valuation_column(table, column)
    ]
    columns = _amount_columns(table, others)
    labels = [n for n in range(len(table.header)) if n not in (*times, *numeric)]
    for column in labels:
        if _way(table, column) and any(map(number_in, table.cells(column))):
            table.numbers(column)  # a column of flows that is mostly text is refused, not skipped
    figures = [table.numbers(column) for column in columns]
    given = [next((n for n in row if n is not None), None) for row in zip(*figures, strict=True)]
    rows = rows_with_values(table, times, given)
    years = years_from_today(table, times, rows, replace(timing, reach=_LATEST_START))
    table = table.subset(rows)
    parts = [
        in_study_unit(table, column, [numbers[row] or 0.0 for row in rows], unit)
        for column, numbers in zip(columns, figures, strict=True)
    ]
    _check_one_set(table, labels, years)
    for column in columns:
        table.refuse_error_values(column)
        if blank := [table.lines[n] for n, text in enumerate(table.texts(column)) if not text]:
            table.note(f"{table.name(column)} is blank, and taken as 0: line {listed(blank)}.")
    used = {*times, *columns}
    if len(columns) > 1 and any(_way(table, column) for column in columns):
        amounts = _netted(table, columns, parts)
    else:
        if len(columns) > 1:
            table.note(f"{' and '.join(map(table.name, columns))} are added up.")
        amounts = [math.fsum(row) for row in zip(*parts, strict=True)]
        if min(amounts) >= 0 and (typed := _type_column(table, labels)) is not None:
            amounts = _by_row(table, typed, amounts)
            used.add(typed)
        sign = _SIGNS.get(outflows or "") or _sign(table, columns[0], others, years, amounts)
        amounts = [sign * amount + 0.0 for amount in amounts]
        if sign < 0:
            table.note("Payments out are negative in the file, so every sign is reversed.")
        elif min(amounts) < 0:
            table.note("Payments out are positive, and negative amounts come in.")
    if unused := [table.name(n) for n in range(len(table.header)) if n not in used]:
        table.note(f"These columns are not used: {', '.join(unused[:40])}.")
    if max(amounts) <= 0 and min(amounts) < 0:
        raise InputError("Every amount comes in. Give what is paid out as positive amounts.")
    return _from_today(table, years, amounts)


def _is_money(heading: str) -> bool:
    return bool(
        words.direction(heading)
        or any(stems.found_in(heading) for stems in (words.AMOUNTS, words.NET, TOTALS))
    )


def _amount_columns(table: DataTable, others: list[int]) -> list[int]:
    """One column that has the whole flow, or several that each have a part of it."""
    flows = [
        column
        for column in others
        if not words.DERIVED.found_in(table.headings[column])
        and table.unit_of(column) is None
        and not names_time(table.header[column])
        and not (table.header[column] and numbers_rows(table, column))
    ]
    named = [column for column in flows if _is_money(table.headings[column])]
    if answers := [heading for name, heading in table.options.columns if name == "amount"]:
        if _PLUS in answers[-1] and answers[-1] not in table.headings:
            return sorted({table.headed(part, "columns") for part in answers[-1].split(_PLUS)})
        return [table.column("amount", words.AMOUNT) or 0]
    if not others:
        raise InputError('There is no column of amounts. Add one, headed "Amount".')
    if not flows and len(others) == 1 and not words.DERIVED.found_in(table.header[others[0]]):
        return others
    if not flows:
        question = "No column is headed as plain cash flows, neither discounted nor cumulated."
        raise AmbiguityError(question, "columns.amount", map(table.choice, others[:40]))
    unknown = [n for n in flows if n not in named and table.header[n]]
    if parts := _parts(table, named):
        if unknown:
            question = f"{table.name(unknown[0])} could be a payment too."
            sums = [_sum_of(table, parts), _sum_of(table, sorted(parts + unknown))]
            raise AmbiguityError(question, "columns.amount", [*sums, *map(table.choice, unknown)])
        return parts
    whole = [column for column in named if not _way(table, column)]
    totals = [column for column in whole if TOTALS.found_in(table.header[column])]
    named = totals or whole or named
    if unknown and [plain(table.header[n]) for n in named] == ["liability"]:
        named = []  # beside "Motor" and "Fire" it is a line of business
    try:
        return [table.column("amount", words.AMOUNT, named or flows) or 0]
    except AmbiguityError as error:
        choices = [*error.choices, _sum_of(table, named or flows)]
        raise AmbiguityError(error.question, error.option, choices) from None


def _sum_of(table: DataTable, columns: list[int]) -> str:
    return _PLUS.join(map(table.choice, columns))


def _way(table: DataTable, column: int) -> int:
    parts = table.heading_parts[column]
    if any(map(words.stated_signs, parts)):
        return 0
    return next(filter(None, map(words.direction, reversed(parts))), 0)


def _parts(table: DataTable, named: list[int]) -> list[int]:
    """The columns of claims, expenses, premiums and so on, if no other has their balance."""
    if len(named) < 2 or not all(_way(table, column) for column in named):
        return []
    chosen = []
    for way in (1, -1):
        side = [column for column in named if _way(table, column) == way]
        merits = [words.AMOUNT.merit(table.heading_parts[column]) for column in side]
        side = [
            column
            for column, merit in zip(side, merits, strict=True)
            if merit >= 0 or max(merits) < 0 or _is_paid_back(table.headings[column])
        ]
        sums = {n: abs(math.fsum(filter(None, table.numbers(n)))) for n in side}
        totals = [
            column
            for column in side
            if TOTALS.found_in(table.header[column])
            or (len(side) > 2 and math.isclose(2 * sums[column], sum(sums.values()), rel_tol=1e-3))
        ]
        chosen += totals[:1] if len(totals) == 1 else side
    # "Claims 2024" and "Claims 2025" may be parts or versions, and only the user knows.
    headings = [table.headings[column] for column in chosen]
    kinds = [(words.OUT.first_in(text), words.IN.first_in(text)) for text in headings]
    if len(set(kinds)) < len(kinds):
        question = "Several columns have the same kind of flow, as parts of it or as versions."
        choices = [*map(table.choice, named[:40]), _sum_of(table, chosen)]
        raise AmbiguityError(question, "columns.amount", choices)
    return chosen


def _is_paid_back(heading: str) -> bool:
    return words.IN.found_in(heading) and words.direction(heading) > 0


def _netted(table: DataTable, columns: list[int], parts: list[list[float]]) -> list[float]:
    ways = [_way(table, column) for column in columns]
    out, into = (
        " and ".join(table.name(n) for n in columns if (_way(table, n) or 1) == side)
        for side in (1, -1)
    )
    table.note(f"What is paid out is {out}{f', less {into}' * bool(into)}, whatever their signs.")
    signs = [way * math.copysign(1, sum(part)) for way, part in zip(ways, parts, strict=True)]
    # A column that names no direction is signed as the payments out are.
    outgoing = next((sign for sign, way in zip(signs, ways, strict=True) if way > 0), 1)
    signs = [sign or outgoing for sign in signs]
    return [
        float(f"{math.fsum(sign * n for sign, n in zip(signs, row, strict=True)):.15g}")
        for row in zip(*parts, strict=True)
    ]


def _type_column(table: DataTable, labels: list[int]) -> int | None:
    """The column that calls some rows payments and others premiums, if there is one."""
    for column in labels:
        ways = set(map(words.direction, set(table.texts(column))))
        if ways - {0}:
            table.check_errors(column)
        if {1, -1} <= ways:
            return column
    return None


def _by_row(table: DataTable, column: int, amounts: list[float]) -> list[float]:
    texts = table.texts(column)
    ways = {text: words.direction(text) for text in set(texts)}
    coming = ", ".join(sorted(f'"{text[:40]}"' for text in ways if ways[text] < 0)[:12])
    table.note(f"By {table.name(column)}, these come in and the rest goes out: {coming}.")
    return [(ways[text] or 1) * amount for text, amount in zip(texts, amounts, strict=True)]


def _sign(
    table: DataTable, column: int, others: list[int], years: list[float], amounts: list[float]
) -> int:
    """1 if payments out are positive, and -1 if they are negative."""
    titles = [" ".join(map(text_of, row.cells)) for row in table.above]
    stated = set().union(*map(words.stated_signs, [*titles, table.header[column]]))
    if len(stated) == 1:
        return stated.pop()
    if len(ways := {_way(table, n) for n in others if n != column} - {0}) == 2:
        sizes = dict.fromkeys(ways, 0.0)
        for part in (n for n in others if n != column and _way(table, n)):
            sizes[_way(table, part)] += abs(math.fsum(filter(None, table.numbers(part))))
        balance = math.fsum(filter(None, table.numbers(column)))
        if balance and math.isclose(abs(balance), abs(sizes[1] - sizes[-1]), rel_tol=0.01):
            return 1 if balance * (sizes[1] - sizes[-1]) > 0 else -1
    if _way(table, column) < 0:
        return -1 if sum(amounts) > 0 else 1
    in_order = [amount for _, amount in sorted(zip(years, amounts, strict=True)) if amount] or [0]
    if stated or sum(amounts) < 0 or in_order[0] > 0 > in_order[-1]:
        raise AmbiguityError(
            "The signs leave open whether payments out are given as positive or negative amounts.",
            "outflows",
            _SIGNS,
        )
    return 1


def _check_one_set(table: DataTable, labels: list[int], years: list[float]) -> None:
    """Rows are added up, which is wrong if they are of several scenarios or currencies."""
    repeats = len(set(years)) < len(years)
    for column in range(len(table.header)):
        texts = set(table.texts(column)) - {""}
        if len(texts) < 2 or len(texts) > 1000:
            continue
        are_versions = words.SCENARIOS.found_in(table.header[column]) and not _is_money(
            table.header[column]
        )
        if column in labels:
            are_versions |= any(marked(text, words.AMOUNT.avoid) for text in texts)
            units = [money_named(text) for text in texts if len(text) <= 6]
            if len(set(filter(None, units))) > 1:
                raise InputError(f"{table.name(column)} has several currencies. Convert to one.")
        if repeats and are_versions:
            raise InputError(
                f"{table.name(column)} has several scenarios for the same time, which cannot be "
                "added up. Keep the rows of one."
            )
    if repeats:
        table.note("Rows that share a time are all paid.")


def _from_today(table: DataTable, years: Sequence[float], amounts: Sequence[float]) -> Series:
    pairs = list(zip(years, amounts, strict=True))
    if past := [row for row, (year, amount) in enumerate(pairs) if year < 0 and amount]:
        table.note(
            f"Payments of {sum(amounts[row] for row in past):,.10g} before the valuation date are "
            f"left out: line {listed([table.lines[row] for row in past])}."
        )
    if due := sum(amount for year, amount in pairs if year == 0):
        table.note(
            f"{due:,.10g} falls at time 0, and is taken as due at once. If that row stands for the "
            "first period, count from 1."
        )
    pairs = sorted(
        (max(t, _SOONEST), amount) for t, amount in pairs if t > 0 or (t == 0 and amount)
    )
    if not pairs:
        raise InputError("Nothing is paid after today. Check the times and the valuation date.")
    if len(pairs) > _MOST_PAYMENTS:
        by_year: dict[float, list[float]] = defaultdict(list)
        for year, amount in pairs:
            by_year[year].append(amount)
        pairs = [(year, math.fsum(shares)) for year, shares in by_year.items()]
    years, amounts = [year for year, _ in pairs], [amount for _, amount in pairs]
    table.note(
        f"{len(years)} payments of {sum(amounts):,.10g} in all, the last after {years[-1]:g} years."
    )
    return years, amounts
