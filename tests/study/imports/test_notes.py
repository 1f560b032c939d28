import pytest

import study as api
from dashboard import widgets
from dashboard.forms.special import WIDGETS
from dashboard.pack.sections import file_sections, warning_texts
from study import InputError, parse_study, to_toml
from study.files import checked
from study.imports.user_tables import imported
from study.schema.correlations import uncorrelated_warnings
from study.tables.listing import differences

STUDY = """
curve = { flat = 0.05 }
simulation = { real_world = 2000 }
outlook = { years = 1 }
assets = [{ name = "Equity", kind = "equity", weight = 1.0, volatility = 0.2, risk_premium = 0.04 }]
book = { kind = "cash_flows", assets = 1000 }
imports = { cash_flows = "flows.csv" }
"""
FLOWS = b"Year,Amount\n1,100\n2,100\nTotal,200\n"


@pytest.fixture
def study():
    return parse_study(STUDY, lambda name: FLOWS)


@pytest.mark.parametrize("run", [api.evaluate, api.standard_formula, api.project, api.optimize])
def test_a_readers_notes_reach_the_warnings(study, run):
    notes = [text for text in run(study).warnings if text.startswith("Cash-flow file: ")]
    assert any("total" in text for text in notes)


def test_notes_reach_the_risk_margins():
    life = api.example("term-life").model_dump() | {"notes": {"curve": ["In percent."]}}
    assert "Curve file: In percent." in api.risk_margins(checked(life)).warnings


def test_notes_survive_saving_and_a_new_file_replaces_them(study):
    reopened = parse_study(to_toml(study))
    assert reopened == study
    data, notes = imported(reopened.model_dump(), "cash_flows", "Year,Amount\n1,5\n", {})
    assert checked(data).notes == {"cash_flows": notes}
    assert not any("total" in text for text in notes)


def test_a_study_without_notes_does_not_mention_them(study):
    bare = study.model_copy(update={"notes": {}})
    assert "notes" not in bare.model_dump_json() + to_toml(bare)
    assert not differences({"a": study, "b": bare}).rows


@pytest.mark.parametrize("notes", [3, {"curve": "x"}, {"curve": [1]}, {"curv": ["x"]}])
def test_malformed_notes_are_refused_by_name(study, notes):
    with pytest.raises(InputError, match="notes"):
        checked(study.model_dump() | {"notes": notes})


def test_many_notes_fold_on_screen_and_the_pack_lists_them_all(study):
    noted = study.model_copy(update={"notes": {"curve": [f"Note {n}." for n in range(9)]}})
    warnings = ["Own funds are negative.", *noted.file_warnings()]
    first, folded = widgets.notices(warnings)
    assert first.children == warnings[0]
    assert not folded.children.open
    assert [item.children for item in folded.children.children[1].children] == warnings[1:]
    (section,) = file_sections(noted)
    assert section.blocks == warnings[1:]
    assert section.title in warning_texts(warnings)[1]


def test_like_classes_without_a_correlation_are_named(study):
    data = study.model_dump()
    data["assets"] = [data["assets"][0] | {"name": name, "weight": 1 / 3} for name in "XYZ"]
    data["correlations"] = [{"between": ["Y", "X"], "value": 0.0}]
    (warning,) = [text for text in api.evaluate(checked(data)).warnings if "No correlation" in text]
    assert "equities: X and Z; Y and Z." in warning
    data["correlations"] += [{"between": [name, "Z"], "value": 0.5} for name in "XY"]
    mended = checked(data)
    assert uncorrelated_warnings(mended.assets, mended.correlations) == []


def test_the_grid_tells_a_stated_zero_from_a_blank_between_like_classes(study):
    data, cell = study.model_dump(), WIDGETS["correlation"]
    data["assets"] = [data["assets"][0] | {"name": name, "weight": 0.5} for name in "XY"]
    assert (cell.text(data, (2, 1)), cell.text(data, (2, 0))) == ("", "0")
    cell.apply(data, (2, 1), "0")
    assert cell.text(data, (2, 1)) == "0"
    assert data["correlations"] == [{"between": ["Y", "X"], "value": 0}]
