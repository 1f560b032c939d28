"""Splitting text into cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from esg.core.errors import InputError
from study.readers.cells.dates import day_in
from study.readers.cells.grid import MOST_COLUMNS, SourceRow, check_size
from study.readers.cells.numbers import number_in
from study.readers.options import AmbiguityError, ReadOptions

_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": "\0"}
_DECLARED = re.compile(r'\s*"?sep=([^\n"])"?[,;\t]*(?=\n)', re.IGNORECASE)
# A unit after a space belongs to the number before it.
_WORD = re.compile(
    r'"([^"]*)"|([^ \t]+(?: (?:%|\(.{1,12}?\)|(?<=\d )(?:mo|yr|months?|years?)\b))?)', re.IGNORECASE
)
_SAMPLE = 200


def split_text(text: str, options: ReadOptions) -> tuple[list[SourceRow], str]:
    """The rows that hold anything, and the separator."""
    if re.search(r"[\x00-\x08]", text):
        raise InputError("The file is neither text nor an Excel workbook. Save it as CSV or .xlsx.")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise InputError(
            "The file is a web page or XML, whatever its name. "
            "Open it in a spreadsheet, and save it as CSV or .xlsx."
        )
    check_size(text.count("\n"), 1)
    if declared := _DECLARED.match(text):
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    if options.separator:
        separator = _SEPARATORS[options.separator]
    else:
        separator = declared[1] if declared else _separator(text)
    rows, widest = [], 0
    for row in _rows(text, separator):
        rows.append(row)
        widest = max(widest, len(row.cells))
        check_size(len(rows), widest)
    return rows, separator


def _rows(text: str, separator: str) -> Iterator[SourceRow]:
    if separator == " ":
        for number, line in enumerate(text.split("\n"), 1):
            words = islice(_WORD.finditer(line.replace("\u00a0", " ")), MOST_COLUMNS + 1)
            if found := [(word[1] or word[2] or "").strip() for word in words]:
                yield SourceRow(number, list(found))
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            check_size(1, len(cells))
            if any(cell.count("\n") > 5 for cell in cells):
                raise csv.Error
            if any(trimmed := [cell.strip() for cell in cells]):
                yield SourceRow(start, list(trimmed))
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {start} has a quotation mark that is never closed, or a very long cell. "
            "Correct that line."
        ) from None


def _separator(text: str) -> str:
    lines = [line[:5000] for line in islice(filter(str.strip, io.StringIO(text)), _SAMPLE)]
    split = {
        mark: [[str(cell) for cell in row.cells] for row in _sampled(lines, mark)]
        for mark in "\t;|, "
    }
    counts = {
        mark: sum(len(row) > 1 and any(map(_is_figure, row)) for row in rows)
        for mark, rows in split.items()
    }
    for mark in "\t;|":  # between these, a figure may have spaces in it, as 1 250 has
        spaced = sum(len(row) > 1 and any(map(number_in, row)) for row in split[mark])
        counts[mark] = max(counts[mark], spaced)
    if not any(counts.values()):
        counts = {mark: sum(len(row) > 1 for row in split[mark]) for mark in "\t;|,"} | {" ": 0}
    # Commas and spaces also occur inside cells, so the other marks come first.
    for mark in "\t;|":
        if counts[mark] > max(counts.values()) / 2:
            return mark
    figures = {mark: sum(_is_figure(cell) for row in split[mark] for cell in row) for mark in ", "}
    headed = any(len(row) > 1 and not number_in(row[0]) and _is_names(row) for row in split[","])
    whole = [line.strip() for line in lines if re.match(r"\s*[-+.,]?\d", line)]
    if whole and not headed and all(number_in(line) or day_in(line) for line in whole):
        return _one_column_or_two(whole, text)
    if counts[","] > counts[" "] / 2 and (headed or figures[","] >= figures[" "]):
        return ","
    return " " if counts[" "] > len(lines) / 3 else _SEPARATORS["none"]


def _sampled(lines: list[str], separator: str) -> list[SourceRow]:
    try:
        return list(_rows("".join(line.rstrip("\n") + "\n" for line in lines), separator))
    except InputError:
        return [SourceRow(0, list(line.strip().split(separator))) for line in lines]


def _is_names(row: list[str]) -> bool:
    return not any(_is_figure(cell) or re.match(r"\d[\dA-Za-z]* [-\d]", cell) for cell in row[:2])


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"[-−+(]?[.,]?\d(?:[\w.,/%)+-]*[\w%)])?(?: %)?", cell))


def _one_column_or_two(lines: list[str], text: str) -> str:
    """Each line, such as 1,250 or 2 500, could be one number or two."""
    pairs = [re.fullmatch(r"(\d+)([, ])(\d[\d.,]*%?)", line) for line in lines]
    found = [pair for pair in pairs if pair]
    if len(found) < len(pairs) or len({pair[2] for pair in found}) > 1:
        return _SEPARATORS["none"]
    mark, firsts = found[0][2], [int(pair[1]) for pair in found]
    if len(firsts) > 2 and firsts == list(range(firsts[0], firsts[0] + len(firsts))):
        return mark
    line = text[: text.index(lines[0])].count("\n") + 1
    raise AmbiguityError(
        f'Line {line}: "{lines[0]}" could be one number or two columns.',
        "separator",
        ("comma" if mark == "," else "space", "none"),
    )
