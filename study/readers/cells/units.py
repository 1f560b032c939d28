"""The units that rates are written in."""

import re
from collections.abc import Collection, Iterable

from study.readers.cells.numbers import Number

SCALES = {
    "decimal": 1,
    "percent": 100,
    "per mille": 1_000,
    "basis points": 10_000,
    "per 10,000": 10_000,
    "per 100,000": 100_000,
    "per million": 1_000_000,
}
"""What a figure in each unit is divided by."""

_PER = (
    r"(?:(?<![^\W_])(?:per|je|pro|auf|pour|por|par|op|på|pr|na|in|of|out of|von|x|на)|[/×*])"
    r"[ ._]*(?:cada |ogni )?"
)
_GROUP = r"[,.'’ \u00a0\u202f]?"


def _per(digits: str, words: str) -> str:
    """Such as "per 1,000", "je tausend", "qx x 1000" and "1000 qx"."""
    number = rf"{digits}(?!{_GROUP}\d)"
    return rf"{_PER}(?:{number}|(?:{words})\b)|(?<![\d,.]){number} ?[*×·]? ?[qm](?:_?x|\b)"


_NAMED = {
    "per million": _per(f"1{_GROUP}000{_GROUP}000", "million|miljoen|miljon"),
    "per 100,000": _per(f"100{_GROUP}000", "100 ?k|hundred thousand|cent mille|centomila"),
    "per 10,000": _per(f"10{_GROUP}000", "ten thousand|dix mille"),
    "per mille": "‰|promill?e|permill?e|"
    + _per(f"1{_GROUP}000", "thousand|mille?|mil|tausend|duizend|tusen"),
    # A figure before the sign is an amount, such as a loading of 34%, and not the unit.
    "percent": r"(?<!\d)(?<!\d )(?:%|(?:per|pour|por) ?ci?ent|(?<![a-z])pct|pro[zcs]ent)",
    "basis points": r"(?<![a-z\d])(?<!\d )(?:bps?(?![a-z])|basis ?p[ou]|points? de base)",
    "decimal": r"de[cz]imal(?! ?(?:places|mark|point|comma|sep)|s? ?:? ?\d)",
}
_PATTERNS = {unit: re.compile(pattern) for unit, pattern in _NAMED.items()}


def unit_named(text: str) -> str | None:
    """The unit that a heading or title names, as a key of `SCALES`."""
    text = text[:2000].lower()
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.search(text)), None)


def as_decimal(number: Number, unit: str) -> float:
    """A figure in this unit as a decimal. A percent sign on the figure overrides the unit."""
    if number.has_percent or unit == "decimal":
        return number.ungrouped
    return float(f"{number.ungrouped / SCALES[unit]:.15g}")


def fitting_units(
    numbers: Collection[Number], units: Iterable[str], within: tuple[float, float]
) -> list[str]:
    """Those of `units` that put every figure within a range of decimals."""
    ends = [extreme(numbers, key=lambda number: number.ungrouped) for extreme in (min, max)]
    return [
        unit
        for unit in dict.fromkeys(units)
        if all(within[0] <= as_decimal(number, unit) <= within[1] for number in ends)
    ]
