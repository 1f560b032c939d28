"""Finding the header and the body among titles, notes and footers."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from esg.core.errors import InputError
from study.readers.cells.dates import day_in
from study.readers.cells.grid import Cell, SourceRow, text_of
from study.readers.cells.numbers import is_error, is_missing, number_in
from study.readers.cells.tenors import tenor_in
from study.readers.headings import heading_rows

_MOST_ABOVE, _MOST_IN_SUMMARY = 40, 15
_SUMMARY = re.compile(r"total|summ|overview|key figures|gesamt|übersicht|synthèse", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|totalt|sum|summe|summa|gesamt):?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(%|bps?|years?|[$€£-]|EUR|USD|GBP|SEK)[)\]]?", re.IGNORECASE)
_COMMENT = re.compile(r"(#|//)\s*\w")


class Layout(NamedTuple):
    """A table's header and body, told from what surrounds them.

    The header is all "" where there is none. `title` is the text above it.

    `headings` has the parts of each column's whole heading, top down. The cells of `above`, the
    rows above the header, start at the table's first column unless they hold more to its left.
    """

    title: str
    header: list[Cell]
    body: list[SourceRow]
    notes: list[str]
    headings: Sequence[tuple[str, ...]] = ()
    above: Sequence[SourceRow] = ()


def laid_out(rows: list[SourceRow], *, ragged: bool, aligned: bool = True) -> Layout:
    """The header and body of a table, told from what surrounds them.

    In `ragged` text, a row longer than the header means that a cell was split. Text that is split
    at spaces is not `aligned`, so the rows above its header label no columns.
    """
    if not rows:
        raise InputError("The table is empty. Give a header and at least one row.")
    rows = _with_units_in_header(rows)
    start, headed = _start(rows)
    above, body = rows[:start], rows[start + headed :]
    header = _header(above, rows[start]) if headed else []
    left_out = [row for row in body if _is_comment(row)]
    body = [row for row in body if not _is_comment(row)]
    keyed = sum(_is_key(_filled(row)[0]) for row in body[:50]) > len(body[:50]) / 2
    wide = sum(len(_filled(row)) > 1 for row in body[:50]) >= len(body[:50]) / 3
    while len(body) > 1 and _is_footer(body[-1], keyed, wide):
        left_out.append(body.pop())
    if not body:
        raise InputError("The table has a header but no rows. Add its figures.")
    width = len(header) if headed else len(body[0].cells)
    for row in body if ragged else ():
        if any(cell != "" for cell in row.cells[width:]):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} cells, and the first row has {width}. "
                "Put quotes round cells that hold the separator, or separate with semicolons."
            )
    width = max(len(header), *(len(row.cells) for row in body))
    header = [*header, *[""] * (width - len(header))]
    padded = [
        row._replace(merged={}).filled(width) if row.merged else row.filled(width) for row in body
    ]
    named = rows[start].cells if headed else []
    used = [
        place
        for place in range(width)
        if (place < len(named) and named[place] != "") or any(row[place] != "" for row in padded)
    ]
    upper = []
    if headed and aligned:
        lowest = rows[start]._replace(merged={}).filled(width)
        shown = [(lowest[n] or " ") if n in used else "" for n in range(width)]
        upper = heading_rows(above, SourceRow(rows[start].line, shown))
    headings = [
        tuple(dict.fromkeys(filter(None, [*(row[n] for row in upper), text_of(header[n])])))
        for n in used
    ]
    header = [
        header[n] if header[n] != "" else "".join(parts[-1:])
        for n, parts in zip(used, headings, strict=True)
    ]
    body = [_cut(row, cells, used) for row, cells in zip(body, padded, strict=True)]
    notes = [] if headed else ["The table has no header."]
    if skipped := sorted(row.line for row in (*above[: len(above) - len(upper)], *left_out)):
        notes.append(f"Titles, notes and totals are left out: line {listed(skipped)}.")
    if merged := [row.line for row in body if row.merged]:
        notes.append(f"A merged cell applies to each cell that it covers: line {listed(merged)}.")
    title = " ".join(text_of(cell) for row in above for cell in _filled(row))
    above = [_aligned(row, used, width) for row in above]
    return Layout(title, header, body, notes, headings, above)


def listed(lines: Sequence[int]) -> str:
    """The first few of these line numbers, for a note."""
    return ", ".join(map(str, lines[:12])) + (" and more" if len(lines) > 12 else "")


def _cut(row: SourceRow, cells: list[Cell], used: list[int]) -> SourceRow:
    """A row of the body, in the used columns and with its merged cells filled."""
    if not row.merged or _is_lone(row):
        return SourceRow(row.line, [cells[place] for place in used])  # a lone label heads a section
    merged = {n: row.merged[place] for n, place in enumerate(used) if place in row.merged}
    return SourceRow(row.line, [row.merged.get(place, cells[place]) for place in used], merged)


def _aligned(row: SourceRow, used: list[int], width: int) -> SourceRow:
    cells, kept = row._replace(merged={}).filled(width), set(used)
    if any(cell != "" for place, cell in enumerate(cells) if place not in kept):
        return SourceRow(row.line, cells)
    return SourceRow(row.line, [cells[place] for place in used])


def _with_units_in_header(rows: list[SourceRow]) -> list[SourceRow]:
    """A row that holds only units joins the row of names above it."""
    for place, (names, units) in enumerate(pairwise(rows[:_MOST_ABOVE])):
        texts = [text_of(cell) for cell in _filled(units)]
        # A row such as "Years, EUR" is itself a header; a row of units has a sign or a gap.
        is_units = all(map(_UNIT.fullmatch, texts)) and (
            units.cells[0] in ("", "-") or "%" in texts
        )
        if is_units and not _has_figures(names) and len(_filled(names)) >= max(len(texts), 2):
            joined: list[Cell] = [
                f"{name} ({unit})" if name and unit not in ("", "-") else name
                for name, unit in zip_longest(names.cells, units.cells, fillvalue="")
            ]
            return [*rows[:place], SourceRow(names.line, joined, names.merged), *rows[place + 2 :]]
    return rows


def _start(rows: list[SourceRow]) -> tuple[int, bool]:
    """Where the table begins, and whether that row is a header."""
    sizes = Counter(len(_filled(row)) for row in rows[:200] if _has_figures(row))
    usual = max(sizes, key=lambda size: (sizes[size] * size, size), default=1)
    top = rows[:_MOST_ABOVE]
    full = [
        place
        for place, row in enumerate(top)
        if len(_filled(row)) >= min(usual, max(2, usual / 2)) and not _is_comment(row)
    ]
    first = next((place for place in full if _has_figures(top[place])), None)
    if first is None:
        return max(range(len(top)), key=lambda place: len(_filled(top[place]))), True
    names = [place for place in full if not _has_figures(top[place])]
    # Lines such as "Date: 2024-12-31" look like data, but have the header below them.
    below = [place for place in names if first < place < len(rows) - 1]
    if below and _is_preamble(top[first : below[0]], rows[below[0]], rows[below[0] + 1]):
        return below[0], True
    if later := next((place for place in below if _follows_summary(rows, place)), None):
        return later, True
    if before := [place for place in names if place < first]:
        chosen = before[0]
        for place in before[1:]:
            if _supersedes(top[place], top[chosen], top[first]):
                chosen = place
        is_lower = chosen != before[0] and _is_subheading(top[chosen], top[before[0]], top[first])
        if is_lower or len(_filled(top[chosen])) >= usual or not _heads_figures(rows[first:]):
            return chosen, True
    # A row with a key and few figures is the first of the data, not a title.
    while first and _is_key(_filled(rows[first - 1])[0]):
        first -= 1
    if first and len(_filled(rows[first - 1])) > 1 and _is_key(_filled(rows[first])[0]):
        return (first - 1, True) if not _has_figures(rows[first - 1]) else (first, False)
    return first, _heads_figures(rows[first:])


def _supersedes(lower: SourceRow, upper: SourceRow, data: SourceRow) -> bool:
    """Of two rows without figures, the lower may be the header, or data with its figures blank."""
    if _has_gaps(lower):
        return False
    return (
        _is_key(_filled(data)[0])
        or _is_subheading(lower, upper, data)
        or len(_filled(lower)) > len(_filled(upper))
        or text_of(_filled(upper)[0]).endswith(":")
        or (len(_filled(lower)) == len(_filled(upper)) and lower.line > upper.line + 1)
    )


def _is_subheading(lower: SourceRow, upper: SourceRow, data: SourceRow) -> bool:
    """Whether a row has words where the data has figures, and no name of its own."""
    corner = next((place for place, cell in enumerate(data.cells) if cell != ""), 0)
    labels = [row.filled(corner + 1)[corner] for row in (lower, upper)]
    pairs = zip(lower.cells, data.cells, strict=False)
    is_unnamed = "" in labels or labels[0] == labels[1]
    return is_unnamed and any(cell != "" and number_in(below) for cell, below in pairs)


def _is_preamble(rows: list[SourceRow], header: SourceRow, below: SourceRow) -> bool:
    if any(_is_key(_filled(row)[0]) for row in rows) or not _has_figures(below):
        return False
    return not _has_gaps(header) and (
        _is_key(_filled(below)[0])
        or all(text_of(_filled(row)[0]).endswith(":") for row in rows)
        or all(len(_filled(row)) < len(_filled(header)) for row in rows)
    )


def _follows_summary(rows: list[SourceRow], place: int) -> bool:
    """Whether a row of names heads the table, and the figures above it are a block of totals."""
    header, above = rows[place], [row for row in rows[:place] if _has_figures(row)]
    data = next((row for row in rows[place + 1 : place + 4] if _has_figures(row)), None)
    if data is None or _has_gaps(header) or len(above) > _MOST_IN_SUMMARY:
        return False
    figures, names = _figure_places(data), header.filled(len(data.cells))
    if any(names[column] == "" for column in figures):
        return False
    is_apart = header.line > rows[place - 1].line + 1
    width = len(_filled(header))
    if any(_is_key(_filled(row)[0]) for row in above):  # such as totals under their own labels
        return is_apart and len(above) == 1 and len(_filled(above[0])) < width
    earlier = [
        row for row in rows[:place] if row.line < above[0].line and len(_filled(row)) >= width
    ]
    if not earlier:
        return is_apart or all(_figure_places(row) != figures for row in above)
    # Otherwise this is a second table, unless the first calls itself a summary.
    opening = " ".join(
        text_of(_filled(row)[0]) for row in rows[:place] if row.line <= above[0].line
    )
    return is_apart and bool(_SUMMARY.search(opening)) and earlier[-1].cells != header.cells


def _figure_places(row: SourceRow) -> list[int]:
    return [place for place, cell in enumerate(row.cells) if number_in(cell)]


def _heads_figures(rows: list[SourceRow]) -> bool:
    """Whether the first row is a header of maturities, such as: rating, 1, 2, 5."""
    if len(rows) < 2:
        return False
    corner = next(place for place, cell in enumerate(rows[1].cells) if cell != "")
    label, *others = rows[0].cells[corner:] or [""]
    if _is_key(label):
        return False
    if _is_key(rows[1].cells[corner]):
        return True
    numbers = [number_in(cell) for cell in others if cell != ""]
    years = [number.ungrouped for number in numbers if number and not number.has_percent]
    rising = len(years) == len(numbers) and all(a < b for a, b in pairwise(years))
    named = re.match(r"$|rating|year|maturit|tenor|term|expir|horizon|cqs", text_of(label).lower())
    return rising and bool(named or (len(years) > 2 and years[0] == 1 and years[1] == 2))


def _header(above: list[SourceRow], row: SourceRow) -> list[Cell]:
    """A name that spans two header rows sits in the upper one."""
    upper = above[-1].cells if above and len(_filled(above[-1])) > 2 else []
    return [
        upper[place] if cell == "" and place < len(upper) else cell
        for place, cell in enumerate(row.filled())
    ]


def _is_footer(row: SourceRow, keyed: bool, wide: bool) -> bool:
    first = _filled(row)[0]
    if _TOTAL.fullmatch(text_of(first)):
        return True
    if _is_key(first) or any(map(is_error, row.cells)):
        return False
    if keyed and not _has_figures(row):
        return True
    label = re.match(r"(source|note|generated|exported|printed)\b", text_of(first), re.IGNORECASE)
    return (wide and _is_lone(row)) or (keyed and bool(label))


def _is_lone(row: SourceRow) -> bool:
    """Whether a row has a single cell, however many columns that is merged over."""
    return len(_filled(row)) == 1 and len({*_filled(row), *row.merged.values()}) == 1


def _is_comment(row: SourceRow) -> bool:
    first = row.cells[0]
    if not isinstance(first, str) or is_missing(first):
        return False
    return bool(_COMMENT.match(first)) and not _has_figures(row)


def _filled(row: SourceRow) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""] or [""]


def _has_gaps(row: SourceRow) -> bool:
    return _is_key(_filled(row)[0]) or any(map(is_missing, _filled(row)))


def _has_figures(row: SourceRow) -> bool:
    cells = _filled(row)
    return any(number_in(cell) or day_in(cell) for cell in cells) or all(map(is_error, cells))


def _is_key(cell: Cell) -> bool:
    return bool(number_in(cell) or day_in(cell)) or tenor_in(cell) is not None
