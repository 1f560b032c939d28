"""Asset classes, from a table with a row for each."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from esg.factors.ratings import RATINGS, rating_in, rating_named
from study.readers.assets import ratings
from study.readers.assets.asset_words import KINDS, MARKET_ROLES, ROLES, barring, kind_named
from study.readers.assets.market_keys import market_keys
from study.readers.cash_flows.money import in_study_unit, money_named, money_of
from study.readers.cash_flows.times import Timing, years_from_today
from study.readers.cash_flows.views import turned
from study.readers.cells.numbers import is_missing, number_in
from study.readers.fund_column import fund_column
from study.readers.layout import listed
from study.readers.stems import TOTALS, Stems, plain
from study.readers.table import AmbiguityError, ColumnRole, DataTable

_ROUNDING = 0.005
_MOST_ROWS = 1000
_NO_TIMING = Timing()
_OF_WHICH = Stems("of_which thereof o_w davon darunter dont di_cui waarvan varav")
_UNITS = ("percent", "decimal", "basis points")


class _Rate(NamedTuple):
    """The ranges of a column's decimals. A figure above 0 and below `least` is a slip of unit."""

    possible: tuple[float, float]
    usual: tuple[float, float]
    least: float = 0.0


# The columns whose unit is plainest come first, as they break the ties of the others.
_RATES = {
    "volatility": _Rate((0, 1), (0.01, 1), 0.01),
    "recovery": _Rate((0, 1), (0.01, 1), 0.01),
    "max": _Rate((0, 1), (0.01, 1)),
    "min": _Rate((0, 1), (0.005, 0.9)),
    "risk_premium": _Rate((-0.3, 0.3), (0.002, 0.15), 0.001),
    "coupon": _Rate((0, 1), (0.001, 1)),
}
_WHOLE = ("volatility", "recovery", "max")  # of which a figure up to 1 can only be a decimal


class AssetRows(NamedTuple):
    """Each class's keys, and the total and its stated money unit if the table gives amounts."""

    classes: list[dict[str, Any]]
    total: float | None
    unit: str


def holdings(
    table: DataTable,
    timing: Timing = _NO_TIMING,
    unit: str = "",
    *,
    calibrated: bool = False,
    has_funds: bool = False,
) -> AssetRows:
    """A table's asset classes, with rates as decimals and amounts in the study's `unit`.

    For a `calibrated` study, a class's name can give its country, currency or market. For a study
    that `has_funds`, each row has its `fund` if a column gives that.
    """
    if not _heads_holdings(table.header) and _heads_holdings(table.texts(0)):
        table = turned(table)
    found = _columns(table)
    size = found.get("amount", found.get("weight", 0))
    table = table.subset(_class_rows(table, found, size))
    if len(table.lines) > _MOST_ROWS:
        raise InputError(f"The table has {len(table.lines):,} holdings. Group them into classes.")
    classes: list[dict[str, Any]] = [
        {"name": name or kind, "kind": _kind(table, row, found["kind"])}
        for row, (name, kind) in enumerate(
            zip(table.texts(found["name"]), table.texts(found["kind"]), strict=True)
        )
    ]
    sizes = _sizes(table, size)
    is_money = _is_money(table, size, "amount" in found)
    total, stated = math.fsum(sizes), money_of(table, size) if is_money else None
    columns: dict[str, list[Any]] = {"weight": [share / total for share in sizes]}
    columns |= _funds(table, found, has_funds, is_money)
    if is_money:
        (total,) = in_study_unit(table, size, [total], unit)
        if not has_funds:
            table.note(f"The amounts add up to {total:,.12g}, which becomes the book's assets.")
        _note_currencies(table, stated.currency if stated else "")
        if found.get("weight", size) != size:
            table.note(f"The weights follow from the amounts, not {table.name(found['weight'])}.")
    elif min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING:
        raise InputError(f"The weights sum to {total:g}. They must sum to 1, or to 100 in percent.")
    else:
        table.note(f"The weights sum to {total:g}, and are taken as shares of that.")
    kinds = [entry["kind"] for entry in classes]
    if "rating" in found:
        columns["rating"] = _ratings(table, found["rating"], kinds)
    else:
        columns["rating"] = [_rating_in_name(table, entry) for entry in classes]
    if "maturity" in found:
        columns["maturity"] = _maturities(table, found["maturity"], kinds, timing)
    if "issuers" in found:
        counts = table.numbers(found["issuers"])
        columns["issuers"] = [int(n) if n and n.is_integer() else n for n in counts]
    if "equity_type" in found:
        columns["equity_type"] = list(map(_equity_type, table.texts(found["equity_type"])))
    columns |= _rates(table, found, kinds)
    if "spread" in found:
        grades = columns["rating"]
        if calibrated:  # a government's rating says little about its spread over Germany's
            grades = [None if kinds[n] == "government_bond" else g for n, g in enumerate(grades)]
        columns["spread"] = _spreads(table, found["spread"], grades)
    if "spread_shock" in found:
        columns["spread_shock"] = table.column_rates(
            found["spread_shock"], (0, 0.3), (0.003, 0.3), key="spread_shock", units=_UNITS
        )
    columns |= market_keys(table, found, kinds, calibrated)
    for row, entry in enumerate(classes):
        entry |= {key: values[row] for key, values in columns.items() if values[row] is not None}
    return AssetRows(classes, total if is_money else None, stated.label if stated else "")


