"""Reported figures in the form, on the pages, in the library and in the workbook."""

import base64
import json
import re

import pytest
from dash import Dash
from python_calamine import CalamineWorkbook

from dashboard import routing
from dashboard.forms.controls import Form
from dashboard.forms.data import assign, toggle
from dashboard.forms.sections import assumptions_form
from dashboard.forms.sizes import checked_edit
from dashboard.open_studies import text_of
from dashboard.pack.qrt import template_sections
from dashboard.pack.workbook import as_workbook
from dashboard.pages import library as library_page
from dashboard.pages.assumptions import own_data
from study import InputError, parse_study
from study.analyses.solvency import solvency
from study.imports.user_tables import IMPORTS, imported
from study.schema.fields import fields_of
from study.storage import library
from study.tables.listing import assumptions
from tests.dashboard.test_fund_forms import paths_in
from tests.helpers import calibrated, least_tables

# The modules give sqrt(30² + 40² + 30 * 40 / 2) = 55.678, and tier 2 counts up to half the SCR.
REPORTED = {"market": 30, "life": 40, "operational": 5, "lac_dt": -8, "add_on": 2}
REPORTED |= {"tier1": 70, "tier2": 45, "mcr": 20}
SCR = 3100**0.5 - 1
RATIO = 70 / SCR + 0.5
ALONE = {"format": 2, "name": "Published", "unit": "EUR m", "reported": REPORTED}


def read_back(content, unit):
    return parse_study({"unit": unit, "imports": {"reported": "pack.xlsx"}}, lambda name: content)


def by_code(path, sheet):
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python()
    return {row[1]: row[2:] for row in rows if re.fullmatch(r"R\d{4}", str(row[1]))}


def test_reported_figures_are_added_typed_and_removed():
    study = calibrated({"kind": "cash"})
    toggle(data := study.model_dump(), ("reported",))
    paths = paths_in(assumptions_form(Form("form", data, study)))
    wanted = {
        f"{section}/{key}"
        for section in ("reported", "company", "standard_formula")
        for key in fields_of(fields_of(type(study))[section].sections[0])
    }
    wanted |= {"market/life_risk", "risk_margin/deduct", "constraints/solvency_basis"}
    assert all(paths.count(path) == 1 for path in wanted)
    assign(data, ("reported", "market"), 30.0)
    listed = assumptions(checked_edit(data, study))
    assert listed["Reported figures"]["Market risk"].number == 30
    data, _ = imported(data, "reported", IMPORTS["reported"].template, {})
    toggle(data, ("reported",))
    assert checked_edit(data, study) == study


def test_the_only_figures_of_a_study_cannot_be_removed():
    toggle(data := (study := parse_study(ALONE)).model_dump(), ("reported",))
    with pytest.raises(InputError, match="at least 1 asset class"):
        checked_edit(data, study)


def test_two_uploaded_files_are_previewed_together(home, monkeypatch):
    monkeypatch.setattr(own_data.questions, "forget", lambda group: None)
    monkeypatch.setattr(own_data.uploads.access, "require_editor", lambda action: None)
    monkeypatch.setattr(own_data, "fired", lambda component: False)
    lines = IMPORTS["reported"].template.encode().splitlines(keepends=True)
    files = [b"".join(line for line in lines if name in line) for name in (b"S.23", b"S.25")]
    contents = [f"data:text/csv;base64,{base64.b64encode(file).decode()}" for file in files]
    upload, _ = own_data._receive(contents, "reported")
    shown, is_hidden = own_data._preview(upload, "reported", {}, 0, text_of(parse_study(ALONE)))
    assert not is_hidden and "not in the file" not in str(shown)
    assert "› Market risk" in str(shown) and "› Tier 2" in str(shown)


def test_alone_they_fill_the_capital_page_and_the_other_pages_say_why_they_are_empty():
    app, study = Dash(__name__), parse_study(ALONE)
    assert f"ratio of {RATIO:.0%}" in str(routing._content(app, routing.PAGES["risk"], study))
    for path in ("", "optimise", "risk/stresses", "outlook", "validation", "present"):
        shown = str(routing._content(app, routing.PAGES[path], study))
        assert "See its reported position" in shown and "risk margins" not in shown


def test_the_library_lists_their_ratio(home):
    library.save("Published", "", parse_study(ALONE), None, None, user="ann")
    library.save("Lives", "", parse_study(least_tables("term-life")), None, None, user="ann")
    assert f"{RATIO:.0%}" in str(library_page._table(library.entries()))


def test_alone_they_run_on_the_command_line_and_the_workbook_reads_back(
    ballast, study_file, tmp_path
):
    path, pack = study_file(ALONE), tmp_path / "pack.xlsx"
    found = json.loads(ballast("solvency", path, "--json")[1])
    assert found["solvency_ratio"] == pytest.approx(RATIO)
    assert ballast("report", path, "-o", pack)[0] == 0
    assert by_code(pack, "S.25.01")["R0150"][0] == -8
    assert by_code(pack, "S.23.01")["R0540"][:4] == pytest.approx([70 + SCR / 2, 70, 0, SCR / 2])
    again = read_back(pack.read_bytes(), "EUR k")
    assert again.reported.market == 30_000 and again.reported.add_on == 2000
    assert solvency(again).solvency_ratio == pytest.approx(RATIO, rel=1e-12)
    assert ballast("report", path, "-o", tmp_path / "pack.html")[0] == 0
    page = (tmp_path / "pack.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*)</h2>", page) == ["Solvency II position", "Assumptions"]
    assert f"ratio of {RATIO:.0%}" in page


@pytest.mark.slow
def test_a_modelled_companys_sheets_add_up_and_read_back_to_its_ratio(tmp_path):
    data = least_tables("annuity") | {"company": {"tier2": 20, "health": 7}}
    data["constraints"] = {"solvency_basis": "regulatory"}
    study, path = parse_study(data), tmp_path / "pack.xlsx"
    path.write_bytes(as_workbook(study, template_sections(study)))
    expected, again = solvency(study), read_back(path.read_bytes(), study.unit)
    assert solvency(again).solvency_ratio == pytest.approx(expected.solvency_ratio, rel=1e-12)
    assert not any("follows" in note or "give" in note for note in again.file_warnings())
    gross = {code: cells[1] for code, cells in by_code(path, "S.26.01").items()}
    assert sum(gross[f"R0{row}00"] for row in range(1, 8)) == pytest.approx(gross["R0800"])
    assert gross["R0800"] == by_code(path, "S.25.01")["R0010"][0] > 0
    assert gross["R0100"] == max(gross["R0110"], gross["R0120"])
    assert gross["R0200"] == pytest.approx(gross["R0210"]) != 0
    for name in ("S.23.01", "S.25.01", "S.26.01"):
        rows = CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()
        assert "not a regulatory filing" in str(rows)
