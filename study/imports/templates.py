"""Templates for users' own tables, as CSV or as a workbook."""

import csv
import io

import xlsxwriter

from study.imports.user_tables import IMPORTS


def template(kind: str, suffix: str, *, calibrated: bool = False) -> bytes:
    """A file to fill in for one of `IMPORTS`: CSV if `suffix` is "csv", or else a workbook.

    The one for a `calibrated` study leaves out what the calibration gives.
    """
    text = (calibrated and IMPORTS[kind].calibrated_template) or IMPORTS[kind].template
    if suffix == "csv":
        return text.encode()
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "strings_to_numbers": True}) as workbook:
        sheet = workbook.add_worksheet(IMPORTS[kind].title)
        sheet.set_column(0, 20, 17)
        for row, cells in enumerate(csv.reader(text.splitlines())):
            sheet.write_row(row, 0, cells, workbook.add_format({"bold": row == 0}))
    return stream.getvalue()
