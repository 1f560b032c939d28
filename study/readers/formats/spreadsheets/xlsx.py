"""Excel's .xlsx: calamine's values, with the formats, errors and limits that it leaves out."""

import io
import re
import zipfile
from functools import cached_property
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineWorkbook

from .sheet import UNCALCULATED, Sheet, check_extent, check_text, is_percent_format

_PLACE = re.compile(r"([A-Za-z]{1,8})([0-9]{1,12})")
_STRINGS = "xl/sharedStrings.xml"


class Xlsx:
    """A workbook. `sheets` says of each sheet's name whether it is visible."""

    def __init__(self, content: bytes) -> None:
        self._content, self._archive = content, zipfile.ZipFile(io.BytesIO(content))
        targets = {
            link.get("Id"): link.attrib["Target"].removeprefix("/").removeprefix("xl/")
            for link in self._xml("xl/_rels/workbook.xml.rels")
        }
        book = self._xml("xl/workbook.xml")
        sheets = book.findall("{*}sheets/{*}sheet")
        self._parts = {
            sheet.attrib["name"]: f"xl/{targets[value]}"
            for sheet in sheets
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        self.sheets = {
            sheet.attrib["name"]: sheet.get("state", "visible") == "visible" for sheet in sheets
        }
        # Libraries that cannot calculate save 0 for each formula, and ask for this.
        self._is_stale = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None

    def sheet(self, name: str) -> Sheet:
        """A sheet's cells."""
        scan = _Scan(self._percent_styles, self._string_lengths, is_stale=self._is_stale)
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler = scan.opened, scan.text
        parser.EndElementHandler, parser.buffer_text = scan.closed, True
        parser.ParseFile(self._archive.open(self._parts[name]))
        source = CalamineWorkbook.from_filelike(io.BytesIO(self._content)).get_sheet_by_name(name)
        sheet = Sheet()
        for row, values in enumerate(source.to_python(skip_empty_area=False)):
            for column, value in enumerate(values):
                if value != "":
                    sheet.put(row, column, value, in_percent=(row, column) in scan.in_percent)
        for (row, column), error in scan.errors.items():
            sheet.put(row, column, error)
        for first, last in scan.merged:
            sheet.merge(*first, *last)
        return sheet

    def _xml(self, part: str) -> ElementTree.Element:
        return ElementTree.parse(self._archive.open(part)).getroot()

    @cached_property
    def _percent_styles(self) -> set[int]:
        if "xl/styles.xml" not in self._archive.namelist():
            return set()
        styles = self._xml("xl/styles.xml")
        formats = {"9": "%", "10": "%"} | {
            entry.get("numFmtId", ""): entry.get("formatCode", "")
            for entry in styles.findall("{*}numFmts/{*}numFmt")
        }
        codes = [
            formats.get(xf.get("numFmtId", ""), "") for xf in styles.findall("{*}cellXfs/{*}xf")
        ]
        return {place for place, code in enumerate(codes) if is_percent_format(code)}

    @cached_property
    def _string_lengths(self) -> dict[str, int]:
        """By the index with which cells point at the shared texts."""
        lengths: dict[str, int] = {}
        if _STRINGS in self._archive.namelist():
            for _, element in ElementTree.iterparse(self._archive.open(_STRINGS)):
                if element.tag.rpartition("}")[2] == "si":
                    lengths[str(len(lengths))] = sum(map(len, element.itertext()))
                    element.clear()
        return lengths


class _Scan:
    """A pass over a sheet before calamine's, which tells neither percent formats nor errors.

    Calamine also fills the whole rectangle up to the farthest cell, and copies a shared text into
    each cell that points at it. So both are measured here, from the cells and not as declared.
    """

    def __init__(self, styles: set[int], lengths: dict[str, int], *, is_stale: bool) -> None:
        self.in_percent: set[tuple[int, int]] = set()
        self.errors: dict[tuple[int, int], str] = {}
        self.merged: list[tuple[tuple[int, int], tuple[int, int]]] = []
        self._styles, self._lengths, self._is_stale = styles, lengths, is_stale
        self._row, self._place, self._tag = -1, (0, -1), ""
        self._cell: dict[str, str] = {}
        self._height = self._width = self._characters = 0

    def opened(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag = tag = tag.rpartition(":")[2]
        if tag == "row":
            self._row = int(attributes.get("r", self._row + 2)) - 1
            self._place = (self._row, -1)
        elif tag == "c":
            following = (self._row, self._place[1] + 1)
            self._cell = attributes
            self._place = _place(attributes["r"]) if "r" in attributes else following
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.merged.append((_place(corners[0]), _place(corners[-1])))
        elif tag in ("v", "is", "f") and self._place[1] >= 0:
            self._holds(tag)  # a cell that is only formatted has none of these

    def closed(self, tag: str) -> None:
        if tag.endswith("sheetData"):  # rules for formats and validation have formulas too
            self._place = (0, -1)

    def text(self, value: str) -> None:
        if self._tag != "v" or not (value := value.strip()):
            return
        kind = self._cell.get("t")
        if kind == "e":
            self.errors[self._place] = value[:30]
        elif kind == "s":
            self._characters += self._lengths.get(value, 0)
            check_text(self._characters)
        if kind != "e" and not (self._is_stale and value == "0" and kind != "s"):
            self.errors.pop(self._place, None)

    def _holds(self, tag: str) -> None:
        row, column = self._place
        if row >= self._height or column >= self._width:
            self._height, self._width = max(self._height, row + 1), max(self._width, column + 1)
            check_extent(self._height, self._width)
        if int(self._cell.get("s", 0)) in self._styles:
            self.in_percent.add(self._place)
        if tag == "f" and self._cell.get("t") not in ("str", "inlineStr"):
            self.errors[self._place] = UNCALCULATED  # until its value follows


def _place(reference: str) -> tuple[int, int]:
    found = _PLACE.fullmatch(reference)
    if found is None:
        raise ValueError(reference)
    column = 0
    for letter in found[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(found[2]) - 1, column - 1
