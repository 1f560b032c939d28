"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from study.readers.cells.grid import Cell, ShownAsPercent

_MISSING = {"", "-", "–", "—", ".", "..", "na", "n/a", "n.a.", "nd", "nan", "null", "none"}
# Every language's errors but "not available" end in a mark; a narrow column shows only hashes.
_SHEET_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/.]{1,20}(?: \w{1,8})?[!?]|#(?:n[/.]?[abdv]\.?(?: .{1,30})?|i/t|н/д|yok|nd|"
    r"hiányzik|není_k_dispozici|getting_data|error|ref|value|div/0|name|num)|#{3,}|(?:err|fehler):\d{3}"
)
_CURRENCY = r"(?:[€$£¥]|EUR|USD|GBP|CHF|SEK|NOK|DKK|kr)"
_PARTS = re.compile(
    rf"(?P<sign>[+-]?)\s?(?:{_CURRENCY}\s?)?(?P<late>-?)(?P<digits>[0-9.,](?:[0-9.,'’ ]*[0-9.])?)"
    rf"(?P<power>[eE][+-]?[0-9]{{1,3}})?(?P<last>-?)\s?(?:(?P<percent>[%‰])|{_CURRENCY})?"
)
_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_PLAIN |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # full-width forms


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{group}'’ ])\d{{3}}(?:\1\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?:\d+|{grouped}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Number(NamedTuple):
    """The value if the decimal mark is a point, and if it is a comma. Percent is divided out."""

    point: float | None
    comma: float | None
    has_percent: bool = False

    @property
    def is_ambiguous(self) -> bool:
        """Whether the value depends on the decimal mark, as that of 1,234 does."""
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def ungrouped(self) -> float:
        """The value of something that cannot run to thousands, such as a rate."""
        return min((value for value in (self.point, self.comma) if value is not None), key=abs)


def is_missing(cell: Cell) -> bool:
    """Whether a cell holds no value: a blank, a mark such as "n/a", or a spreadsheet's error."""
    return isinstance(cell, str) and (cell[:9].lower() in _MISSING or is_error(cell))


def is_error(cell: Cell) -> bool:
    """Whether a cell is a spreadsheet's error, such as #REF! or #WERT!."""
    return isinstance(cell, str) and bool(_SHEET_ERROR.fullmatch(cell[:60].lower()))


def number_in(cell: Cell) -> Number | None:
    """The number in a cell, under either decimal mark, or None."""
    if isinstance(cell, float):
        value = float(cell)
        return Number(value, value, isinstance(cell, ShownAsPercent))
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = cell.translate(_PLAIN).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel's hands off a value
        text = text[2:-1]
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = f"-{text[1:-1].strip()}"
    parts = _PARTS.fullmatch(text)
    if parts is None or len(sign := parts["sign"] + parts["late"] + parts["last"]) > 1:
        return None
    power = int(parts["power"][1:] if parts["power"] else 0)
    power -= {"%": 2, "‰": 3}.get(parts["percent"], 0)
    point, comma = (_value(sign, parts["digits"], mark, power) for mark in ".,")
    return None if point is None and comma is None else Number(point, comma, bool(parts["percent"]))


def decimal_marks(numbers: Iterable[Number | None]) -> set[str]:
    """The marks, of point and comma, that some of these numbers can only be read with."""
    return {
        "comma" if number.point is None else "point"
        for number in numbers
        if number is not None and (number.point is None or number.comma is None)
    }


def _value(sign: str, digits: str, mark: str, power: int) -> float | None:
    if not _PATTERNS[mark].fullmatch(digits):
        return None
    bare = re.sub(rf"[^\d{mark}]", "", digits).replace(mark, ".")
    value = float(f"{sign}{bare}e{power}")
    return value if math.isfinite(value) else None
