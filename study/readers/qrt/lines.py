"""The lines of a file that have a row code, each with its template and what heads its columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from esg.core.errors import InputError
from study.readers.cash_flows.money import Money, money_named
from study.readers.cells.grid import Cell, SourceRow, quoted, text_of
from study.readers.cells.numbers import is_error, is_missing, number_in
from study.readers.formats.workbook import Workbook, is_zip
from study.readers.options import ReadOptions
from study.readers.table import read_rows
from study.readers.uploads import within_limit

OWN_FUNDS, SCR = "S.23.01", "S.25.01"
# Every row of each solo template, which tells them apart where nothing names them.
_ROWS = {
    OWN_FUNDS: {10, 30, 40, 50, 70, 90, 110, 130, 140, 160, 180, 220, 230, *range(290, 401, 10)}
    | {500, 510, 540, 550, 580, 600, 620, 640, *range(700, 791, 10)},
    SCR: {*range(10, 71, 10), 100, *range(120, 161, 10), 200, *range(210, 215), 220}
    | {*range(400, 461, 10), *range(590, 691, 10)},
}
_FIRST_TOTAL = 290  # of S.23.01; all that is read of S.25.01 comes before it
_TEMPLATE = re.compile(r"(?<![a-z\d])(s[re]?)[._ -]?(\d\d)[._ -]?(0\d)(?!\d(?!\d))", re.IGNORECASE)
_ROW = re.compile(r"(?<![a-z])r ?([01]\d{3})(?!\d)", re.IGNORECASE)
_COLUMN = re.compile(r"(?<![a-z])c ?(0\d{3})(?!\d)", re.IGNORECASE)
_LONGEST_UNIT = 20


@dataclass(frozen=True)
class Line:
    """A line with the row code `row`, such as 10 for R0010, in the cell at `start`.

    `column` is the line's own column code, in a long table. `codes` and `headings` are those above
    it, by place. `money` is what the titles say of the unit, and `is_named` whether the line itself
    names its template.
    """

    source: SourceRow
    sheet: str
    separator: str | None
    template: str
    is_named: bool
    row: int
    start: int
    column: int | None
    codes: dict[int, int]
    headings: dict[int, tuple[str, ...]]
    money: frozenset[Money]

    def cell(self, place: int) -> Cell:
        """The cell at a place, which is blank past the line's end."""
        return self.source.cells[place] if place < len(self.source.cells) else ""

    def code_at(self, place: int) -> int | None:
        """The column code of the cell at a place, if it has one."""
        return self.column or self.codes.get(place)

    def figures(self) -> list[int]:
        """The places of the cells that are meant as figures, whether or not they can be read."""
        return [place for place, cell in enumerate(self.source.cells) if _is_figure(cell)]

    def at(self, place: int) -> str:
        """Where a cell is and what it holds, for a message."""
        sheet = f' of "{self.sheet}"' * bool(self.sheet)
        return f"R{self.row:04} at line {self.source.line}{sheet}, {quoted(self.cell(place))},"


@dataclass
class _Above:
    """What the lines without a row code have said so far."""

    template: str
    codes: dict[int, int] = field(default_factory=dict)
    headings: dict[int, tuple[str, ...]] = field(default_factory=dict)
    money: frozenset[Money] = frozenset()
    is_header_used: bool = False
    is_money_used: bool = False

    def read(self, row: SourceRow) -> None:
        texts = {place: text_of(cell) for place, cell in enumerate(row.cells) if cell != ""}
        title = " ".join(texts.values())
        codes = {
            place: code for place, cell in enumerate(row.filled()) if (code := _one(_COLUMN, cell))
        }
        if not codes and any(map(_is_amount, row.cells)):
            return
        named = _templates(title)
        words = [place for place, text in texts.items() if len(text) > 1 and not is_missing(text)]
        is_header = bool(codes) or len(words) > 1 or (words > [1] and not named)
        is_new = bool(named) and named != {self.template}
        if self.is_header_used and (is_header or is_new):
            self.codes, self.headings, self.is_header_used = {}, {}, False
        if named:
            # A remark may mention another template, and a title may mention both.
            leads = any(_TEMPLATE.match(text) for text in texts.values())
            self.template = min(named) if len(named) == 1 and (leads or named < {*_ROWS}) else ""
        if is_header:
            self.codes = codes or self.codes
            self.headings = self.headings | {
                place: (*self.headings.get(place, ()), text_of(cell))
                for place, cell in enumerate(row.filled())
                if cell != ""
            }
        if money := {unit for text in (title, *texts.values()) if (unit := money_named(text))}:
            self.money = frozenset(money) | (frozenset() if self.is_money_used else self.money)
            self.is_money_used = False


