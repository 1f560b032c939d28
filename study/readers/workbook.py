"""The sheets of an Excel workbook."""

import datetime
import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineWorkbook

from esg.errors import InputError
from study.readers.grid import UNCALCULATED, Cell, Row, ShownAsPercent, check_size
from study.readers.uploads import open_zip, unzipped
from study.spelling import nearest_hint

_DAMAGED = "The file is not an Excel workbook, or it is damaged. Save it as .xlsx or CSV."
_PLACE = re.compile(r"([A-Za-z]{1,8})([0-9]{1,12})")


def is_zip(content: bytes | str) -> bool:
    if isinstance(content, bytes) and content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "The workbook is in the old .xls format, or has a password. Save it as .xlsx or CSV."
        )
    return isinstance(content, bytes) and content.startswith(b"PK\x03\x04")


class Workbook:
    def __init__(self, content: bytes) -> None:
        self._archive = open_zip(content)
        with _reading():
            targets = {
                own.get("Id"): own.attrib["Target"].removeprefix("/").removeprefix("xl/")
                for own in self._xml("xl/_rels/workbook.xml.rels")
            }
            sheets = self._xml("xl/workbook.xml").findall("{*}sheets/{*}sheet")
            self._parts = {
                own.attrib["name"]: f"xl/{targets[value]}"
                for own in sheets
                for key, value in own.items()
                if key.endswith("}id")
            }
            self.visible = [
                own.attrib["name"] for own in sheets if own.get("state", "visible") == "visible"
            ]
            # Libraries that cannot calculate save 0 for each formula, and ask for this.
            stale = self._xml("xl/workbook.xml").find("{*}calcPr[@fullCalcOnLoad='1']")
            self._is_stale = stale is not None
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def named(self, name: str) -> str:
        """A sheet's own spelling of its name."""
        for own in self.names:
            if own.strip().casefold() == name.strip().casefold():
                return own
        hint = nearest_hint(name[:60], self.names)
        raise InputError(f'The workbook has no sheet "{name[:60]}". {hint}', ("sheet",))

    def rows(self, name: str) -> list[Row]:
        """The rows that hold anything."""
        with _reading():
            in_percent, errors = self._survey(unzipped(self._archive, self._parts[name]))
            sheet = self._book.get_sheet_by_name(name)
            values, ranges = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges
        for (line, column), error in errors.items():
            values += [[] for _ in range(line - len(values))]
            values[line - 1] += [""] * (column - len(values[line - 1]))
            values[line - 1][column - 1] = error
        rows = []
        for line, row in enumerate(values, 1):
            cells = [_cell(own, (line, place) in in_percent) for place, own in enumerate(row, 1)]
            if any(own != "" for own in cells):
                rows.append(Row(line, cells))
        by_line = {row.line - 1: row for row in rows}
        merged: dict[int, dict[int, Cell]] = {}
        for (top, left), (bottom, right) in ranges or ():
            if top in by_line and (value := by_line[top].filled(left + 1)[left]) != "":
                for line in range(top, min(bottom + 1, len(values))):
                    covered = range(left + (line == top), min(right + 1, len(values[line])))
                    merged.setdefault(line + 1, {}).update(dict.fromkeys(covered, value))
        return [row._replace(merged=merged.get(row.line, {})) for row in rows]

    def _xml(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(unzipped(self._archive, part))

    def _survey(self, sheet: bytes) -> tuple[set[tuple[int, int]], dict[tuple[int, int], str]]:
        """The cells in a percent format, which calamine does not tell.

        It also fills the whole rectangle up to the farthest cell, and aborts the process if that
        does not fit in memory. So the extent is checked here, from the cells and not as declared.
        """
        styles, in_percent = self._percent_styles(), set()
        row = line = column = height = width = style = 0
        errors: dict[tuple[int, int], str] = {}
        kind = inside = ""

        def text(value: str) -> None:
            if inside == "v" and kind == "e":
                errors[line, column] = value.strip()[:30] or "#N/A"
            elif inside == "v" and value.strip() and not (self._is_stale and value == "0"):
                errors.pop((line, column), None)

        def opened(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, line, column, height, width, style, kind, inside
            tag = inside = tag.rpartition(":")[2]
            if tag == "f" and kind not in ("str", "inlineStr"):
                errors[line, column] = UNCALCULATED
            if tag == "row":
                row, column = int(attributes.get("r", row + 1)), 0
            elif tag == "c":
                line, column = _place(attributes["r"]) if "r" in attributes else (row, column + 1)
                style, kind = int(attributes.get("s", 0)), attributes.get("t", "")
            elif tag in ("v", "is", "f"):  # a cell that is only formatted has neither
                height, width = max(height, line), max(width, column)
                check_size(height, width)
                if style in styles:
                    in_percent.add((line, column))

        parser = expat.ParserCreate()
        parser.StartElementHandler = opened
        parser.CharacterDataHandler, parser.buffer_text = text, True
        parser.Parse(sheet, True)
        return in_percent, errors

    def _percent_styles(self) -> set[int]:
        if "xl/styles.xml" not in self._archive.namelist():
            return set()
        styles = self._xml("xl/styles.xml")
        formats = {"9": "%", "10": "%"} | {
            # A percent sign in quotes or after a backslash is only a label.
            own.get("numFmtId", ""): re.sub(r'"[^"]*"|[\\_*].', "", own.get("formatCode", ""))
            for own in styles.findall("{*}numFmts/{*}numFmt")
        }
        used = enumerate(styles.findall("{*}cellXfs/{*}xf"))
        return {place for place, own in used if "%" in formats.get(own.get("numFmtId", ""), "")}


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine is no Exception
        raise InputError(_DAMAGED) from None


def _place(reference: str) -> tuple[int, int]:
    found = _PLACE.fullmatch(reference)
    if found is None:
        raise InputError(_DAMAGED)
    column = 0
    for letter in found[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(found[2]), column


def _cell(value: Any, in_percent: bool) -> Cell:
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return ShownAsPercent(value) if in_percent else float(value)
    return str(value).strip()
