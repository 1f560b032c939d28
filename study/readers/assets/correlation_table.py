"""Correlations, from a matrix or from a list of pairs."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import combinations
from typing import Any, TypeAlias

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from esg.market import RATES
from study.readers.options import check_choice
from study.readers.shock_words import SHOCKED
from study.readers.stems import Stems, plain
from study.readers.table import AmbiguityError, ColumnRole, DataTable, folded

Pairs: TypeAlias = dict[tuple[str, ...], float]

_RATES = Stems(
    "rates rate interest ir zins zinsen zinssatz* taux d interet tassi tasso di interesse tipos "
    "tipo de interes rente rentes ranta rantor"
)
_BASES = {
    "returns": Stems(
        "return* price* renditen *ertrag* *kurse wertentwicklung performance rendements prix "
        "rendiment* prezzi rentabilidad* retorno* precios rendementen koers* avkastning* afkast*"
    ),
    "spreads": Stems("*spread* yield* intensit* hazard* ausfall* diferencial*"),
}
_ASIDE = Stems("vol vola volatili* std stdev deviation mean expected weight* gewicht* poids")
_VALUE = ColumnRole((), prefer=("base", "correlation"), avoid=(*SHOCKED, "tail"))
_MOST_ROWS = 2000
_GOVERNMENT, _CORPORATE = "government_bond", "corporate_bond"
_SOVEREIGN = "government_spread"
_YIELDS = Stems("yield*")


def correlations(
    table: DataTable,
    names: list[str],
    kinds: Mapping[str, str] | None = None,
    bonds: str | None = None,
    *,
    calibrated: bool = False,
    sovereigns: Collection[str] = (),
) -> list[dict[str, Any]]:
    """The study's `[[correlations]]`, from a matrix or from rows of two names and a value.

    One triangle of a matrix is enough. `kinds` has each class's kind, largest holding first, and
    `bonds` says whether a bond's figures are those of its returns, or of its spread or yield.
    On a `calibrated` study every 0 is kept. `sovereigns` are its government bonds with a spread.
    """
    check_choice("bonds", bonds, _BASES)
    pairs: Pairs = {}
    entries = _entries(table, names)
    for first, second, value in entries:
        pair = tuple(
            sorted(_driver(text, names) or _unknown(text, names) for text in (first, second))
        )
        expected = 1.0 if pair[0] == pair[1] else pairs.setdefault(pair, value)
        if not math.isclose(value, expected, abs_tol=1e-9):
            raise InputError(
                f"{' and '.join(pair)} have {value:g} where {expected:g} is expected. "
                "A matrix is symmetric, with 1 on its diagonal."
            )
    listed = sorted({_driver(text, names) or "" for entry in entries for text in entry[:2]})
    absent = [" and ".join(pair) for pair in combinations(listed, 2) if pair not in pairs]
    if absent:
        more = f"; and {len(absent) - 6} more" * (len(absent) > 6)
        table.note(f"There is no figure for {'; '.join(absent[:6])}{more}.")
    kinds = kinds or {}
    labels = {text for entry in entries for text in entry[:2]} | set(table.header)
    words = " ".join([table.title[:600], *sorted(labels - set(names))])
    basis = bonds or _basis(pairs, kinds, words)
    if named := [name for name in sovereigns if name in listed]:
        if basis == "spreads" and (bonds or not _YIELDS.found_in(words)):
            kinds = {**kinds, **dict.fromkeys(named, _SOVEREIGN)}
        else:
            pairs = {pair: value for pair, value in pairs.items() if set(pair).isdisjoint(named)}
            table.note(
                f"The figures of {', '.join(named)} mix rates with the country's spread, so they "
                "are left out. Give the correlations of the spread alone."
            )
    pairs = _of_drivers(table, pairs, kinds, basis, calibrated)
    # A 0 between like classes is kept, as it says that they are meant to be independent.
    return [
        {"between": list(pair), "value": value}
        for pair, value in sorted(pairs.items())
        if value or calibrated or kinds.get(pair[0], "") == kinds.get(pair[1])
    ]


def _driver(text: str, names: Sequence[str]) -> str | None:
    if text in names:
        return text
    for form in (
        plain,
        folded,
        lambda name: _BASES["returns"].removed_from(_BASES["spreads"].removed_from(name)),
    ):
        if len(found := [name for name in names if form(name) == form(text) != ""]) == 1:
            return found[0]
    is_rates = plain(text) and not _RATES.removed_from(text)
    return RATES if is_rates or folded(text) in (RATES, "interestrates") else None


def _unknown(text: str, names: Sequence[str]) -> str:
    raise InputError(
        f'There is no asset class "{text[:60]}". {nearest_hint(text, [RATES, *names])}'
    )


def _entries(table: DataTable, names: list[str]) -> list[tuple[str, str, float]]:
    numeric = table.numeric_columns()
    worded = [column for column in range(len(table.header)) if column not in numeric]
    if not worded and len(numeric) == len(table.lines) and all(table.header):
        table.note("The rows are in the order of the columns.")
        return _matrix(table, table.header, dict(enumerate(table.header)))
    if not numeric or not worded:
        raise InputError("Give a matrix with names along its top and its side, as in the template.")
    if len(table.lines) > _MOST_ROWS:
        raise InputError(f"The table has more than {_MOST_ROWS:,} rows. Give each pair once.")
    named = [n for n in worded if any(_driver(text, names) for text in set(table.texts(n)))]
    sides = [table.texts(column) for column in (*named, *(n for n in worded if n not in named))]
    heads = {column: table.header[column] for column in numeric}
    if len(heads) > 1 and list(heads.values()) == [str(n + 1) for n in range(len(sides[0]))]:
        table.note("The numbered columns are in the order of the rows.")
        heads = dict(zip(numeric, sides[0], strict=True))
    if len(sides) > 1 and not any(_driver(text, names) for text in heads.values()):
        for column in worded:
            table.check_errors(column)
        column = table.column("correlation", _VALUE, numeric) or 0
        (values,) = table.rates([column], usual=(-1, 1))
        entries = zip(sides[0], sides[1], values, strict=True)
        return [(first, second, value) for first, second, value in entries if value is not None]
    for column in (n for n in worded if _driver(table.header[n], names) and n not in named):
        table.numbers(column)  # a class's column that is mostly text is refused, not skipped
    aside = [n for n, text in heads.items() if _ASIDE.found_in(text) and not _driver(text, names)]
    if aside:
        table.note(f"These columns are not used: {', '.join(map(table.name, aside))}.")
    return _matrix(table, sides[0], {n: text for n, text in heads.items() if n not in aside})


def _matrix(
    table: DataTable, side: list[str], heads: dict[int, str]
) -> list[tuple[str, str, float]]:
    return [
        (name, head, value)
        for head, values in zip(heads.values(), table.rates(heads, usual=(-1, 1)), strict=True)
        for name, value in zip(side, values, strict=True)
        if value is not None
    ]


def _with_shares(pairs: Pairs, kinds: Mapping[str, str]) -> float:
    """The sum of the correlations between corporate bonds and equities or properties."""
    mixed = ({_CORPORATE, "equity"}, {_CORPORATE, "property"})
    return sum(value for pair, value in pairs.items() if set(map(kinds.get, pair)) in mixed)


def _basis(pairs: Pairs, kinds: Mapping[str, str], words: str) -> str:
    """Whether bonds' figures are of returns or of spreads, by words and by their sign."""
    stated = [basis for basis, stems in _BASES.items() if stems.found_in(words)]
    present = {kinds.get(name, name) for pair, value in pairs.items() if value for name in pair}
    together = _with_shares(pairs, kinds)
    if not present & {_GOVERNMENT, _CORPORATE} or stated == ["spreads"]:
        return "spreads"
    if stated == ["returns"] and together >= 0:
        return "returns"
    if together < 0 and stated != ["returns"]:
        return "spreads"
    if not stated and together == 0 and _GOVERNMENT not in present:
        return "spreads"
    raise AmbiguityError(
        "The bonds' correlations could be those of their returns, or of their spreads and yields, "
        "which have the opposite sign. A default intensity moves with the spread.",
        "bonds",
        _BASES,
    )


