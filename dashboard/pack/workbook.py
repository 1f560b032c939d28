"""The board pack's figures as numbers in an Excel workbook, a sheet a section."""

import io
from collections.abc import Sequence
from functools import cache
from typing import Any

import xlsxwriter

from dashboard.pack.document import BOARD_PACK, provenance
from dashboard.pack.sections import Section
from study import Study
from study.tables.cells import Cell, Table


def as_workbook(study: Study, sections: Sequence[Section], title: str = BOARD_PACK) -> bytes:
    """The content of an .xlsx file with each section's tables on a sheet."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        style = cache(lambda **properties: workbook.add_format(properties))
        for section in sections:
            sheet = workbook.add_worksheet(section.title)
            sheet.set_column(0, 0, 48)
            tables = [
                each for each in (*section.blocks, *section.figures) if isinstance(each, Table)
            ]
            sheet.set_column(1, max([30, *(len(table.columns) for table in tables)]), 18)
            # Text goes through write_string alone, so a user's words can never become a formula.
            sheet.write_string(0, 0, study.name, style(bold=True, font_size=14))
            sheet.write_string(1, 0, provenance(study, title))
            row = 3
            for block in (*section.blocks, *section.figures):
                if isinstance(block, str):
                    sheet.write_string(row, 0, block)
                    row += 2
                elif isinstance(block, Table):
                    row = _write_table(sheet, row, block, style) + 1
    return stream.getvalue()


def _write_table(sheet: Any, row: int, table: Table, style: Any) -> int:
    """Returns the row after the table."""
    for column, title in enumerate((table.title, *table.columns)):
        side = "right" if column else "left"
        sheet.write_string(
            row, column, title, style(bold=True, bottom=1, text_wrap=True, align=side)
        )
    for table_row in table.rows:
        row += 1
        sheet.write_string(row, 0, table_row.label, style(bold=table_row.is_total))
        for column, cell in enumerate(table_row.cells, 1):
            if cell.number is None:
                sheet.write_string(row, column, cell.text, style(align="right"))
            else:
                sheet.write_number(
                    row,
                    column,
                    cell.number,
                    style(num_format=_number_format(cell), bold=table_row.is_total),
                )
    if table.note:
        row += 1
        sheet.write_string(row, 0, table.note, style(italic=True))
    return row + 1


def _number_format(cell: Cell) -> str:
    """As many decimals as the text shows; the cell holds them all."""
    decimals = sum(letter.isdigit() for letter in cell.text.partition(".")[2].partition(" ")[0])
    return f"#,##0{'.' * bool(decimals)}{'0' * decimals}{'%' * (cell.unit == '%')}"
