"""The keys that place a class in the market: its country, currency, equity market and the like."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from esg.core.errors import InputError
from study.readers.assets.codes import country_in, country_named, currency_in, currency_named
from study.readers.cells.numbers import is_missing, number_in
from study.readers.stems import Stems, plain
from study.readers.table import DataTable

_YES = "yes y true x 1 ja j wahr oui vrai si vero verdadero sim verdadeiro waar sant sand tak kylla"
_NO = "no n false 0 nein falsch non faux falso nao nee onwaar nej nei falskt falsk nie ei"
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_ANSWERS |= dict.fromkeys(("hedged", "fully hedged", "covered", "linked"), True)
_ANSWERS |= dict.fromkeys(("unhedged", "not hedged", "uncovered", "nominal"), False)
# The first that is found counts, so "Global emerging markets" is emerging.
_MARKETS = (
    (
        "infrastructure",
        Stems("infrastru* infraestru* infra"),
    ),
    (
        "private",
        Stems(
            "private pe venture_capital unlisted non_cote* non_quotat* no_cotizad* "
            "capital_investissement capital_riesgo onoterade"
        ),
    ),
    (
        "emerging",
        Stems("emerging em schwellenl* emergent* opkomende tillvaxtmarknad* wschodzac*"),
    ),
    (
        "world",
        Stems(
            "world* global* welt* monde mondial* mondo mundo mundial* wereld* varld* swiat* "
            "internationa* internaciona* us usa united_states north_america* nordamerika japan*"
        ),
    ),
    ("europe", Stems("europ* euro eurozone emu eu eea uk")),
    ("world", Stems("developed")),
)
_COVERED = Stems(
    "covered *pfandbrief* foncieres securisees garantite cedulas gedekte sakerstallda "
    "realkredit* listy_zastawne"
)
_LINKED = Stems(
    "inflation* index_linked linker* ilb ilbs indexee* indicizzat* inflacion* inflatie* "
    "realobligation*"
)
_EXCLUDED = re.compile(r"\b(?:ex|excl\w*|non|not|ohne|hors) (?!cote|quotat)\w+")


def _answer(text: str) -> bool | None:
    return _ANSWERS.get(re.sub(r"^([01]) 0+$", r"\1", plain(text)))


def _market(text: str) -> str | None:
    words = _EXCLUDED.sub(" ", plain(text))
    return next((market for market, stems in _MARKETS if stems.found_in(words)), None)


def _mentions(stems: Stems) -> Callable[[str], bool | None]:
    return lambda name: stems.found_in(_EXCLUDED.sub(" ", plain(name))) or None


class _Key(NamedTuple):
    """How a key is read from its cell or from a name, the kind that has it, and what to write."""

    in_cell: Callable[[str], Any]
    in_name: Callable[[str], Any]
    kind: str | None
    wanted: str


_KEYS = {
    "currency": _Key(currency_in, currency_named, None, "a currency. Give a code such as USD"),
    "country": _Key(
        country_in,
        lambda name: country_named(_EXCLUDED.sub(" ", plain(name))),
        "government_bond",
        "a country. Give one name or code a row, such as Italy or IT",
    ),
    "market": _Key(
        _market,
        _market,
        "equity",
        "an equity market. Give Europe, world, emerging, private or infrastructure",
    ),
    "covered": _Key(_answer, _mentions(_COVERED), "corporate_bond", "yes or no"),
    "inflation_linked": _Key(_answer, _mentions(_LINKED), "government_bond", "yes or no"),
}


def market_keys(
    table: DataTable, found: Mapping[str, int], kinds: list[str], calibrated: bool
) -> dict[str, list[Any]]:
    """Each key's value in each row, or None. `found` has the column of each role.

    A key's own cell counts first, then the words of the kind, and on a `calibrated` study those of
    the name. Only there is a cell that cannot be read an error; elsewhere it is noted.
    """
    columns = {}
    for key, reading in _KEYS.items():
        rows = [row for row, kind in enumerate(kinds) if reading.kind in (None, kind)]
        values: list[Any] = [None] * len(kinds)
        if key in found:
            values = _stated(table, found[key], reading, rows, calibrated)
        names = table.texts(found["name"])
        # Without a calibration, "Gilts" and "Cash USD" are no more than their kinds.
        roles = ("kind", "name") if calibrated else ("kind",) * (key not in ("country", "currency"))
        for texts in (table.texts(found[role]) for role in roles):
            for row in (row for row in rows if values[row] is None):
                values[row] = reading.in_name(texts[row])
                if values[row] and calibrated:
                    said = (
                        key.replace("_", "-") if values[row] is True else f"of {key} {values[row]}"
                    )
                    table.note(
                        f'{names[row] or texts[row]} is taken as {said}, from "{texts[row]}".'
                    )
        columns[key] = values
    if "hedged" in found:
        columns["hedged"] = _hedged(table, found["hedged"], calibrated)
    return columns


def _stated(
    table: DataTable, column: int, reading: _Key, rows: list[int], calibrated: bool
) -> list[Any]:
    values: list[Any] = [None] * len(table.lines)
    for row, text in enumerate(table.texts(column)):
        if is_missing(text):
            continue
        if row in rows:
            values[row] = reading.in_cell(text)
            if values[row] is None:
                _refuse(table, f"{table.at(row, column)} is not {reading.wanted}.", calibrated)
        elif _answer(text) is not False:
            kind = str(reading.kind).replace("_", " ")
            table.note(f"{table.name(column)} is read only for {kind} classes.")
    return values


def _hedged(table: DataTable, column: int, calibrated: bool) -> list[float | None]:
    """The hedged shares, from figures or from yes and no."""
    numbers = {row: n for row, cell in enumerate(table.cells(column)) if (n := number_in(cell))}
    is_decimal = all(n.has_percent or n.ungrouped <= 1 for n in numbers.values())
    units = ("decimal",) if is_decimal else ("percent",)
    figures = table.subset(numbers).column_rates(column, (0, 1), key="hedged", units=units)
    shares = dict(zip(numbers, figures, strict=True))
    for row, text in enumerate(table.texts(column)):
        if row in shares or is_missing(text):
            continue
        if (answer := _answer(text)) is None:
            _refuse(table, f"{table.at(row, column)} is not yes, no or a share.", calibrated)
        else:
            shares[row] = float(answer)
    return [shares.get(row) for row in range(len(table.lines))]


def _refuse(table: DataTable, fault: str, calibrated: bool) -> None:
    if calibrated:
        raise InputError(fault)
    table.note(f"{fault} It is left out.")
