"""Each column's whole heading, and the column that serves a role."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from study.readers.cells.grid import SourceRow, text_of
from study.readers.cells.numbers import number_in

_ONLY_A_UNIT = re.compile(r"[(\[]?(in )?(%|‰|bps?)[)\]]?", re.IGNORECASE)
_MOST_ROWS = 12


@dataclass(frozen=True)
class ColumnRole:
    """What a column is for: the names that it goes by, and the words that qualify them.

    Among several such columns, one marked with a word of `prefer` wins and one marked with a word
    of `avoid` loses. With `ranked`, an earlier name then wins over a later one.
    """

    names: Sequence[str]
    prefer: Sequence[str] = ()
    avoid: Sequence[str] = ()
    ranked: bool = False

    @cached_property
    def _folded(self) -> list[str]:
        return [folded(name) for name in self.names]

    def rank(self, parts: Sequence[str]) -> int | None:
        """The place of the earliest name that a heading has, or None. `parts` run top down."""
        texts = [*parts[-1:], " ".join(parts), " ".join(parts[-2:]), " ".join(parts[:-3:-1])]
        qualifiers = (*self.prefer, *self.avoid)
        # "Value" may span "Book" and "Market", but a group's label does not name all below it.
        texts += [_without(text, qualifiers) for text in texts] if qualifiers else []
        forms = {folded(text) for text in texts} | {_letters(text) for text in texts}
        return next((n for n, name in enumerate(self._folded) if name and name in forms), None)

    def merit(self, parts: Sequence[str]) -> int:
        """1 for a preferred heading, -1 for an avoided one, else 0. The lowest part decides."""
        for part in reversed(parts):
            preferred, avoided = marked(part, self.prefer), marked(part, self.avoid)
            if preferred and avoided:  # "no shock" is preferred although it holds "shock"
                avoided = marked(_without(part, self.prefer), self.avoid)
            if preferred or avoided:
                return -1 if avoided else 1
        return 0


def folded(name: str) -> str:
    """A name without case, spaces, punctuation and unit."""
    return _letters(re.sub(r"\([^()]*\)|\[[^\[\]]*\]|\bin ?%", "", name[:200].casefold()))


def marked(text: str, phrases: Iterable[str]) -> str | None:
    """The first of these words or phrases that the text holds as whole words, in any case."""
    words = f" {_words(text)} "
    return next((phrase for phrase in phrases if f" {_words(phrase)} " in words), None)


def heading_rows(above: list[SourceRow], header: SourceRow) -> list[list[str]]:
    """The rows above a header that label its columns, top down, with each label spread.

    A label covers its merged cells, or else the blank cells to its right.
    """
    width, below = len(header.cells), header
    chosen: list[SourceRow] = []
    for row in reversed(above[-_MOST_ROWS:]):
        if not _labels_columns(row, header, is_adjacent=row.line + 1 == below.line):
            break
        chosen.insert(0, row)
        below = row
    spread, starts = [], set[int]()
    for row in chosen:
        texts = [text_of(cell)[:300] for cell in row.filled(width)[:width]]
        texts[0] = "" if texts[0].endswith(":") else texts[0]
        given = {place for place, text in enumerate(texts) if text}
        for place in range(1, width) if not row.merged else ():
            is_open = not texts[place] and place not in starts and header.cells[place] != ""
            if is_open and not _ONLY_A_UNIT.fullmatch(texts[place - 1]):
                texts[place] = texts[place - 1]
        starts |= {n for n in given if n and texts[n] != texts[n - 1]}
        spread.append(texts)
    return spread


def _labels_columns(row: SourceRow, header: SourceRow, *, is_adjacent: bool) -> bool:
    """Whether a row is part of the header, and not a title or a label with its value."""
    places = [place for place, cell in enumerate(row.cells) if cell != ""]
    named = [place for place, cell in enumerate(header.cells) if cell != ""]
    if not places or not named or places[-1] >= len(header.cells):
        return False
    if not is_adjacent and any(number_in(cell) for cell in row.cells):
        return False
    if places[0] > named[0]:
        return True
    if len(places) == 1:
        return bool(row.merged) and places[0] < max(row.merged) < named[-1]
    is_short = places == list(range(places[0], places[-1] + 1)) and places[-1] < named[-1]
    return not is_short or bool(row.merged) or not text_of(header.cells[places[0]]).strip()


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text[:400].casefold()))


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text[:200].casefold())


def _without(text: str, phrases: Iterable[str]) -> str:
    text = text[:400].casefold()
    for phrase in sorted(map(_words, phrases), key=len, reverse=True):
        text = re.sub(rf"(?<![^\W_]){phrase.replace(' ', '[-_ .]+')}(?![^\W_])", " ", text)
    return text
