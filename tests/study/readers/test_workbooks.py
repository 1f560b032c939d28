"""Workbooks of each format: their errors, merged cells and limits."""

import datetime
import io
import zipfile

import pytest

from study import InputError
from study.imports.curve_sources import read_curve
from study.readers.formats import workbook as workbooks
from study.readers.table import read_table
from tests.workbooks import built, excel_97, open_document, rewritten, workbook, zipped

SHEET = "xl/worksheets/sheet1.xml"
COVERED = "<table:covered-table-cell/>"


def ods_cell(attributes, text=""):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def merged_xlsx(sheet):
    sheet.merge_range(0, 1, 0, 2, "Bonds")
    sheet.write_row(1, 0, ["Kind", "Rate", "Size"])
    sheet.merge_range(2, 0, 3, 0, "credit")
    sheet.write_row(2, 1, ["3.5%", 10])
    sheet.write(3, 1, "2%")
    sheet.write_formula(3, 2, "=1/0", None, "#DIV/0!")


def percentage(value):
    return ods_cell(f'office:value-type="percentage" office:value="{value}"')


FORMATS = {
    "xlsx": built(merged_xlsx),
    "xls": excel_97(
        [
            ["", "Bonds"],
            ["Kind", "Rate", "Size"],
            ["credit", (0.035,), 10],
            ["", (0.02,), "#DIV/0!"],
        ],
        merged=[(0, 0, 1, 2), (2, 3, 0, 0)],
    ),
    "ods": open_document(
        [
            ["", ods_cell('table:number-columns-spanned="2"', "Bonds"), COVERED],
            ["Kind", "Rate", "Size", '<table:table-cell table:number-columns-repeated="16000"/>'],
            [ods_cell('table:number-rows-spanned="2"', "credit"), percentage(0.035), 10],
            [
                COVERED,
                percentage(0.02),
                ods_cell(
                    'table:formula="=1/0" office:value-type="float" office:value="0"', "#DIV/0!"
                ),
            ],
            '<table:table-row table:number-rows-repeated="1048000">'
            "<table:table-cell/></table:table-row>",
        ]
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_merged_cells_percentages_and_errors(name):
    table = read_table(FORMATS[name])
    assert table.headings == ["Kind", "Bonds Rate", "Bonds Size"]
    assert table.texts(0) == ["credit", "credit"] and "merged cell" in " ".join(table.read_as)
    assert table.rates([1]) == [[0.035, 0.02]]
    with pytest.raises(InputError, match='Line 4, "Size": "#DIV/0!"'):
        table.numbers(2)


@pytest.mark.parametrize("save", [excel_97, open_document])
def test_a_curve_opens_in_each_format(save):
    curve = read_curve(save([["Maturity", "Spot (%)"], [1, 2.0], [2, 2.5]]))
    assert list(curve.spot) == pytest.approx([0.02, 0.025])


def test_a_date_in_an_open_document():
    day = ods_cell('office:value-type="date" office:date-value="2024-03-04T00:00:00"', "04/03/24")
    assert read_table(open_document([["Day", "x"], [day, 1]])).dates(0) == [
        datetime.date(2024, 3, 4)
    ]


def test_a_formula_without_its_result_is_refused():
    def write(sheet):
        sheet.write_column(0, 0, ["Year", 1, 2])
        sheet.write_column(0, 1, ["Amount", 5, "=B2*2"])

    stale = built(write)
    calculated = rewritten(stale, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert read_table(calculated).numbers(1) == [5, 0]
    for content in (stale, rewritten(calculated, SHEET, b"<v>0</v>", b"<v/>")):
        with pytest.raises(InputError, match="Line 3.*no saved result"):
            read_table(content).numbers(1)


def test_a_merged_figure_is_not_counted_twice():
    table = read_table(excel_97([["Name", "Amount"], ["a", 60], ["b"]], merged=[(1, 2, 1, 1)]))
    assert table.numbers(1, shared=True) == [60, 60]
    with pytest.raises(InputError, match="merged cell"):
        table.numbers(1)


def shared_text():
    row = b"<row>" + b'<c t="s"><v>0</v></c>' * 100 + b"</row>"
    return rewritten(
        workbook({"A": [["x" * 30_000]]}), SHEET, b"</sheetData>", row * 2000 + b"</sheetData>"
    )


def repeated(rows, columns, text):
    cell = ods_cell(f'table:number-columns-repeated="{columns}"', text)
    return open_document(
        [f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>']
    )


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (shared_text, "characters of text"),
        (lambda: excel_97([["x" * 8000] * 100] * 70), "characters of text"),
        (lambda: repeated(2000, 100, "x" * 30_000), "characters of text"),
        (lambda: repeated(10**9, 1, "x"), "rows"),
        (lambda: repeated(1, 10**9, "x"), "columns"),
        (lambda: repeated(1, 1, 'x<text:s text:c="9999999999"/>'), "characters of text"),
        (lambda: excel_97([[1], *[[]] * 9000, [1] * 99], merged=[(0, 65535, 0, 255)]), "merged"),
        (lambda: zipped(dict.fromkeys(map(str, range(20_001)), "")), "zipped parts"),
    ],
)
def test_a_small_file_that_stands_for_a_huge_table_is_refused(make, limit):
    with pytest.raises(InputError, match=f"limit of [0-9,]+ {limit}"):
        read_table(make())


def test_a_parser_that_runs_out_of_memory_ends_only_its_process(monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_MEMORY", 100 * workbooks.MEGABYTE)
    small = workbook({"A": [[1, 2]]})
    assert read_table(small).numbers(1) == [2]
    content = rewritten(small, "xl/styles.xml", b"<fonts", b'<a b=""/>' * 3_000_000 + b"<fonts")
    with pytest.raises(InputError, match="limit of 100 MB of memory"):
        read_table(content)


def test_the_parser_imports_nothing_from_the_working_folder(tmp_path, monkeypatch):
    for name in ("spreadsheets", "json", "python_calamine"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert read_table(workbook({"A": [[1, 2]]})).numbers(1) == [2]


def test_what_is_no_readable_workbook_is_named():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("content.xml", "")
    for content, message in (
        (stream.getvalue(), "unusual method"),
        (zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "xlsb"),
        (FORMATS["xls"][:600], "damaged"),
        ("<html><table><tr><td>1", "web page"),
    ):
        with pytest.raises(InputError, match=message):
            read_table(content)


@pytest.mark.parametrize(("kind", "library"), [("xls", "xlrd"), ("xlsx", "python-calamine")])
def test_a_missing_parser_is_named_and_the_file_is_not_blamed(monkeypatch, kind, library):
    monkeypatch.setattr(workbooks, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=f"needs {library}, which cannot be loaded"):
        read_table(FORMATS[kind])