def lines_in(content: bytes | str, options: ReadOptions) -> tuple[list[Line], list[str]]:
    """The lines of S.23.01 and S.25.01 in a file, and the notes on reading it."""
    if not (isinstance(content, bytes) and is_zip(content)):
        rows, notes, separator = read_rows(content, options)
        return _sorted_out(list(_lines(rows, "", separator))), notes
    workbook = Workbook(within_limit(content))
    if options.sheet is not None:
        names = [workbook.named(options.sheet)]
    else:
        named = {name: _templates(name) for name in workbook.visible}
        has_both = set().union(*named.values()) >= {*_ROWS}
        names = [name for name, own in named.items() if own & {*_ROWS} or not (own or has_both)]
    sheets = (list(_lines(workbook.rows(name), name, None)) for name in names)
    return [line for lines in sheets for line in _sorted_out(lines)], []


def _lines(rows: Sequence[SourceRow], sheet: str, separator: str | None) -> Iterator[Line]:
    named = _templates(sheet)
    above, lines = _Above(named.pop() if len(named) == 1 else ""), []
    for row in rows:
        if (found := _row_code(row)) is None:
            above.read(row)
            continue
        texts = [cell for cell in row.cells if isinstance(cell, str)]
        own = next((_templates(text) for text in texts if _TEMPLATE.match(text)), set())
        above.template = min(own, default=above.template)
        above.is_header_used = above.is_money_used = True
        column = next(filter(None, (_one(_COLUMN, text) for text in texts)), None)
        units = (text for text in texts if len(text) <= _LONGEST_UNIT and not _is_figure(text))
        money = above.money | {unit for text in units if (unit := money_named(text))}
        where = row, sheet, separator, above.template, bool(own)
        lines.append(Line(*where, *found, column, above.codes, above.headings, money))
    # A footnote gives the unit where no title does.
    return (line if line.money else replace(line, money=above.money) for line in lines)


def _row_code(row: SourceRow) -> tuple[int, int] | None:
    """A line's row code and its place. Among words, it needs a figure or a column code."""
    coded = {place: code for place, cell in enumerate(row.cells) if (code := _one(_ROW, cell))}
    alone = {place: code for place, code in coded.items() if _ROW.fullmatch(str(row.cells[place]))}
    if len(set(alone.values())) > 1:
        raise InputError(
            f"Line {row.line} has several row codes. Give each row a line of its own, with one "
            "template below the other or on another sheet."
        )
    is_data = any(_is_figure(cell) or cell == "-" for cell in row.cells)
    chosen = alone or {
        place: code for place, code in coded.items() if is_data or _one(_COLUMN, row.cells[place])
    }
    return next(((code, place) for place, code in chosen.items()), None)


def _sorted_out(lines: list[Line]) -> list[Line]:
    """The lines of the two templates. Where no line names its own, their row codes tell."""
    found = []
    for template, group in groupby(lines, lambda line: line.template):
        section = list(group)
        if template and template not in _ROWS:
            continue
        if all(line.is_named for line in section):
            found += section
            continue
        for run in _runs(section):
            told = _templates_of({line.row for line in run}, template)
            found += [replace(line, template=told[line.row]) for line in run if told]
    return found


def _runs(lines: list[Line]) -> list[list[Line]]:
    """The lines, cut wherever the row codes start again, unless they are in no order at all."""
    runs: list[list[Line]] = []
    for line in lines:
        if not runs or line.row < runs[-1][-1].row:
            runs.append([])
        runs[-1].append(line)
    is_shuffled = len(runs) > 3 and len({(line.row, line.column) for line in lines}) == len(lines)
    return [lines] if is_shuffled else runs


def _templates_of(rows: set[int], title: str) -> dict[int, str]:
    """The template of each of a run's rows, or nothing if the run is of some other template."""
    of_funds, of_scr = (rows & _ROWS[one] - _ROWS[other] for one, other in (_ROWS, [*_ROWS][::-1]))
    if not rows - _ROWS[OWN_FUNDS] - _ROWS[SCR]:
        if of_funds and of_scr and min(of_funds) >= _FIRST_TOTAL:
            return {row: SCR if row < _FIRST_TOTAL else OWN_FUNDS for row in rows}
        if bool(of_funds) != bool(of_scr):
            title = OWN_FUNDS if of_funds else SCR
    return dict.fromkeys(rows, title) if title else {}


def _templates(text: str) -> set[str]:
    """The templates that a text names, as "S.25.01". A ring-fenced fund's starts with SR."""
    return {f"{kind.upper()}.{a}.{b}" for kind, a, b in _TEMPLATE.findall(text[:1000])}


def _one(pattern: re.Pattern[str], cell: Cell) -> int | None:
    found = pattern.findall(cell[:400]) if isinstance(cell, str) else []
    return int(found[0]) if len(found) == 1 else None


def _is_figure(cell: Cell) -> bool:
    if number_in(cell) or is_error(cell):
        return True
    return isinstance(cell, str) and bool(re.fullmatch(r"[-−(]?\d[\d., ']*[^\d\s/-]?\d*\)?", cell))


def _is_amount(cell: Cell) -> bool:
    """Whether a cell is a figure other than a year, which can head a column."""
    return number_in(cell) is not None and not re.fullmatch(r"20\d\d|'?000", text_of(cell))
