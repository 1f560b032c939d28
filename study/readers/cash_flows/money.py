"""The money unit that a table states, and its amounts in the study's unit."""

import re
from typing import NamedTuple

from esg.core.errors import InputError
from study.readers.cells.grid import text_of
from study.readers.cells.numbers import number_in
from study.readers.table import DataTable

_SYMBOLS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "$": "", "kr": "", "kronor": ""}
_CURRENCY = r"euros?|eur|usd|gbp|chf|sek|nok|dkk|pln|czk|huf|jpy|cad|aud|kronor|kr|[€£$]"
_START, _END = r"(?<![^\W_])", r"(?![^\W_])"


def _scale(words: str, before: str, after: str) -> re.Pattern[str]:
    """A letter counts only beside a currency or in brackets, and no word counts after a figure."""
    return re.compile(
        rf"(?<!\d)(?<!\d ){_START}(?:{words}|(?:{before}) ?(?:{_CURRENCY})){_END}"
        rf"|(?:{_START}|(?=[€£$]))(?:{_CURRENCY})[ _'’]?(?:{after}){_END}"
        rf"|[(\[](?:in )?(?:{after})[)\]]"
    )


_SCALES = {
    1e9: _scale(
        r"billions?|bn|mrd|mld|mdr|milliard\w*|miliard\w|miljard\w*|mil(?:es de)? millones",
        "b|md|mds|g|mrd|md?r",
        "bn?",
    ),
    1e6: _scale(
        r"millions?|millionen|mio|mln|mn|milion[ei]|millones|milh[õo]es|miljoen\w*|mil[jl]oner|mnkr",
        "m",
        "mm?|mn|mio",
    ),
    1e3: _scale(
        r"thousands?|tausend|tsd|milliers?|migliaia|miles|milhares|duizend\w*|tusen\w*|tusinde?"
        r"|(?<![\d.,])(?<!\d['’])000['’]?s?|(?:in|x|×) ?1[,.' ]?000s?(?![,.' ]?\d)",
        "k|t",
        "k|000s?",
    ),
}
_NAMES = {1.0: "whole units", 1e3: "thousands", 1e6: "millions", 1e9: "billions"}
_SHORT = {1.0: "", 1e3: "k", 1e6: "m", 1e9: "bn"}
_ANY_CURRENCY = re.compile(rf"{_START}(?:[kmt]|md)?({_CURRENCY})(?:[km]|bn)?{_END}|([€£$])")


class Money(NamedTuple):
    """A money unit. `scale` is 1,000 for thousands, and `currency` is "" where none is named."""

    scale: float
    currency: str

    @property
    def label(self) -> str:
        """The unit as a study names it, such as "EUR m"."""
        return f"{self.currency} {_SHORT[self.scale]}".strip()


def money_named(text: str) -> Money | None:
    """The money unit in a text such as "Amount (TEUR)" or "EUR m", or None."""
    text = " ".join(text[:1000].lower().split())
    scale = next((size for size, pattern in _SCALES.items() if pattern.search(text)), None)
    scale = scale or next((size for size, short in _SHORT.items() if text == short != ""), None)
    if found := _ANY_CURRENCY.search(text):
        name = found[1] or found[2]
        return Money(scale or 1.0, _SYMBOLS.get(name, name.upper()))
    return Money(scale, "") if scale else None


def without_money(heading: str) -> str:
    """A heading in lower case, without its money unit."""
    text = heading[:200].lower()
    for pattern in (*_SCALES.values(), _ANY_CURRENCY):
        text = pattern.sub(" ", text)
    return text


def money_of(table: DataTable, column: int) -> Money | None:
    """The unit of a column of amounts: by its heading, or else by the titles."""
    headed = money_named(table.headings[column])
    if headed and headed.scale > 1:
        return headed
    # A row with a figure is about that figure, and a part of a heading is about its column.
    parts = {part for heading in table.heading_parts for part in heading}
    titles = [
        " ".join(text for text in map(text_of, row.cells) if text not in parts)
        for row in table.above
        if not any(map(number_in, row.cells))
    ]
    named = [money for money in map(money_named, titles) if money]
    scaled = {money.scale: money for money in named if money.scale > 1}
    if len(scaled) > 1:
        raise InputError(
            f"The titles speak of {' and '.join(_NAMES[scale] for scale in scaled)}. "
            f'Name the unit in the heading {table.name(column)}, such as "(EUR m)".'
        )
    return next(iter(scaled.values()), headed)


def in_study_unit(table: DataTable, column: int, amounts: list[float], unit: str) -> list[float]:
    """A column's amounts in the study's `unit`, where both name theirs. Either way it is noted."""
    stated, wanted = money_of(table, column), money_named(unit)
    if stated is None:
        return amounts
    if wanted is None:
        if stated.scale > 1:
            table.note(
                f"The amounts are in {_NAMES[stated.scale]}, and are taken as they stand. "
                "Check that the study's other amounts are too, or give the study a unit."
            )
        return amounts
    if stated.currency and wanted.currency and stated.currency != wanted.currency:
        table.note(
            f"The amounts are in {stated.currency} and the study is in {wanted.currency}. "
            "No exchange rate is applied."
        )
    if stated.scale == wanted.scale:
        return amounts
    # A currency alone is often written for its millions, and the size of the figures tells.
    if stated.scale == 1 and sum(map(abs, amounts)) < wanted.scale:
        table.note(f"The amounts are too small for whole units, so they are taken as {unit}.")
        return amounts
    table.note(f"The amounts are in {_NAMES[stated.scale]}, and are converted to {unit}.")
    return [float(f"{amount * stated.scale / wanted.scale:.15g}") for amount in amounts]