def _columns(table: DataTable) -> dict[str, int]:
    """The column of each role. Kinds under an unknown heading are told by their cells."""
    roles, numeric = dict(ROLES), table.numeric_columns()
    # "Market" over figures is their value, and "Spread shock" is no version of the spread.
    for key, barred in (("market", numeric), ("spread", table.matching(ROLES["spread_shock"]))):
        roles[key] = barring(ROLES[key], [table.heading_parts[n] for n in barred])
    if (fund := fund_column(table)) is not None and table.matching(ROLES["name"]) != [fund]:
        roles["name"] = barring(ROLES["name"], [table.heading_parts[fund]])
    taken = {*numeric, *(n for key in MARKET_ROLES for n in table.matching(ROLES[key]))}
    worded = [n for n in range(len(table.header)) if n not in taken]
    with_kinds = [n for n in worded if any(map(kind_named, table.texts(n)[:_MOST_ROWS]))]
    if with_kinds and not table.matching(ROLES["kind"]):
        # A column of names that are kinds gives way to one that has the kinds alone.
        others = [n for n in with_kinds if n not in table.matching(ROLES["name"])]
        roles["kind"] = ColumnRole([table.header[n] for n in others or with_kinds])
    found = table.columns_named(roles) if any(table.header) else {}
    if "kind" not in found or not numeric:
        raise InputError(
            'Head the columns "Name", "Kind", and "Amount" or "Weight", as in the template.'
        )
    if not found.keys() & {"amount", "weight"}:
        free = [table.choice(n) for n in numeric if n not in found.values()]
        question = 'No column is headed "Amount" or "Weight", to give the market values.'
        if not free:
            raise InputError(f"{question} Add one.")
        raise AmbiguityError(question, "columns.amount", free[:40])
    return {"name": found["kind"]} | found


def _funds(
    table: DataTable, found: dict[str, int], has_funds: bool, is_money: bool
) -> dict[str, list[Any]]:
    """Each row's fund under the key "fund", if the table and the study both have funds."""
    if (column := fund_column(table)) is None or column in found.values():
        return {}
    funds = table.texts(column)
    are_several = len(set(funds) - {""}) > 1
    if not has_funds:
        advice = (
            "To keep them apart, turn the study into one of funds on the Assumptions page, or "
            "give it [[funds]], and read the table again."
        )
        names = table.texts(found["name"])
        if are_several and len(set(names)) < len(names) and all(names):
            raise InputError(f"{table.name(column)} puts a class in several funds. {advice}")
        if are_several:
            table.note(f"{table.name(column)} names several funds, which are pooled. {advice}")
        return {}
    if "" in funds:
        raise InputError(
            f"Line {table.lines[funds.index('')]} names no fund. Give one in each row."
        )
    if are_several and not is_money:
        raise InputError("A table of several funds needs amounts, as weights give no fund's size.")
    return {"fund": list(funds)}


def _heads_holdings(texts: Sequence[str]) -> bool:
    keys = ("name", "kind", "amount", "weight")
    found = {key for key in keys for text in texts if text and ROLES[key].rank([text]) is not None}
    return "kind" in found and bool(found & {"amount", "weight"})


def _class_rows(table: DataTable, found: dict[str, int], size: int) -> list[int]:
    """The rows that are neither totals nor the titles of groups."""
    names, kinds = table.texts(found["name"]), table.texts(found["kind"])
    sizes, rows, left_out = table.numbers(size), list[int](), []
    running = [0.0]  # the sum of the classes so far, before each and after the last
    for row, (name, kind, held) in enumerate(zip(names, kinds, sizes, strict=True)):
        if _OF_WHICH.found_in(" ".join(plain(name).split()[:2])):
            is_class = False
        elif not name or TOTALS.found_in(name) or TOTALS.found_in(kind):
            # "Total return fund" is a class, unless it is the sum of the rows above.
            sums = (running[-1] - before for before in running[-100:-1])
            is_sum = any(math.isclose(held or 0, total, rel_tol=1e-3) for total in sums)
            is_class = not is_sum if kind_named(kind) and name else bool(kind_named(kind))
            is_class |= not (name or kind or is_sum) and bool(held)
        else:
            is_class = (
                bool(kind and found["kind"] != found["name"])
                or held is not None
                or bool(kind_named(kind))
            )
        if is_class:
            rows.append(row)
            running.append(running[-1] + (held or 0))
        else:
            left_out.append(table.lines[row])
    if left_out:
        table.note(
            f"Totals, breakdowns and titles of groups are left out: line {listed(left_out)}."
        )
    return rows


def _kind(table: DataTable, row: int, column: int) -> str:
    text = table.texts(column)[row]
    if kind := kind_named(text):
        return kind
    hint = nearest_hint(text, [names[0] for names in KINDS.values()])
    raise InputError(f"{table.at(row, column)} is not a kind of asset. {hint}")


