"""Which of a table's series make up one curve, and which curve to take."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from study.readers.cells.tenors import tenor_named
from study.readers.curves.conventions import Meaning, meaning_of
from study.readers.curves.quotes import SeveralCurvesError, chosen_country
from study.readers.table import DataTable
from study.schema.curve_recipe import CurveRecipe

_LONGEST_NAME = 150


class Pillar(NamedTuple):
    """The cells of one series. `rest` is its `name` without the maturity, which is in years."""

    years: float
    column: int
    rows: Sequence[int]
    name: str
    rest: str


@dataclass(frozen=True)
class Candidate:
    """One curve of a table. `words` are what its series' names say, and `heading` its column's."""

    name: str
    pillars: list[Pillar]
    words: str
    heading: str = ""

    @property
    def meaning(self) -> Meaning:
        """What the curve is. Its heading counts for more than its rows' names."""
        said = meaning_of(f"{self.heading} {self.words}".strip())
        return said._replace(
            quotes=meaning_of(self.heading).quotes or meaning_of(self.words).quotes,
            is_rate=meaning_of(self.heading or self.words).is_rate,
        )


def grouped(pillars: list[Pillar], dates: Sequence[datetime.date | None]) -> list[Candidate]:
    """The curves of these series: like ones go together, unless they quote a maturity twice."""
    groups = []
    for alike in _split(pillars, _family):
        # Deposits and swaps may make one curve, but spot and par rates of one maturity cannot.
        kinds = [alike]
        if _overlap(alike, dates):
            kinds = _split(alike, lambda pillar: meaning_of(pillar.name).quotes)
        for kind in kinds:
            groups += _split(kind, _shared_words(kind)) if _overlap(kind, dates) else [kind]
    said = [_common_words(group) for group in groups]
    everywhere = set.intersection(*map(set, said)) if len(said) > 1 else set()
    curves: list[Candidate] = []
    for group, common in zip(groups, said, strict=True):
        name = " ".join(word for word in common if word not in everywhere) or " ".join(common)
        name = name[:_LONGEST_NAME].strip() or group[0].name.strip()[:_LONGEST_NAME] or "unnamed"
        if any(curve.name == name for curve in curves[:200]):
            name = f"{name} ({len(curves) + 1})"
        curves.append(Candidate(name, group, group[0].name.strip()))
    return curves


def chosen_curve(
    table: DataTable, curves: list[Candidate], recipe: CurveRecipe, *, by_country: bool = False
) -> Candidate:
    """The curve that the user names, or else the only nominal, unshocked one. Otherwise it asks."""
    names = [curve.name for curve in curves]
    if recipe.country or (by_country and not recipe.series and len(curves) > 1):
        return curves[names.index(chosen_country(recipe.country, names))]
    if recipe.series:
        return curves[names.index(chosen_country(recipe.series, names, "series"))]
    meanings = dict(enumerate(curve.meaning for curve in curves))
    tests: list[Callable[[Meaning], bool]] = [
        lambda meaning: meaning.is_rate,
        lambda meaning: meaning.quotes != "forward",
        lambda meaning: not meaning.is_real,
        lambda meaning: not meaning.is_shocked,
    ]
    for test in tests:
        meanings = {n: meaning for n, meaning in meanings.items() if test(meaning)} or meanings
    left = list(meanings)
    if len({meaning.currency for meaning in meanings.values()}) == 1:
        left = [n for n in left if meanings[n].quotes == (recipe.quotes or "spot")] or left
    if len(left) > 1:
        raise SeveralCurvesError([names[n] for n in meanings])
    if others := [f'"{name}"' for n, name in enumerate(names) if n != left[0]]:
        more = f" or {len(others) - 8} more" * (len(others) > 8)
        table.note(f'The curve is "{names[left[0]]}", and not {", ".join(others[:8])}{more}.')
    return curves[left[0]]


def _family(pillar: Pillar) -> Meaning:
    meaning = meaning_of(pillar.name)
    return meaning if meaning.quotes in ("forward", "discount") else meaning._replace(quotes=None)


def _split(pillars: list[Pillar], key: Callable[[Pillar], Hashable]) -> list[list[Pillar]]:
    groups: dict[Hashable, list[Pillar]] = {}
    for pillar in pillars:
        groups.setdefault(key(pillar), []).append(pillar)
    return list(groups.values())


def _overlap(pillars: list[Pillar], dates: Sequence[datetime.date | None]) -> bool:
    for same in _split(pillars, lambda pillar: pillar.years):
        days = [{dates[row] if dates else None for row in pillar.rows} for pillar in same[1:]]
        days += [{dates[row] if dates else None for row in same[0].rows}] if days else []
        if sum(map(len, days)) > len(set().union(*days)):
            return True
    return False


@lru_cache(maxsize=4096)
def _tokens(rest: str) -> tuple[str, ...]:
    parts = [
        (named.rest if (named := tenor_named(part)) and named.has_unit else part)
        for part in rest.split(" / ")
    ]
    return tuple(re.findall(r"[+-]\d+|[^\W_]+", " ".join(parts).lower()))


def _shared_words(pillars: list[Pillar]) -> Callable[[Pillar], Hashable]:
    """A series' name without what is its alone, such as a serial number, if it shares any."""
    counts = Counter(word for pillar in pillars for word in set(_tokens(pillar.rest)))
    return lambda pillar: tuple(word for word in _tokens(pillar.rest) if counts[word] > 1)


def _common_words(pillars: list[Pillar]) -> list[str]:
    """The words that all these series have, spelled as in the first."""
    common = set.intersection(*(set(_tokens(pillar.rest)) for pillar in pillars))
    spelled = {word.lower(): word for word in re.findall(r"[^\W\d_]+", pillars[0].name)}
    words = dict.fromkeys(word for word in _tokens(pillars[0].rest) if word in common)
    return [spelled.get(word, word) for word in words]
