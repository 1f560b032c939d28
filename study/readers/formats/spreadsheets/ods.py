"""OpenDocument's .ods. Calamine tells neither its percentages, its errors nor its merged cells."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from .sheet import UNCALCULATED, RefusalError, Sheet, check_extent, check_text

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_NOT_SHOWN = f"*[@{_TABLE}display='false']"


class Ods:
    """A workbook. `sheets` says of each sheet's name whether it is visible."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        manifest = "META-INF/manifest.xml"
        if manifest in self._archive.namelist() and b"encryption-data" in self._archive.read(
            manifest
        ):
            raise RefusalError("The workbook has a password. Save a copy without.")
        hidden = set()
        self.sheets: dict[str, bool] = {}
        for event, element in self._elements():
            if event == "start" and element.tag == f"{_TABLE}table":
                is_hidden = element.get(f"{_TABLE}style-name", "") in hidden
                self.sheets[element.get(f"{_TABLE}name", "")] = not is_hidden
            elif element.tag == f"{_STYLE}style" and element.findall(_NOT_SHOWN):
                hidden.add(element.get(f"{_STYLE}name"))

    def sheet(self, name: str) -> Sheet:
        """A sheet's cells."""
        sheet, row, is_wanted = Sheet(), 0, False
        for event, element in self._elements():
            if element.tag == f"{_TABLE}table":
                if is_wanted:
                    break
                is_wanted = element.get(f"{_TABLE}name", "") == name
            elif is_wanted and event == "end" and element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                _put_row(sheet, rows, element)
                row = rows.stop
        return sheet

    def _elements(self) -> Iterator[tuple[str, Element]]:
        stream = self._archive.open("content.xml")
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            yield event, element
            if event == "end" and element.tag == f"{_TABLE}table-row":
                element.clear()


def _put_row(sheet: Sheet, rows: range, cells: Element) -> None:
    """Blank cells are repeated to the sheet's edge, so only the others count."""
    columns = range(0)
    for cell in cells:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        if cell.tag != f"{_TABLE}table-cell" or (value := _value(cell)) == "":
            continue
        check_extent(rows.stop, columns.stop)
        in_percent = cell.get(f"{_OFFICE}value-type") == "percentage"
        down, across = (_count(cell, f"{way}-spanned") - 1 for way in ("rows", "columns"))
        for row in rows:
            for column in columns:
                sheet.put(row, column, value, in_percent=in_percent)
                if down or across:
                    sheet.merge(row, column, row + down, column + across)


def _count(element: Element, name: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{name}", 1)), 1)


def _value(cell: Element) -> Any:
    kind, has_formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p"))).strip()
    # Some programs save a failed formula as the number 0, and show the error.
    if cell.get(f"{_CALC}value-type") == "error" or (
        has_formula and text.startswith(("#", "Err:"))
    ):
        return text or "#N/A"
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.date.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:10])
    if has_formula and kind is None and not len(cell):
        return UNCALCULATED
    return text or cell.get(f"{_OFFICE}string-value", "")


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        check_text(int(element.get(f"{_TEXT}c", 1)))
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