def _of_drivers(
    table: DataTable, pairs: Pairs, kinds: Mapping[str, str], basis: str, calibrated: bool
) -> Pairs:
    """The pairs between the model's drivers: rates, default intensities, equities and property."""
    present = {name for pair in pairs for name in pair}
    governments = [name for name in kinds if name in present and kinds[name] == _GOVERNMENT]
    stand_in = governments[0] if governments and RATES not in present else None
    idle = [
        name
        for name, kind in kinds.items()
        if name in present and kind in (_GOVERNMENT, "cash") and name != stand_in
    ]
    credit = [name for name in kinds if name in present and kinds[name] in (_CORPORATE, _SOVEREIGN)]
    flipped = {stand_in, *credit} if basis == "returns" else set()
    if idle:
        why = "have no price index or spread" if calibrated else "move with interest rates alone"
        table.note(f"These {why}, and are left out: {', '.join(idle)}.")
    if stand_in:
        why = ", with the opposite sign, as bonds fall when rates rise" * bool(flipped)
        table.note(f"{stand_in} stands for interest rates{why}.")
    if credit:
        table.note(
            f"The figures of {', '.join(credit)} are "
            + ("of returns, so their sign is reversed for" if flipped else "taken as those of")
            + (
                " the spread."
                if calibrated
                else " the default intensity, which rises as spreads widen."
            )
        )
    found: Pairs = {}
    for pair, value in pairs.items():
        drivers = tuple(sorted(RATES if name == stand_in else name for name in pair))
        if set(pair) & set(idle):
            continue
        if value and RATES in drivers and set(pair) & set(credit) and (flipped or stand_in):
            table.note("Corporate bonds move with rates through their prices, so that pair is 0.")
            continue
        if value and RATES in drivers and _SOVEREIGN in map(kinds.get, pair):
            table.note(
                "The model needs a government's spread independent of rates, so that pair is 0."
            )
            continue
        found[drivers] = value * (-1) ** len(flipped.intersection(pair)) + 0.0
    if _with_shares(found, kinds) > 0:
        table.note(
            "Spreads widen as equities or property rise, so credit hedges them and lowers the SCR. "
            "Check the sign."
        )
    return found
