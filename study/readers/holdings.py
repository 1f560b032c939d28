"""Asset classes and their correlations, from tables."""

import math
from typing import Any

from esg.errors import InputError
from esg.market import RATES
from study.readers.table import DataTable, folded
from study.spelling import nearest_hint

_KINDS = {
    "equity": ("equity", "equities", "shares", "stocks"),
    "property": ("property", "real estate"),
    "government_bond": ("government bond", "government bonds", "government", "sovereign"),
    "corporate_bond": ("corporate bond", "corporate bonds", "corporate", "credit"),
    "cash": ("cash", "money market"),
}
_NAMES = {
    "name": ("name", "asset class", "class", "asset"),
    "kind": ("kind", "type", "asset type"),
    "amount": ("amount", "market value", "value"),
    "weight": ("weight", "share", "allocation"),
}
_RATES = {
    "min": ("min", "minimum"),
    "max": ("max", "maximum"),
    "coupon": ("coupon",),
    "spread": ("spread",),
    "recovery": ("recovery",),
    "risk_premium": ("risk premium", "premium"),
    "volatility": ("volatility", "vol"),
}
_NUMBERS = {"maturity": ("maturity", "term"), "issuers": ("issuers",)}
_WORDS = {"rating": ("rating",), "equity_type": ("equity type",)}
_ROUNDING = 0.005


def asset_classes(table: DataTable) -> tuple[list[dict[str, Any]], float | None]:
    """Each class's keys, and the total if the table gives amounts. Blank cells give no key."""
    found = table.columns_named(_NAMES | _RATES | _NUMBERS | _WORDS) if any(table.header) else {}
    if "name" not in found or "kind" not in found or not found.keys() & {"amount", "weight"}:
        raise InputError(
            'Head the columns "Name", "Kind", and "Amount" or "Weight", as in the template.'
        )

    columns: dict[str, list[Any]] = {
        key: table.texts(found[key]) for key in ("name", *_WORDS) if key in found
    }
    columns |= {key: table.numbers(found[key]) for key in _NUMBERS if key in found}
    rates = [key for key in _RATES if key in found]
    # A volatility or a recovery below 1 can only be a decimal, which settles the other rates too.
    telling = any(
        any(table.texts(found[key])) for key in ("volatility", "recovery") if key in found
    )
    figures = table.rates([found[key] for key in rates], usual=(-0.3, 1.0) if telling else None)
    columns |= dict(zip(rates, figures, strict=True))

    kinds = table.texts(found["kind"])
    rows = [
        row
        for row, name in enumerate(columns["name"])
        if kinds[row] or folded(name) not in ("total", "sum", "")
    ]
    weights, total = _weights(table, found, rows)
    classes = []
    for row, weight in zip(rows, weights, strict=True):
        own = {key: values[row] for key, values in columns.items() if values[row] not in (None, "")}
        if "issuers" in own and own["issuers"].is_integer():
            own["issuers"] = int(own["issuers"])
        if "equity_type" in own:
            own["equity_type"] = "_".join(own["equity_type"].lower().split())
        classes.append(own | {"kind": _kind(table, row, found["kind"]), "weight": weight})
    return classes, total


def correlations(table: DataTable, names: list[str]) -> list[dict[str, Any]]:
    """From a matrix, of which one triangle is enough, or from rows of two names and a value."""
    drivers = {folded(own): own for own in names} | dict.fromkeys(("rates", "interestrates"), RATES)

    def driver(text: str) -> str:
        if text in names or folded(text) in drivers:
            return text if text in names else drivers[folded(text)]
        raise InputError(
            f'There is no asset class "{text[:60]}". {nearest_hint(text, [RATES, *names])}'
        )

    numeric = table.numeric_columns()
    worded = [table.texts(own) for own in range(len(table.header)) if own not in numeric]
    if not numeric or not worded:
        raise InputError("Give a matrix with names along its top and its side, as in the template.")
    figures = table.rates(numeric, usual=(-1, 1))
    if len(numeric) == 1 and len(worded) > 1 and folded(table.header[numeric[0]]) not in drivers:
        entries = list(zip(worded[0], worded[1], figures[0], strict=True))
    else:
        entries = [
            (name, table.header[column], value)
            for column, values in zip(numeric, figures, strict=True)
            for name, value in zip(worded[0], values, strict=True)
        ]
    pairs: dict[tuple[str, ...], float] = {}
    for first, second, value in entries:
        if value is None:
            continue
        pair = tuple(sorted((driver(first), driver(second))))
        expected = 1.0 if pair[0] == pair[1] else pairs.setdefault(pair, value)
        if not math.isclose(value, expected, abs_tol=1e-9):
            raise InputError(
                f"{' and '.join(pair)} have {value:g} where {expected:g} is expected. "
                "A matrix is symmetric, with 1 on its diagonal."
            )
    return [
        {"between": list(pair), "value": value} for pair, value in sorted(pairs.items()) if value
    ]


def _kind(table: DataTable, row: int, column: int) -> str:
    text = table.texts(column)[row]
    for kind, words in _KINDS.items():
        if folded(text) in map(folded, words):
            return kind
    hint = nearest_hint(text, [words[0] for words in _KINDS.values()])
    raise InputError(f"{table.at(row, column)} is not a kind of asset. {hint}")


def _weights(
    table: DataTable, found: dict[str, int], rows: list[int]
) -> tuple[list[float], float | None]:
    column = found.get("amount", found.get("weight", 0))
    numbers, sizes = table.numbers(column), []
    for row in rows:
        if (size := numbers[row]) is None or size < 0:
            raise InputError(f"{table.at(row, column)} is not a holding. Give 0 or more.")
        sizes.append(size)
    total = math.fsum(sizes)
    if total <= 0:
        raise InputError("The table holds no assets.")
    if "amount" in found:
        table.note(f"The amounts add up to {total:,.12g}, which becomes the book's assets.")
    elif min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING:
        raise InputError(f"The weights sum to {total:g}. They must sum to 1, or to 100 in percent.")
    else:
        table.note(f"The weights sum to {total:g}, and are taken as shares of that.")
    return [size / total for size in sizes], total if "amount" in found else None
