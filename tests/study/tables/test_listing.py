import tomllib

import pytest

from esg.calibrated.parameter_set import euro
from study import example, parse_study, to_toml
from study.files import example_text
from study.tables.listing import assumption_tables, differences


def calibrated(**property_keys):
    data = tomllib.loads(example_text("calibrated"))
    data["assets"][-1] |= property_keys
    pair = {"between": ["rates", "European equity market"], "value": 0.2}
    return parse_study(data | {"correlations": [pair], "market": {"inflation": 0.03}})


def test_the_listing_has_the_values_in_effect_and_who_set_them():
    listed = {
        (table.title, row.label): (row.cells[0].number, row.cells[-1].text)
        for table in assumption_tables(calibrated(risk_premium=0.01))
        for row in table.rows
    }
    volatility = pytest.approx(euro().indices["property"].volatility)
    assert listed["Asset classes", "Property › Risk premium"] == (0.01, "Study")
    assert listed["Asset classes", "Property › Volatility"] == (volatility, "Calibration")
    assert listed["Market", "Long-run inflation"] == (0.03, "Study")
    assert listed["Market", "Inflation today"] == (0.03, "Calibration")
    assert listed["Interest rates", "Term premium"] == (0, "Calibration")
    assert listed["Correlations", "Interest rates and European equity market"] == (0.2, "Study")
    assert listed["Correlations", "Interest rates and Corporate spreads"] == (0, "Calibration")


def test_a_stated_volatility_differs_from_the_same_one_with_crises():
    same = calibrated(volatility=euro().indices["property"].volatility)
    (row,) = differences({"Before": calibrated(), "After": same}).rows
    assert row.cells[0].text == f"{row.cells[1].text} (calibration)"


@pytest.mark.parametrize("name", ["insurer", "endowment", "term-life"])
def test_a_version_saved_in_format_1_does_not_differ_from_itself_saved_again(name):
    assert "format = 2" not in example_text(name)
    again = parse_study(to_toml(example(name)))
    assert not differences({"Old": parse_study(example_text(name)), "New": again}).rows
    assert {tuple(table.columns) for table in assumption_tables(again)} == {("Value",)}
