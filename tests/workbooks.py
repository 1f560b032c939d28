"""Small workbooks and archives, made in memory."""

import datetime
import io
import struct
import zipfile

import xlsxwriter


def workbook(sheets, number_format=None):
    """`number_format` applies from the second column on."""
    stream = io.BytesIO()
    options = {"strings_to_formulas": False, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(stream, options) as book:
        book.set_properties({"created": datetime.datetime(2025, 1, 1)})
        style = book.add_format({"num_format": number_format}) if number_format else None
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    sheet.write(line, column, value, style if column else None)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def rewritten(content, part, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {member: archive.read(member) for member in archive.namelist()}
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new)})


def built(write):
    """A workbook of one sheet, which `write(sheet)` fills."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        write(book.add_worksheet("Data"))
    return stream.getvalue()


def open_document(rows):
    """An .ods file. A cell is a text, a number, or the XML of a cell; a row may be XML too."""

    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if value.startswith("<"):
            return value
        return f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"

    body = "".join(
        row
        if isinstance(row, str)
        else f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in rows
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    sheet = f'<table:table table:name="Data">{body}</table:table>'
    return zipped(
        {"content.xml": f"<office:document-content {spaces}>{sheet}</office:document-content>"}
    )


def excel_97(rows, merged=()):
    """An .xls file. A tuple of one is a percentage, and "#DIV/0!" is that error.

    `merged` has the first and last row, and the first and last column, of each range.
    """

    def record(code, body=b""):
        return struct.pack("<HH", code, len(body)) + body

    def start(kind):
        return record(0x809, struct.pack("<HHHHII", 0x600, kind, 0, 1997, 0, 6))

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, isinstance(value, tuple))
        if value == "#DIV/0!":
            return record(0x205, place + b"\x07\x01")
        if isinstance(value, str):
            return record(0xFD, place + struct.pack("<I", texts.index(value)))
        return record(
            0x203, place + struct.pack("<d", value[0] if isinstance(value, tuple) else value)
        )

    def head(offset):
        styles = (record(0xE0, struct.pack("<HHH14x", 0, code, 0xFFF4)) for code in (0, 10))
        shared = b"".join(struct.pack("<HB", len(text), 0) + text.encode() for text in texts)
        strings = record(0xFC, struct.pack("<II", len(texts), len(texts)) + shared)
        name = record(0x85, struct.pack("<IHBB", offset, 0, 4, 0) + b"Data")
        return start(5) + b"".join(styles) + name + strings + record(0xA)

    texts = list({value: 0 for row in rows for value in row if isinstance(value, str)})
    cells = (cell(n, m, value) for n, row in enumerate(rows) for m, value in enumerate(row))
    ranges = (record(0xE5, struct.pack("<5H", 1, *corners)) for corners in merged)
    stream = head(len(head(0))) + start(0x10) + b"".join((*cells, *ranges)) + record(0xA)
    return _compound(stream)


def _compound(stream):
    """The container of an .xls file: the stream's sectors, their table, and a directory."""
    size = max(8, -(-len(stream) // 512))
    tables = size // 126 + 1
    chain = [*range(1, size), -2, *[-3] * tables, -2]

    def entry(name, kind, child, first, length):
        text = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sHBBiii36xiI4x", text, len(text), kind, 1, -1, -1, child, first, length
        )

    mark = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
    sizes = (0x3E, 3, 0xFFFE, 9, 6, tables, size + tables, 0, 4096, -2, 0, -2, 0)
    header = struct.pack("<8s16x5H10x8i", mark, *sizes)
    header += struct.pack(f"<{tables}i", *range(size, size + tables))
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 0, size * 512)
    return (
        header.ljust(512, b"\xff")
        + stream.ljust(size * 512, b"\0")
        + struct.pack(f"<{len(chain)}i", *chain).ljust(tables * 512, b"\xff")
        + directory.ljust(512, b"\0")
    )
