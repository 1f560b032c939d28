"""Excel 97's .xls, through xlrd, which tells errors and formats as calamine does not."""

import io

import xlrd  # type: ignore[import-untyped]

from .sheet import RefusalError, Sheet, is_percent_format


class Xls:
    """A workbook. `sheets` says of each sheet's name whether it is visible."""

    def __init__(self, content: bytes) -> None:
        try:
            self._book = xlrd.open_workbook(
                file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
                raise RefusalError("The workbook has a password. Save a copy without.") from None
            raise
        self.sheets = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def sheet(self, name: str) -> Sheet:
        """A sheet's cells."""
        book, sheet = self._book, Sheet()
        source = book.sheet_by_name(name)
        codes = {key: entry.format_str or "" for key, entry in book.format_map.items()}
        in_percent = {
            place
            for place, style in enumerate(book.xf_list)
            if is_percent_format(codes.get(style.format_key, ""))
        }
        for row in range(source.nrows):
            for column, cell in enumerate(source.row(row)):
                value = cell.value
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    value = xlrd.error_text_from_code.get(value, "#N/A")
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    value = bool(value)
                elif cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 2_900_000:
                    moment = xlrd.xldate_as_datetime(value, book.datemode)
                    value = moment if value >= 1 else moment.time()
                sheet.put(row, column, value, in_percent=cell.xf_index in in_percent)
        for top, below, left, beyond in source.merged_cells:
            sheet.merge(top, left, below - 1, beyond - 1)
        return sheet
