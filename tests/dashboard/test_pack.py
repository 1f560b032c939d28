import csv
import json
import re
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from study import evaluate, parse_study
from tests.helpers import FORMULA, SCRIPT, hostile_tables

SECTIONS = [
    "Summary",
    "Balance sheet",
    "Distribution",
    "Optima and frontiers",
    "Capital",
    "Stresses",
    "Outlook",
    "Validation",
    "Back-test",
    "Assumptions",
]


def test_the_html_pack_is_complete_self_contained_and_keeps_names_as_text(
    ballast, study_file, tmp_path
):
    assert ballast("report", study_file(hostile_tables()), "-o", tmp_path / "pack.html")[0] == 0
    page = (tmp_path / "pack.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == SECTIONS
    assert "<script>alert" not in page
    assert "&lt;script&gt;alert(1)" in page
    markup = re.sub(r"<script>.*?</script>", "", page, flags=re.S)
    assert re.findall(r'(?:src|href)="([^"]*)"', markup) == ["data:,"]
    figures = re.findall(r'<script type="application/json">(.*?)</script>', page)
    assert any("alert(1)" in figure for figure in figures)
    for figure in figures:
        for trace in json.loads(figure)["data"]:
            trace.pop("customdata", None)  # data for clicks, which is never drawn
            assert "<script" not in str(trace)


def test_the_workbook_holds_the_figures_as_numbers_and_no_formula(ballast, study_file, tmp_path):
    path = tmp_path / "pack.xlsx"
    assert ballast("report", study_file(hostile_tables()), "-o", path)[0] == 0
    workbook, expected = CalamineWorkbook.from_path(path), evaluate(parse_study(hostile_tables()))
    assert workbook.sheet_names == SECTIONS
    rows = {row[0]: row[1] for row in workbook.get_sheet_by_name("Summary").to_python()}
    assert rows["Solvency ratio"] == pytest.approx(expected.solvency_ratio, rel=1e-14)
    assert (rows[SCRIPT], rows[FORMULA]) == (0.1, 0.45)
    with zipfile.ZipFile(path) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_the_scenario_csv_keeps_names_as_text(ballast, study_file, tmp_path):
    ballast("evaluate", study_file(hostile_tables()), "--scenarios", tmp_path / "out.csv")
    header = next(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
    assert header[:2] == [SCRIPT, f"'{FORMULA}"]


def test_another_file_type_is_refused_at_once(ballast, tmp_path):
    code, _, errors = ballast("report", "insurer", "-o", tmp_path / "pack.pdf")
    assert (code, errors) == (2, "Error: output: pack.pdf must end in .html or .xlsx.\n")
