import datetime
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from study import InputError
from study.readers import uploads
from study.readers.cells import grid
from study.readers.table import AmbiguityError, ReadOptions, read_table
from tests.workbooks import rewritten, workbook, zipped

CLEAN = "Name,Amount,Date\nCaté,1250.5,2024-12-31\n=cmd,-3,2024-01-02\n<script>,0,2023-06-30\n"
GERMAN = "Name;Amount;Date\nCaté;1.250,5;31.12.2024\n=cmd;-3;02.01.2024\n<script>;0;30.06.2023\n"
DATES = [datetime.date(2024, 12, 31), datetime.date(2024, 1, 2), datetime.date(2023, 6, 30)]
ROWS = list(zip(["Caté", "=cmd", "<script>"], [1250.5, -3, 0], DATES, strict=True))
SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
    },
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "german": GERMAN,
    "declared": f"sep=;\n{GERMAN}",
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.upper()[:17] + CLEAN[17:].replace(",", " , "),
    "grouped": CLEAN.replace("1250.5", '"1,250.50"').replace(",-3", ",(3)"),
    "titled": f"Holdings, 2024\n\nAs of:,2024-12-31\n{CLEAN}\n,,\nTotal,1247.5,\nSource: us\n",
    "named months": CLEAN.replace("2024-12-31", '"Dec 31, 2024"').replace("2024-01-02", "2-Jan-24"),
    "excel": workbook({"Data": [["Holdings"], [], ["Name", "Amount (m)", "Date"], *ROWS]}),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_reads_the_same_however_it_is_saved(name):
    table = read_table(SAVED[name])
    columns = table.texts(table.find("name")), table.numbers(table.find("sum", "amount"))
    assert list(zip(*columns, table.dates(table.find("date")), strict=True)) == ROWS


def test_lines_are_the_files_own():
    assert read_table("Title\n\na,b\n1,2\n\n3,4\n").lines == [4, 6]


def test_a_first_row_without_figures_is_kept():
    table = read_table("name,type,weight\nCash,cash,\nShares,equity,5")
    assert (table.header[0], table.numbers(2)) == ("name", [None, 5])


def test_a_header_of_numbers():
    assert read_table("rating,1,2,5\nAA,0,0.1,0.3").header == ["rating", "1", "2", "5"]
    assert read_table("AA,0,0.1,0.3\nA,0.1,0.2,0.4").header == [""] * 4


@pytest.mark.parametrize(
    ("text", "read", "option", "answers"),
    [
        ("t;r\n1;0.5", lambda table: table.rates([1])[0], "unit", [0.005, 0.5]),
        ("t;r\n1;1,234", lambda table: table.numbers(1), "decimal", [1234, 1.234]),
        ("t;r\n1;1.234", lambda table: table.numbers(1), "decimal", [1.234, 1234]),
        (
            "t;r\n1;03/04/2024",
            lambda table: [day.month for day in table.dates(1)],
            "date_order",
            [4, 3],
        ),
    ],
)
def test_what_is_ambiguous_is_asked(text, read, option, answers):
    with pytest.raises(AmbiguityError, match="Line 2") as caught:
        read(read_table(text))
    assert caught.value.option == option
    for choice, value in zip(caught.value.choices, answers, strict=True):
        assert read(read_table(text, ReadOptions(**{option: choice}))) == [value]


@pytest.mark.parametrize(
    "content",
    [
        "t;r\n1;0,5 %",
        "t;r (%)\n1;0.5",
        "t;r (bp)\n1;50",
        "t;r\n1;0,500\n2;2,176",
        workbook({"A": [["t", "r (%)"], [1, 0.005]]}, number_format="0.0%"),
        workbook({"A": [["t", "r"], [1, 0.5], [2, 3]]}, number_format='0.0"%"'),
    ],
    ids=range(6),
)
def test_the_unit_is_settled_by_the_file(content):
    assert read_table(content).rates([1])[0][0] == 0.005


def test_a_split_cell_is_refused():
    with pytest.raises(InputError, match="Line 3 has 3 cells"):
        read_table("year,amount\n1,900\n2,1,200\n3,800")


def test_several_sheets_are_asked_about():
    content = workbook({"A": [[1, 2]], "Empty": [], "B": [[3, 4]]})
    with pytest.raises(AmbiguityError, match="sheets"):
        read_table(content)
    assert read_table(content, ReadOptions(sheet="b")).numbers(1) == [4]


def test_a_sheet_of_notes_is_passed_over():
    assert read_table(workbook({"Notes": [["Read me"]], "B": [[3, 4]]})).numbers(1) == [4]


def test_limits():
    sheet, small = "xl/worksheets/sheet1.xml", workbook({"A": [[1, 2], [3, 4]]})
    for content in (
        b"1" * (uploads.MOST_BYTES + 1),
        "1;2\n" * (grid.MOST_ROWS + 1),
        "1;" * (grid.MOST_COLUMNS + 1),
        "1;" * 1900 + "\n1;2" * 2000,
        rewritten(small, sheet, b'r="B2"', b'r="XFD1048576"'),
    ):
        with pytest.raises(InputError, match="limit"):
            read_table(content)
    declared = rewritten(small, sheet, b'ref="A1:B2"', b'ref="A1:XFD1048576"')
    assert read_table(declared).numbers(1) == [2, 4]


def test_a_declared_count_of_strings_is_not_trusted():
    small = workbook({"A": [["a", "b"], [3, 4]]})
    content = rewritten(small, "xl/sharedStrings.xml", b'Count="2"', b'Count="99999999999"')
    try:
        assert read_table(content).header == ["a", "b"]
    except InputError as error:
        assert "limit" in str(error)


def test_the_limit_on_unzipped_size(monkeypatch):
    monkeypatch.setattr(uploads, "MOST_UNZIPPED_BYTES", 10**6)
    with pytest.raises(InputError, match="unzips"):
        read_table(zipped({"a": bytes(10**6 + 1)}))


def read_everything(content):
    try:
        table = read_table(content)
    except InputError:
        return
    for column in range(len(table.header)):
        for read in (
            table.texts,
            table.numbers,
            table.dates,
            lambda column: table.rates([column])[0],
        ):
            try:
                assert len(read(column)) == len(table.lines)
            except InputError as error:
                assert "Line" in str(error)


PIECES = [
    *'\n\n\n,,;\t "%-.#(²',
    "1",
    "2",
    "0.5",
    "1,234",
    "1e999",
    "03/04/2024",
    "Total",
    "a",
    "1Y",
]


@settings(max_examples=500)
@given(st.binary() | st.text() | st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_input_gives_a_table_or_a_message(content):
    read_everything(content)


@settings(max_examples=30, deadline=None)
@given(st.integers(0, 20), st.integers(0, 10**4), st.binary(max_size=3), st.booleans())
def test_a_damaged_workbook_gives_a_table_or_a_message(part, place, patch, inside):
    def damaged(content):
        return content[: place % len(content)] + patch + content[place % len(content) + 2 :]

    archive = zipfile.ZipFile(io.BytesIO(SAVED["excel"]))
    parts = {member: archive.read(member) for member in archive.namelist()}
    name = list(parts)[part % len(parts)]
    read_everything(
        zipped(parts | {name: damaged(parts[name])}) if inside else damaged(zipped(parts))
    )