def _sizes(table: DataTable, column: int) -> list[float]:
    sizes = []
    for row, size in enumerate(table.numbers(column)):
        if size is None or size < 0:
            raise InputError(f"{table.at(row, column)} is not a holding. Give 0 or more.")
        sizes.append(size)
    if math.fsum(sizes) <= 0:
        raise InputError("The table holds no assets.")
    return sizes


def _is_money(table: DataTable, column: int, is_amount: bool) -> bool:
    """A unit outweighs the name: "Value (%)" has weights, and "Allocation (EUR m)" amounts."""
    numbers = filter(None, map(number_in, table.cells(column)))
    if table.unit_of(column) == "percent" or any(number.has_percent for number in numbers):
        return False
    return is_amount or money_named(table.header[column]) is not None


def _note_currencies(table: DataTable, stated: str) -> None:
    for column in range(len(table.header)) if not stated else ():
        named = (money_named(text) for text in set(table.texts(column)) if len(text) <= 3)
        if len({money.currency for money in named if money} - {""}) > 1:
            table.note(
                f"{table.name(column)} has several currencies. The amounts are added up as they "
                "stand, so check that they are all in one."
            )


def _rating_in_name(table: DataTable, entry: dict[str, Any]) -> str | None:
    # The A of "Fund A" may be no rating, so the rest of the name must be the kind.
    name = entry["name"]
    if kind_named(name) != "corporate_bond" or not (grade := rating_named(name)):
        return None
    table.note(f"The rating of {name} is {grade}, as its name says.")
    return grade


def _ratings(table: DataTable, column: int, kinds: list[str]) -> list[str | None]:
    steps, grades = ratings.STEPS.found_in(table.headings[column]), list[str | None]()
    for row, (text, kind) in enumerate(zip(table.texts(column), kinds, strict=True)):
        grade = None if is_missing(text) else rating_in(text, steps=steps) or text
        if grade and kind == "corporate_bond":
            if grade not in RATINGS:
                raise InputError(
                    f"{table.at(row, column)} is not a rating. Give one such as BBB+, Baa1 or "
                    "CQS 3. For bonds without a rating, give the one that they are most like."
                )
            if grade != text.upper():
                table.note(f'The rating "{text}" is taken as {grade}.')
        grades.append(grade)
    return grades


def _maturities(
    table: DataTable, column: int, kinds: list[str], timing: Timing
) -> list[float | None]:
    cells = table.cells(column)
    rows = [n for n, kind in enumerate(kinds) if kind.endswith("bond") and not is_missing(cells[n])]
    bonds = table.subset(rows)
    years = years_from_today(bonds, [column], range(len(rows)), timing, "years") if rows else []
    by_row = dict(zip(rows, years, strict=True))
    return [by_row.get(row) for row in range(len(kinds))]


def _equity_type(text: str) -> str | None:
    if numbered := re.fullmatch(r"(?:t[yi]p[eo]? ?)?(1|2|i|ii)", plain(text)):
        return f"type_{1 if numbered[1] in ('1', 'i') else 2}"
    return None if is_missing(text) else "_".join(text.lower().split())


def _rates(table: DataTable, found: dict[str, int], kinds: list[str]) -> dict[str, list[Any]]:
    columns, units = {}, set[str]()
    for key in (key for key in _RATES if key in found):
        column, rate = found[key], _RATES[key]
        numbers = list(filter(None, map(number_in, table.cells(column))))
        is_decimal = key in _WHOLE and all(n.ungrouped <= 1 and not n.has_percent for n in numbers)
        columns[key] = table.column_rates(
            column,
            rate.possible,
            rate.usual,
            key=key,
            units=("decimal",) if is_decimal else _UNITS[: 2 + (key == "risk_premium")],
            like=min(units) if len(units) == 1 else None,
        )
        units |= {table.units[column]} if column in table.units else set()
        applies = ("corporate_bond",) if key == "recovery" else ("equity", "property")
        for row, (kind, value) in enumerate(zip(kinds, columns[key], strict=True)):
            if value and kind in applies and abs(value) < rate.least:
                raise InputError(
                    f"{table.at(row, column)} would be {value * 100:g}%, which is too small for a "
                    f"{key.replace('_', ' ')}. Write the whole column in one unit, and name that "
                    "in its heading."
                )
            if value and key == "coupon" and value < rate.usual[0]:
                table.note(f"{table.at(row, column)} is a coupon of only {value * 100:g}%.")
    return columns


def _spreads(table: DataTable, column: int, grades: list[str | None]) -> list[float | None]:
    rated = [
        grade for grade, text in zip(grades, table.texts(column), strict=True) if grade and text
    ]
    usual = ratings.usual_spreads(rated)
    spreads = table.column_rates(column, (-0.02, 0.4), usual, key="spread", units=_UNITS)
    for row, (spread, grade) in enumerate(zip(spreads, grades, strict=True)):
        if spread and spread > 0 and not ratings.is_possible_spread(spread, grade):
            raise InputError(ratings.impossible_spread(table.at(row, column), spread, grade))
    return spreads
