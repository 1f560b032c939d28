"""Maturities with a unit, such as 3M, 10 Yr or ecb_1y6m, alone or within a series' name."""

import re
import unicodedata
from typing import NamedTuple

from study.readers.cells.grid import Cell

PER_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365 / 7, "days": 365.0}
_WORDS = {
    "years": "y yr yrs year years j jahr jahre jahren a an ans année années år års año años anno "
    "anni ano anos jaar jaren jr rok roky lat lata let vuosi vuotta év yıl год года лет 年 년",
    "months": "m mo mos mth mths month months monat monate monaten mois mes meses mese mesi maand "
    "maanden mnd mån månad månader måned måneder kk miesiące miesięcy mês měsíc hónap "
    "měsíce měsíců мес месяц месяца месяцев ヶ月 か月 カ月 个月 개월",
    "weeks": "w wk wks week weeks woche wochen semaine semaines semana semanas settimana settimane "
    "weken vecka veckor uke uker",
    "days": "d day days tag tage tagen jour jours día días dia dias giorno giorni dag dagen dagar "
    "dager dage dni дней",
}
MATURITY_WORDS = (
    r"maturit|tenor|\bterm\b|laufzeit|fälligkeit|[eé]ch[eé]ance|durée|scadenza|durata|plazo|prazo|"
    r"vencim|looptijd|löptid|løpetid|løbetid|termin\b|splatnost|срок|年限|期間|期限"
)
"""A pattern for the words, in lower case, that head a column of maturities."""

_UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_COUNT = r"[0-9]{1,5}(?:[.,][0-9]+)?"
_TERM = rf"({_COUNT})[ -]?([^\W\d_]+)\.?"
_TENOR = re.compile(rf"(?:p|(?:[a-z]+[ _-]){{0,3}}){_TERM}(?: ?{_TERM})?")
_UNIT = "|".join(sorted(_UNITS, key=len, reverse=True))
_WITHIN = re.compile(
    rf"(?<![\d.,])({_COUNT})[ _-]?({_UNIT})(?:[ _-]?({_COUNT})[ _-]?({_UNIT}))?(?![^\W\d_])"
    rf"|(?<=[^\W\d][.,])({_COUNT})({_UNIT})(?![^\W\d_])"
)
_RANGE = re.compile(rf"\d ?(?:{_UNIT})? ?(?:-|–|to|bis|à) ?\d+ ?-?(?:{_UNIT})\b")
_UNIT_FIRST = re.compile(rf"(?<![^\W_])(y|m|year|month) ?({_COUNT})(?:_?(m)(\d+))?(?![^\W_])")
# Codes whose digits are not a plain count of years: the pattern, and the count in a year.
_CODES = (
    (re.compile(r"(?<=\bzc)(\d{3,4})yr\b"), 100),
    (re.compile(r"(?<=\bfzc[ydf])(\d{1,4})(?=d\b)"), 100),
    (re.compile(r"(?<=\.r)(\d\d)xx\b"), 1),
    (re.compile(r"(?<=\.r)(\d{3})x\b"), 10),
    (re.compile(r"(?<=riflgfc)y(\d\d)"), 1),
    (re.compile(r"(?<=riflgfc)m(\d\d)"), 12),
    (re.compile(r"(?<=[a-z]{3})(\d\d?)y(?=c\b)"), 1),
    (re.compile(r"(?<=[a-z]{3})(\d\d?)m(?=bench)"), 12),
)
_NUMBERED = re.compile(r"([a-z][a-z_ .]*?)(\d{1,3}(?:\.\d+)?)([a-z_ ]*)")


class NamedTenor(NamedTuple):
    """A maturity found in a name. `rest` is the name without it, which one curve's series share.

    Where `has_unit` is false, `years` is a bare count that may be in another unit.
    """

    years: float
    rest: str
    has_unit: bool = True


def tenor_in(cell: Cell) -> float | None:
    """The maturity in years of a cell that holds little else, or None."""
    if not isinstance(cell, str) or len(cell) > 40:
        return None
    found = _TENOR.fullmatch(_plain(re.sub(r"\(.*\)|%", "", cell)))
    if found is None:
        return None
    terms = [term for term in (found.group(1, 2), found.group(3, 4)) if term[0]]
    return None if any(unit not in _UNITS for _, unit in terms) else _years(terms)


def tenor_named(name: str) -> NamedTenor | None:
    """The one maturity in a series' description or code, such as "10-year yield" or DGS10."""
    text = _plain(name[:600])
    if text in ("on", "o/n", "overnight"):
        return NamedTenor(1 / 365, "")
    found: set[float] = set()

    def take(years: float) -> str:
        found.add(round(years, 12))
        return " "

    for pattern, per_year in _CODES:
        found |= {round(int(count) / per_year, 12) for count in pattern.findall(text)}
        text = pattern.sub(" ", text)
    if _RANGE.search(text):
        return None
    text = _WITHIN.sub(lambda term: take(_years(_pairs(term, 0))), text)
    if not found:
        text = _UNIT_FIRST.sub(lambda term: take(_years(_pairs(term, 1))), text)
    if len(found) == 1:
        return NamedTenor(found.pop(), " ".join(re.findall(r"[^\W\d_]+|%|[+-]\d+|\d+", text)))
    if not found and (code := _NUMBERED.fullmatch(text)):
        return NamedTenor(float(code[2]), " ".join(f"{code[1]} {code[3]}".split()), False)
    return None


def time_unit_named(text: str) -> str | None:
    """The key of `PER_YEAR` that a heading such as "Laufzeit (Monate)" names, or None."""
    text = _plain(text[:200]).replace("an(s)", "ans")
    words = re.findall(r"[^\W\d_]+", text)
    short = re.findall(r"[(\[_](y|m|mo|w|d|yr|年)(?:[)\]]|$)", text)
    named = {_UNITS[word] for word in (*short, *(w for w in words if len(w) > 2)) if word in _UNITS}
    named |= {unit for unit in PER_YEAR if unit in text}
    return named.pop() if len(named) == 1 else None


def are_unlike_years(counts: set[float]) -> bool:
    """Whether bare counts follow the usual steps of months or days, such as 6, 12 and 60."""
    is_monthly = {12, 24} <= counts or {6, 12, 60} <= counts or {12, 60, 120} <= counts
    is_monthly &= all(count % 6 == 0 or count in (1, 2, 3, 9, 15, 21) for count in counts)
    return is_monthly or (len(counts) > 2 and not any(count % 30 for count in counts))


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().split())


def _pairs(term: re.Match[str], count_at: int) -> list[tuple[str, ...]]:
    parts = [part for part in term.groups() if part]
    return list(zip(parts[count_at::2], parts[1 - count_at :: 2], strict=True))


def _years(terms: list[tuple[str, ...]]) -> float:
    return sum(float(count.replace(",", ".")) / PER_YEAR[_UNITS[unit]] for count, unit in terms)
